"""The windows of empty runs: wide at first, and cut where a solution takes advantage of their width."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, pairwise
from math import isfinite

import numpy as np

from railrota.network import rules
from railrota.network.rules import StandKind
from railrota.scenario import DAY
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.rooms import Room
from railrota.solve.exact.ways import (
    EmptyWay,
    Kinds,
    TrainEnd,
    TripWay,
    Ways,
    trip_ways,
    turned,
)
from railrota.solve.tuning.exact import CHECKED_AT_ONCE


def all_ways(gaps: Gaps) -> Ways:
    """Every plan that matters makes its runs in these ways."""
    network, checks = gaps.network, {}
    at_once = len(gaps.workings) <= CHECKED_AT_ONCE or not len(network.deadheads)
    for room in gaps.rooms:
        leaving = [each.leaves for each in gaps.workings if at_once and each.origin == room.station]
        checks[room] = sorted(room.checks(leaving, network.period))
    ways = trip_ways(network, gaps.workings)
    empties = _while_open(gaps, [*_beside_trains(gaps, ways), *_lone(gaps, ways)])
    return Ways(ways, cut_at_checks(gaps, empties, checks), checks)


def _while_open(gaps: Gaps, empties: list[EmptyWay]) -> list[EmptyWay]:
    """Without the times at which a run would meet a closure (rule 17)."""
    barred, period = defaultdict(list), gaps.period
    for deadhead, *times in zip(
        *(each.tolist() for each in rules.barred_departures(gaps.network)), strict=True
    ):
        barred[deadhead].append(times)
    return [
        part
        for way in empties
        for part in cut(way, chain.from_iterable(barred[way.deadhead]), period)
        if all((part.earliest - first) % period >= stop - first for first, stop in barred[way.deadhead])
    ]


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
                there = int(runs.destination[deadhead])
                takes = int(runs.duration[deadhead]) + gaps.bands(there, (kind,), StandKind.DEPOT)[0].shortest
                missed = [each.leaves - takes + 1 for each in gaps.workings if each.origin == there]
                yield from cut(way, [*ready[runs.origin[deadhead], unit_type], *missed], network.period)


def cut(way: EmptyWay, moments: Iterable[int], period: int) -> list[EmptyWay]:
    """A new window opens at each of these moments, in every horizon."""
    first, last = way.earliest + 1, way.latest + 1
    opens = {at for moment in moments for at in range(first + (moment - first) % period, last, period)}
    edges = [way.earliest, *sorted(opens), last]
    return (
        [way._replace(earliest=start, latest=stop - 1) for start, stop in pairwise(edges)] if opens else [way]
    )


def cut_at_checks(gaps: Gaps, empties: list[EmptyWay], checks: dict[Room, list[int]]) -> list[EmptyWay]:
    """All times in a window must be alike to the checks of rooms, to home, to workshops and to diagrams."""
    network, runs = gaps.network, gaps.network.deadheads

    @cache
    def moments(deadhead: int, from_depot: bool, to_depot: bool) -> list[int]:
        origin, destination = int(runs.origin[deadhead]), int(runs.destination[deadhead])
        duration, found = int(runs.duration[deadhead]), [0] if network.stations.home.any() else []
        leaves, enters = gaps.shunt[origin] * from_depot, duration + gaps.shunt[destination] * to_depot
        found += [check + 1 + leaves for check in _counted(gaps, checks, origin, from_depot)]
        found += [check + 1 - enters for check in _counted(gaps, checks, destination, to_depot)]
        slots = network.services.slots
        ends = slots.start + network.services.duration[slots.service]
        found += (ends[(slots.station == origin) & from_depot] + leaves).tolist()
        found += (slots.start[(slots.station == destination) & to_depot] + 1 - enters).tolist()
        if gaps.diagrams:
            found += _like_trips(gaps, origin, destination, duration)
        limited = np.isfinite(network.services.per_day) & network.services.stations[:, destination]
        if limited.any() and network.period > DAY:
            found += range(-duration, network.period - duration, DAY)
        return found

    return [
        part
        for way in empties
        for part in cut(way, moments(way.deadhead, not way.after, way.depot and not way.before), gaps.period)
    ]


def _counted(gaps: Gaps, checks: dict[Room, list[int]], station: int, depot: bool) -> list[int]:
    stock = [-1] if depot and gaps.network.stations.limited[station] else []
    return stock + [
        at for room in checks if (room.station, room.depot) == (station, depot) for at in checks[room]
    ]


def _like_trips(gaps: Gaps, origin: int, destination: int, duration: int) -> list[int]:
    """Where days begin, and around each moment at which an empty run is a trip's movement in a diagram."""
    alike = {
        each.leaves
        for each in gaps.workings
        if (each.origin, each.destination, each.arrives - each.leaves) == (origin, destination, duration)
    }
    clocks = [0, *alike, *(time + 1 for time in alike)]
    return [day + clock for day in range(0, gaps.period, DAY) for clock in clocks]
