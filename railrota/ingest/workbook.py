"""A scenario as one Excel workbook: a sheet for each table and `settings`, or a planner's own sheets."""

from collections.abc import Iterable
from pathlib import Path

from data_contracts import limits
from data_contracts.scenario import INPUT_TABLES
from railrota.errors import Fault, InputError
from railrota.ingest.appearance import report_oddities
from railrota.ingest.pages import add_pages, lacks_timetable, match_names, report_unread, row_limit
from railrota.ingest.raw import RawScenario
from railrota.ingest.settings import COLUMNS, parse_settings
from railrota.tables.archive import check_members, open_archive
from railrota.tables.cells import tidy_name
from railrota.tables.headings import canonical
from railrota.tables.page import HEADER_WITHIN, Page
from railrota.tables.sheet import literal_sheet
from railrota.tables.xlsx import XlsxFile

SETTINGS = "settings"
SETTINGS_HEADER = ("setting", "value", "description")
_KNOWN = (*INPUT_TABLES, SETTINGS)


def read_workbook(path: Path, *, fed: bool = False) -> RawScenario:
    """A workbook that is `fed` gets its timetable from elsewhere."""
    draft = RawScenario({"name": tidy_name(path.stem)})
    with open_archive(path) as archive:
        check_members(archive.infolist(), limits.WORKBOOK_BYTES, path.name)
        book = XlsxFile(archive, path.name)
        found = match_names(book.titles, _KNOWN, "sheet", draft.findings)
        others = [
            title for title in book.titles if canonical(title) not in _KNOWN and not title.startswith("#")
        ]
        for name, title in found.items():
            _check_rows(book, [title], row_limit(name), book.file(title))
        _check_rows(book, found.values(), limits.WORKBOOK_ROWS, path.name)
        if SETTINGS in found:
            _read_settings(book.page(found[SETTINGS]), draft)
        named = {name: book.page(title) for name, title in found.items() if name != SETTINGS}
        own = [title for title in others if title not in book.hidden] * (
            not fed and lacks_timetable(draft, named)
        )
        _check_rows(book, own, limits.TIMETABLE_ROWS, path.name)
        pages = {title: book.page(title) for title in own}
    unread = add_pages(draft, named, pages, path.name)
    for title in book.titles:
        if title in book.hidden and (title in found.values() or (own and title in others)):
            read = "but read all the same" if title in found.values() else "and not read"
            draft.findings.note(f"is hidden, {read}", book.file(title))
    report_unread(unread if own else others, _KNOWN, {*found, *draft.sheets}, "sheet", draft.findings)
    return draft


def _check_rows(book: XlsxFile, titles: Iterable[str], limit: limits.Limit, file: str) -> None:
    if sum(map(book.count_rows, titles)) > limit.most + HEADER_WITHIN:
        advice = "plan a part of the network, or put # before the names of sheets that are not to be read"
        raise InputError(Fault(limit.refusal(advice), file))


def _read_settings(page: Page, draft: RawScenario) -> None:
    report_oddities(page, draft.findings)
    sheet = literal_sheet(page, SETTINGS_HEADER)
    if not {"setting", "value"} <= set(sheet.header):
        if sheet.header:
            draft.findings.fault("needs the columns setting and value", sheet.file, sheet.header_row)
        return
    keys = (_dotted(key) for key in sheet.column("setting"))
    entries = [entry for entry in zip(keys, sheet.column("value"), sheet.rows, strict=True) if any(entry[:2])]
    draft.settings |= parse_settings(entries, sheet.file, draft.findings)


def _dotted(key: str) -> str:
    """A setting may go without its section, where only one has that name."""
    key = canonical(key)
    full = [name for name in COLUMNS if name.rpartition(".")[2] == key]
    return full[0] if len(full) == 1 else key
