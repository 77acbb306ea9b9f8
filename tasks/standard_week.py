"""The cyclic plan to which a network's allocations keep close: which week it is, and when it is due."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

from data_contracts.artifacts import RunRecord, key_of
from railrota.job import Revising
from tasks.inputs import Inputs, assemble, content_of
from tasks.order import Order
from tasks.service_days import ServiceDays
from tasks.store.history import LOOKING_BACK, RunHistory
from tasks.store.sources import fetch
from tasks.timetables import Delivered

WEEKS = 4


def ordinary_week(days: ServiceDays, date: dt.date) -> tuple[dt.date, tuple[int, ...]]:
    """Its Monday, and its trips by day: those that most of the weeks from `date` have, or else the most."""
    date = max(min(date, days.last - dt.timedelta(7 * (WEEKS - 1))), days.first)
    mondays = (date + dt.timedelta(7 * week - date.weekday()) for week in range(WEEKS))
    weeks = {
        monday: tuple(days.trips.get(monday + dt.timedelta(day), 0) for day in range(7)) for monday in mondays
    }
    alike = Counter(trips for trips in weeks.values() if any(trips))
    return max(weeks.items(), key=lambda week: (alike[week[1]], sum(week[1])))


class StandardWeek:
    """That of one timetable, as from one date. `in_force` is the one that it would replace."""

    def __init__(
        self, order: Order, timetable: Delivered, fleet: Path | None, date: dt.date, history: RunHistory
    ) -> None:
        self._order, self._fleet, self._history = replace(order, out=None), fleet, history
        timetable = replace(timetable, reading=order.reading)
        monday, trips = ordinary_week(timetable.days, date) if timetable.days else (None, ())
        self._key = key_of(content_of(timetable, fleet), trips)
        self._timetable = replace(timetable, reading=replace(order.reading, week=monday))
        self.in_force = self._cyclic(history.latest())

    def planned(self) -> RunRecord | None:
        """Also by a run that went no further, or whose allocation was held."""
        runs = (self.in_force, *islice(self._history.records(), LOOKING_BACK))
        return next(
            (run for run in runs if run and (run.state, run.fingerprint) == ("standard", self._key)), None
        )

    def is_accepted(self, standard: RunRecord) -> bool:
        """An allocation that keeps to it has been in force."""
        return any(
            each.reference == standard.run for each in islice(self._history.allocations(), LOOKING_BACK)
        )

    def inputs(self, revising: Revising, scratch: Path) -> tuple[Order, Inputs]:
        order, earlier = self._order, self.in_force.run if self.in_force else None
        inputs = assemble(
            order,
            self._timetable,
            self._fleet,
            Revising(False, revising.connection_templates, revising.rotation_templates),
            before=self._history.download(earlier, scratch / earlier) if earlier else None,
            start=fetch(order.start, scratch / "input") if order.start else None,
        )
        return order, replace(inputs, reference=earlier, fingerprint=self._key, is_standard=True)

    def _cyclic(self, run: str | None) -> RunRecord | None:
        """A network that has just been given vehicles keeps to its last plan, if that is not of one day."""
        record = self._history.cyclic_behind(run) if run else None
        return None if record and record.is_one_day else record
