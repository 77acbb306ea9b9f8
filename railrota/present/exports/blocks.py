"""Duties as the blocks and linked trips of a feed, which count by service day rather than by horizon."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from railrota.plan.roster import Row, TripKey
from railrota.present.timeline import Stretch, Timeline
from railrota.scenario import DAY

Pair = tuple[TripKey, TripKey]


class Blocks:
    """`runs` has each run's front unit, `block` that unit's name, and `links` the trips that a unit joins
    on one service day. `connections` has every two runs that follow each other within 24 hours.

    A unit is named by its duty. A run that the timetable dates outside the horizon (27:30 on the last day,
    01:00 on the first) is in the duty that its unit has a horizon later or earlier.

    The `legs` of a trip, if all run, are that trip again. It is in the block of the foremost unit that runs
    all of it, and `changing` has those that gain or lose a unit on the way.
    """

    def __init__(self, timeline: Timeline, legs: Mapping[TripKey, list[TripKey]]) -> None:
        self.runs: dict[TripKey, Row] = {}
        self.units: dict[TripKey, list[str]] = defaultdict(list)
        links = set()
        work = _work(timeline)
        placed = ((row.position or 0, unit, row) for unit, runs in work.items() for _, (row, *_) in runs)
        for _, unit, row in sorted(placed, key=lambda each: each[0]):
            self.runs.setdefault(row.key, row)
            self.units[row.key].append(unit)
        for runs in work.values():
            for (leaves, first), (leaves_again, second) in pairwise(runs):
                successive = leaves_again - leaves == first.until - first.start
                trips = first.row.activity == second.row.activity == "trip"
                if successive and trips and first.row.day == second.row.day:
                    links.add((first.row.key, second.row.key))
        connections = set[Pair]()
        for rotation in timeline.rotations:
            stretches = [stretch for duty in rotation for stretch in timeline.runs(duty)]
            connections.update(
                (first.row.key, second.row.key)
                for first, second in pairwise(stretches + stretches[:1] * timeline.cyclic)
                if first.until - first.end < DAY
            )
        self.changing: list[TripKey] = []
        self._first: dict[TripKey, TripKey] = {}
        self._last: dict[TripKey, TripKey] = {}
        for trip, own in legs.items():
            if all(leg in self.runs for leg in own):
                self._join(trip, own)
        self.block = {key: units[0] for key, units in self.units.items() if units}
        self.connections = self.between_trips(connections)
        self.links = sorted(self.between_trips(links))

    def between_trips(self, pairs: set[Pair]) -> set[Pair]:
        """Pairs of runs as pairs of whole trips. A feed has no link from or to the middle of a trip."""
        whole = ((self._last.get(one, one), self._first.get(other, other)) for one, other in pairs)
        return {(one, other) for one, other in whole if one in self.runs and other in self.runs}

    def _join(self, trip: TripKey, legs: list[TripKey]) -> None:
        rows, units = [self.runs.pop(leg) for leg in legs], [self.units.pop(leg) for leg in legs]
        self.runs[trip] = rows[0]._replace(
            train=trip[0], destination=rows[-1].destination, arrival=rows[-1].arrival
        )
        self.units[trip] = [unit for unit in units[0] if all(unit in each for each in units)]
        self.changing += [trip] * any(len(each) > len(self.units[trip]) for each in units)
        self._first[legs[0]] = self._last[legs[-1]] = trip


def _work(timeline: Timeline) -> dict[str, list[tuple[int, Stretch]]]:
    """Each unit's runs in order, with when each leaves by the timetable's own day."""
    settings, roster = timeline.settings, timeline.roster
    work = defaultdict(list)
    for duty in timeline.duties:
        for stretch in timeline.runs(duty):
            leaves = (stretch.row.day - 1) * DAY + (stretch.row.departure or 0) - settings.day_starts
            unit, horizons = duty, leaves // settings.period if timeline.cyclic else 0
            for _ in range(abs(horizons)):
                unit = (roster.previous if horizons > 0 else roster.next)[unit]
            work[unit].append((leaves, stretch))
    return {unit: sorted(runs, key=lambda run: run[0]) for unit, runs in work.items()}
