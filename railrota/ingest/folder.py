"""Reads a scenario folder."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from data_contracts import limits
from data_contracts.scenario import INPUT_TABLES
from railrota.errors import InputError
from railrota.ingest import settings
from railrota.ingest.raw import RawScenario
from railrota.tables.cells import tidy_name
from railrota.tables.findings import Findings, nearest
from railrota.tables.sheet import canonical, parse_sheet
from railrota.tables.text import decode, encodings_of, read_bytes

FILES = {table.file: name for name, table in INPUT_TABLES.items()} | {settings.FILE: "settings"}
_TABLE_LIKE = (".csv", ".tsv", ".toml", ".txt", ".xlsx", ".xls", ".ods", "")


def read_folder(folder: Path) -> RawScenario:
    draft = RawScenario({"name": tidy_name(folder.resolve().name)})
    files = [path.name for path in visible_files(folder) if path.suffix.lower() in _TABLE_LIKE]
    found = {FILES[known]: file for known, file in match_names(files, FILES, "file", draft.findings).items()}
    contents = {}
    for table, file in found.items():
        with _gathering(draft, table):
            contents[table] = read_bytes(folder / file)
    encodings, sheets = encodings_of(contents), {}
    for table, data in contents.items():
        file, encoding = found[table], encodings[table]
        with _gathering(draft, table):
            if table in INPUT_TABLES:
                sheets[table] = parse_sheet(data, file, INPUT_TABLES[table].names, encoding, row_limit(table))
            else:
                entries = settings.toml_entries(decode(data, file, encoding), file)
                draft.settings |= settings.parse_settings(entries, file, draft.findings)
    draft.add_sheets(sheets)
    return draft


@contextmanager
def _gathering(draft: RawScenario, table: str) -> Iterator[None]:
    """One unreadable file must not hide the faults of the others."""
    try:
        yield
    except InputError as error:
        draft.findings.faults += error.faults
        draft.unreadable.add(table)


def row_limit(table: str) -> limits.Limit:
    """Each row of a timetable is at least one trip, so too many can be refused before they are parsed."""
    return limits.TRIPS if table in ("trains", "patterns") else limits.ROWS


def visible_files(folder: Path) -> list[Path]:
    """Without the hidden files and lock files that file managers and spreadsheets leave behind."""
    return sorted(
        path for path in folder.iterdir() if not path.is_dir() and not path.name.startswith((".", "~"))
    )


def match_names(given: list[str], known: Iterable[str], noun: str, findings: Findings) -> dict[str, str]:
    """The file or sheet that goes by each known name. One that is nearly a missing name is a fault."""
    known = list(known)
    found: dict[str, str] = {}
    for name in given:
        if canonical(name) in found:
            findings.fault(f"is the same {noun} as {found[canonical(name)]}; keep one", name)
        elif canonical(name) in known:
            found[canonical(name)] = name
    stems = {each.partition(".")[0]: each for each in known}
    for name in given:
        if canonical(name) in known or name.startswith("#"):
            continue
        stem = canonical(name).partition(".")[0]
        meant = stems.get(nearest(stem, stems, 0.8))
        if meant and meant not in found:
            findings.fault(f"is not a known {noun}; did you mean {meant!r}?", name)
        elif noun == "sheet" or name.lower().endswith((".csv", ".toml")):
            near = stems[nearest(stem, stems)]
            findings.note(f"is not a known {noun} and is not read (the nearest known is {near!r})", name)
    return found
