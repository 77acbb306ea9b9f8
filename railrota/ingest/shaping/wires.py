"""Keeps the types that need wires off the trips and empty runs that reach or pass a station without them."""

import pandas as pd

from railrota.ingest.raw import RawScenario
from railrota.ingest.shaping.worksheet import Worksheet
from railrota.tables.findings import FAULTS_PER_COLUMN, counted, quoted, some, suggestion


def unwired_stations(draft: RawScenario) -> set[str]:
    return set(draft["stations"]["station"][~draft["stations"]["wires"]])


def keep_trains_under_wires(sheet: Worksheet) -> None:
    draft, unwired = sheet.draft, unwired_stations(sheet.draft)
    if not unwired:
        return
    _note_unknown(sheet, unwired)
    if not draft["unit_types"]["needs_wires"].any():
        draft.findings.note(
            "Some stations have no wires, but no unit type has needs_wires, so all may go there."
        )
        return
    free, names, stuck = _free_types(draft), set(), dict[str, str]()
    for place, train in enumerate(sheet.trains):
        if met := [name for _, step in sheet.track.steps(train.calls) for name in step if name in unwired]:
            names.add(train["train"])
            sheet.trains[place] = train.changed(unit_types=_among(train["unit_types"], free))
            if not sheet.trains[place]["unit_types"]:
                stuck.setdefault(met[0], train["number"] or train["train"])
    rows = dict(zip(draft["stations"]["station"], draft["stations"].index, strict=True))
    for station, name in list(stuck.items())[:FAULTS_PER_COLUMN]:
        message = (
            f"{quoted(name)} reaches {quoted(station)}, but all the types that may run it need wires; "
            "allow it another type"
        )
        draft.findings.fault(message, draft.file("stations"), rows[station], "wires")
    draft.findings.note(
        f"Off the wires at {some(sorted(unwired))}: only {some(free)} may run the "
        f"{counted(len(names), 'train')}, and the empty runs, that reach or pass them."
    )


def keep_empty_runs_under_wires(sheet: Worksheet) -> None:
    draft, unwired = sheet.draft, unwired_stations(sheet.draft)
    runs = draft["deadheads"]
    if not (unwired and len(runs) and draft["unit_types"]["needs_wires"].any()):
        return
    steps = {(near, name) for name in unwired for near in sheet.track.neighbours.get(name, ())}
    off = sheet.track.need(runs, steps) | runs["origin"].isin(unwired) | runs["destination"].isin(unwired)
    free = _free_types(draft)
    allowed = {own: _among(own, free) for own in set(runs["unit_types"])}
    types = [allowed[own] if bare else own for own, bare in zip(runs["unit_types"], off, strict=True)]
    runs = runs.assign(unit_types=pd.Series(types, runs.index, object))
    draft.frames["deadheads"] = runs[~off | runs["unit_types"].map(bool)]


def _free_types(draft: RawScenario) -> tuple[str, ...]:
    return tuple(draft["unit_types"]["unit_type"][~draft["unit_types"]["needs_wires"]])


def _among(allowed: tuple[str, ...], free: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in allowed or free if name in free)


def _note_unknown(sheet: Worksheet, unwired: set[str]) -> None:
    draft = sheet.draft
    known = {*sheet.stations, *draft.terminals()}
    for row, name in draft["stations"]["station"][draft["stations"]["station"].isin(unwired - known)].items():
        message = f"no train is known to reach or pass {quoted(name)}{suggestion(name, known)}"
        draft.findings.note(message, draft.file("stations"), int(str(row)), "wires")
