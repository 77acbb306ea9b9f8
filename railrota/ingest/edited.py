"""A scenario that a program built or changed is validated as if it came from files."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import pandas as pd

from data_contracts import fleet
from data_contracts.scenario import INPUT_TABLES, TABLES
from railrota.errors import InputError
from railrota.ingest import settings
from railrota.ingest.raw import RawScenario
from railrota.ingest.validation import validate
from railrota.ingest.writing import as_given
from railrota.interpretation import Interpretation
from railrota.scenario import Scenario
from railrota.tables.values import sheet_of

# A frame can be changed in place, so a scenario is known by its content too.
_DIGESTS: WeakKeyDictionary[Scenario, bytes] = WeakKeyDictionary()
_READERS: WeakKeyDictionary[Scenario, Callable[..., Scenario]] = WeakKeyDictionary()


def mark_valid(scenario: Scenario, read: Callable[..., Scenario] | None = None) -> Scenario:
    """Spare a scenario that was just read a second validation, for as long as it is not changed.

    `read` reads it again, as `recorded` in a plan.
    """
    _DIGESTS[scenario] = _digest(scenario)
    if read and scenario.origin.feed:
        _READERS[scenario] = read
    return scenario


def reader_of(scenario: Scenario) -> Callable[..., Scenario] | None:
    """Of a feed that has not been changed since it was read."""
    known = isinstance(scenario, Scenario) and scenario in _READERS
    return _READERS[scenario] if known and _DIGESTS[scenario] == _digest(scenario) else None


def validated(scenario: Scenario, recorded: Interpretation | None = None) -> Scenario:
    """The scenario with its declared columns, types and defaults. Raises `InputError` with every fault.

    An unchanged feed loses its through trains for a plan that is `recorded` to be made without them.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"a {type(scenario).__name__} is not a Scenario; get one from read_scenario")
    if scenario in _DIGESTS and _DIGESTS[scenario] == _digest(scenario):
        if recorded and scenario.interpretation.through > recorded.through and scenario in _READERS:
            return (
                _READERS[scenario](recorded=recorded)
                if (scenario.turns["rule"] == "through").any()
                else scenario
            )
        return scenario
    draft = RawScenario()
    entries = settings.entries_of(scenario.settings, "scenario.settings")
    draft.settings = settings.parse_settings(entries, "scenario.settings", draft.findings)
    if "horizon" not in draft.settings:
        draft.unreadable.add("settings")
    sheets = {}
    for name, table in TABLES.items():
        if isinstance(getattr(scenario, name), pd.DataFrame):
            sheets[name] = sheet_of(as_given(scenario, name), table, f"scenario.{name}")
            for column in {*INPUT_TABLES[name].names}.intersection(sheets[name].header) - {*table.names}:
                message = "takes effect only when files are read; write the scenario, and add it there"
                draft.findings.fault(message, f"scenario.{name}", None, column)
        elif getattr(scenario, name) is not None:
            draft.findings.fault("is not a table; give a pandas DataFrame", f"scenario.{name}")
            draft.unreadable.add(name)
    draft.add_sheets(sheets)
    if draft["unit_types"].empty and draft.whole("unit_types"):
        draft.add_default_fleet([fleet.DEFAULT_TYPE])
    validate(draft)
    draft.findings.raise_faults()
    clean = draft.to_scenario()
    # What was said of a row in its file is not said again of the same row in its frame.
    told = "\n".join(scenario.notes)
    new = [note for note in clean.notes if note.split(": ", 1)[-1] not in told]
    frames = {name: getattr(clean, name) for name in TABLES}
    return replace(scenario, settings=clean.settings, notes=(*scenario.notes, *new), **frames)


def _digest(scenario: Scenario) -> bytes:
    digest = hashlib.blake2b(repr(scenario.settings).encode())
    for name in TABLES:
        frame = getattr(scenario, name)
        digest.update(repr(frame.index).encode())
        for label, cells in frame.items():
            plain = cells.dtype.kind in "biuf"
            digest.update(repr((label, cells.dtype, None if plain else cells.tolist())).encode())
            digest.update(cells.to_numpy().tobytes() if plain else b"")
    return digest.digest()
