"""Rule 17: how long an empty run, or a route of them, must wait for its line to open."""

import numpy as np

from railrota.arrays import FOREVER, Bools, Ints
from railrota.hypergraph.graph import Routes
from railrota.network.network import Network
from railrota.network.rules import barred_departures

MOST_PUSHES = 8  # of a route, as one line after another is found closed


class OpenLines:
    """Times are seconds since the horizon began. With `sign` -1 a run leaves earlier instead of later."""

    def __init__(self, network: Network) -> None:
        self.network, self.period = network, network.cycle
        self._run, self._first, self._stop = barred_departures(network)
        self._keys = self._run * self.period + self._first
        every = np.arange(len(network.deadheads))
        self._last = np.searchsorted(self._run, every, "right") - 1
        self.closes: Bools = np.isin(every, self._run)
        self.never_opens: Bools = np.isin(every, self._run[self._stop - self._first >= self.period])

    def delay(self, deadhead: Ints, leaves: Ints, sign: int = 1) -> Ints:
        """FOREVER where it never opens. Deadhead -1 is none."""
        delay = np.zeros(len(deadhead), np.int64)
        if not len(self._run):
            return delay
        asked = np.flatnonzero((deadhead >= 0) & self.closes[deadhead])
        run, time = deadhead[asked].astype(np.int64), leaves[asked] % self.period
        row = np.searchsorted(self._keys, run * self.period + time, "right") - 1
        from_before = (row < 0) | (self._run[row] != run)
        row, time = np.where(from_before, self._last[run], row), time + self.period * from_before
        wait = self._stop[row] - time if sign > 0 else time - self._first[row] + 1
        delay[asked] = np.where(self.never_opens[run], FOREVER, wait * (time < self._stop[row]))
        return delay

    def route_delay(self, routes: Routes, route: Ints, leaves: Ints, sign: int = 1) -> Ints:
        """Until every run of the route is open at its time. FOREVER where no such time is found."""
        delay, asked = np.zeros(len(route), np.int64), np.flatnonzero((route >= 0) & bool(len(self._run)))
        for _ in range(MOST_PUSHES):
            before, each, leg = delay[asked], asked, route[asked]
            while len(each):
                run = routes.deadhead[leg]
                time = leaves[each] + sign * delay[each] + routes.duration[leg]
                delay[each] += self.delay(run, time - self.network.deadheads.duration[run], sign)
                longer = routes.previous[leg] >= 0
                each, leg = each[longer], routes.previous[leg[longer]]
            asked = asked[(before < delay[asked]) & (delay[asked] < FOREVER)]
        delay[asked] = FOREVER
        return np.minimum(delay, FOREVER)

    def closed_routes(self, routes: Routes) -> Bools:
        """Those with a run that is closed at times."""
        closed = self.closes[routes.deadhead]
        while (more := ~closed & (routes.previous >= 0) & closed[routes.previous]).any():
            closed = closed | more
        return closed
