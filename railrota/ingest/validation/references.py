"""Keys and references, as the tables declare them."""

import re
from collections.abc import Iterator
from unicodedata import normalize

import pandas as pd

from data_contracts.scenario import INPUT_TABLES
from data_contracts.table import Column
from railrota.ingest.raw import RUNS, RawScenario
from railrota.tables.cells import split_list
from railrota.tables.findings import nearest, quoted, some, suggestion
from railrota.tables.headings import canonical

_MOST_HINTS = 20


def check_keys(draft: RawScenario) -> None:
    for table in (INPUT_TABLES[name] for name in draft.sheets if INPUT_TABLES[name].key):
        columns = [draft.texts(table.name, column) for column in table.key]
        first: dict[tuple[tuple[str, ...], ...], int] = {}
        again = {}
        for row in [row for row in columns[0] if all(row in column for column in columns)]:
            texts = [column[row] for column in columns]
            key = tuple(
                tuple(sorted(_items(text, table[name]))) for text, name in zip(texts, table.key, strict=True)
            )
            if first.setdefault(key, row) != row:
                again[row] = f"{' and '.join(map(quoted, texts))} already has row {first[key]}; keep one"
        draft.findings.faults_in(draft.file(table.name), table.key[-1], again.items())


def check_references(draft: RawScenario, trains: pd.DataFrame) -> None:
    terminals = draft.terminals()
    targets = {
        "train": {*trains["train"].tolist(), *draft.names("trains", "train")},
        "pattern": draft.names("trains", "pattern") | draft.names("patterns", "pattern"),
        "station": terminals | draft.names("stations", "station"),
        "unit type": draft.names("unit_types", "unit_type"),
        "pool": draft.names("pools", "pool"),
        "service": draft.names("maintenance", "service"),
        "vehicle": draft.names("vehicles", "vehicle"),
    }
    complete = {
        "train": draft.legible("trains") and draft.whole("patterns"),
        "pattern": draft.legible("trains", "patterns"),
        "station": draft.legible(*RUNS, "stations"),
        "unit type": draft.legible("unit_types"),
        "pool": draft.legible("pools"),
        "service": draft.legible("maintenance"),
        # A list of reports leaves the other vehicles to a previous allocation.
        "vehicle": draft.legible("vehicles")
        and len(targets["vehicle"]) > len(draft.texts("vehicles", "reported")),
    }
    for name in draft.sheets:
        for column in INPUT_TABLES[name].columns:
            if column.refers and complete[column.refers]:
                unknown = _unknown(draft.texts(name, column.name), column, targets[column.refers])
                draft.findings.faults_in(draft.file(name), column.name, unknown)
    if complete["station"]:
        _note_stations(draft, terminals)


def _items(text: str, column: Column) -> tuple[str, ...]:
    return split_list(text) if column.kind == "list" else (text.casefold() if column.choices else text,)


def _unknown(cells: dict[int, str], column: Column, known: set[str]) -> Iterator[tuple[int, str]]:
    for row, text in cells.items():
        items = _items(text, column)
        for item in (item for item in dict.fromkeys(items) if item not in known):
            missing = f"there is no {column.refers} {quoted(item)}"
            if len(items) > 1 and any(item in name.split() and name in text for name in known):
                yield row, f"{missing}; end each name with | if one contains a space"
                break
            if column.kind == "list" and re.search("[,;]", item):
                yield row, f"{missing}; separate names by spaces or by |"
                break
            hint = suggestion(item, sorted(known))
            yield row, missing + (hint or f"; the scenario has {some(sorted(known)) or 'none'}")


def _note_stations(draft: RawScenario, terminals: set[str]) -> None:
    """A misspelt station is a valid new one, so it can only be pointed out."""
    stations = draft["stations"]["station"]
    listed = stations[stations.index > 0]
    unlisted = sorted(terminals - set(listed))
    unused = listed[~listed.isin(terminals)].head(_MOST_HINTS)
    for row, station in zip(unused.index, unused, strict=True):
        place = (draft.file("stations"), row, "station")
        if meant := nearest(station, unlisted, 0.75):
            draft.findings.note(
                f"no train starts or ends at {quoted(station)}; did you mean {quoted(meant)}?", *place
            )
    note_spellings(draft, terminals, "stations")


def note_spellings(draft: RawScenario, names: set[str], plural: str) -> None:
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(canonical(normalize("NFKC", name).rstrip(".")), []).append(name)
    for alike in [alike for alike in spellings.values() if len(alike) > 1][:_MOST_HINTS]:
        draft.findings.note(f"{' and '.join(map(quoted, alike))} are planned as different {plural}.")
