"""The times of `duties.csv` after a spreadsheet has saved it: it shows 24:32 as 00:32, and saves it so."""

from contextlib import suppress

import pandas as pd

from data_contracts.settings import DAY
from railrota.tables.cells import CellError, format_time, parse_time
from railrota.tables.clocks import LONGEST_NIGHT, on_next_day


def with_plain_times(duties: pd.DataFrame) -> pd.DataFrame:
    arrivals = duties["arrival"] + DAY * on_next_day(duties["departure"], duties["arrival"], LONGEST_NIGHT)
    begins = list(map(_services_at, duties["services_at"], arrivals))
    return duties.assign(arrival=arrivals, services_at=pd.Series(begins, duties.index, object))


def _services_at(texts: tuple[str, ...], arrival: float) -> tuple[str, ...]:
    """A spreadsheet takes a list of one time for a time, and may save it with a date or with PM."""
    if texts:
        with suppress(CellError):
            begins = parse_time(" ".join(texts))
            late = begins < min(arrival, DAY) and 0 <= begins + DAY - arrival <= LONGEST_NIGHT
            return (format_time(begins + DAY * late),)
    return texts
