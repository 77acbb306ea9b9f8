"""The cells of a timetable that has times at each station: times with their marks, and what is none."""

import re
from collections import Counter
from collections.abc import Iterable

from railrota.tables.cells import CellError, parse_time
from railrota.tables.clocks import numeric_times
from railrota.tables.findings import quoted
from railrota.tables.headings import meaning
from railrota.tables.page import Page

ARRIVAL, DEPARTURE = "arrival", "departure"
_LETTER_MARKS = {"a": ARRIVAL, "o": ARRIVAL, "d": DEPARTURE, "v": DEPARTURE, "ar": ARRIVAL, "lv": DEPARTURE}
_NOT_MARKS = ("start", "end", "ende", "eind", "sta", "std")
# Working timetables write 06/30 for a pass and 06+30 for empty stock, and set footnotes between the digits.
_TIME = r"(\d{1,2}[:.,h]\d\d(?::\d\d)?|\d\d[ /+a-z]\d\d|\d{4})\s?(½)?"
_BEFORE = r"(?:(?i:arr|dep|an|ab)\.? ?|[a-z] ?|[A-Z] (?=\d+:)|[^\w\s-]{1,2} ?)?"
_AFTER = r"(?: ?[^\W\d]{1,3}\.?| ?[^\w\s]{1,2})?"
_MARKED = re.compile(rf"{_BEFORE}{_TIME}{_AFTER}(?:\s*[-\u2013/\s]\s*{_BEFORE}{_TIME}{_AFTER})?", re.ASCII)
_PASSES = re.compile(r"[\W_]+|[IlxXoO]|pass(?:es)?|p|n/?a|via|durch", re.I)
_REPEATS = re.compile(
    r"\b(?:every|hourly|same minutes|alle|st[üu]ndlich|takt|toutes les|puis|elke?|ieder|vervolgens)\b", re.I
)
_STAMP = re.compile(
    r"\b(?:printed|updated|issued|version|stand|gedruckt|imprimé|mise à jour|bijgewerkt)\b", re.I
)
# How much a cell says that the page writes its times this way: a number may as well be a train or km.
_WEIGHTS = {"clock": 8, "dotted": 3, "digits": 1}


class TimeCells:
    """Tells the times on a page from its train numbers and km, by the way that most of them are written."""

    def __init__(self, page: Page) -> None:
        cells = Counter(text for row in page.rows.values() for text in row)
        notations = {text: _notation(text) for text in cells}
        weights: Counter[str] = Counter()
        for text, count in cells.items():
            weights[notations[text]] += count * _WEIGHTS.get(notations[text], 0)
        self.usual = max(_WEIGHTS, key=weights.__getitem__)
        self._texts = {text for text in cells if notations[text] in ("clock", self.usual)}

    def places(self, row: list[str]) -> list[int]:
        places = [place for place, text in enumerate(row) if text in self._texts]
        return [] if len(places) == 1 and _STAMP.search(" ".join(row)) else places


class TimeReader:
    """Reads the cells that stand where times belong."""

    def __init__(self, texts: Iterable[str]) -> None:
        texts = set(texts)
        self._spelt, self._doubtful = numeric_times(texts)
        # Otherwise a and p are footnotes.
        self._twelve_hours = any(re.fullmatch(r"\d\d?:\d\d ?[pP]", text) for text in texts) and not any(
            re.match(r"(?:1[3-9]|2\d):", text) for text in texts
        )
        self._read: dict[str, tuple[int, ...]] = {}

    def read(self, text: str) -> tuple[int, ...]:
        """No time, one, or an arrival and a departure. Words give none; other digits raise `CellError`."""
        if text not in self._read:
            self._read[text] = self._times(text)
        return self._read[text]

    def _times(self, text: str) -> tuple[int, ...]:
        if text in self._doubtful:
            raise CellError(f"{quoted(text)} is ambiguous: {self._doubtful[text]}; write it as HH:MM")
        if _REPEATS.search(text):
            raise CellError(
                f"{quoted(text)} stands for trains that are not listed; list each, or use patterns"
            )
        if not re.search(r"\d", text):
            return ()
        try:
            return (
                parse_time(self._spelt.get(text, text) + "m" * (self._twelve_hours and text[-1] in "apAP")),
            )
        except CellError:
            if not (marked := _MARKED.fullmatch(text)):
                raise
        first, half, second, second_half = marked.groups()
        return tuple(
            parse_time(re.sub("[ /+a-z]", ":", time)) + 30 * bool(more)
            for time, more in ((first, half), (second, second_half))
            if time
        )


def is_pass(text: str) -> bool:
    return not text or bool(_PASSES.fullmatch(text))


def repeats(text: str) -> bool:
    return bool(_REPEATS.search(text))


def mark_of(text: str) -> str:
    """Whether a cell such as `arr`, `ab` or `d` marks arrivals or departures; "" if it is no mark."""
    word = text.casefold().strip(".:() ")
    if word in _NOT_MARKS:
        return ""
    return _LETTER_MARKS.get(word) or meaning(word, (ARRIVAL, DEPARTURE))


def station_and_mark(text: str) -> tuple[str, str]:
    """`Aldmouth dep` is the station and its mark, but `Platform A` is all name."""
    words = re.sub(r"\s*\.{2,}|…", " ", text).split()
    for mark, rest in ((words[-1:], words[:-1]), (words[:1], words[1:])):
        word = "".join(mark).strip(".:()")
        sure = (
            word.islower() or word in ("Ar", "Lv")
            if len(word) < 3
            else word.casefold().startswith(("arr", "dep", "dép"))
        )
        if rest and sure and mark_of(word):
            # Between columns that are read down and up, a station has a mark on either side.
            station, other = station_and_mark(" ".join(rest).rstrip(","))
            return station, "" if other else mark_of(word)
    return " ".join(words), ""


def _notation(text: str) -> str:
    if len(text) > 40 or not re.search(r"\d\d", text):
        return ""
    if re.fullmatch(r"\d\d?[.,][0-5]\d|[01][.,]\d{5,}", text):
        return "dotted"
    if re.fullmatch(r"(?:[0-2]?\d)[0-5]\d(?:½|[a-z*])?", text):
        return "digits"
    if marked := _MARKED.fullmatch(text):
        return "digits" if marked[1].isdecimal() else "dotted" if re.search("[.,]", marked[1]) else "clock"
    try:
        parse_time(text)
    except CellError:
        return ""
    return "" if re.fullmatch(r"[\d.,]+", text) else "clock"
