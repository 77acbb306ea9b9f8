"""The sheets of an exported workbook from which a plan is read back."""

import json
from pathlib import Path
from typing import Any

from data_contracts import limits
from data_contracts.plan import DUTIES, LOCKS
from data_contracts.table import Table
from railrota.errors import Fault, InputError
from railrota.ingest.appearance import report_oddities
from railrota.ingest.inspection import Inspection
from railrota.plan.plan import Plan
from railrota.plan.summary import summary_of
from railrota.tables.archive import check_members, open_archive
from railrota.tables.headings import canonical
from railrota.tables.sheet import Sheet, translated_sheet
from railrota.tables.xlsx import XlsxFile

SHEETS = {DUTIES: "Runs", LOCKS: "Locks"}
RECORD = "Record"
CELL = 10_000  # characters
# What the duties can't tell. The cost is left out, so that an edited workbook is costed anew.
RECORDED = ("format", "reading", "replanning", "changes", "first_date", "days", "allocation")


def record_of(plan: Plan) -> list[str]:
    """In parts that a cell can hold, and that lose nothing if their ends are stripped."""
    record = json.dumps({key: value for key, value in summary_of(plan).items() if key in RECORDED})
    return [f"|{record[start : start + CELL]}|" for start in range(0, len(record), CELL)]


def read_sheets(path: Path) -> tuple[Any, dict[Table, Sheet], tuple[str, ...]]:
    """The summary, those of `SHEETS` that are there, and notes on rows that are hidden or struck out."""
    findings = Inspection()
    with open_archive(path) as archive:
        check_members(archive.infolist(), limits.WORKBOOK_BYTES, path.name)
        book = XlsxFile(archive, path.name)
        titles = {canonical(title): title for title in book.titles}
        wanted = (*SHEETS.values(), RECORD)
        pages = {name: book.page(titles[canonical(name)]) for name in wanted if canonical(name) in titles}
    if SHEETS[DUTIES] not in pages:
        advice = "give a workbook from `railrota export --format xlsx`, or the folder of a plan"
        raise InputError(Fault(f"has no sheet {SHEETS[DUTIES]}; {advice}", path.name))
    for page in pages.values():
        report_oddities(page, findings)
    findings.raise_faults()
    try:
        parts = [cells[0][1:-1] for cells in pages[RECORD].rows.values()][1:] if RECORD in pages else ["{}"]
        summary = json.loads("".join(parts))
    except ValueError:
        advice = "copy it from a new export"
        raise InputError(Fault(f"is not as railrota wrote it; {advice}", pages[RECORD].file, 2)) from None
    sheets = {
        table: translated_sheet(pages[name], table.names) for table, name in SHEETS.items() if name in pages
    }
    return summary, sheets, tuple(findings.notes)
