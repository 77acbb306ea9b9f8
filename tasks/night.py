"""An unattended run of a network with vehicles: the allocations that bring its plan up to date.

In order: the dates that were missed; today, if facts have come that bear on it; and the coming days.
Each follows from the one before, and keeps close to the standard week of its timetable.
"""

import datetime as dt
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from data_contracts.artifacts import RunRecord
from data_contracts.limits import DAYS
from railrota.errors import InputError
from railrota.job import Revising, require
from railrota.scenario import Dates
from railrota.tables.cells import format_moment
from tasks.allocation_inputs import AllocationSources
from tasks.caller import Caller
from tasks.errors import Skipped, cause
from tasks.facts import Facts
from tasks.guard import objection_to_standard
from tasks.inputs import Inputs
from tasks.known_facts import KnownFacts
from tasks.night_clock import NightClock
from tasks.order import Calendar, Order
from tasks.run import PlanningRun
from tasks.standard_week import StandardWeek
from tasks.store.history import history_of
from tasks.store.places import Place
from tasks.store.sources import fetch_timetable
from tasks.timetables import Delivered, TimetableChoice

AFRESH = "or start afresh from where the vehicles are, with `railrota allocate --network`"

log = logging.getLogger(__name__)


class Night:
    """`perform` takes one run through its stages. `announced` is a file of facts that started this."""

    def __init__(
        self,
        order: Order,
        revising: Revising,
        caller: Caller,
        perform: Callable[[Order, Inputs], PlanningRun],
        scratch: Path,
        *,
        day_starts: int,
        announced: str = "",
    ) -> None:
        self._order = replace(order, reading=replace(order.reading, date=None, week=None))
        self._revising, self._caller, self._perform = revising, caller, perform
        self._calendar, self._history = order.calendar or Calendar(), history_of(order)
        self._scratch, self._folders = scratch, (scratch / str(number) for number in count())
        self._announced, self._runs = announced, count()
        self._facts = KnownFacts(announced, self._mishap)
        self._fleet = fetch_timetable(order.scenario, scratch / "input") if order.scenario else None
        self._clock = clock = NightClock.of(order, caller, day_starts)
        self._date = clock.coming
        if self._date <= clock.today and self._history.allocation_on(clock.today):
            self._date = clock.today + dt.timedelta(1)  # only facts change a date that has begun
        self._sources = AllocationSources(
            self._order, self._fleet, self._facts, clock, self._history, scratch
        )

    def carry_out(self) -> PlanningRun:
        """Returns the last run, or the first that was not published. Raises `Skipped` if there is none."""
        date, latest = self._date, self._latest()
        self._caller.on_timetable(replace(self._order.reading, date=date), self._order.timetable)
        if latest and self._clock.is_set and str(latest.date) > str(date):
            raise Skipped("Superseded", f"The allocation in force already begins on {latest.date}.")
        self._read_facts()
        arrived = self._choose(date, announced=self._order.timetable) if self._order.timetable else None
        if (run := self._catch_up(min(self._clock.today, date))) and not run.published:
            return run
        if run := self._apply_facts():
            ahead = latest and str(latest.date) >= str(date)
            if run.pipeline.search.cancelled or (self._announced and not (run.published and ahead)):
                return run
        if (missed := self._catch_up(date)) and not missed.published:
            return missed
        timetable = arrived or self._choose(date)
        return self._allocate(Dates(date, self._calendar.days), timetable)

    def _latest(self) -> RunRecord | None:
        return self._history.latest_allocation()

    def _catch_up(self, date: dt.date) -> PlanningRun | None:
        """Until an allocation leaves the vehicles at the start of that date."""
        run = None
        while (latest := self._latest()) and (first := latest.span.of(latest.days + 1)) < date:
            too_long = f"the last allocation ended on {latest.last_date}, over {DAYS.most} days before {date}"
            require((date - first).days <= DAYS.most, f"{too_long}: name an earlier date, {AFRESH}")
            log.info("The dates from %s were missed, and are allocated first", first)
            try:
                timetable = self._choose(first)
            except InputError as error:
                raise InputError(f"the missed dates can't be caught up: {error}, {AFRESH}") from None
            run = self._allocate(Dates(first, self._calendar.days), timetable)
            if not run.published:
                break
        return run

    def _apply_facts(self) -> PlanningRun | None:
        """To the dates before the coming one, with their own timetable: a held one must not stop facts."""
        latest = self._latest()
        new = [
            each
            for each in self._facts.by(format_moment(self._clock.now))
            if latest and each.key not in latest.facts
        ]
        if not (latest and new):
            return None
        earliest = dt.datetime.fromisoformat(min(each.earliest for each in new))
        first = max(self._clock.today, self._clock.date_of(earliest))
        if first >= self._date or not (in_force := self._history.allocation_on(first)):
            return None
        days = max(self._calendar.days, (latest.span.first - first).days + latest.days)
        try:
            timetable = self._choose(first, preferred=in_force.timetable_digest)
            run = self._allocate(Dates(first, min(days, DAYS.most)), timetable, for_facts=new)
        except Skipped:
            return None
        except InputError as error:
            if self._announced:
                raise
            self._mishap(f"The new facts are not applied to {first}. {cause(error)}")
            return None
        if not (run.published or self._announced):
            self._mishap(f"The new facts are not applied to {first}. {run.verdict()}")
        return run

    def _allocate(
        self, dates: Dates, timetable: Delivered, for_facts: list[Facts] | None = None
    ) -> PlanningRun:
        history = self._history
        if timetable.days:  # beyond a feed's end there would seem to be no trains
            dates = replace(dates, days=min(dates.days, (timetable.days.last - dates.first).days + 1))
        basis, earlier = history.latest(), history.allocation_before(dates.first)
        if not earlier and (latest := self._latest()):
            raise InputError(f"no allocation leads up to {dates.first}: the latest is for {latest.dates}")
        if for_facts and earlier:
            standard, objection = history.cyclic_behind(earlier.run), ""
        else:
            standard, objection = self._standard(timetable, dates.first)
        order, inputs = self._sources.inputs(dates, timetable, standard, earlier)
        if not for_facts:
            self._skip_if_done(inputs)
        elif not any(each.key in inputs.facts for each in for_facts):
            raise Skipped("Unchanged", "There are no new facts.")
        return self._run(order, replace(inputs, objection=objection, basis=basis or ""))

    def _skip_if_done(self, inputs: Inputs) -> None:
        last = next((each for each in self._history.records() if each.state in ("checked", "held")), None)
        held = last if last and last.state == "held" and last.previous == inputs.previous else None
        for done in (self._latest(), held):
            if done and done.fingerprint == inputs.fingerprint:
                raise Skipped("Unchanged", f"Nothing has changed since run {done.run}.")

    def _standard(self, timetable: Delivered, date: dt.date) -> tuple[RunRecord | None, str]:
        """Planned now, if the timetable is new; and what the guard has against it."""
        week = StandardWeek(self._order, timetable, self._fleet, date, self._history)
        if not (standard := week.planned()):
            run = self._run(*week.inputs(self._revising, self._scratch))
            standard = run.record
        accepted = week.is_accepted(standard) or not week.in_force
        objection = "" if accepted else objection_to_standard(self._order.guard, standard, week.in_force)
        if standard.state == "standard":
            return standard, objection
        instead = "keeps to the earlier one" if week.in_force else "does without"
        self._mishap(f"{timetable.name} has no standard week; the allocation {instead}: {standard.reason}")
        return week.in_force, objection

    def _run(self, order: Order, inputs: Inputs) -> PlanningRun:
        if next(self._runs):
            self._caller.started = time.monotonic()  # each run has the whole time limit
        return self._perform(order, inputs)

    def _choose(self, date: dt.date, *, announced: str | None = None, preferred: str = "") -> Delivered:
        order = replace(self._order, calendar=self._calendar)
        reading = replace(order.reading, date=date)
        choice = TimetableChoice(order, reading, self._fleet, self._history, next(self._folders))
        if announced or not order.inbox:
            chosen = choice.announced(str(order.timetable))
        else:
            chosen = (preferred and choice.with_digest(preferred)) or choice.newest()
        require(not chosen.missing, f"{chosen.name} does not cover {date}")
        for passed_over in choice.broken:
            self._mishap(f"Planning from {chosen.name}: {passed_over}")
        if date == self._date:
            self._caller.on_timetable(reading, self._announced or chosen.url)
        return chosen

    def _read_facts(self) -> None:
        now, zone = format_moment(self._clock.now), self._calendar.timezone
        if self._order.inbox:
            self._facts.read(Place(self._order.inbox), zone, self._scratch / "input")
        for early in (each for each in self._facts.files if each.known_from > now and not self._clock.is_set):
            self._mishap(f"{early.name} waits: it reports on {early.known_from}, and it is {now} in {zone}.")

    def _mishap(self, text: str) -> None:
        if text not in self._caller.mishaps:
            self._caller.mishaps.append(text)
            log.warning("%s", text)
