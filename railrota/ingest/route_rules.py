"""Writes the rules of `routes.csv` into the trains and patterns of those routes."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from data_contracts.timetable import NEEDS
from railrota.ingest.raw import RawScenario
from railrota.ingest.timetable import Names, matches
from railrota.tables.findings import nearest, quoted

_TABLES = ("trains", "patterns")


def apply_route_rules(
    draft: RawScenario, imported: Mapping[str, pd.Series], idle: Collection[Names] = ()
) -> None:
    """A later row overrides an earlier one. `imported` has, by table, the route names of imported rows."""
    rules = draft["routes"]
    if rules.empty:
        return
    names = {
        table: pd.Series([(route,) for route in draft[table]["route"]], draft[table].index, object)
        for table in _TABLES
    }
    for table, rows in imported.items():
        names[table].update(rows)
    routes = {*idle, *names["trains"], *names["patterns"]}
    found = {row: {route for route in routes if matches(rule, route)} for row, rule in rules["route"].items()}
    _report_unknown(draft, found, routes)
    for column in NEEDS:
        values: dict[Names, object] = {}
        for row, value in rules[column.name][draft.given("routes", column.name)].items():
            values |= dict.fromkeys(found[row], value)
        for table in _TABLES if values else ():
            frame = draft[table]
            cells = [
                values.get(route, own) for route, own in zip(names[table], frame[column.name], strict=True)
            ]
            frame[column.name] = pd.Series(cells, frame.index, column.dtype)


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
