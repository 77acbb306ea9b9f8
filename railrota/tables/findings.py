"""Gathers what is wrong or worth saying, so that one reading reports everything."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple

from railrota.errors import Fault, InputError

# A broken column in a long table would otherwise bury every other fault.
FAULTS_PER_COLUMN = 25
# Comparing words is slow, so among many only the neighbours in the alphabet are tried.
_MOST_COMPARED = 1000


class Location(NamedTuple):
    file: str
    row: int | None = None
    column: str = ""


@dataclass
class Findings:
    """`locations` has, for a table gathered from a planner's own sheets, where each row is written."""

    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    locations: dict[str, dict[int, Location]] = field(default_factory=dict)

    def locate(self, file: str, row: int | None, column: str = "") -> Location:
        written = self.locations.get(file, {}).get(row or 0, Location(file, row))
        return written._replace(column=written.column or column)

    def fault(self, message: str, file: str = "", row: int | None = None, column: str = "") -> None:
        self.faults.append(Fault(message, *self.locate(file, row, column)))

    def faults_in(self, file: str, column: str, rows: Iterable[tuple[Any, str]]) -> None:
        """A fault for each (row, message). `rows` is consumed no further than it is reported."""
        for count, (row, message) in enumerate(islice(rows, FAULTS_PER_COLUMN + 1)):
            more = " (later rows of this column are not listed)" if count == FAULTS_PER_COLUMN else ""
            self.fault(message + more, file, int(row) if row > 0 else None, column)

    def note(self, message: str, file: str = "", row: int | None = None, column: str = "") -> None:
        self.notes.append(str(Fault(message, *self.locate(file, row, column))))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(
                sorted(dict.fromkeys(self.faults), key=lambda fault: (fault.file, fault.row or 0))
            )


def nearest(word: str, known: Iterable[str], likeness: float = 0.0) -> str:
    """The known word most like this one, or "" if none reaches `likeness` (0 to 1)."""
    by_fold = {each.casefold(): each for each in known}
    word, ordered = word[:100].casefold(), sorted(by_fold)
    start = max(bisect(ordered, word) - _MOST_COMPARED // 2, 0)
    matches = get_close_matches(word, ordered[start : start + _MOST_COMPARED], n=1, cutoff=likeness)
    return by_fold[matches[0]] if matches else ""


def suggestion(word: str, known: Iterable[str], likeness: float = 0.5) -> str:
    match = nearest(word, known, likeness)
    return f"; did you mean {quoted(match)}?" if match else ""


def quoted(value: object) -> str:
    """Users' text for a message: short, and with control characters made visible."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
