"""A scenario as one Excel workbook: a sheet for each table, and the sheet `settings`."""

import io
import warnings
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from data_contracts import limits
from data_contracts.scenario import INPUT_TABLES
from railrota.errors import Fault, InputError
from railrota.ingest.folder import match_names, row_limit
from railrota.ingest.raw import RawScenario
from railrota.ingest.settings import COLUMNS, parse_settings
from railrota.tables.archive import check_members, open_archive
from railrota.tables.cells import format_time, tidy_name
from railrota.tables.sheet import Sheet, canonical, to_sheet

SETTINGS = "settings"
SETTINGS_HEADER = ("setting", "value", "description")
_EXCEL_ROWS = 2**20
_DAY_ZERO = datetime(1899, 12, 31)


def read_workbook(path: Path) -> RawScenario:
    with open_archive(path) as archive:
        check_members(archive.infolist(), limits.WORKBOOK_BYTES, path.name)
    draft = RawScenario({"name": tidy_name(path.stem)})
    sheets = _sheets(path, draft)
    sheet = sheets.pop(SETTINGS, None)
    draft.add_sheets(sheets)
    if sheet and sheet.header:
        if not {"setting", "value"} <= set(sheet.header):
            draft.findings.fault("needs the columns setting and value", sheet.file, sheet.header_row)
        else:
            keys = (_dotted(key) for key in sheet.column("setting"))
            entries = [
                entry for entry in zip(keys, sheet.column("value"), sheet.rows, strict=True) if any(entry[:2])
            ]
            draft.settings |= parse_settings(list(entries), sheet.file, draft.findings)
    return draft


def workbook_bytes(grids: Mapping[str, list[list[str]]], settings: Mapping[str, str]) -> bytes:
    """Numbers are stored as numbers. Everything else is text, so that `=1+1` and `007` stay as they are."""
    book = Workbook(write_only=True)
    listed = [[name, text, COLUMNS[name].description] for name, text in settings.items()]
    for name, (header, *rows) in {SETTINGS: [list(SETTINGS_HEADER), *listed], **grids}.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, cells in enumerate(zip(header, *rows[:200], strict=True), 1):
            sheet.column_dimensions[get_column_letter(place)].width = min(max(map(len, cells)) + 3, 70)
        headings = [_text_cell(sheet, text) for text in header]
        for cell in headings:
            cell.font = Font(bold=True)
        sheet.append(headings)
        kinds = [INPUT_TABLES[name][column].kind for column in header] if name != SETTINGS else []
        for row in rows:
            row_kinds = kinds or ["text", COLUMNS[row[0]].kind, "text"]
            sheet.append([_cell(sheet, text, kind) for text, kind in zip(row, row_kinds, strict=True)])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _cell(sheet: Any, text: str, kind: str) -> Any:
    if not text:
        return None
    return float(text) if kind in ("number", "whole") else _text_cell(sheet, text)


def _text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.number_format = "s", "@"
    return cell


def _dotted(key: str) -> str:
    """A setting may go without its section, where only one has that name."""
    key = canonical(key)
    full = [name for name in COLUMNS if name.rpartition(".")[2] == key]
    return full[0] if len(full) == 1 else key


def _sheets(path: Path, draft: RawScenario) -> dict[str, Sheet]:
    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as first, path.open("rb") as second:
            formulas = load_workbook(first, read_only=True, keep_links=False)
            values = load_workbook(second, read_only=True, keep_links=False, data_only=True)
            titles = [sheet.title for sheet in values.worksheets]
            for name, title in match_names(
                titles, [*INPUT_TABLES, SETTINGS], "sheet", draft.findings
            ).items():
                file = f"{path.name}, sheet {title}"
                known = INPUT_TABLES[name].names if name != SETTINGS else SETTINGS_HEADER
                grid = _grid(formulas[title], values[title], file, draft)
                sheets[name] = to_sheet(grid, file, known, limit=row_limit(name))
    except InputError:
        raise
    except Exception as error:  # On a damaged file, openpyxl raises whatever its parsers happen to.
        message = f"can't be read as an Excel workbook ({type(error).__name__}); save it again as .xlsx"
        raise InputError(Fault(message, path.name)) from None
    return sheets


def _grid(formulas: Any, values: Any, file: str, draft: RawScenario) -> Iterator[list[str]]:
    """A sheet's cells as text. A formula counts by the result that the spreadsheet saved with it."""
    formulas.reset_dimensions()
    values.reset_dimensions()
    results, done = values.iter_rows(), 0
    for number, row in enumerate(islice(formulas.iter_rows(), _EXCEL_ROWS), 1):
        if len(row) > limits.COLUMNS.most:
            raise InputError(Fault(limits.COLUMNS.refusal("delete the columns not needed"), file, number))
        cells = row
        if any(cell.data_type == "f" for cell in row):
            cells, done = next(islice(results, number - done - 1, None)), number
        for written, cell in zip(row, cells, strict=True):
            if cell.data_type == "e":
                draft.findings.fault(
                    f"shows the error {cell.value}; correct it", file, number, cell.column_letter
                )
            elif written.data_type == "f" and cell.value is None and cell.data_type != "str":
                message = "has a formula without its result; open the workbook in a spreadsheet and save it"
                draft.findings.fault(message, file, number, written.column_letter)
        yield [_text(cell.value) for cell in cells]


def _text(value: Any) -> str:
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime):
        if value.year > 1900:
            return value.isoformat(" ").removesuffix(" 00:00:00")
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        return format_time(round(value.total_seconds()))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
