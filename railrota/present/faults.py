"""Which duties and runs the checker's sentences speak of."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from railrota.plan.roster import Roster, Row

# A name such as 10 could also be a figure, so it counts only where a sentence names a run.
_BEFORE_A_RUN = {"after", "before", "from", "has", "of", "on", "run", "runs", "to", "with"}
_AFTER_A_FIGURE = {"from", "hours", "km", "m", "min", "of", "seats", "times", "units"}


class Blamed(NamedTuple):
    fault: str
    duties: list[str]
    rows: list[Row]


def blame(faults: tuple[str, ...], roster: Roster, week: bool) -> list[Blamed]:
    """Where a fault names both duties and runs, only the runs of those duties are meant."""
    runs: dict[str, list[Row]] = defaultdict(list)
    for row in roster.rows:
        if row.is_run:
            runs[f"{row.train} on day {row.day}" if week or row.day != 1 else row.train].append(row)
    longest = max((name.count(" ") + 1 for name in (*runs, *roster.duties)), default=1)
    found = []
    for fault in faults:
        words = fault.split(" ")
        duties = list(_duties(words, roster.duties, longest))
        rows = [row for name in _runs(words, runs, longest) for row in runs[name]]
        rows = [row for row in rows if row.duty in duties] or rows
        found.append(Blamed(fault, list(dict.fromkeys(duties + [row.duty for row in rows])), rows))
    return found


def _name_at(words: list[str], place: int, names: Container[str], longest: int) -> tuple[str, int]:
    """The longest of the names that begins at a word, and the place of the word after it."""
    for end in range(min(place + longest, len(words)), place, -1):
        text = " ".join(words[place:end])
        for name in (text, text[:-1] if text.endswith((",", ":", ")")) else text, text.rstrip(",:)")):
            if name in names:
                return name, end
    return "", place


def _duties(words: list[str], names: Container[str], longest: int) -> Iterator[str]:
    for place, word in enumerate(words, 1):
        listing = word.lstrip("(") in ("duty", "duties")
        while listing:
            name, place = _name_at(words, place, names, longest)
            listing = bool(name) and words[place - 1].endswith(",")
            if name:
                yield name


def _runs(words: list[str], names: Container[str], longest: int) -> Iterator[str]:
    for place, before in enumerate(words, 1):
        name, end = _name_at(words, place, names, longest)
        after = words[end].rstrip(",") if end < len(words) else ""
        opens = before.endswith(":") or before == "run"
        fits = opens or (before in _BEFORE_A_RUN and after not in _AFTER_A_FIGURE)
        if name and before.lstrip("(") not in ("duty", "day") and (fits or not name.isdigit()):
            yield name
