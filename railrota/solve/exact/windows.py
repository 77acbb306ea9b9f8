"""The windows of empty runs: wide at first, and cut where a solution takes advantage of their width."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from math import isfinite

import numpy as np

from railrota.network import rules
from railrota.network.network import Network
from railrota.network.rules import StandKind
from railrota.scenario import DAY
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.ways import (
    EmptyWay,
    Kinds,
    TrainEnd,
    TripWay,
    Ways,
    limited_depots,
    trip_ways,
    turned,
)
from railrota.solve.tuning.exact import CHECKED_AT_ONCE


def all_ways(gaps: Gaps) -> Ways:
    """Every plan that matters makes its runs in these ways."""
    network, trips = gaps.network, gaps.network.trips
    checks = {}
    for station in limited_depots(network):
        leaving = trips.departure[trips.origin == station] - gaps.shunt[station] - 1
        at_once = len(trips) <= CHECKED_AT_ONCE or not len(network.deadheads)
        days = range(-1, network.period - 1, DAY)
        checks[station] = sorted({each % network.period for each in [*(leaving.tolist() * at_once), *days]})
    ways = trip_ways(network)
    empties = [*_beside_trains(gaps, ways), *_lone(gaps, ways)]
    return Ways(ways, cut_at_checks(gaps, empties, checks), checks)


def _beside_trains(gaps: Gaps, ways: list[TripWay]) -> Iterator[EmptyWay]:
    network, runs = gaps.network, gaps.network.deadheads

    @cache
    def price(deadhead: int, kinds: Kinds) -> float:
        return float(rules.run_cost(network, np.array([deadhead]), np.array([index[kinds]]))[0])

    index, depot = network.compositions.index, network.stations.depot
    arrivals = dict.fromkeys(end for way in ways for end in way.arrivals)
    departures = dict.fromkeys(end for way in ways for end in way.departures)
    for deadhead, (origin, destination) in enumerate(zip(runs.origin, runs.destination, strict=True)):
        side, duration = runs.departure_side[deadhead] == 1, int(runs.duration[deadhead])
        for end in arrivals:
            if end.station == origin and isfinite(cost := price(deadhead, end.kinds)):
                for shortest, longest, stand in _classes(gaps, end):
                    times = end.time + shortest, end.time + longest
                    way = EmptyWay(
                        deadhead, turned(network, end.kinds, side), *times, cost + stand, after=end
                    )
                    yield from [way._replace(depot=False), way][: 1 + int(depot[destination])]
        for end in departures if depot[origin] else ():
            kinds = turned(network, end.kinds, bool(rules.reverses(network, deadhead)))
            if end.station == destination and isfinite(cost := price(deadhead, kinds)):
                for shortest, longest, stand in _classes(gaps, end):
                    times = end.time - duration - longest, end.time - duration - shortest
                    yield EmptyWay(deadhead, turned(network, kinds, side), *times, cost + stand, before=end)


def _classes(gaps: Gaps, end: TrainEnd) -> Iterator[tuple[int, int, float]]:
    """The gaps of a direct turn, in classes with one price and time for the same services."""
    for band in gaps.bands(end.station, end.kinds, StandKind.TURN):
        times = (time for time in gaps.service_times(end.station) if band.shortest < time <= band.longest)
        for shortest, beyond in pairwise([band.shortest, *times, gaps.worth(end.station, band, False) + 1]):
            yield shortest, beyond - 1, band.price * len(end.kinds)


def _lone(gaps: Gaps, ways: list[TripWay]) -> Iterator[EmptyWay]:
    """From depot to depot. A window opens whenever a unit of some trip may become ready.

    It closes at the last moment for each trip at the other end, so that chains of two runs are exact.
    """
    network, runs = gaps.network, gaps.network.deadheads
    ready = defaultdict(set)
    for end in {end for way in ways for end in way.arrivals}:
        for band in gaps.bands(end.station, end.kinds, StandKind.DEPOT):
            for kind in end.kinds:
                ready[end.station, network.fleet.kind_type[kind]].add(end.time + band.shortest)
    depot = network.stations.depot
    for deadhead in np.flatnonzero(depot[runs.origin] & depot[runs.destination]):
        for kind, unit_type in enumerate(network.fleet.kind_type):
            if isfinite(cost := rules.run_cost(network, np.array([deadhead]), np.array([kind]))[0]):
                kinds = turned(network, (kind,), runs.departure_side[deadhead] == 1)
                way = EmptyWay(int(deadhead), kinds, 0, network.period - 1, float(cost))
                there, trips = int(runs.destination[deadhead]), network.trips
                takes = int(runs.duration[deadhead]) + gaps.bands(there, (kind,), StandKind.DEPOT)[0].shortest
                missed = (trips.departure[trips.origin == there] - takes + 1).tolist()
                yield from cut(way, [*ready[runs.origin[deadhead], unit_type], *missed], network.period)


def cut(way: EmptyWay, moments: Iterable[int], period: int) -> list[EmptyWay]:
    """A new window opens at each of these moments, in every horizon."""
    first, last = way.earliest + 1, way.latest + 1
    opens = {at for moment in moments for at in range(first + (moment - first) % period, last, period)}
    edges = [way.earliest, *sorted(opens), last]
    return (
        [way._replace(earliest=start, latest=stop - 1) for start, stop in pairwise(edges)] if opens else [way]
    )


def cut_at_checks(gaps: Gaps, empties: list[EmptyWay], checks: dict[int, list[int]]) -> list[EmptyWay]:
    """All times in a window must be alike to the checks of depots, to home, and to a workshop's days."""
    network, runs = gaps.network, gaps.network.deadheads

    @cache
    def moments(deadhead: int, from_depot: bool, to_depot: bool) -> list[int]:
        origin, destination = int(runs.origin[deadhead]), int(runs.destination[deadhead])
        duration, found = int(runs.duration[deadhead]), [0] if network.stations.home.any() else []
        if from_depot:
            found += [check + 1 + gaps.shunt[origin] for check in _counted(network, checks, origin)]
        if to_depot:
            entering = duration + gaps.shunt[destination]
            found += [check + 1 - entering for check in _counted(network, checks, destination)]
        limited = np.isfinite(network.services.per_day) & network.services.stations[:, destination]
        if limited.any() and network.period > DAY:
            found += range(-duration, network.period - duration, DAY)
        return found

    return [
        part
        for way in empties
        for part in cut(way, moments(way.deadhead, not way.after, way.depot and not way.before), gaps.period)
    ]


def _counted(network: Network, checks: dict[int, list[int]], station: int) -> list[int]:
    return [-1, *checks.get(station, ())] if network.stations.limited[station] else []
