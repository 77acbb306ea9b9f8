"""A changed scenario as the rows to paste into its tables."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from data_contracts.scenario import TABLES
from data_contracts.table import Table
from railrota.scenario import Scenario
from railrota.tables.cells import format_cell
from railrota.tables.findings import counted
from railrota.tables.output import table_csv


def changed_rows(before: Scenario, after: Scenario) -> Iterator[str]:
    """For each table that differs: what to do, a colon, and the header and rows on lines of their own."""
    for name, table in TABLES.items():
        old, new = getattr(before, name), getattr(after, name)
        if old is new:
            continue
        gone, come = _missing(old, new, table), _missing(new, old, table)
        if len(come) and len(gone):
            doing, rows = f"Replace {counted(len(come), 'row')} of", come
        elif len(come):
            doing, rows = f"Add {counted(len(come), 'row')} to", come
        elif len(gone):
            doing, rows = f"Delete {counted(len(gone), 'row')} from", gone
        else:
            continue
        text = table_csv(rows, _used(table, pd.concat([old, new]))).decode()
        yield f"{doing} {table.file}:\n{text.rstrip()}"


def _missing(rows: pd.DataFrame, among: pd.DataFrame, table: Table) -> pd.DataFrame:
    known = set(_as_text(among, table))
    return rows.loc[[row not in known for row in _as_text(rows, table)]]


def _as_text(rows: pd.DataFrame, table: Table) -> Iterator[tuple[str, ...]]:
    columns = ([format_cell(cell, column) for cell in rows[column.name].tolist()] for column in table.columns)
    return zip(*columns, strict=True)


def _used(table: Table, rows: pd.DataFrame) -> Table:
    """The table without the columns that hold only their default, as a planner would write it."""
    if "series" in rows and (rows["series"] == rows["train"]).all():  # which is what a blank one means
        rows = rows.assign(series="")
    columns = tuple(
        column
        for column, cells in zip(table.columns, zip(*_as_text(rows, table), strict=True), strict=True)
        if column.required or set(cells) != {format_cell(column.default, column)}
    )
    return replace(table, columns=columns)
