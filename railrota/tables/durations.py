"""Times are whole seconds, so durations are made whole seconds too: then all that read them agree."""

import numpy as np
import pandas as pd

from data_contracts.table import Table

_SECONDS = {"minutes": 60, "hours": 3600}
_NOISE = 0.01  # seconds
# The nearest second is taken, but for these. No stored plan may fail its check or change its cost.
_ROUNDING = {
    # Each unit adds its own, and errors upward would add up.
    ("unit_types", "extra_turn"): lambda seconds: np.floor(seconds + _NOISE),
    # The same stands lie in the band.
    ("turn_costs", "from_minutes"): lambda seconds: np.ceil(seconds - 1e-6),
    ("turn_costs", "to_minutes"): lambda seconds: np.ceil(seconds - 1e-6),
}


def in_whole_seconds(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A headway stays exact: the departures that it gives are rounded, each on its own."""
    rounded = {}
    for column in table.columns:
        if column.kind == "number" and column.unit in _SECONDS and column.name != "every":
            exact = frame[column.name] * _SECONDS[column.unit]
            whole = _ROUNDING.get((table.name, column.name), np.rint)(exact) + 0.0
            # 0.1 is six seconds, and stays as it was written.
            rounded[column.name] = frame[column.name].mask(
                (whole - exact).abs() > 1e-9, whole / _SECONDS[column.unit]
            )
    return frame.assign(**rounded)
