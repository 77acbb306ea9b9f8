"""The table of what is suspect in a timetable: for a terminal, as CSV and as a workbook."""

import csv
from collections import Counter
from pathlib import Path

import pandas as pd

from railrota.present.exports.destination import replacing
from railrota.present.text import printable

# Wider cells push the rest of their own line aside, and not that of every line.
_WIDEST = 28
_FORMULA_SIGNS = ("=", "+", "-", "@")


def suspect_lines(table: pd.DataFrame) -> list[str]:
    """Aligned columns, without those that are empty, and then the count of each kind."""
    if table.empty:
        return ["Nothing is suspect."]
    shown = table.drop(columns=["trip", "done"]).assign(
        what=[f"{what} [{done}]" if done else what for what, done in table[["what", "done"]].to_numpy()]
    )
    columns = [column for column in zip(*_grid(shown), strict=True) if any(column[1:])]
    widths = [min(max(map(len, column)), _WIDEST) for column in columns]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True)]
    return [*lines, "Found: " + ", ".join(f"{kind} {n:,}" for kind, n in Counter(table["kind"]).items())]


def write_suspects(table: pd.DataFrame, out: Path) -> None:
    with replacing(out) as draft:
        (_write_workbook if out.suffix.lower() == ".xlsx" else _write_csv)(_grid(table), draft)


def _grid(table: pd.DataFrame) -> list[list[str]]:
    rows = table.to_numpy(dtype=object, na_value="").tolist()
    return [list(table.columns), *([printable(cell) for cell in row] for row in rows)]


def _write_csv(grid: list[list[str]], path: Path) -> None:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(
            ["'" * cell.startswith(_FORMULA_SIGNS) + cell for cell in row] for row in grid
        )


def _write_workbook(grid: list[list[str]], path: Path) -> None:
    from openpyxl import Workbook  # Slow to import.

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Suspects", "A2"
    for row in grid:
        sheet.append([cell or None for cell in row])
    for column in sheet.iter_cols():
        sheet.column_dimensions[column[0].coordinate[0]].width = 90 if column[0].value == "what" else 16
        for cell in column:
            if cell.value:
                cell.data_type = "s"
    sheet.auto_filter.ref = sheet.dimensions
    book.save(path)
