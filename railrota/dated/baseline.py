"""What an allocation's changes are counted against: the previous one while it lasts, then the reference."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from railrota.dated.calendar import Weekdays
from railrota.dated.clock import departs, midnight
from railrota.dated.scenario import DatedScenario
from railrota.dated.standard import StandardPlan
from railrota.plan.changes import ways_after
from railrota.plan.recognition import Recognition, Timing, timings_of
from railrota.plan.roster import Row, TripKey
from railrota.scenario import DAY

Booked = tuple[str, str, int]
"""An empty run's stations, and when it leaves."""


class Baseline:
    """Trips go by their names and days in this timetable; those beyond the ends, by the names that they had.

    `units` has the rows, front first, of each recognised trip. `usual` has the next trips of their units.
    """

    def __init__(self, scenario: DatedScenario, standard: StandardPlan | None) -> None:
        self._scenario, self._settings = scenario, scenario.settings
        self.units: dict[TripKey, list[Row]] = {}
        self.ways: dict[TripKey, list[list[Row]]] = {}  # as `ways_after` has them
        self.usual: dict[TripKey, set[TripKey]] = defaultdict(set)
        self.booked: set[Booked] = set()
        self.until = scenario.previous_ends
        self._timetable = timings_of(scenario.every_trip())
        self._inside = {
            trip.key for trip in self._timetable if 0 <= self._leaves(trip) < self._settings.period
        }
        self._known = {state.trip for state in scenario.start.values() if state.trip}
        self._last: dict[str, TripKey] = {}  # by duty of the reference that the previous allocation hands to
        if scenario.previous:
            self._add_previous()
        if standard:
            self._add_standard(standard)

    def knows(self, trip: TripKey | None) -> bool:
        return trip in self.units or trip in self._known

    def changed(self, trip: TripKey | None, following: TripKey | None) -> bool:
        """Whether a unit that goes from the one to the other pays for a changed connection."""
        return (
            self.knows(trip)
            and self.knows(following)
            and following not in self.usual.get(trip or ("", 0), ())
        )

    def _leaves(self, trip: Timing) -> int:
        return midnight(trip.day, self._settings) + trip.departure

    def _add_previous(self) -> None:
        scenario, previous = self._scenario, self._scenario.previous
        assert previous
        renamed = {old: new for new, old in scenario.recognised.items()}
        self.units |= {new: previous.trips[old] for old, new in renamed.items()}
        ways = ways_after(previous.duties.values())
        self.ways |= {new: ways[old] for old, new in renamed.items()}
        for vehicle, rows in previous.duties.items():
            trips = [row for row in rows if row.activity == "trip" and departs(row, self._settings) >= 0]
            course = [scenario.start[vehicle].trip, *(renamed.get(row.key) for row in trips)]
            for first, second in pairwise(course):
                if first and second:
                    self.usual[first].add(second)
            if course[-1] and rows[0].next_duty:
                self._last[rows[0].next_duty] = course[-1]
        self.booked |= self._empty_runs(previous.rows)

    def _add_standard(self, standard: StandardPlan) -> None:
        settings, weekdays = self._settings, Weekdays(self._scenario, standard.dates)
        days = {day: standard.day_of(weekdays[day]) for day in {trip.day for trip in self._timetable}}
        cycle = {duty: standard.ahead(duty, 0) for duty in standard.roster.duties}
        own: dict[TripKey, dict[int | None, Row]] = defaultdict(dict)
        for row in _trips(row for rows in cycle.values() for row in rows):
            own[standard.key_of(row)].setdefault(row.position, row)
        by_day = defaultdict(list)
        for (train, day), units in own.items():
            row = next(iter(units.values()))
            by_day[day].append(
                Timing(train, 0, row.origin, row.departure or 0, row.destination, row.arrival or 0)
            )
        old = [trip._replace(day=day) for day, runs_as in days.items() for trip in by_day[runs_as]]
        matched = Recognition.of(self._scenario).match(self._timetable, old)
        names = {new: (train, days[day]) for new, (train, day) in matched.items()}
        ahead = {trip.key for trip in self._timetable if self._leaves(trip) >= self.until} & self._inside
        ways = ways_after(standard.roster.duties.values())
        for key in ahead & names.keys():
            self.ways[key] = ways[names[key]]
            self.units[key] = sorted(own[names[key]].values(), key=lambda row: row.position or 0)
        for duty in standard.roster.duties:
            for row in islice(_trips(standard.onward(duty, settings.period)), 1):
                names[row.key] = standard.key_of(row)
                self._known.add(row.key)
                ahead.add(row.key)
        self._connect(standard, cycle, names, ahead)
        self._book(standard, weekdays)

    def _connect(
        self,
        standard: StandardPlan,
        cycle: dict[str, list[Row]],
        names: dict[TripKey, TripKey],
        ahead: set[TripKey],
    ) -> None:
        """The reference connects two trips only as many days apart as it has them."""
        onward = defaultdict(set)
        for rows in cycle.values():
            for first, second in pairwise(_trips(rows)):
                onward[standard.key_of(first)].add((standard.key_of(second), second.day - first.day))
        dated = {(name, key[1]): key for key, name in names.items() if key in ahead}
        for key, name in names.items():
            for following, days in onward[name]:
                if trip := dated.get((following, key[1] + days)):
                    self.usual[key].add(trip)
        for duty, last in self._last.items():
            for row in islice(_trips(standard.onward(duty, self.until)), 1) if duty in cycle else ():
                if trip := dated.get((standard.key_of(row), row.day)):
                    self.usual[last].add(trip)

    def _book(self, standard: StandardPlan, weekdays: Weekdays) -> None:
        by_day = defaultdict(list)
        for row in (row for row in standard.roster.rows if row.activity == "empty"):
            day, clock = divmod(departs(row, self._settings) % standard.period, DAY)
            by_day[day + 1].append((row.origin, row.destination, clock))
        self.booked |= {
            (origin, destination, (day - 1) * DAY + clock)
            for day in range(self.until // DAY + 1, self._settings.days + 1)
            for origin, destination, clock in by_day[standard.day_of(weekdays[day])]
        }

    def _empty_runs(self, rows: Iterable[Row]) -> set[Booked]:
        return {(r.origin, r.destination, departs(r, self._settings)) for r in rows if r.activity == "empty"}


def _trips(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if row.activity == "trip")
