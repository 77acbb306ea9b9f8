"""The input of a night's allocation: the scenario with its facts, and the plans that it follows."""

import datetime as dt
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from data_contracts.artifacts import RunRecord, key_of
from railrota.ingest import read_for_dates
from railrota.job import Allocating, Revising
from railrota.plan.files import read_plan
from railrota.plan.plan import Plan
from railrota.reference import terminals_of
from railrota.scenario import Dates, Scenario
from railrota.tables.cells import format_moment
from tasks.inputs import Inputs, assemble, content_of
from tasks.known_facts import FactWindow, KnownFacts
from tasks.night_clock import NightClock
from tasks.order import Order
from tasks.store.history import RunHistory
from tasks.timetables import Delivered


@dataclass(frozen=True)
class AllocationSources:
    order: Order
    fleet: Path | None
    facts: KnownFacts
    clock: NightClock
    history: RunHistory
    scratch: Path

    def inputs(
        self, dates: Dates, timetable: Delivered, standard: RunRecord | None, earlier: RunRecord | None
    ) -> tuple[Order, Inputs]:
        """Where `earlier` has the first date, and that has begun, all that has left is kept."""
        start, now = self.clock.start_of(dates.first), self.clock.now
        begun = earlier and str(earlier.last_date) >= str(dates.first) and start < now
        allocating = Allocating(dates.first, dates.days, format_moment(now) if begun else None)
        order = replace(self.order, start=None, allocating=allocating)
        timetable = replace(timetable, reading=order.reading)
        scenario, facts = self._scenario(
            dates, timetable, now if begun else min(now, start), standard, earlier
        )
        before, previous = (self._folder(each) if each else None for each in (standard, earlier))
        inputs = assemble(order, timetable, self.fleet, Revising(), before=before, previous=previous)
        reference = standard.run if standard else None
        settings = asdict(order.solving), asdict(dates), reference
        return order, replace(
            inputs,
            job=replace(inputs.job, source=scenario, feed=None),
            reading_key=key_of(inputs.reading_key, facts),
            fingerprint=key_of(content_of(timetable, self.fleet), settings, facts),
            reference=reference,
            previous=earlier.run if earlier else None,
            facts=facts,
        )

    def _scenario(
        self,
        dates: Dates,
        timetable: Delivered,
        now: dt.datetime,
        standard: RunRecord | None,
        earlier: RunRecord | None,
    ) -> tuple[Scenario, list[str]]:
        """With the facts that are known by `now`, and the keys of their files."""
        before = earlier and self.history.allocation_on(earlier.span.first - dt.timedelta(1))
        start = format_moment(self.clock.start_of(dates.first))
        window = FactWindow(self._began(before or earlier), self._began(earlier), start, format_moment(now))
        reference, previous = self._plan(standard), self._plan(earlier)
        last = previous or reference
        scenario = read_for_dates(
            self.fleet or timetable.path,
            dates,
            timetable=self.fleet and timetable.path,
            terminals=terminals_of(reference, previous) | self.facts.stations(window),
            recorded=last and last.interpretation.for_a_new_plan(),
            **asdict(self.order.reading),
        )
        applied = earlier.facts if earlier else []
        return self.facts.added_to(scenario, window, previous, applied, lambda: self._plan(before))

    def _began(self, record: RunRecord | None) -> str:
        return format_moment(self.clock.start_of(record.span.first)) if record else ""

    def _plan(self, record: RunRecord | None) -> Plan | None:
        return read_plan(self._folder(record)) if record else None

    def _folder(self, record: RunRecord) -> Path:
        folder = self.scratch / record.run
        return folder if folder.exists() else self.history.download(record.run, folder)
