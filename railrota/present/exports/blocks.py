"""Duties as the blocks and linked trips of a feed, which count by service day rather than by horizon."""

from collections import defaultdict
from itertools import pairwise

from railrota.plan.roster import Row, TripKey
from railrota.present.timeline import Stretch, Timeline
from railrota.scenario import DAY


class Blocks:
    """`runs` has each run's front unit, `block` that unit's name, and `links` the trips that a unit joins
    on one service day. `connections` has every two runs that follow each other within 24 hours.

    A unit is named by its duty. A run that the timetable dates outside the horizon (27:30 on the last day,
    01:00 on the first) is in the duty that its unit has a horizon later or earlier.
    """

    def __init__(self, timeline: Timeline) -> None:
        settings, roster = timeline.settings, timeline.roster
        work: dict[str, list[tuple[int, Stretch]]] = defaultdict(list)
        for duty in timeline.duties:
            for stretch in timeline.runs(duty):
                leaves = (stretch.row.day - 1) * DAY + (stretch.row.departure or 0) - settings.day_starts
                unit, horizons = duty, leaves // settings.period if timeline.cyclic else 0
                for _ in range(abs(horizons)):
                    unit = (roster.previous if horizons > 0 else roster.next)[unit]
                work[unit].append((leaves, stretch))

        self.runs: dict[TripKey, Row] = {}
        self.block: dict[TripKey, str] = {}
        links = set()
        for unit, runs in work.items():
            runs.sort(key=lambda run: run[0])
            for _, (row, *_) in runs:
                if row.position == 1:
                    self.runs[row.key], self.block[row.key] = row, unit
            for (leaves, first), (leaves_again, second) in pairwise(runs):
                successive = leaves_again - leaves == first.until - first.start
                trips = first.row.activity == second.row.activity == "trip"
                if successive and trips and first.row.day == second.row.day:
                    links.add((first.row.key, second.row.key))
        self.connections: set[tuple[TripKey, TripKey]] = set()
        for rotation in timeline.rotations:
            stretches = [stretch for duty in rotation for stretch in timeline.runs(duty)]
            self.connections.update(
                (first.row.key, second.row.key)
                for first, second in pairwise(stretches + stretches[:1] * timeline.cyclic)
                if first.until - first.end < DAY
            )
        self.links: list[tuple[TripKey, TripKey]] = sorted(links)
