"""One cell: from text as people write it to a value, and back to clean text."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from math import inf, isinf, isnan
from typing import Any

from data_contracts import limits
from data_contracts.table import Column
from railrota.tables.dates import in_digits, parse_date
from railrota.tables.days import DayReader, DaysError
from railrota.tables.findings import quoted, suggestion

_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai", "waar"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "non", "faux", "nee", "onwaar"), False),
}
_NO_LIMIT = ("inf", "no limit", "unlimited")
_CLOCK = re.compile(
    r"(\d{1,4})[:.,hu](\d\d)(?:[:.](\d\d)(?:[.,]0+)?)?\s*(?:([ap])\.?m\.?|uhr|uur|h)?", re.ASCII | re.I
)
# Spreadsheets show a time past 24:00 as a moment in the first days of 1900.
_PAST_MIDNIGHT = re.compile(r"(?:1900-01-(\d\d)|(\d\d?)[./]0?1[./]1900|0?1/(\d\d?)/1900)[ T](.+)", re.ASCII)
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII | re.I)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,'\u2019 \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class CellError(ValueError):
    """Says what is wrong with a cell; the caller knows where it is."""


def parse_cell(text: str, column: Column, decimal: str = ".") -> Any:
    """The value of a stripped cell. `decimal` is the file's decimal mark, or "" if it doesn't show one."""
    if not text:
        if column.required:
            raise CellError("is empty, but needs a value")
        return column.default
    if column.default == inf and text.casefold() in _NO_LIMIT:
        return inf
    match column.kind:
        case "text":
            return _choice(text, column) if column.choices else parse_name(text)
        case "list":
            return tuple(map(parse_name, split_list(text))) or parse_cell("", column)
        case "flag":
            return _flag(text)
        case "time":
            return parse_time(text)
        case "days":
            return _days(text)
        case "date":
            return parse_moment(text, timed=False).date().isoformat()
        case "moment":
            return format_moment(parse_moment(text))
    number = _minutes(text, column, decimal) if column.unit == "minutes" else parse_number(text, decimal)
    return _in_range(number, column)


def format_cell(value: Any, column: Column) -> str:
    """The text that `parse_cell` reads as this value."""
    if isinstance(value, float) and (isnan(value) or isinf(value)):
        return ""
    match column.kind:
        case "list":
            return format_list(value)
        case "flag":
            return "yes" if value else "no"
        case "time":
            return format_time(int(value))
        case "number" | "whole":
            return repr(float(value)).removesuffix(".0")
    return str(value)


def parse_name(text: str) -> str:
    if len(text) > limits.CHARACTERS.most:
        raise CellError(f"{quoted(text)} {limits.CHARACTERS.refusal('shorten it')}")
    if _CONTROL.search(text):
        raise CellError(f"{quoted(text)} has a line break or control character; is a quote not closed?")
    return text


def tidy_name(text: str, most: int = limits.CHARACTERS.most // 5) -> str:
    """A name from another format, made fit for a cell or a list, and to be part of a longer name."""
    return " ".join(_CONTROL.sub(" ", text).replace("|", "/").split())[:most].strip()


def split_list(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split("|" if "|" in text else None))))


def format_list(items: Iterable[str]) -> str:
    items = list(items)
    if all(len(item.split()) == 1 for item in items):
        return " ".join(items)
    return "|".join(items) + "|" * (len(items) == 1)


def parse_time(text: str) -> int:
    """Seconds after midnight."""
    days, clock = 0, text
    if dated := _PAST_MIDNIGHT.fullmatch(text):
        days, clock = int(dated[1] or dated[2] or dated[3]), dated[4]
    match = _CLOCK.fullmatch(re.sub(r"^([0-4]\d)([0-5]\d)$", r"\1:\2", clock))
    if not match:
        if _PLAIN.fullmatch(text):
            raise CellError(f"{quoted(text)} is a number, which could mean several times; write it as HH:MM")
        raise CellError(f"{quoted(text)} is not a time; write HH:MM or HH:MM:SS")
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if minutes > 59 or seconds > 59 or (match[4] and not 1 <= hours <= 12):
        raise CellError(f"{quoted(text)} is not a time on the clock; write HH:MM or HH:MM:SS")
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    hours += 24 * days
    if hours >= limits.HOURS.most:
        raise CellError(f"{quoted(text)} {limits.HOURS.refusal('write HH:MM')}")
    return hours * 3600 + minutes * 60 + seconds


def format_time(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{rest:02d}" if rest else "")


def parse_moment(text: str, timed: bool = True) -> datetime:
    """A date with a time, which may pass 24:00. A spreadsheet leaves out the time of midnight."""
    day, _, clock = re.sub(r"(?<=\d)T(?=\d)", " ", in_digits(text)).partition(" ")
    try:
        midnight = datetime.combine(parse_date(day.rstrip(",")), time())
    except ValueError as error:
        raise CellError(f"{quoted(text)} {error}" + " HH:MM" * (timed and "YYYY" in str(error))) from None
    seconds = parse_time(clock.strip()) if clock else 0
    if seconds and not timed:
        raise CellError(f"{quoted(text)} has a time; write only the date, as YYYY-MM-DD")
    return midnight + timedelta(seconds=seconds)


def format_moment(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def parse_number(text: str, decimal: str = ".") -> float:
    if either := _EITHER.fullmatch(text):
        if not decimal:
            whole, fraction = text.split(either[1])
            raise CellError(
                f"{quoted(text)} is ambiguous: {either[1]!r} may be a decimal mark or a thousands separator; "
                f"write {whole}{fraction}, or {text}0 for the fraction"
            )
        return float(text.replace(either[1], "." if either[1] == decimal else ""))
    if len(text) < 100:
        if grouped := _GROUPED.fullmatch(text):
            return float(text.replace(grouped[1], "").replace(",", "."))
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
    raise CellError(f"{quoted(text)} is not a number; write digits alone, such as 12 or 12.5")


def decimal_mark(numbers: Iterable[str], delimiter: str) -> str:
    """The decimal mark that a file's number cells show, or "" if that leaves `1.500` or `1,500` open."""
    shown, doubtful = set(), set()
    for text in numbers:
        if either := _EITHER.fullmatch(text):
            doubtful.add(either[1])
        elif grouped := _GROUPED.fullmatch(text):
            shown.add(grouped[2] or "")
        elif len(text) < 100 and _PLAIN.fullmatch(text):
            shown.update(mark for mark in ".," if mark in text)
    shown.discard("")
    if delimiter in (",", "") and "," not in shown | doubtful:
        return "."
    if not delimiter and "." in doubtful and "," in shown:
        return ""  # A worksheet's own numbers come with a point, whatever is typed as text beside them.
    return shown.pop() if len(shown) == 1 else ""


