"""A cyclic reference on the dates of an allocation, and the duties that it has to be taken up at the end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, takewhile
from typing import NamedTuple

from railrota.dated.clock import arrives, departs
from railrota.dated.following import OTHER_END, RunFacts
from railrota.errors import Fault, InputError
from railrota.plan.form import duty_faults, succession_faults
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row, TripKey, cycles
from railrota.plan.rows import leaves
from railrota.plan.spelling import respelt
from railrota.scenario import DAY, Scenario, Settings


class StandardPlan:
    """A reference as it repeats. The rows that it gives have the allocation's day numbers."""

    def __init__(self, reference: Plan, scenario: Scenario) -> None:
        assert scenario.settings.dates
        self.roster = Roster(respelt(reference, scenario.stations["station"]).duties)
        self.settings, self.dates = scenario.settings, scenario.settings.dates
        self.weekly = any(row.day > 1 for row in self.roster.rows)
        self._own = replace(scenario.settings, dates=None, horizon="week" if self.weekly else "day")
        self._offset = self.dates.first.weekday() * DAY * self.weekly
        if faults := list(self._faults(set(scenario.unit_types["unit_type"]))):
            raise InputError(Fault(f"an allocation can't follow this reference: {each}") for each in faults)
        self.any_depot = next(iter(scenario.stations["station"][scenario.stations["depot"]]), "")
        self.length: dict[str, int] = {}  # of each duty's rotation
        self.services: dict[str, frozenset[str]] = {}  # all that it has
        for cycle in cycles(self.roster):
            done = frozenset(
                name for duty in cycle for row in self.roster.duties[duty] for name in row.services
            )
            self.length |= dict.fromkeys(cycle, len(cycle))
            self.services |= dict.fromkeys(cycle, done)

    @property
    def period(self) -> int:
        return self._own.period

    def onward(self, duty: str, moment: int) -> Iterator[Row]:
        """The runs, from a moment on, of the unit that has this duty then; more than once round.

        Each has the services of its whole stand, which may go on through idle duties.
        """
        horizon, last = (moment + self._offset) // self.period, None
        for step in range(self.length[duty] + 3):
            for row in self.roster.duties[duty]:
                if row.is_run:
                    if last:
                        yield last
                    dated = self._dated(row, horizon + step)
                    last = dated if departs(dated, self.settings) >= moment else None
                elif last and row.services:
                    services = tuple(dict.fromkeys(last.services + row.services))
                    last = last._replace(
                        services=services, services_at=last.services_at * (services == last.services)
                    )
            duty = self.roster.next[duty]
        yield from [last] if last else []

    def horizons_back(self, duty: str) -> int:
        """How many it takes, from some moment of a duty, to pass a run and each service of its rotation."""
        wanted: set[str | None] = {None, *self.services[duty]}
        for horizons in range(1, self.length[duty] + 1):
            duty = self.roster.previous[duty]
            rows = self.roster.duties[duty]
            if rows[0].is_run:
                wanted -= {None, *(name for row in rows for name in row.services)}
            if not wanted:
                return horizons + 1
        return self.length[duty] + 1

    def before(self, duty: str, moment: int) -> list[Row]:
        """The runs until a moment of the unit that has this duty then, from `horizons_back`."""
        since = moment - self.horizons_back(duty) * self.period
        runs = self.onward(self.duty_after(duty, moment, since), since)
        return list(takewhile(lambda run: departs(run, self.settings) < moment, runs))

    def last_run(self, duty: str, moment: int) -> Row | None:
        return next(reversed(self.before(duty, moment)), None)

    def ahead(self, duty: str, moment: int) -> list[Row]:
        """From `onward`: a whole horizon, and then as far as a trip and each service of the rotation."""
        rows, wanted, beyond = [], set(self.services[duty]), False
        for row in self.onward(duty, moment):
            rows.append(row)
            wanted.difference_update(row.services)
            beyond |= row.activity == "trip" and departs(row, self.settings) >= moment + self.period
            if beyond and not wanted:
                break
        return rows

    def duty_after(self, duty: str, moment: int, later: int) -> str:
        """The duty at another moment, later or earlier, of the unit that has this one at `moment`."""
        steps = (later + self._offset) // self.period - (moment + self._offset) // self.period
        for _ in range(steps % self.length[duty]):
            duty = self.roster.next[duty]
        return duty

    def day_of(self, weekday: int) -> int:
        """Its own day for a day of the week; 0 for none."""
        return weekday if self.weekly else min(weekday, 1)

    def key_of(self, row: Row) -> TripKey:
        """Its own name for a trip that `onward` gave."""
        return row.train, self.day_of(self.dates.of(row.day).isoweekday())

    def _dated(self, row: Row, horizon: int) -> Row:
        moment = horizon * self.period + leaves(row, self._own) - self._offset
        return row._replace(day=(moment + self.settings.day_starts - (row.departure or 0)) // DAY + 1)

    def _faults(self, unit_types: set[str]) -> Iterator[str]:
        if self.roster.has_starts:
            yield "it does not repeat; give a cyclic plan, and an earlier allocation as --previous"
            return
        yield from succession_faults(self.roster)
        for duty, rows in self.roster.duties.items():
            yield from duty_faults(duty, rows, unit_types, self.weekly)
            if any(row.is_run and None in (row.departure, row.arrival) for row in rows):
                yield f"a run in duty {duty} has no departure or no arrival"


class Successor(NamedTuple):
    """A duty to be taken up. Its marked end is as for leaving by side A."""

    duty: str
    unit_type: str
    marked_end: str
    trip: Row | None  # its first
    ahead: dict[str, tuple[float, int]]  # by service that it has: the km until then, and when that is


@dataclass(frozen=True, eq=False)
class Handover:
    """Duties whose first run after the end is one train, front first by side A; or one that has no run."""

    station: str
    duties: list[Successor]
    run: Row | None = None
    departs: int = 0
    parts: int = 1  # of that train, where its other units come from runs after the end

    @property
    def trip(self) -> TripKey | None:
        """The next trip of all its duties, if they have the same."""
        trips = {each.trip and each.trip.key for each in self.duties}
        return trips.pop() if len(trips) == 1 else None


def handovers(standard: StandardPlan, facts: RunFacts) -> list[Handover]:
    end = standard.settings.period
    onward = {duty: standard.ahead(duty, end) for duty in standard.roster.duties}
    found = list(first_trains(onward, facts, standard.settings))
    for duty in (duty for duty, rows in onward.items() if not rows):
        row = standard.roster.duties[duty][0]
        found.append(
            Handover(
                row.origin or row.destination or standard.any_depot,
                [Successor(duty, row.unit_type, "", None, {})],
            )
        )
    return found


def first_trains(onward: dict[str, list[Row]], facts: RunFacts, settings: Settings) -> Iterator[Handover]:
    """Of duties that are given as their runs from some moment on."""
    firsts = {rows[0]: duty for duty, rows in onward.items() if rows}
    latest = max((departs(row, settings) for row in firsts), default=0)
    before = {
        row: earlier
        for rows in onward.values()
        for earlier, row in zip([None, *rows], rows, strict=False)
        if departs(row, settings) <= latest
    }
    for train in facts.trains(before, False, settings):
        if rows := [row for row in train if row in firsts]:
            turned = facts.sides(train[0]).departure == "B"
            duties = [_successor(firsts[row], onward[firsts[row]], turned, facts, settings) for row in rows]
            ways = ((came := before[row]) and (came.then == "depot" or came.key) for row in train)
            parts = len(list(groupby(ways)))
            yield Handover(
                rows[0].origin, duties[:: -1 if turned else 1], rows[0], departs(rows[0], settings), parts
            )


def _successor(duty: str, rows: list[Row], turned: bool, facts: RunFacts, settings: Settings) -> Successor:
    ahead: dict[str, tuple[float, int]] = {}
    km = 0.0
    for row in rows:
        km += facts.km(row)
        for name in row.services:
            ahead.setdefault(name, (km, arrives(row, settings)))
    marked_end = OTHER_END[rows[0].marked_end] if turned else rows[0].marked_end
    trip = next((row for row in rows if row.activity == "trip"), None)
    return Successor(duty, rows[0].unit_type, marked_end, trip, ahead)
