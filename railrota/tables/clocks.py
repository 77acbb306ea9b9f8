"""Times that are written as numbers. One says little; all the times of a sheet show which kind they are."""

import re
from collections.abc import Iterable

import pandas as pd

from data_contracts.settings import DAY
from railrota.tables.cells import format_time

# An arrival that seems to come before its departure is on the next day, up to the length of a night
# train's run. Beyond that it is as likely a slip.
LONGEST_NIGHT = 18 * 3600
_DIGITS = re.compile(r"\d{1,4}", re.ASCII)
_HOURS_AND_MINUTES = re.compile(r"(?:[0-3]?\d|4[0-7])?[0-5]\d|\d", re.ASCII)
_DAYS = re.compile(r"[0-2](?:[.,]\d+)?", re.ASCII)
_DOTTED = re.compile(r"\d+[.,]\d\d", re.ASCII)


def numeric_times(texts: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """For the numbers among these times: their spelling as HH:MM, or else why they are ambiguous.

    A spreadsheet saves 0720 as 720, and stores 06:00 as 0.25. What is in neither result is read on its own.
    """
    texts = set(texts)
    days = {text: float(text.replace(",", ".")) * DAY for text in texts if _DAYS.fullmatch(text)}
    if any(len(text) > 6 for text in days) and all(abs(each - round(each)) < 0.45 for each in days.values()):
        return {text: format_time(round(seconds)) for text, seconds in days.items()}, {}
    spelt, doubtful = {}, {}
    dotted = set(filter(_DOTTED.fullmatch, texts))
    if all(text[:2] in ("0.", "0,", "1.", "1,") for text in dotted):
        doubtful = dict.fromkeys(dotted, "hours and minutes, or a fraction of a day")
    whole = set(filter(_DIGITS.fullmatch, texts))
    if odd := sorted(text for text in whole if not _HOURS_AND_MINUTES.fullmatch(text)):
        if not any(len(text) == 4 and text[0] == "0" for text in whole):
            doubtful |= dict.fromkeys(whole - {*odd}, f"beside {odd[0]}, it may not be hours and minutes")
    elif any(len(text) > 2 for text in whole) and (len(whole) > 1 or len(texts - {""}) == 1):
        spelt = {text: f"{int(text) // 100:02d}:{int(text) % 100:02d}" for text in whole}
    return spelt, doubtful


def on_next_day(start: pd.Series, end: pd.Series, longest: int) -> pd.Series:
    """Where an end before its start is written without the 24 hours."""
    return (end < start) & (end < DAY) & (end + DAY - start).between(1, longest)
