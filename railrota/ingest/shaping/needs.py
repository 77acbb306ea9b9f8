"""Applies the rows of `routes.csv` that hold on a section, in one direction, on some days or at some hours.

A row sets a value on each step of the line that it covers, over that of earlier rows. A train, or a leg,
takes the strictest of the values along its way.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from math import isnan
from typing import Any

from data_contracts.settings import DAY
from data_contracts.timetable import EVERY_DAY, NEEDS
from railrota.ingest.route_rules import conditional
from railrota.ingest.shaping.track import Step
from railrota.ingest.shaping.worksheet import SHARED, CallingTrain, Cells, Worksheet
from railrota.ingest.timetable import matches
from railrota.tables.cells import format_time
from railrota.tables.findings import quoted, some, suggestion

Steps = list[tuple[int, Step]]


def _common(lists: list[tuple[str, ...]]) -> tuple[str, ...] | None:
    """None if no type is in all of them. An empty list is all types."""
    given = [each for each in lists if each]
    return (tuple(name for name in given[0] if all(name in each for each in given)) or None) if given else ()


_STRICTEST: dict[str, Callable[[list[Any]], Any]] = {
    **dict.fromkeys(("min_seats", "min_first_seats", "demand"), max),
    **dict.fromkeys(("max_length", "earlier", "later"), min),
    "unit_types": _common,
    "requires": lambda lists: tuple(dict.fromkeys(name for each in lists for name in each)),
}


class _Rule:
    def __init__(self, sheet: Worksheet, row: int, cells: Cells, filled: list[str]) -> None:
        self.row, self.cells, self.used = row, cells, False
        self.values = {column: cells[column] for column in filled}
        self.has_route = cache(lambda names: matches(cells["route"], names))
        self._track = sheet.track
        line = self._track.line(*cells["section"]) if len(cells["section"]) == 2 else ()
        self.section = {*pairwise(line), *pairwise(line[::-1])}

    def covers(self, train: CallingTrain, steps: Steps) -> set[int]:
        """The places of those of the train's steps on which it holds."""
        cells = self.cells
        own = [n for n, (_, step) in enumerate(steps) if not cells["section"] or step in self.section]
        if not own:
            return set()
        since = train.calls[steps[own[0]][0]].departure - cells["from"]
        if since < 0 if isnan(cells["to"]) else since % DAY >= cells["to"] - cells["from"]:
            return set()
        if goal := cells["towards"]:
            start, reached = steps[own[0]][1][0], [steps[n][1][1] for n in own]
            if goal not in reached and self._track.length(reached[-1], goal) >= self._track.length(
                start, goal
            ):
                return set()
        return set(own)


def apply_needs(sheet: Worksheet) -> None:
    """The rows before the first one with a condition are already in the trains."""
    draft = sheet.draft
    table = draft["routes"][conditional(draft).cummax()]
    if table.empty or not _known_places(sheet):
        return
    given = {column.name: draft.texts("routes", column.name) for column in NEEDS}
    rules = [
        _Rule(sheet, row, dict(table.loc[row]), [name for name in given if row in given[name]])
        for row in table.index.tolist()
    ]
    weekday = draft.weekday  # Without a date, a day is all days.
    if not (draft.week or weekday) and (table["days"] != EVERY_DAY).any():
        message = 'is not used, as the horizon is a day and not "week"'
        draft.findings.note(message, draft.file("routes"), None, "days")
    sheet.trains = [new for train in sheet.trains for new in _by_days(sheet, train, rules, weekday)]
    for rule in [rule for rule in rules if not rule.used and conditional(draft)[rule.row]]:
        draft.findings.note("no train meets the conditions of this row", draft.file("routes"), rule.row)


def _by_days(sheet: Worksheet, train: CallingTrain, rules: list[_Rule], weekday: str) -> list[CallingTrain]:
    rules = [rule for rule in rules if rule.has_route(train.routes)]
    steps = list(sheet.track.steps(train.calls)) if rules else []
    covered = {rule: places for rule in rules if (places := rule.covers(train, steps))}
    if not covered:
        return [train]
    if not sheet.draft.week:
        own = [rule for rule in covered if weekday in rule.cells["days"]]
        return [train.changed(**_values(sheet, train, own, covered, len(steps)))]
    days: dict[tuple[_Rule, ...], str] = defaultdict(str)
    for day in train["days"]:
        days[tuple(rule for rule in covered if day in rule.cells["days"])] += day
    return [
        train.changed(**_values(sheet, train, list(own), covered, len(steps)), days=each)
        for own, each in days.items()
    ]


def _values(
    sheet: Worksheet, train: CallingTrain, rules: list[_Rule], covered: dict[_Rule, set[int]], steps: int
) -> Cells:
    values = {}
    for rule in rules:
        rule.used = True
    for column in {column for rule in rules for column in rule.values}:
        left, found = set(range(steps)), []
        for rule in reversed(rules):
            if column in rule.values and left & covered[rule]:
                whole = column in SHARED and not rule.section
                found.append(round(rule.values[column] * train.share, 6) if whole else rule.values[column])
                left -= covered[rule]
        strictest = _STRICTEST.get(column)
        values[column] = strictest(found + [train[column]] * bool(left)) if strictest else found[0]
    if "origin" in train.cut_ends:
        values.pop("reversals", None)
    if values.get("unit_types", ()) is None:
        rows = [rule.row for rule in rules if "unit_types" in rule.values]
        sheet.draft.findings.fault(
            f"no type may run all the way from {train['origin']} to {train['destination']}, as "
            f"{quoted(train['train'])} does at {format_time(train['departure'])}, by the rows "
            f"{some(list(map(str, rows)))}; allow a type throughout",
            sheet.draft.file("routes"),
            rows[-1],
            "unit_types",
        )
        del values["unit_types"]
    return values


def _known_places(sheet: Worksheet) -> bool:
    draft, known = sheet.draft, set(sheet.stations)
    faults = len(draft.findings.faults)
    for row, section, towards in draft["routes"][["section", "towards"]].itertuples():
        place = draft.file("routes"), row
        if towards and towards not in known:
            message = f"no train calls at {quoted(towards)}{suggestion(towards, known)}"
            draft.findings.fault(message, *place, "towards")
        if section and (len(section) != 2 or section[0] == section[1]):
            advice = "write the stations at its two ends, with | between them if a name has a space"
            draft.findings.fault(f"is no section; {advice}", *place, "section")
        elif unknown := [name for name in section if name not in known]:
            message = f"no train calls at {quoted(unknown[0])}{suggestion(unknown[0], known)}"
            draft.findings.fault(message, *place, "section")
        elif section and not sheet.track.line(*section):
            draft.findings.fault(f"no line of the timetable links {' and '.join(section)}", *place, "section")
    return len(draft.findings.faults) == faults
