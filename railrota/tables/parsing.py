"""From a sheet of text to a typed frame, as its table is declared."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import pandas as pd

from data_contracts.table import Column, Table
from railrota.tables.cells import CellError, decimal_mark, parse_cell
from railrota.tables.clocks import numeric_times
from railrota.tables.days import DayReader, DaysError
from railrota.tables.findings import Findings, nearest, quoted
from railrota.tables.headings import canonical
from railrota.tables.sheet import Sheet

TOTALS = ("total", "totals", "grand_total", "sum", "summe", "gesamt", "totaal")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")


def parse_table(sheet: Sheet, table: Table, findings: Findings) -> pd.DataFrame:
    """The table with every declared column, indexed by spreadsheet row. Rows with a fault are left out."""
    if not sheet.header or not _check_header(sheet, table, findings):
        return to_frame(table)
    numbers = list(sheet.rows)
    cells = {
        column.name: sheet.column(column.name) for column in table.columns if column.name in sheet.header
    }
    numeric = (cells[name] for name in cells if table[name].kind in ("number", "whole"))
    decimal = decimal_mark(set().union(*numeric), sheet.delimiter)
    faulty = _stray_cells(sheet, findings)
    _refuse_totals(sheet, table, findings)
    times = _numeric_times(
        sheet, set().union(*(cells[name] for name in cells if table[name].kind == "time")), findings
    )
    values = {}
    for name, texts in cells.items():
        column, distinct = table[name], set(texts)
        settled = times if column.kind == "time" else _days(distinct) if column.kind == "days" else {}
        meaning = {text: _parsed(settled.get(text, text), column, decimal) for text in distinct}
        values[name] = [meaning[text] for text in texts]
        if any(isinstance(value, CellError) for value in meaning.values()):
            errors = {
                row: str(value)
                for row, value in zip(numbers, values[name], strict=True)
                if isinstance(value, CellError)
            }
            findings.faults_in(sheet.file, name, errors.items())
            faulty.update(errors)
    if faulty:
        sound = [place for place, row in enumerate(numbers) if row not in faulty]
        values = {name: [column[place] for place in sound] for name, column in values.items()}
        numbers = [numbers[place] for place in sound]
    return to_frame(table, values).set_axis(pd.Index(numbers, dtype="int64"))


def to_frame(table: Table, values: Mapping[str, Any] | pd.DataFrame | None = None) -> pd.DataFrame:
    """A frame with the declared columns and types; those not in `values` hold their default."""
    if values is None:
        return _empty(table).copy()
    length = max((len(values[name]) for name in table.names if name in values), default=0)

    def series(column: Column) -> pd.Series:
        cells = values.get(column.name, [column.default] * length)
        return pd.Series(cells.array if isinstance(cells, pd.Series) else cells, dtype=column.dtype)

    return pd.DataFrame({column.name: series(column) for column in table.columns})


def records(frame: pd.DataFrame) -> Iterator[Any]:
    """The rows as named tuples, whose fields have no static types."""
    return iter(frame.itertuples())


@cache
def _empty(table: Table) -> pd.DataFrame:
    return to_frame(table, {})


def _parsed(text: str | CellError, column: Column, decimal: str) -> Any:
    try:
        return text if isinstance(text, CellError) else parse_cell(text, column, decimal)
    except CellError as error:
        return error


def _check_header(sheet: Sheet, table: Table, findings: Findings) -> bool:
    """Whether the rows can be read under this header."""
    missing = [column.name for column in table.columns if column.required and column.name not in sheet.header]
    absent = [name for name in table.names if name not in sheet.header]
    suggested = set()
    place = (sheet.file, sheet.header_row or None)
    for name in filter(None, dict.fromkeys(sheet.header)):
        if name in table.names:
            if sheet.header.count(name) > 1:
                findings.fault("stands twice in the header; keep one", *place, name)
        elif name in _REMARKS or name.startswith("#"):
            continue
        elif meant := nearest(name, absent, 0.65):
            suggested.add(meant)
            advice = f"did you mean {meant!r}? (A column of your own may start with #.)"
            findings.fault(f"{quoted(name)} is not a known column; {advice}", *place, name[:60])
        else:
            near = nearest(name, table.names)
            findings.note(
                f"the unknown column {quoted(name)} is not used (the nearest known is {near!r})", *place
            )
    for name in missing:
        if name not in suggested:
            findings.fault("is missing from the header; add it", *place, name)
    width = sum(map(bool, sheet.header))
    for row, cells in sheet.above.items():
        if sum(map(bool, cells)) >= max(width, 3):
            findings.note(
                f"stands above the header in row {sheet.header_row} and is not read", sheet.file, row
            )
    return not missing


def _refuse_totals(sheet: Sheet, table: Table, findings: Findings) -> None:
    """A row of totals could pass for one more unit type or pool."""
    first = table.names[0]
    names = sheet.column(first)
    if len(names) > 2 and canonical(names[-1].rstrip(":")) in TOTALS:
        findings.fault(
            "this seems to be a row of totals; delete it, or move it up", sheet.file, max(sheet.rows), first
        )


def _stray_cells(sheet: Sheet, findings: Findings) -> set[int]:
    """Rows with a value under no heading: most often a decimal comma that shifted the cells."""
    width = len(sheet.header)
    unnamed = [place for place, name in enumerate(sheet.header) if not name and any(sheet.header[:place])]
    stray = {}
    for row, cells in sheet.rows.items():
        if unnamed or len(cells) > width:
            extra = [cells[place] for place in unnamed if place < len(cells)] + cells[width:]
            if any(extra):
                stray[row] = (
                    f"{quoted(next(filter(None, extra)))} stands under no heading; name its column"
                    + f", or put quotes around a name or decimal number that contains {sheet.delimiter!r}"
                    * bool(sheet.delimiter)
                )
    findings.faults_in(sheet.file, "", stray.items())
    return set(stray)


def _numeric_times(sheet: Sheet, texts: set[str], findings: Findings) -> dict[str, str | CellError]:
    spelt, doubtful = numeric_times(texts)
    if short := sorted(
        text for text in spelt if len(text) < 4 and text.isdecimal() and len(spelt[text]) == 5
    ):
        findings.note(f"numbers are read as times, such as {short[-1]} as {spelt[short[-1]]}", sheet.file)
    return spelt | {
        text: CellError(f"{quoted(text)} is ambiguous: {cause}; write it as HH:MM")
        for text, cause in doubtful.items()
    }


def _days(texts: set[str]) -> dict[str, str | CellError]:
    reader, days = DayReader(texts), dict[str, str | CellError]()
    for text in texts - {""}:
        try:
            days[text] = reader.read(text)
        except DaysError as error:
            days[text] = CellError(f"{quoted(text)} {error}")
    return days
