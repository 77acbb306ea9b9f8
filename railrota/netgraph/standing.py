"""Which rows with a `first_date` or a `last_date` hold in a plan that repeats."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from railrota.errors import InputError
from railrota.scenario import Scenario

DATED_TABLES = ("trains", "turns", "closures", "slots", "standby")


def holds_on(rows: pd.DataFrame, day: date) -> pd.Series:
    text = day.isoformat()
    return (rows["first_date"] <= text) & ((rows["last_date"] == "") | (rows["last_date"] >= text))


def without_dates(scenario: Scenario) -> Scenario:
    """The rows that hold on the horizon's dates; where it has none, those that never end."""
    tables = {name: getattr(scenario, name) for name in DATED_TABLES}
    dated = {name: rows for name, rows in tables.items() if _has_dates(rows)}
    if not dated:
        return scenario
    kept = {
        name: _standing(scenario, rows).assign(first_date="", last_date="") for name, rows in dated.items()
    }
    advice = "set first_date under [origin] to plan the rows of certain dates"
    if "trains" in kept and kept["trains"].empty:
        raise InputError(f"no row of trains.csv holds for a plan that repeats; {advice}, or allocate")
    notes = [
        f"{name}.csv: {count:,} of its rows do not hold for this plan, by their dates"
        + f"; {advice}" * (not scenario.origin.first_date)
        for name, rows in dated.items()
        if (count := len(rows) - len(kept[name]))
    ]
    return replace(scenario, notes=(*scenario.notes, *notes), **kept)


def _has_dates(rows: pd.DataFrame) -> bool:
    return any(name in rows and (rows[name] != "").any() for name in ("first_date", "last_date"))


def _standing(scenario: Scenario, rows: pd.DataFrame) -> pd.DataFrame:
    try:
        first = date.fromisoformat(scenario.origin.first_date)
    except ValueError:
        return rows[rows["last_date"] == ""].reset_index(drop=True)
    if scenario.settings.days == 1:
        return rows[holds_on(rows, first)].reset_index(drop=True)
    week = {str(day.isoweekday()): holds_on(rows, day) for day in (first + timedelta(n) for n in range(7))}
    days = ["".join(day for day in own if week[day][row]) for row, own in rows["days"].items()]
    rows = rows.assign(days=pd.array(days, dtype="str"))
    return rows[rows["days"] != ""].reset_index(drop=True)
