"""Which file of a folder, or sheet of a workbook, is which table. Names decide, and else what it holds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from data_contracts import limits
from data_contracts.scenario import INPUT_TABLES
from data_contracts.table import Table
from data_contracts.timetable import TRAINS
from railrota.errors import InputError
from railrota.ingest.appearance import report_oddities
from railrota.ingest.layouts import read_layout
from railrota.ingest.layouts.gathering import gather
from railrota.ingest.layouts.trains import WrittenTrain
from railrota.ingest.raw import RawScenario
from railrota.tables.findings import Findings, nearest, quoted, some
from railrota.tables.headings import canonical, meaning
from railrota.tables.page import HEADER_WITHIN, Page
from railrota.tables.sheet import Sheet, literal_sheet, table_sheet, translated_sheet

TIMETABLES = ("trains", "patterns")
_LAYOUTS = (
    "give a row for each train, under the headings train, from, departure, to and arrival; or a row for each "
    "stop, under train, station, arrival and departure; or stations down and trains across"
)


def match_names(given: Sequence[str], known: Sequence[str], noun: str, findings: Findings) -> dict[str, str]:
    """The file or sheet that goes by each known name."""
    found: dict[str, str] = {}
    for name in given:
        if canonical(name) in found:
            findings.fault(f"is the same {noun} as {found[canonical(name)]}; keep one", name)
        elif canonical(name) in known:
            found[canonical(name)] = name
    return found


def report_unread(
    names: Sequence[str], known: Sequence[str], present: set[str], noun: str, findings: Findings
) -> None:
    """A name that is nearly that of a table which is not `present` is a fault."""
    stems = {each.partition(".")[0]: each for each in known}
    for name in names:
        stem = canonical(name).partition(".")[0]
        if (meant := nearest(stem, stems, 0.8)) and meant not in present:
            findings.fault(f"is not a known {noun}; did you mean {stems[meant]!r}?", name)
        elif noun == "sheet" or name.lower().endswith((".csv", ".toml")):
            near = stems[nearest(stem, stems)]
            findings.note(f"is not a known {noun} and is not read (the nearest known is {near!r})", name)


def row_limit(table: str) -> limits.Limit:
    """Each row of a timetable is at least one trip, so too many can be refused before they are parsed."""
    return limits.TRIPS if table in TIMETABLES else limits.ROWS


@contextmanager
def gathering(draft: RawScenario, table: str) -> Iterator[None]:
    """One unreadable file must not hide the faults of the others."""
    try:
        yield
    except InputError as error:
        draft.findings.faults += error.faults
        draft.unreadable.add(table)


def lacks_timetable(draft: RawScenario, named: dict[str, Page]) -> bool:
    """Only then are other files and sheets looked into: beside a timetable they are drafts and remarks."""
    filled = any(len(named[table].rows) > 1 for table in TIMETABLES if table in named)
    return not filled and draft.legible("settings", *TIMETABLES) and "timetable.file" not in draft.settings


def add_pages(draft: RawScenario, named: dict[str, Page], others: dict[str, Page], whole: str) -> list[str]:
    """Reads the pages that are `named` after their tables, and the `others`; returns those not read.

    `whole` names the workbook or folder.
    """
    if "calls" in named and lacks_timetable(draft, named):
        named, others = dict(named), dict(others)
        others["calls"] = named.pop("calls")  # Without trains, a row for each call is the timetable.
    sheets = {name: table_sheet(page, INPUT_TABLES[name]) for name, page in named.items()}
    timetables: list[tuple[Page, list[WrittenTrain]]] = []
    faults, unread = len(draft.findings.faults), []
    if "trains" in named and not _is_ours(named["trains"]):
        trains = read_layout(named["trains"], draft.findings)
        timetables += [] if trains is None else [(named["trains"], trains)]
    for name, page in others.items():
        if table := _table_of(page, sheets):
            sheets[table.name] = translated_sheet(page, table.names)
            draft.findings.note(f"is read as the table {table.name}", page.file)
        elif (trains := read_layout(page, draft.findings)) is not None:
            timetables.append((page, trains))
        else:
            unread.append(name)
    if timetables:
        if len(draft.findings.faults) > faults:
            draft.unreadable.add("trains")
        first, trains = timetables[0][0], [train for _, own in timetables for train in own]
        if "unit_types" not in sheets:
            _drop_types(trains, first, draft.findings)
        with gathering(draft, "trains"):
            sheets["trains"] = gather(
                trains, first.file if len(timetables) == 1 else whole, first.delimiter, draft
            )
    elif unread and "patterns" not in sheets:
        names = some([quoted(others[name].title) for name in unread])
        draft.findings.fault(f"there is no timetable in {names}; {_LAYOUTS}", whole)
    for page in (*named.values(), *(page for name, page in others.items() if name not in unread)):
        report_oddities(page, draft.findings)
    draft.add_sheets(sheets)
    return [name for name in unread if others[name].rows]


def _is_whole(sheet: Sheet, table: Table) -> bool:
    return all(column.name in sheet.header for column in table.columns if column.required)


def _is_ours(page: Page) -> bool:
    """Whether `trains` has our own header, perhaps with a slip in it, which its own messages explain best."""
    sheet = literal_sheet(page, TRAINS.names)
    if _is_whole(sheet, TRAINS):
        return True
    ours = (
        len({"train", "origin", "destination"}.intersection(sheet.header)) > 1
        and "station" not in sheet.header
    )
    return ours and not _is_whole(translated_sheet(page, TRAINS.names), TRAINS)


def _table_of(page: Page, present: dict[str, Sheet]) -> Table | None:
    """The one table whose header this page has. Most of its columns must be that table's."""
    top = replace(page, rows=dict(islice(page.rows.items(), HEADER_WITHIN)))
    if any(meaning(text, ("departure", "arrival", "time")) for row in top.rows.values() for text in row):
        return None
    scores = {}
    for name, table in INPUT_TABLES.items():
        sheet = translated_sheet(top, table.names)
        known = len(set(sheet.header) & set(table.names))
        if (
            name not in present
            and _is_whole(sheet, table)
            and known > max(1, sum(map(bool, sheet.header)) / 2)
        ):
            scores[name] = known
    best = [name for name, score in scores.items() if score == max(scores.values())]
    return INPUT_TABLES[best[0]] if len(best) == 1 else None


def _drop_types(trains: list[WrittenTrain], page: Page, findings: Findings) -> None:
    if {train.cells.pop("unit_types", "") for train in trains} - {""}:
        findings.note("the trains' unit types are not used, as there is no table unit_types", page.file)
