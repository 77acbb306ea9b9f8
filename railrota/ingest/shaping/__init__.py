"""Writes what a planner has said once, of a station, a route or a line, into each train and empty run."""

from collections import defaultdict
from collections.abc import Collection

from railrota.ingest.empty_runs import estimate_empty_runs
from railrota.ingest.raw import ENDS, RawScenario
from railrota.ingest.route_rules import conditional
from railrota.ingest.shaping import closed_lines, wires
from railrota.ingest.shaping.legs import cut_into_legs
from railrota.ingest.shaping.needs import apply_needs
from railrota.ingest.shaping.sides import derive_sides
from railrota.ingest.shaping.when import When
from railrota.ingest.shaping.worksheet import Worksheet
from railrota.tables.findings import some


def shape(draft: RawScenario, terminals: Collection[str] = ()) -> None:
    """The draft is valid. Its empty runs also reach the stations in `terminals`."""
    closed_lines.add_other_direction(draft)
    named = {*terminals, *draft.named_stations()} - draft.terminals()
    if not (
        draft["stations"]["legs"].any()
        or wires.unwired_stations(draft)
        or conditional(draft).any()
        or draft["closures"]["line"].any()
        or (draft["turns"].index < 0).any()
        or (named and draft.calls)
    ):
        return
    sheet, usual = Worksheet(draft), draft.terminals()
    cut_into_legs(sheet)
    apply_needs(sheet)
    wires.keep_trains_under_wires(sheet)
    lines = closed_lines.closed_lines(sheet)
    closed_lines.cut_trains_back(sheet, lines)
    _part_trains_without_a_common_type(sheet)
    _reach(sheet, (named | {train[end] for train in sheet.trains for end in ENDS}) - usual)
    wires.keep_empty_runs_under_wires(sheet)
    closed_lines.keep_empty_runs_off(sheet, lines)
    derive_sides(sheet)
    sheet.write_back()


def _part_trains_without_a_common_type(sheet: Worksheet) -> None:
    """No unit could go on, and so there would be no plan."""
    rows_of, kept, suspects, week = defaultdict(list), [], [], sheet.draft.week
    for train in sheet.trains:
        rows_of[train["train"]].append(train)
    for row in sheet.turns:
        left = [When.of(row, week)]
        for one in rows_of[row["train"]] if row["derived"] else ():
            for other in rows_of[row["next_train"]]:
                types = one["unit_types"], other["unit_types"]
                if all(types) and set(types[0]).isdisjoint(types[1]):
                    overnight = other["departure"] < one["arrival"]
                    both = When.of(one, week).split(When.of(other, week).later(-overnight))[0]
                    if both and any(each.split(both)[0] for each in left):
                        left = [rest for each in left for rest in each.split(both)[1]]
                        what = f"needs {some(types[0])} to {one['destination']}, then {some(types[1])}"
                        suspects.append(
                            one.suspect("through", what, "planned as two trains", one["destination"])
                        )
        kept += [row | each._asdict() for each in left] if row["derived"] else [row]
    sheet.turns = kept
    sheet.draft.findings.report("Riders must change trains, as no type may run both parts", suspects)


def _reach(sheet: Worksheet, stations: set[str]) -> None:
    """Where there are empty runs, a station on the way that has become a terminal gets its own."""
    draft, runs = sheet.draft, sheet.draft["deadheads"]
    new = stations.intersection(sheet.stations)
    draft.add_stations(new)
    if new and len(runs) and draft.settings.get("timetable.deadheads", True):
        more = estimate_empty_runs(sheet.sections, runs, new)
        draft.add_rows("deadheads", more[more["origin"].isin(new) | more["destination"].isin(new)])
        draft.findings.note(
            f"Empty runs to and from {some(sorted(new))} are estimates, along the trains' stops."
        )
