"""Any kind of input, read for the dates of an allocation."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from data_contracts.timetable import EVERY_DAY
from railrota.errors import InputError
from railrota.ingest.reading import read_own, read_scenario
from railrota.ingest.sources import identify
from railrota.netgraph.standing import holds_on
from railrota.scenario import Dates, Scenario

_ONCE_EACH = {"stations": ["station"], "deadheads": ["origin", "destination"], "unit_types": ["unit_type"]}


def read_for_dates(path: str | Path, dates: Dates | None, **options: Any) -> Scenario:
    """`options` are those of `read_scenario`. A feed's trains and turns get a row for each of their dates."""
    if dates is None:
        return read_scenario(path, **options)
    options = {name: value for name, value in options.items() if name not in ("date", "week")}
    own, named = read_own(Path(path), fed=bool(options.get("timetable")))
    timetable = options.get("timetable") or named
    if not timetable:
        return read_scenario(path, **options)
    if Path(timetable).exists() and identify(Path(timetable))[0] != "gtfs":
        return read_scenario(path, week=_monday(dates.first), **options)
    # The days before and after have the trips that cross `day_starts`, and those that they go on as.
    wanted = [dates.of(day) for day in range(dates.days + 2)]
    weeks, idle = {}, None
    for monday in dict.fromkeys(map(_monday, wanted)):
        try:
            weeks[monday] = read_scenario(path, week=monday, **options)
        except InputError as error:
            if "no train runs" in str(error):
                idle = error
            elif any(_monday(day) == monday for day in wanted[1:-1]):
                raise
    days = [day for day in wanted if _monday(day) in weeks]
    if not any(day in days for day in wanted[1:-1]):
        raise idle or InputError(f"no train runs from {dates.first}")
    scenario = weeks[_monday(next(day for day in days if day >= dates.first))]
    tables: dict[str, Any] = {
        name: pd.concat([_on(getattr(weeks[_monday(day)], name), day) for day in days], ignore_index=True)
        for name in ("trains", "turns")
    }
    for name, key in _ONCE_EACH.items():
        rows = pd.concat([getattr(week, name) for week in (scenario, *weeks.values())])
        tables[name] = rows.drop_duplicates(key, ignore_index=True)
    for name in "portions", "closures":
        rows = pd.concat([getattr(week, name) for week in weeks.values()])
        tables[name] = rows.drop_duplicates(ignore_index=True)
    empty = [str(day) for day in wanted[1:-1] if day not in days]
    notes = [note for week in weeks.values() for note in week.notes if "does not balance" not in note]
    return replace(
        scenario,
        settings=replace(scenario.settings, horizon="week" if own.week else "day"),
        origin=replace(scenario.origin, first_date=dates.first.isoformat()),
        notes=(*dict.fromkeys(notes), *[f"No train runs on {', '.join(empty)}."] * bool(empty)),
        calls={},
        **tables,
    )


def _monday(day: date) -> date:
    return day - timedelta(day.weekday())


def _on(rows: pd.DataFrame, day: date) -> pd.DataFrame:
    rows = rows[rows["days"].str.contains(str(day.isoweekday())) & holds_on(rows, day)]
    return rows.assign(days=EVERY_DAY, first_date=day.isoformat(), last_date=day.isoformat())
