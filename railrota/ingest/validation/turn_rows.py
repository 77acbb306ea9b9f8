"""Faults in `turns.csv`: rows that repeat or contradict each other, and through trains that can't be."""

from collections import defaultdict
from itertools import islice
from typing import Any

import pandas as pd

from railrota.ingest.raw import RawScenario
from railrota.ingest.validation.timetable import share_dates
from railrota.netgraph.through import LONGEST_STOP, ThroughConnection, through_connections
from railrota.tables.findings import FAULTS_PER_COLUMN, quoted
from railrota.tables.parsing import records


def check_turn_rows(draft: RawScenario, trains: pd.DataFrame) -> None:
    if not (_check_repeats(draft) and draft.whole("trains", "patterns") and draft.legible("settings")):
        return
    turns, file = draft["turns"], draft.file("turns")
    connections = list(through_connections(trains, turns, draft.week))
    apart = {
        each.row: f"{quoted(each.trip[0])} ends at {quoted(each.destination)}, but "
        f"{quoted(each.next_trip[0])} starts at {quoted(each.origin)}; a through train stops at one station"
        for each in connections
        if each.destination != each.origin and not _meet_on_other_dates(trains, each)
    }
    draft.findings.faults_in(file, "next_train", apart.items())
    _check_branches(draft, connections)
    known = turns["train"].isin(trains["train"]) & turns["next_train"].isin(trains["train"])
    idle = known & (turns["rule"] == "through") & ~turns.index.isin([each.row for each in connections])
    for row in islice(records(turns[idle]), FAULTS_PER_COLUMN):
        soon = f"within {LONGEST_STOP // 3600} hours after {quoted(row.train)} arrives"
        message = f"{quoted(row.next_train)} never leaves {soon}, so this row joins no trips"
        draft.findings.note(message, file, row.Index if row.Index > 0 else None)


def _meet_on_other_dates(trains: pd.DataFrame, connection: ThroughConnection) -> bool:
    """A train that is cut back on some dates still goes on as before on the others."""
    one, other = (trains[trains["train"] == trip[0]] for trip in (connection.trip, connection.next_trip))
    dated = any((rows[["first_date", "last_date"]] != "").any(axis=None) for rows in (one, other))
    return dated and one["destination"].isin(other["origin"]).any()


def _check_repeats(draft: RawScenario) -> bool:
    """On any day two trains have one row; or two, if all units of a through train must go on."""
    taken: dict[tuple[str, str, str], list[Any]] = defaultdict(list)
    again: dict[int, str] = {}
    for row in records(draft["turns"]):
        for day in row.days if draft.week else "1":
            rows = taken[row.train, row.next_train, day]
            clashes = (
                each.Index
                for each in rows
                if {each.rule, row.rule} != {"through", "force"} and share_dates(each, row)
            )
            if (first := next(clashes, 0)) > 0:
                again[row.Index] = f"{quoted(row.train)} and {quoted(row.next_train)} already has row {first}"
            else:
                rows.append(row)
    faults = ((row, f"{message}; keep one") for row, message in again.items())
    draft.findings.faults_in(draft.file("turns"), "next_train", faults)
    return not again


def _check_branches(draft: RawScenario, connections: list[ThroughConnection]) -> None:
    for column, end, wording in ("train", "trip", "divide into"), ("next_train", "next_trip", "be made of"):
        ways, third = defaultdict(set), {}
        for each in connections:
            train, day = trip = getattr(each, end)
            ways[trip].add((each.trip, each.next_trip))
            if len(ways[trip]) > 2:
                name = quoted(train) + f" on day {day}" * draft.week
                third[each.row] = f"{name} can {wording} two through trains at most; this is one more"
        draft.findings.faults_in(draft.file("turns"), column, third.items())