def _in_range(number: float, column: Column) -> float:
    if abs(number) > limits.MAGNITUDE.most:
        raise CellError(f"{number:g} {limits.MAGNITUDE.refusal('use a larger unit, or leave a limit empty')}")
    if number < column.minimum:
        least = f"must be at least {column.minimum:g}" if column.minimum else "must not be negative"
        raise CellError(f"{least}, but is {number:g}")
    if column.unit == "minutes" and column.default != inf and number > limits.HOURS.most * 60:
        raise CellError(f"{number:g} {limits.HOURS.refusal('give it in minutes')}")
    if column.kind != "whole":
        return number
    if not number.is_integer():
        raise CellError(f"must be a whole number, but is {number:g}")
    return int(number)


def _choice(text: str, column: Column) -> str:
    if text.casefold() not in column.choices:
        raise CellError(
            f"{quoted(text)} is not {' or '.join(column.choices)}{suggestion(text, column.choices)}"
        )
    return text.casefold()


def _flag(text: str) -> bool:
    if text.casefold() not in _FLAGS:
        raise CellError(f"{quoted(text)} is not yes or no")
    return _FLAGS[text.casefold()]


def _days(text: str) -> str:
    try:
        return DayReader().read(text)
    except DaysError as error:
        raise CellError(f"{quoted(text)} {error}") from None


def _minutes(text: str, column: Column, decimal: str) -> float:
    """A spreadsheet keeps a duration as a time."""
    if not (clock := re.fullmatch(r"(\d+):[0-5]\d(:[0-5]\d)?", text, re.ASCII)):
        return parse_number(re.sub(r"(?i)(?<=[\d ])min(?:s|utes?|uten)?\.?$", "", text).strip(), decimal)
    if clock[1].strip("0") and not clock[2] and column.name != "duration":
        raise CellError(
            f"{quoted(text)} is ambiguous: hours and minutes, or minutes and seconds; give minutes"
        )
    return parse_time(text) / 60
