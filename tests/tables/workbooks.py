"""Workbooks from text, with cells typed as a spreadsheet types them."""

import re
from datetime import timedelta

import openpyxl

from railrota.tables.cells import format_time


def typed(text):
    """A leading apostrophe keeps a cell text."""
    if clock := re.fullmatch(r"(\d+):(\d\d)", text):
        return timedelta(hours=int(clock[1]), minutes=int(clock[2]))
    if re.fullmatch(r"\d+(\.\d+)?", text):
        return float(text)
    return text.removeprefix("'").replace("\\n", "\n") or None


def grid(text):
    return [[cell.strip() for cell in line.split(";")] for line in text.strip("\n").splitlines()]


def write_book(folder, sheets, change=None):
    """Semicolons divide cells. `<` is merged with the cell on its left, and `^` with the one above."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in ({"Sheet1": sheets} if isinstance(sheets, str) else sheets).items():
        sheet, ranges, owner = book.create_sheet(title), {}, {}
        for row, cells in enumerate(grid(text), 1):
            for column, cell in enumerate(cells, 1):
                if cell in ("<", "^"):
                    owner[row, column] = owner[(row, column - 1) if cell == "<" else (row - 1, column)]
                    ranges[owner[row, column]] = row, column
                else:
                    owner[row, column] = row, column
                    made = sheet.cell(row, column, typed(cell))
                    if re.fullmatch(r"\d+\.\d\d", cell):
                        made.number_format = "0.00"
        for first, last in ranges.items():
            sheet.merge_cells(None, *first, *last)
    if change:
        change(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def timetable(scenario, *more):
    """Each train as `101 Ald 06:10 High 07:00`, and then its other columns."""
    return sorted(
        " ".join(
            [row.train, row.origin, format_time(row.departure), row.destination, format_time(row.arrival)]
            + [str(getattr(row, name)).removesuffix(".0") for name in more]
        )
        for row in scenario.trains.itertuples()
    )
