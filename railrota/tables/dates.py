"""Dates as people and spreadsheets write them."""

import re
from datetime import date

_ISO = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", re.ASCII)
YEARS = range(1970, 2200)


def parse_date(text: str) -> date:
    """Raises ValueError with the words that follow the text in a message."""
    if (parts := _ISO.fullmatch(text)) and (parts[2] or len(text) == 8):
        year, month, day = int(parts[1]), int(parts[3]), int(parts[4])
    elif parts := _YEAR_LAST.fullmatch(text):
        day, month, year = int(parts[1]), int(parts[3]), int(parts[4])
        if parts[2] != "." and day != month and max(day, month) <= 12:
            raise ValueError("is ambiguous: the day or the month may come first; write YYYY-MM-DD")
        if parts[2] != "." and month > 12:
            day, month = month, day
    else:
        raise ValueError("is not a date; write YYYY-MM-DD")
    if year not in YEARS:
        raise ValueError(f"is not a date from {YEARS[0]} to {YEARS[-1]}")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError("is not a date of the calendar; write YYYY-MM-DD") from None
