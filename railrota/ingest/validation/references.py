"""Keys and references, as the tables declare them."""

from collections.abc import Iterator

import pandas as pd

from data_contracts.scenario import INPUT_TABLES
from railrota.ingest.draft import Draft
from railrota.ingest.findings import nearest, quoted, some, suggestion
from railrota.ingest.sheet import canonical

_MOST_HINTS = 20


def check_keys(draft: Draft) -> None:
    for name in draft.sheets:
        table = INPUT_TABLES[name]
        if not table.key:
            continue
        keys = draft[name][list(table.key)]
        if table[table.key[0]].kind == "list":
            keys = keys.map(lambda items: " ".join(sorted(items)))
        again = keys.duplicated()
        if again.any():
            first = keys.index.to_series().groupby([keys[column] for column in table.key]).transform("first")
            messages = (
                (row, f"{' and '.join(map(quoted, key))} already has row {first[row]}; keep one")
                for row, *key in keys[again].itertuples()
            )
            draft.findings.faults_in(draft.file(name), table.key[-1], messages)


def check_references(draft: Draft, trains: pd.DataFrame) -> None:
    terminals = draft.terminals()
    targets = {
        "train": (trains["train"], ("trains", "patterns")),
        "pattern": (trains["pattern"], ("trains", "patterns")),
        "station": (
            [*terminals, *draft["stations"]["station"]],
            ("trains", "patterns", "deadheads", "stations"),
        ),
        "unit type": (draft["unit_types"]["unit_type"], ("unit_types",)),
        "pool": (draft["pools"]["pool"], ("pools",)),
    }
    for name in draft.sheets:
        for column in INPUT_TABLES[name].columns:
            if column.refers and draft.whole(*targets[column.refers][1]):
                cells = draft[name][column.name][draft.given(name, column.name)]
                known = set(targets[column.refers][0]) if len(cells) else set()
                draft.findings.faults_in(draft.file(name), column.name, _unknown(cells, known, column.refers))
    if draft.whole(*targets["station"][1]):
        _note_stations(draft, terminals)


def _unknown(cells: pd.Series, known: set[str], noun: str) -> Iterator[tuple[int, str]]:
    """Each unknown name once, at its first row."""
    for row, cell in cells.drop_duplicates().items():
        items = cell if isinstance(cell, tuple) else (cell,)
        for item in (item for item in dict.fromkeys(items) if item not in known):
            if any(item in name.split() and set(name.split()) <= set(items) for name in known):
                yield row, f"there is no {noun} {quoted(item)}; end each name with | if one contains a space"
                break
            hint = suggestion(item, sorted(known)) or f"; the known ones are {some(sorted(known)) or 'none'}"
            yield row, f"there is no {noun} {quoted(item)}{hint}"


def _note_stations(draft: Draft, terminals: set[str]) -> None:
    """A misspelt station is a valid new one, so it can only be pointed out."""
    stations = draft["stations"]["station"]
    listed = stations[stations.index > 0]
    unlisted = sorted(terminals - set(listed))
    for row, station in listed[~listed.isin(terminals)].head(_MOST_HINTS).items():
        place = (draft.file("stations"), row, "station")
        if meant := nearest(station, unlisted, 0.75):
            draft.findings.note(
                f"no train starts or ends at {quoted(station)}; did you mean {quoted(meant)}?", *place
            )
    spellings: dict[str, list[str]] = {}
    for station in sorted(terminals):
        spellings.setdefault(canonical(station), []).append(station)
    for alike in [alike for alike in spellings.values() if len(alike) > 1][:_MOST_HINTS]:
        draft.findings.note(f"{' and '.join(map(quoted, alike))} are planned as different stations.")
