"""Rule 14: the trains and parts that turn at a station's platforms at once."""

import numpy as np
from scipy.sparse import coo_array, csc_array

from railrota.arrays import Bools, Ints, ranges
from railrota.hypergraph.draft import Draft, Turning
from railrota.hypergraph.graph import Columns, RowKind
from railrota.hypergraph.ports import Lines, Moments, Ports
from railrota.network.rules import turn_time


class PlatformLimits:
    """A row for each moment just before a train may leave a platform, as that is when they are fullest.

    For plans, a train that leaves at some other time is counted at the next moment too. The bound of a
    large case has only the `checked` moments.
    """

    def __init__(
        self, draft: Draft, whole: tuple[Ports, Ports], bounding: bool, checked: Moments | None
    ) -> None:
        network, (arrivals, departures) = draft.network, whole
        self.network, self.clock, self.bounding = network, draft.clock, bounding
        turning, past = Turning.join(draft.turning), draft.past(depot=False)
        ends = [
            Moments(departures.station, departures.time),
            Moments(turning.station, turning.time + turning.span),
        ]
        ends.append(Moments(past.station, past.time + past.span))
        if len(network.deadheads):
            ends.append(Moments(arrivals.station, arrivals.time + arrivals.wait))
        if not network.cyclic:
            stations = np.arange(len(network.stations))
            ends.append(Moments(stations, self.clock.at(0 * stations + network.period)))
        moments = Moments.join(ends)
        moments = (moments.but(time=moments.time - 1) if checked is None else checked).once(self.clock.period)
        moments = moments[
            np.isfinite(network.stations.platforms[moments.station]) & draft.within(moments.time)
        ]
        self.lines = Lines(moments.station, moments.time, self.clock.period)
        self.counted = np.isin(np.arange(len(network.stations)), moments.station)
        _, taken = self._moments_between(past.station, past.time, past.time + past.span, past.span < 0)
        most = network.stations.platforms[moments.station] - np.bincount(taken, minlength=len(moments))
        self.rows = draft.add_rows(RowKind.PLATFORMS, moments.station, -np.inf, most, time=moments.time)

    def columns(self, draft: Draft) -> Columns:
        """The draft's columns, with their turns counted."""
        if not len(self.rows):
            return draft.columns()
        turning = Turning.join(draft.turning)
        stop = turning.time + turning.span
        each, moment = self._moments_between(
            turning.station, turning.time, stop, (turning.stays_on == 0) & (not self.bounding)
        )
        draft.enter(turning.arc[each], self.rows[moment], 1)
        columns = draft.columns()
        if not len(self.network.deadheads):
            return columns
        matrix = csc_array(columns.matrix + self._shortest_turns(draft) @ columns.matrix)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return Columns(columns.arcs, matrix)

    def _shortest_turns(self, draft: Draft) -> csc_array:
        """Multiples of the nodes' equations that, added to the limits, leave them the same but far sparser.

        Each of a train's many empty runs takes the platform for the shortest turn. That moves to the few
        other arcs at the node.
        """
        nodes = draft.rows()
        after = np.isin(nodes.label, [RowKind.ARRIVAL, RowKind.LEAVING_LINE])
        node = np.flatnonzero(after | np.isin(nodes.label, [RowKind.DEPARTURE, RowKind.PLATFORM_LINE]))
        node = node[nodes.composition[node] >= 0]
        station, after = nodes.station[node], after[node]
        turn = turn_time(self.network, station, nodes.composition[node])
        start = nodes.time[node] - turn * ~after
        each, moment = self._moments_between(station, start, start + turn, np.zeros(len(node), bool))
        entries = (
            np.where(after[each], 1.0, -1.0),
            (self.rows[moment].astype(np.int32), node[each].astype(np.int32)),
        )
        return coo_array(entries, shape=(len(nodes),) * 2).tocsc()

    def _moments_between(
        self, station: Ints, start: Ints, stop: Ints, rounded_up: Bools
    ) -> tuple[Ints, Ints]:
        kept = np.flatnonzero(self.counted[station] & (start < stop))
        station, start, stop = station[kept], start[kept], stop[kept]
        first, up = self.lines.before(station, start), rounded_up[kept]
        last = self.lines.before(station, stop - up) + up
        if not self.network.cyclic:
            last = np.minimum(last, self.lines.size[station]) * (stop > self.clock.offset)
        each, number = ranges(first, last)
        return kept[each], self.lines.event(station[each], number)[0]
