"""A declared table as CSV, and as a frame that Parquet stores without loss."""

import csv
import io
import json

import pandas as pd

from data_contracts.table import Table
from railrota.tables.cells import format_cell
from railrota.tables.parsing import to_frame


def table_csv(frame: pd.DataFrame, table: Table) -> bytes:
    return csv_bytes(grid_of(frame, table, [column.name for column in table.written(frame)]))


def grid_of(frame: pd.DataFrame, table: Table, names: list[str]) -> list[list[str]]:
    columns = []
    for name in names:
        codes, values = pd.factorize(frame[name])
        texts = [*(format_cell(value, table[name]) for value in values.tolist()), ""]
        columns.append([texts[code] for code in codes.tolist()])
    return [names, *map(list, zip(*columns, strict=True))]


def csv_bytes(grid: list[list[str]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(grid)
    return stream.getvalue().encode()


def to_parquet_safe(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Lists become JSON text."""
    lists = {}
    for name in _lists(frame, table):
        texts = {items: json.dumps(items, ensure_ascii=False) for items in set(frame[name])}
        lists[name] = pd.array([texts[items] for items in frame[name]], dtype="str")
    return frame.assign(**lists)


def from_parquet_safe(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    lists = {}
    for name in _lists(frame, table):
        items = {text: tuple(json.loads(text)) for text in frame[name].unique()}
        lists[name] = pd.Series([items[text] for text in frame[name].tolist()], frame.index, object)
    return to_frame(table, frame.assign(**lists))


def _lists(frame: pd.DataFrame, table: Table) -> list[str]:
    return [column.name for column in table.columns if column.kind == "list" and column.name in frame]
