"""Dates as people and spreadsheets write them."""

import re
from datetime import date, datetime, timedelta

_ISO = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", re.ASCII)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_DAY_FIRST = re.compile(rf"(\d\d?)\.?[ -]{_MONTH}[ -](\d{{4}})", re.ASCII | re.I)
_MONTH_FIRST = re.compile(rf"{_MONTH} (\d\d?),? (\d{{4}})", re.ASCII | re.I)
_SERIAL = re.compile(r"[3-6]\d{4}([.,]\d+)?", re.ASCII)
_SERIAL_ZERO = datetime(1899, 12, 30)
YEARS = range(1970, 2200)


def in_digits(text: str) -> str:
    """A date or moment with the name of its month, or as a spreadsheet's number, spelt as we do."""
    if _SERIAL.fullmatch(text):
        return str(_SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400)))
    if parts := _DAY_FIRST.match(text):
        day, month, year = parts.groups()
    elif parts := _MONTH_FIRST.match(text):
        month, day, year = parts.groups()
    else:
        return text
    return f"{year}-{_MONTHS.index(month.lower()) + 1}-{day}{text[parts.end() :]}"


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
