"""Reads a scenario folder, or a timetable that is one CSV file."""

from pathlib import Path

from data_contracts import limits
from data_contracts.scenario import INPUT_TABLES
from data_contracts.timetable import TRAINS
from railrota.ingest import settings
from railrota.ingest.pages import add_pages, gathering, lacks_timetable, match_names, report_unread, row_limit
from railrota.ingest.raw import RawScenario
from railrota.tables.cells import tidy_name
from railrota.tables.headings import canonical
from railrota.tables.page import Page
from railrota.tables.sheet import csv_page
from railrota.tables.text import decode, encodings_of, read_bytes

FILES = {table.file: name for name, table in INPUT_TABLES.items()} | {settings.FILE: "settings"}
CSV_SUFFIXES = (".csv", ".tsv")
_TABLE_LIKE = (*CSV_SUFFIXES, ".toml", ".txt", ".xlsx", ".xls", ".ods", "")
_ANY_HEADING = frozenset(("station", *TRAINS.names))


def read_folder(folder: Path, *, fed: bool = False) -> RawScenario:
    """A folder that is `fed` gets its timetable from elsewhere."""
    draft = RawScenario({"name": tidy_name(folder.resolve().name)})
    files = [path.name for path in visible_files(folder) if path.suffix.lower() in _TABLE_LIKE]
    found = {
        FILES[known]: file for known, file in match_names(files, [*FILES], "file", draft.findings).items()
    }
    others = [file for file in files if canonical(file) not in FILES and not file.startswith("#")]
    named = _pages(folder, found, draft)
    own = [file for file in others if file.lower().endswith(CSV_SUFFIXES)] * (
        not fed and lacks_timetable(draft, named)
    )
    unread = add_pages(
        draft, named, _pages(folder, {file: file for file in own}, draft), folder.resolve().name
    )
    unread += [file for file in others if file not in own]
    present = {*found, *draft.sheets, *["scenario"] * ("settings" in found)}
    report_unread(unread, [*FILES], present, "file", draft.findings)
    return draft


def read_lone_table(path: Path) -> RawScenario:
    """The files beside it are not read: it may lie among anything."""
    draft = RawScenario({"name": tidy_name(path.stem)})
    add_pages(draft, {}, _pages(path.parent, {path.name: path.name}, draft), path.name)
    return draft


def _pages(folder: Path, files: dict[str, str], draft: RawScenario) -> dict[str, Page]:
    """The tables among these files, under their keys. The settings go into the draft."""
    contents, pages = {}, {}
    for key, file in files.items():
        with gathering(draft, key):
            contents[key] = read_bytes(folder / file)
    encodings = encodings_of(contents)
    for key, data in contents.items():
        file, encoding = files[key], encodings[key]
        with gathering(draft, key):
            if key == "settings":
                entries = settings.toml_entries(decode(data, file, encoding), file)
                draft.settings |= settings.parse_settings(entries, file, draft.findings)
            elif key in INPUT_TABLES:
                pages[key] = csv_page(data, file, INPUT_TABLES[key].names, encoding, row_limit(key))
            else:
                pages[key] = csv_page(data, file, _ANY_HEADING, encoding, limits.TIMETABLE_ROWS)
    return pages


def visible_files(folder: Path) -> list[Path]:
    """Without the hidden files and lock files that file managers and spreadsheets leave behind."""
    return sorted(
        path for path in folder.iterdir() if not path.is_dir() and not path.name.startswith((".", "~"))
    )
