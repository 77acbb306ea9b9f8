"""Everything that is wrong, doubtful or worth knowing about an input, as one table."""

import re
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from railrota.errors import Fault, InputError
from railrota.ingest.reading import read_scenario
from railrota.ingest.suspects import Inspection, Suspect

FAULT, NOTE = "fault", "note"
# A plain note begins with its place, as a fault does.
_PLACED = re.compile(
    r"(?P<file>[^:]*?(?:\.[a-zA-Z]{3,4}|\bsheet\b[^:]*?|(?=, row \d)))"
    r"(?:, row (?P<row>\d+))?(?:, column (?P<column>[^:]+))?: (?P<message>.*)",
    re.S,
)


def inspect_timetable(path: str | Path, **options: Any) -> pd.DataFrame:
    """A row for each fault, suspect and note, in that order. `options` are those of `read_scenario`.

    A fault keeps the input from being planned, and may hide what else there is to find.
    """
    inspection, faults = Inspection(), list[Fault]()
    try:
        read_scenario(path, inspection=inspection, **options)
    except InputError as error:
        faults += error.faults
    notes = (note for note in dict.fromkeys(inspection.notes) if note not in inspection.summaries)
    found = [
        *(_row(FAULT, fault, "nothing is planned") for fault in faults),
        *(_located(suspect, inspection) for suspect in dict.fromkeys(inspection.suspects)),
        *(_row(NOTE, _placed(note)) for note in notes),
    ]
    columns = [each.name for each in fields(Suspect)]
    return pd.DataFrame(map(astuple, found), columns=columns).astype({"row": "Int64"})


def _located(suspect: Suspect, inspection: Inspection) -> Suspect:
    file, row, _ = inspection.locate(suspect.file, suspect.row)
    return replace(suspect, file=file, row=row)


def _row(kind: str, fault: Fault, done: str = "") -> Suspect:
    what = str(Fault(fault.message, column=fault.column))
    return Suspect(kind=kind, file=fault.file, row=fault.row, what=what, done=done)


def _placed(note: str) -> Fault:
    parts = _PLACED.fullmatch(note)
    if not parts:
        return Fault(note)
    return Fault(parts["message"], parts["file"], int(parts["row"] or 0) or None, parts["column"] or "")
