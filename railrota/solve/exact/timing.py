"""Times for the empty runs of a relaxed solution: to make a plan of it, and to see where it cheats."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from railrota.network.rules import StandKind
from railrota.scenario import DAY
from railrota.solve.exact.choices import Choice
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.rooms import Room
from railrota.solve.exact.ways import EmptyWay, Kinds, TripWay, Ways
from railrota.solve.exact.windows import cut, cut_at_checks
from railrota.solve.tuning.exact import MOST_TIMES

MINUTE = 60


def timed_ways(gaps: Gaps, chosen: dict[Choice, float], offered: list[EmptyWay]) -> Ways:
    """The same trains, with each empty run at a few single times. Other windows of it are `offered`."""
    trips = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
    counts = {c.way: int(np.ceil(x - 1e-4)) for c, x in chosen.items() if isinstance(c.way, EmptyWay)}
    empties, copies = [], Counter[tuple[int, int]]()
    likely = _likely_times(gaps, trips, list(counts))
    for way, times in likely.items():
        others = _as_on_other_days(way, likely, offered) if gaps.diagrams else {}
        for time, window in (others | dict.fromkeys(times, way)).items():
            for _ in range(counts[way]):
                copy = copies[way.deadhead, time] * way.alone
                empties.append(window._replace(earliest=time, latest=time, copy=copy))
                copies[way.deadhead, time] += way.alone
    return _checked(gaps, trips, empties)


def _as_on_other_days(
    way: EmptyWay, likely: dict[EmptyWay, list[int]], offered: list[EmptyWay]
) -> dict[int, EmptyWay]:
    """The times at which a run may share a diagram with another on its line, each with its window."""
    clocks = {times[end] % DAY for other, times in likely.items() if other[:1] == way[:1] for end in (0, -1)}
    times = sorted(way.earliest // DAY * DAY + clock for clock in clocks)
    same = way.deadhead, way.kinds, way.after, way.before, way.depot
    windows = [
        each for each in offered if (each.deadhead, each.kinds, each.after, each.before, each.depot) == same
    ]
    return {time: each for each in windows for time in times if each.earliest <= time <= each.latest}


def ways_of(gaps: Gaps, chosen: dict[Choice, float]) -> Ways:
    """Just the runs of a solution whose empty runs have single times."""
    trips = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
    return _checked(gaps, trips, [choice.way for choice in chosen if isinstance(choice.way, EmptyWay)])


def _checked(gaps: Gaps, trips: list[TripWay], empties: list[EmptyWay]) -> Ways:
    leaving = defaultdict(set)
    for end in (end for way in trips for end in way.departures):
        leaving[end.station].add(end.time)
    for way in empties:
        leaving[int(gaps.network.deadheads.origin[way.deadhead])].add(way.earliest)
    checks = {room: sorted(room.checks(leaving[room.station], gaps.period)) for room in gaps.rooms}
    return Ways(trips, empties, checks, exact=True)


def _likely_times(gaps: Gaps, trips: list[TripWay], empties: list[EmptyWay]) -> dict[EmptyWay, list[int]]:
    """The ends of each window, and the times at which a stand before or after the run is just long enough."""
    runs, period = gaps.network.deadheads, gaps.period
    soon = {way: [way.earliest + -way.earliest % _step(way)] for way in empties}
    late = {way: [way.latest - way.latest % _step(way)] for way in empties}
    for _ in range(2):
        ready, needed = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        for trip in trips:
            for end in trip.arrivals:
                ready[end.station] |= {end.time + gap for gap in _gaps(gaps, end.station, end.kinds, True)}
            for end in trip.departures:
                needed[end.station].add(end.time)
        for way in empties:
            there, duration = int(runs.destination[way.deadhead]), int(runs.duration[way.deadhead])
            if not way.before:
                stands = _gaps(gaps, there, way.kinds, way.depot)
                ready[there] |= {time + duration + gap for time in soon[way] for gap in stands}
            if not way.after:
                needed[int(runs.origin[way.deadhead])].update(late[way])
        for way in empties:
            there, duration = int(runs.destination[way.deadhead]), int(runs.duration[way.deadhead])
            if not way.after:
                times = _within(way, ready[int(runs.origin[way.deadhead])], period)
                soon[way] = _thinned(sorted({*soon[way], *times}))
            if not way.before:
                stands = _gaps(gaps, there, way.kinds, way.depot)
                times = _within(
                    way, {time - duration - gap for time in needed[there] for gap in stands}, period
                )
                late[way] = _thinned(sorted({*late[way], *times}))
    return {way: sorted({*soon[way], *late[way]}) for way in empties}


def _step(way: EmptyWay) -> int:
    return MINUTE if way.earliest + -way.earliest % MINUTE <= way.latest else 1


def _gaps(gaps: Gaps, station: int, kinds: Kinds, depot: bool) -> set[int]:
    """The gaps at which a stand becomes possible, changes its price, or has time for more services."""
    bands = gaps.bands(station, kinds, StandKind.DEPOT if depot else StandKind.TURN)
    services = [time for time in gaps.service_times(station) if bands and time > bands[0].shortest]
    return {*(band.shortest for band in bands), *services}


def _within(way: EmptyWay, moments: set[int], period: int) -> Iterator[int]:
    for moment in moments:
        if (time := way.earliest + (moment - way.earliest) % period) <= way.latest:
            yield time


def _thinned(times: list[int]) -> list[int]:
    places = np.linspace(0, len(times) - 1, min(len(times), MOST_TIMES)).round().astype(int)
    return [times[place] for place in places]


def narrowed(gaps: Gaps, ways: Ways, chosen: dict[Choice, float]) -> Ways:
    """With the windows that this solution uses cut up, and with checks where it may break a limit."""
    trips = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
    used = [choice.way for choice in chosen if isinstance(choice.way, EmptyWay)]
    cuts: dict[tuple, set[int]] = defaultdict(set)
    for way, times in _likely_times(gaps, trips, used).items():
        middle = (way.earliest + way.latest + 1) // 2
        inner = [time for time in times if way.earliest + MINUTE <= time <= way.latest - MINUTE]
        cuts[_family(way)] |= {*inner, middle + -middle % _step(way._replace(earliest=middle))}
    empties = [part for way in ways.empties for part in cut(way, cuts.get(_family(way), ()), gaps.period)]
    checks = {room: sorted({*moments, *_broken(gaps, room, chosen)}) for room, moments in ways.checks.items()}
    return Ways(ways.trips, cut_at_checks(gaps, empties, checks), checks)


def _family(way: EmptyWay) -> tuple:
    """Runs whose windows are cut together, as they could stand in for each other."""
    return way.deadhead, *(end and end.time for end in (way.after, way.before))


def _broken(gaps: Gaps, room: Room, chosen: dict[Choice, float]) -> list[int]:
    """The moments at which its limit is broken, if all units stay as long as they may."""
    stays = [
        (enters, leaves, size * times)
        for choice, times in chosen.items()
        for place, enters, leaves, size in choice.stays
        if place == room
    ]
    return room.broken(stays, gaps.period)
