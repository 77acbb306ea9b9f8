"""Times for the empty runs of a relaxed solution: to make a plan of it, and to see where it cheats."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from railrota.network.rules import StandKind
from railrota.solve.exact.choices import Choice
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.ways import EmptyWay, Kinds, TripWay, Ways, limited_depots
from railrota.solve.exact.windows import cut, cut_at_checks
from railrota.solve.tuning.exact import MOST_TIMES

MINUTE = 60


def timed_ways(gaps: Gaps, chosen: dict[Choice, float]) -> Ways:
    """The same trains, with each empty run at a few single times."""
    trips = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
    counts = {c.way: int(np.ceil(x - 1e-4)) for c, x in chosen.items() if isinstance(c.way, EmptyWay)}
    empties, copies = [], Counter[tuple[int, int]]()
    for way, times in _likely_times(gaps, trips, list(counts)).items():
        for time in times:
            for _ in range(counts[way]):
                empties.append(way._replace(earliest=time, latest=time, copy=copies[way.deadhead, time]))
                copies[way.deadhead, time] += way.alone
    return _checked(gaps, trips, empties)


def ways_of(gaps: Gaps, chosen: dict[Choice, float]) -> Ways:
    """Just the runs of a solution whose empty runs have single times."""
    trips = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
    return _checked(gaps, trips, [choice.way for choice in chosen if isinstance(choice.way, EmptyWay)])


def _checked(gaps: Gaps, trips: list[TripWay], empties: list[EmptyWay]) -> Ways:
    """A depot is fullest just before a unit leaves it."""
    network, leaving = gaps.network, defaultdict(set)
    for station, time in zip(network.trips.origin.tolist(), network.trips.departure.tolist(), strict=True):
        leaving[station].add(time)
    for way in empties:
        leaving[int(network.deadheads.origin[way.deadhead])].add(way.earliest)
    checks = {
        station: sorted({(time - gaps.shunt[station] - 1) % gaps.period for time in leaving[station]} | {0})
        for station in limited_depots(network)
    }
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
    """With the windows that this solution uses cut up, and with checks where it may overfill a depot."""
    trips = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
    used = [choice.way for choice in chosen if isinstance(choice.way, EmptyWay)]
    cuts: dict[tuple, set[int]] = defaultdict(set)
    for way, times in _likely_times(gaps, trips, used).items():
        middle = (way.earliest + way.latest + 1) // 2
        inner = [time for time in times if way.earliest + MINUTE <= time <= way.latest - MINUTE]
        cuts[_family(way)] |= {*inner, middle + -middle % _step(way._replace(earliest=middle))}
    empties = [part for way in ways.empties for part in cut(way, cuts.get(_family(way), ()), gaps.period)]
    checks = {
        station: sorted({*moments, *_overfull(gaps, station, chosen)})
        for station, moments in ways.checks.items()
    }
    return Ways(ways.trips, cut_at_checks(gaps, empties, checks), checks)


def _family(way: EmptyWay) -> tuple:
    """Runs whose windows are cut together, as they could stand in for each other."""
    return way.deadhead, *(end and end.time for end in (way.after, way.before))


def _overfull(gaps: Gaps, station: int, chosen: dict[Choice, float]) -> list[int]:
    """The last moment of each time in which the depot is too full, if all units stay as long as they may."""
    stays = [
        (*stay[1:], units) for choice, units in chosen.items() for stay in choice.stays if stay[0] == station
    ]
    if not stays:
        return []
    enters, leaves, units = np.array(stays).T
    moments = np.unique((leaves - 1) % gaps.period)[:, None]
    there = ((leaves - 1 - moments) // gaps.period - (enters - 1 - moments) // gaps.period) @ units
    return moments[there > gaps.network.stations.capacity[station] + 1e-4, 0].astype(int).tolist()
