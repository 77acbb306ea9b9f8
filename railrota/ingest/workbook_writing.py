"""Writes a scenario's tables and settings as a workbook."""

import io
from collections.abc import Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from data_contracts.scenario import INPUT_TABLES
from railrota.ingest.settings import COLUMNS
from railrota.ingest.workbook import SETTINGS, SETTINGS_HEADER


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
