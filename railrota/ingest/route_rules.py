"""Writes the rules of `routes.csv` into the trains and patterns of those routes."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from data_contracts.shorthand import CONDITIONS
from data_contracts.timetable import NEEDS
from railrota.ingest.raw import RawScenario
from railrota.ingest.timetable import Names, matches
from railrota.tables.findings import nearest, quoted

_TABLES = ("trains", "patterns")


def conditional(draft: RawScenario) -> pd.Series:
    """For each row of `routes`, whether it holds only for some of its route's trains."""
    rows = {row for column in CONDITIONS for row in draft.texts("routes", column.name)}
    return draft["routes"].index.to_series().isin(rows)


def apply_route_rules(draft: RawScenario, idle: Collection[Names] = ()) -> None:
    """A later row overrides an earlier one. From the first with a condition on, they wait for the legs."""
    rules = draft["routes"]
    if rules.empty:
        return
    _refuse_repeats(draft)
    names = {
        table: [
            draft.route_names.get(table, {}).get(row, (route,))
            for row, route in zip(draft[table].index.tolist(), draft[table]["route"].tolist(), strict=True)
        ]
        for table in _TABLES
    }
    routes = {*idle, *names["trains"], *names["patterns"]}
    found = {row: {route for route in routes if matches(rule, route)} for row, rule in rules["route"].items()}
    _report_unknown(draft, found, routes)
    plain = ~conditional(draft).cummax()
    for column in NEEDS:
        values: dict[Names, object] = {}
        for row, value in rules[column.name][draft.given("routes", column.name) & plain].items():
            values |= dict.fromkeys(found[row], value)
        for table in _TABLES if values else ():
            frame = draft[table]
            cells = [
                values.get(route, own) for route, own in zip(names[table], frame[column.name], strict=True)
            ]
            frame[column.name] = pd.Series(cells, frame.index, column.dtype)


def _refuse_repeats(draft: RawScenario) -> None:
    first: dict[tuple, int] = {}
    keys = draft["routes"][["route", *(column.name for column in CONDITIONS)]].fillna({"to": -1})
    faults = (
        (row, f"{quoted(key[0])} already has row {first[tuple(key)]}; keep one")
        for row, *key in keys.itertuples()
        if first.setdefault(tuple(key), row) != row
    )
    draft.findings.faults_in(draft.file("routes"), "route", faults)


def _report_unknown(draft: RawScenario, found: Mapping[Any, set[Names]], routes: set[Names]) -> None:
    """A route may be gone from next month's feed. That is a fault only if one like it has no rule."""
    rules = draft["routes"]["route"]
    covered = {route for row, each in found.items() if rules[row] != "*" for route in each}
    uncovered = sorted(name for route in routes - covered for name in route)
    for row in [row for row, each in found.items() if not each and draft.whole(*_TABLES)]:
        message, place = (
            f"the timetable has no route {quoted(rules[row])}",
            (draft.file("routes"), row, "route"),
        )
        if meant := nearest(rules[row], uncovered, 0.6):
            draft.findings.fault(f"{message}; did you mean {quoted(meant)}?", *place)
        else:
            draft.findings.note(f"{message}, so this row is not used", *place)
