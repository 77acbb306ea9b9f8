"""The tables with a `days` column, laid out on the dates of an allocation.

Each of their `days` cells becomes a tuple of day numbers, as text. There are some days before the first and
after the last, for the runs and stands that cross the ends.
"""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from data_contracts import limits
from data_contracts.timetable import EVERY_DAY
from railrota.errors import InputError
from railrota.netgraph.standing import holds_on
from railrota.scenario import DAY, Dates, Scenario, Settings

DAYS_AFTER = 8  # a stand at the end may reach a slot of the week after


class Weekdays:
    """The day of the week that each day of an allocation runs as: 1 to 7, or 0 for none."""

    def __init__(self, scenario: Scenario, dates: Dates) -> None:
        self.dates = dates
        self._others = dict(
            zip(scenario.calendar["date"], scenario.calendar["runs_as"].tolist(), strict=True)
        )

    def __getitem__(self, day: int) -> int:
        date = self.dates.of(day)
        return self._others.get(date.isoformat(), date.isoweekday())


def dated_settings(settings: Settings, dates: Dates) -> Settings:
    """Without the rules and prices of a plan that repeats."""
    return replace(
        settings,
        horizon="week",
        dates=dates,
        rules=replace(settings.rules, max_rotation=inf),
        costs=replace(settings.costs, irregular=0.0),
        replan=replace(settings.replan, rotation=0.0),
    )


def dated_tables(scenario: Scenario, settings: Settings, opens: int) -> dict[str, Any]:
    """Standby and closures hold from `opens`: nothing before that is left to decide."""
    assert settings.dates
    weekdays = Weekdays(scenario, settings.dates)
    latest = max(np.max(times, initial=0) for times in _last_times(scenario))
    days = range(-int(latest // DAY) - 1, settings.days + DAYS_AFTER + 1)
    trains = _on_days(scenario.trains, weekdays, range(days.start, settings.days + 3))
    if (trips := sum(map(len, trains["days"]))) > limits.TRIPS.most:
        raise InputError(f"the allocation, with {trips:,} trips, {limits.TRIPS.refusal('take fewer days')}")
    closures, standby, slots = (
        _by_day(_on_days(table, weekdays, days))
        for table in (scenario.closures, scenario.standby, scenario.slots)
    )
    return {
        "trains": trains,
        "turns": _without_forced_ends(_on_days(scenario.turns, weekdays, days), trains, settings),
        "closures": _clipped(closures, settings, opens, settings.period + DAYS_AFTER * DAY),
        "standby": _clipped(standby, settings, opens, settings.period),
        "slots": slots[_midnights(slots, settings) + slots["start"] >= 0].reset_index(drop=True),
    }


def _last_times(scenario: Scenario) -> list[np.ndarray]:
    times = (
        scenario.trains["arrival"],
        scenario.closures["to"],
        scenario.standby["to"],
        scenario.slots["start"],
    )
    return [each.to_numpy(np.int64) for each in times]


def _on_days(table: pd.DataFrame, weekdays: Weekdays, days: range) -> pd.DataFrame:
    """A row that names one date and no days holds on that date, whatever it runs as."""
    runs = {day: table["days"].str.contains(str(day)).to_numpy(bool) for day in range(8)}
    named = (table["first_date"] != "") & (table["first_date"] == table["last_date"])
    named &= table["days"] == EVERY_DAY
    own: list[list[str]] = [[] for _ in range(len(table))]
    for day in days if len(table) else ():
        holds = holds_on(table, weekdays.dates.of(day)) & (named | runs[weekdays[day]])
        for row in np.flatnonzero(holds).tolist():
            own[row].append(str(day))
    table = table.assign(days=pd.Series(map(tuple, own), table.index, object), first_date="", last_date="")
    return table[np.array(list(map(bool, own)), bool)].reset_index(drop=True)


def _by_day(table: pd.DataFrame) -> pd.DataFrame:
    table = table.explode("days", ignore_index=True)
    return table.assign(days=pd.Series([(day,) for day in table["days"]], table.index, object))


def _midnights(table: pd.DataFrame, settings: Settings) -> np.ndarray:
    return (np.array([int(day) for (day,) in table["days"]], np.int64) - 1) * DAY - settings.day_starts


def _clipped(table: pd.DataFrame, settings: Settings, since: int, until: int) -> pd.DataFrame:
    midnight = _midnights(table, settings)
    ends = {
        "from": np.maximum(table["from"], since - midnight),
        "to": np.minimum(table["to"], until - midnight),
    }
    return table.assign(**ends)[ends["from"] < ends["to"]].reset_index(drop=True)


def _without_forced_ends(turns: pd.DataFrame, trains: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A forced turn binds only a trip after which the next train still leaves within the allocation."""
    if not (forced := turns["rule"] == "force").any():
        return turns
    named = _by_day(trains[trains["train"].isin({*turns["train"][forced], *turns["next_train"][forced]})])
    midnight = _midnights(named, settings)
    keys = zip(named["train"], named["days"], strict=True)
    arrivals = dict(zip(keys, midnight + named["arrival"], strict=True))
    leaves = midnight + named["departure"]
    last = leaves[leaves < settings.period].groupby(named["train"]).max().to_dict()
    days = [
        tuple(
            day
            for day in own
            if rule != "force" or arrivals.get((train, (day,)), inf) <= last.get(after, -inf)
        )
        for train, after, rule, own in turns[["train", "next_train", "rule", "days"]].to_numpy().tolist()
    ]
    return turns.assign(days=pd.Series(days, turns.index, object))
