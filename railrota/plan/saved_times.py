"""The times of `duties.csv` after a spreadsheet has saved it: it shows 24:32 as 00:32, and saves it so."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from data_contracts.settings import DAY
from railrota.plan.form import run_key
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import leaves, to_frame
from railrota.scenario import Scenario, Settings
from railrota.tables.cells import CellError, format_time, parse_time
from railrota.tables.clocks import LONGEST_NIGHT, on_next_day
from railrota.tables.parsing import records


def with_plain_times(duties: pd.DataFrame) -> pd.DataFrame:
    arrivals = duties["arrival"] + DAY * on_next_day(duties["departure"], duties["arrival"], LONGEST_NIGHT)
    begins = list(map(_services_at, duties["services_at"], arrivals))
    return duties.assign(arrival=arrivals, services_at=pd.Series(begins, duties.index, object))


def _services_at(texts: tuple[str, ...], arrival: float) -> tuple[str, ...]:
    """A spreadsheet takes a list of one time for a time, and may save it with a date or with PM."""
    if texts:
        with suppress(CellError):
            begins = parse_time(" ".join(texts))
            late = begins < min(arrival, DAY) and 0 <= begins + DAY - arrival <= LONGEST_NIGHT
            return (format_time(begins + DAY * late),)
    return texts


def as_timetabled(plan: Plan, scenario: Scenario) -> Plan:
    """A departure at 00:10 may be one at 24:10. For a trip the timetable tells, and else its duty's order."""
    duties = plan.duties
    late = scenario.trains["departure"] + 60 * scenario.trains["later"] >= DAY
    small_hours = (duties["activity"] == "empty") & (duties["departure"] < scenario.settings.day_starts)
    if (duties["departure"] >= DAY).any() or not (late.any() or small_hours.any()):
        return plan
    rows = Roster(duties).rows
    # An allocation and a plan that repeats count their days differently.
    same_days = (plan.allocation is None) == (scenario.settings.dates is None)
    trips = defaultdict(list)
    for trip in records(scenario.trips()):
        trips[trip.train, trip.day * same_days].append(trip)
    days = [_days_lost(row, trips[row.train, row.day * same_days]) for row in rows]
    rows = [_later(row, lost) for row, lost in zip(rows, days, strict=True)]
    if scenario.settings.days > 1 and same_days:
        lost = _empty_runs_lost(Roster(rows), scenario.settings, damaged=any(days))
        rows = [_later(row, run_key(row) in lost) if row.activity == "empty" else row for row in rows]
        days += [len(lost)]
    if not any(days):
        return plan
    mended = to_frame(rows).set_axis(duties.index)
    return replace(plan, duties=duties.assign(**mended[["departure", "arrival", "services_at"]]))


def _days_lost(row: Row, trips: list[Any]) -> int:
    if row.activity != "trip" or row.departure is None:
        return 0
    lost = []
    for trip in trips:
        days = round((trip.departure - row.departure) / DAY)
        if days >= 0 and -60 * trip.earlier <= row.departure + days * DAY - trip.departure <= 60 * trip.later:
            lost.append(days)
    return min(lost, default=0)


def _empty_runs_lost(roster: Roster, settings: Settings, damaged: bool) -> set[tuple]:
    """Those that fit between their neighbours a day later; unless the file is `damaged`, only then."""
    lost = set()
    for rows in roster.duties.values():
        runs = [row for row in rows if row.is_run and row.departure is not None]
        earliest = 0
        for place, row in enumerate(runs):
            if row.activity == "empty" and (row.departure or 0) < settings.day_starts:
                sure = (each for each in runs[place:] if each.activity == "trip")
                latest = next((leaves(each, settings) for each in sure), settings.period)
                now, then = (earliest <= leaves(_later(row, days), settings) <= latest for days in (0, 1))
                if then and (damaged or not now):
                    lost.add(run_key(row))
                    row = _later(row, 1)
            earliest = leaves(row, settings)
    return lost


def _later(row: Row, days: int) -> Row:
    if not days or row.departure is None or row.arrival is None:
        return row
    arrival = row.arrival + days * DAY
    return row._replace(
        departure=row.departure + days * DAY,
        arrival=arrival,
        services_at=_services_at(row.services_at, arrival),
    )
