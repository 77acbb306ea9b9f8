"""Frames of a declared table, from rows."""

from collections.abc import Iterable

import pandas as pd

from data_contracts.table import Table
from railrota.tables.parsing import to_frame


def frame_of(table: Table, rows: Iterable[tuple]) -> pd.DataFrame:
    """Each row has a value for each column, in the declared order."""
    rows = list(rows)
    return to_frame(table, {name: [row[place] for row in rows] for place, name in enumerate(table.names)})
