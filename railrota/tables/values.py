"""A frame that a program made becomes a sheet of text, so that it is read as a file is."""

from collections.abc import Iterable, Set
from datetime import time, timedelta
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.table import Column, Table
from railrota.tables.cells import format_list, format_time
from railrota.tables.headings import canonical
from railrota.tables.sheet import Sheet

_REMARK = Column("", "text", "A column that the table does not declare.", "")
_SECONDS_IN = {"minutes": 60, "hours": 3600}


def sheet_of(frame: pd.DataFrame, table: Table, file: str) -> Sheet:
    """Rows are numbered by their place, from 1, whatever the frame's index."""
    if indexed := [name for name in frame.index.names if name in table.names and name not in frame]:
        frame = frame.reset_index(indexed)
    header = [canonical(str(name)) for name in frame.columns] if len(frame) else []
    columns = [
        _texts(frame.iloc[:, place], table[name] if name in table.names else _REMARK)
        for place, name in enumerate(header)
    ]
    rows = {number: list(row) for number, row in enumerate(zip(*columns, strict=True), 1) if any(row)}
    return Sheet(file, header, 0, rows, {})


def text_of(value: Any, column: Column) -> str:
    """Any value as a cell of this column. What is missing is empty; what is wrong stays wrong."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Iterable) and column.kind in ("list", "days"):
        items = [text_of(item, _REMARK) for item in value]
        return format_list(filter(None, sorted(items) if isinstance(value, Set) else items))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta) and (column.kind == "time" or column.unit in _SECONDS_IN):
        value = value.total_seconds() / _SECONDS_IN.get(column.unit, 1)
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if column.kind == "time" and isfinite(value):
        return "-" * (value < 0) + format_time(abs(round(float(value))))
    return str(value) if isinstance(value, int | np.integer) else repr(float(value)).removesuffix(".0")


def _texts(cells: pd.Series, column: Column) -> list[str]:
    if cells.dtype == object:
        # Lists can't be hashed, and 1 equals True, but most cells are one and the same object.
        values = cells.tolist()
        texts = {key: text_of(value, column) for key, value in {id(each): each for each in values}.items()}
        return [texts[id(value)] for value in values]
    codes, distinct = pd.factorize(cells)
    return np.array([*(text_of(value, column) for value in distinct.tolist()), ""], object)[codes].tolist()
