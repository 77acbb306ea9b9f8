"""A row for each train, and a column for each station."""

import re
from dataclasses import dataclass, field

from railrota.ingest.layouts.direction import Line, read_lines
from railrota.ingest.layouts.times import TimeCells, mark_of, station_and_mark
from railrota.ingest.layouts.titles import day_footnotes, day_phrases, key_entry, only_text
from railrota.ingest.layouts.trains import DETAILS, WrittenTrain
from railrota.tables.days import in_words
from railrota.tables.findings import Findings, Location, quoted
from railrota.tables.headings import meaning, translated
from railrota.tables.page import Page, column_letter


@dataclass
class _Header:
    """`stations` has each column's station and mark, and `details` the columns that say more of a train."""

    stations: dict[int, tuple[str, str]] = field(default_factory=dict)
    details: dict[str, int] = field(default_factory=dict)


def read_across(page: Page, times: TimeCells, findings: Findings) -> list[WrittenTrain] | None:
    first = next((number for number, row in page.rows.items() if len(times.places(row)) > 1), 0)
    header = _header_over(page, first, times) if first else None
    if not header or not _is_across(page, first, header, times):
        return None
    lines, title, footnotes, previous = [], "", day_footnotes(page), first
    for number, row in page.rows.items():
        places = [place for place in times.places(row) if place not in header.details.values()]
        if number < first or not places:
            if day_phrases(only_text(row), ()) and not key_entry(row):
                title = only_text(row)
            continue
        if number > previous + 1:
            header = _header_over(page, number, times, previous) or header
        previous = number
        if lost := [place for place in places if place not in {*header.stations, *header.details.values()}]:
            message = f"{quoted(row[lost[0]])} stands under no station"
            if not meaning(page.text(first - 1, lost[0]), ("duration",)):
                findings.fault(f"{message}; name one above it", page.file, number, column_letter(lost[0]))
        cells = {name: page.text(number, place) for name, place in header.details.items()}
        if "days" in cells:
            cells["days"] = footnotes.get(cells["days"], cells["days"])
        train = WrittenTrain(Location(page.file, number), cells, (page.title, title))
        lines.append(Line(train, [(*each, (number, place)) for place, each in header.stations.items()]))
    return read_lines(page, lines, findings, "from right to left")


def _header_over(page: Page, row: int, times: TimeCells, after: int = 0) -> _Header | None:
    """The nearest row above this one that names several stations, with a row of marks if one follows it."""
    marks: list[str] = []
    for number in (number for number in range(row - 1, max(after, row - 6), -1) if number in page.rows):
        cells = page.rows[number]
        if sum(len(text) > 1 and bool(mark_of(text)) for text in cells) > 1:
            marks = cells
        elif len({text for text in cells if re.search(r"[^\W\d_]", text)}) > 1 and not key_entry(cells):
            return _header(cells, marks)
    return None


def _header(cells: list[str], marks: list[str]) -> _Header:
    header, station = _Header(), ""
    width = max(len(cells), len(marks))
    cells, marks = ([*row, *[""] * (width - len(row))] for row in (cells, marks))
    names = translated([text or mark for text, mark in zip(cells, marks, strict=True)], DETAILS)
    for place, (text, name) in enumerate(zip(cells, names, strict=True)):
        if name in DETAILS:
            header.details.setdefault(name, place)
        elif meaning(text, ("remark", "platform", "duration")) or text.startswith("#"):
            header.details[f"#{place}"] = place
        elif text or mark_of(marks[place]):
            own, mark = station_and_mark(text)
            station = station if not own or (len(own) > 1 and mark_of(own)) else own
            header.stations[place] = station, mark or mark_of(marks[place])
    return header


def _is_across(page: Page, row: int, header: _Header, times: TimeCells) -> bool:
    """Trains are named by numbers and stations by words, so the header shows which of them it has."""
    places = times.places(page.rows[row])
    over = [header.stations[place][0] for place in places if place in header.stations]
    head = [text for number, cells in page.rows.items() if number < row for text in cells]
    if len(set(over)) < 2 or any(map(_names_days, over)) or any(meaning(text, ("station",)) for text in head):
        return False
    rows = [(cells, own) for cells in page.rows.values() if len(own := times.places(cells)) > 1]
    if not any(any(cells[: own[0]]) for cells, own in rows):
        return not _digits(over) and not any(re.search(r"[^\W\d]{3}", text) for text in page.rows[row])
    named = header.details.get("train")
    beside = [cells[named or 0] for cells, own in rows if own[0] > (named or 0)]
    return _digits(over) < _digits(beside) and (named is not None or not _digits(over))


def _names_days(text: str) -> bool:
    return len(text) > 2 and in_words(text)


def _digits(texts: list[str]) -> float:
    """The share of digits in these texts."""
    return sum(map(str.isdigit, "".join(texts))) / max(len("".join(texts)), 1)
