"""Stations down and trains across, as timetables are printed."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from railrota.ingest.layouts.blocks import GridBlock, find_blocks, label_of
from railrota.ingest.layouts.direction import Line, read_lines
from railrota.ingest.layouts.station_columns import StationColumns
from railrota.ingest.layouts.times import TimeCells, is_pass, mark_of, repeats
from railrota.ingest.layouts.titles import day_footnotes, day_phrases, key_entry, only_text
from railrota.ingest.layouts.trains import DETAILS, WrittenTrain
from railrota.tables.cells import tidy_name
from railrota.tables.days import in_words, phrases_in
from railrota.tables.findings import Findings, Location, quoted, some
from railrota.tables.headings import is_train_heading, meaning
from railrota.tables.page import Page, column_letter

_NO_TRAINS = ("km", "miles", "platform", "remark", "sequence", "duration")


def read_grid(page: Page, times: TimeCells, findings: Findings) -> list[WrittenTrain] | None:
    lines: list[Line] = []
    memory = _Carried(day_footnotes(page))
    blocks = [_Grid(page, block, memory, findings) for block in find_blocks(page, times)]
    if not any(grid.is_timetable(times) for grid in blocks):
        return None
    for grid in blocks:
        lines += grid.lines()
    titles = {title for line in lines for title in line.train.titles}
    for number, row in page.rows.items():
        text, key = only_text(row), key_entry(row)
        used = text in titles or (key and key[0] in memory.footnotes)
        if not used and len(text.split()) > 3 and any(len(phrase) > 4 for phrase in phrases_in(text)):
            memory.unread.append(f"row {number} ({quoted(text)})")
    if memory.unread:
        findings.note(f"these remarks are not read: {some(memory.unread, 5)}", page.file)
    if memory.lone:
        findings.note(f"these days are read as those of one train: {some(memory.lone, 5)}", page.file)
    if "miles" in memory.headings.values():
        findings.note("the miles are not read; give km", page.file)
    return read_lines(page, lines, findings, "upward")


@dataclass
class _Carried:
    """What holds for the whole page, or from one block for the next."""

    footnotes: dict[str, str]
    titles: dict[int, str] = field(default_factory=dict)
    headings: dict[int, str] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    lone: list[str] = field(default_factory=list)


class _Grid:
    def __init__(self, page: Page, block: GridBlock, memory: _Carried, findings: Findings) -> None:
        self.page, self.block, self.memory, self.findings = page, block, memory, findings
        self.labels = {row: self._label(row) for row in (*block.head, *block.details)}
        for row in (row for row in block.head[-4:] if self.labels[row] in ("", "train", "station")):
            for place, text in enumerate(page.rows[row]):
                if heading := meaning(text, (*_NO_TRAINS, "station")):
                    memory.headings[place] = heading
                elif re.search(r"\d", text) and not only_text(page.rows[row]):
                    memory.headings.pop(place, None)
        timed = {place for places in block.body.values() for place in places}
        self.places = sorted(place for place in timed if memory.headings.get(place) not in _NO_TRAINS)
        self.stations = StationColumns(page, block, self.places, dict(memory.headings))

    def _label(self, row: int) -> str:
        """`km` over figures heads that column, and over the stations it heads its own row."""
        cells = self.page.rows[row]
        label = label_of(cells)
        if label in ("km", "platform") and row in self.block.head:
            place = next(place for place, text in enumerate(cells) if meaning(text, (label,)))
            if any(self.page.text(each, place)[:1].isdigit() for each in self.block.body):
                return "station"
        return label

    def is_timetable(self, times: TimeCells) -> bool:
        """Any table has numbers that could be times. Without colons, something else must show it."""
        if not self.stations.names or times.usual == "clock":
            return bool(self.stations.names)
        rows = [self.page.rows[row] for row in self.block.body]
        if {"train", "station"} & {*self.labels.values()}:
            return True
        if any(mark_of(text) for row in rows for text in row):
            return True
        filled = sum(not is_pass(text) for row in self.block.body for text in self._over(row))
        return len(self.places) > 1 and sum(map(len, self.block.body.values())) >= 0.9 * filled

    @cached_property
    def marks_row(self) -> int:
        """A row that gives each train a column of arrivals and one of departures; 0 if there is none."""
        rows = reversed(self.block.head)
        return next(
            (row for row in rows if all(len(text) > 1 and mark_of(text) for text in self._over(row))), 0
        )

    @cached_property
    def names_row(self) -> int:
        def rank(row: int) -> tuple[bool, float, bool, int]:
            texts = self._over(row)
            names = {text for text in texts if re.search(r"\d", text) and not in_words(text)}
            return self.labels[row] == "train" and bool(names), len(names), self.labels[row] == "train", row

        rows = [
            row
            for row in self.block.head
            if self.labels[row] in ("", "train", "station") and row != self.marks_row and self._has_names(row)
        ]
        return max(rows, key=rank, default=0)

    def _has_names(self, row: int) -> bool:
        texts = [text for text in self._over(row) if text and not in_words(text)]
        if self.labels[row]:
            return bool(texts)
        title = only_text(self.page.rows[row]) and (len(self.places) > 2 or len("".join(texts[:1])) > 12)
        return not title and any(re.search(r"\d", text) for text in texts)

    def _over(self, row: int) -> list[str]:
        return [self.page.text(row, place) for place in self.places]

    def lines(self) -> list[Line]:
        self._refuse_repeats()
        self._read_titles()
        lines = []
        for places in self._trains():
            where = Location(
                self.page.file, self.names_row or next(iter(self.block.body)), column_letter(places[0])
            )
            cells = self._details(places)
            if self.names_row and not cells["train"]:
                advice = "name it, or put km or # over a column that is no train"
                self.findings.fault(f"has times, but no train above them; {advice}", *where)
                continue
            stations = self.stations.beside(places[0])
            entries = [
                (station, mark_of(self.page.text(self.marks_row, place)) or mark, (row, place))
                for row, (station, mark) in stations.items()
                for place in places
            ]
            title = self._title(places[0])
            train = WrittenTrain(where, cells, (self.page.title, title))
            lines.append(Line(train, entries, self.stations.km(places[0], self.findings)))
        return lines

    def _trains(self) -> list[list[int]]:
        """The columns of each train."""
        trains: list[list[int]] = []
        marked = [place for place, text in enumerate(self.page.rows.get(self.marks_row, ())) if mark_of(text)]
        for place in sorted({*self.places, *marked}):
            name, before = (self.page.text(self.names_row, each) for each in (place, place - 1))
            mark, other = (mark_of(self.page.text(self.marks_row, each)) for each in (place, place - 1))
            paired = trains[-1:] == [[place - 1]] and mark != other and name in ("", before)
            wide = all(
                (row, place) in self.page.spread for row, own in self.block.body.items() if place in own
            )
            if paired:
                trains[-1].append(place)
            elif not (wide and place in self.places) and not name.startswith("#"):
                trains.append([place])
        return [places for places in trains if any(place in self.places for place in places)]

    def _details(self, places: list[int]) -> dict[str, str]:
        cells = {"train": tidy_name(self.page.text(self.names_row, places[0])) or self._titled_name()}
        for row, label in self.labels.items():
            text = next(filter(None, (self.page.text(row, place) for place in places)), "")
            if row in (self.names_row, self.marks_row) or (
                is_pass(text) and text not in self.memory.footnotes
            ):
                continue
            days = self.memory.footnotes.get(text, text)
            cell = f"{column_letter(places[0])}{row} ({quoted(text)})"
            if label in DETAILS and label != "train":
                cells[label] = days if label == "days" else text
            elif self._is_banner(row) or self._is_lone_title(row) or key_entry(self.page.rows[row]):
                continue
            elif in_words(days) and (len(days) > 1 or text in self.memory.footnotes):
                cells.setdefault("days", days)
                if sum(map(bool, self.page.rows[row])) == 1:
                    self.memory.lone.append(cell)
            elif label == "remark" or (not label and row > self.names_row > 0):
                self.memory.unread.append(cell)
        return cells

    def _titled_name(self) -> str:
        """A table of one train may have its name in the title."""
        for row in reversed(self.block.head if not self.names_row and len(self.places) < 3 else ()):
            word, _, rest = only_text(self.page.rows[row]).partition(" ")
            if is_train_heading(word) and (name := re.match(r"[^\W\d]{0,4} ?\d\w*", rest)):
                return name[0]
        return ""

    def _is_banner(self, row: int) -> bool:
        """Whether the row has titles, each for the trains from there to the next, and not a code for each."""
        if self.labels[row] not in ("", "station") or row >= (self.names_row or next(iter(self.block.body))):
            return False
        first, text = next((place, text) for place, text in enumerate(self.page.rows[row]) if text)
        return first < self.places[0] or (first == self.places[0] and len(text) > 4)

    def _read_titles(self) -> None:
        for row in self.block.head:
            cells = self.page.rows[row]
            # The corner beside the trains' names may have the title.
            corner = row == self.names_row and not self.labels[row]
            if self.places and (corner or self._is_banner(row)) and not key_entry(cells):
                titles = {
                    place: text for place, text in enumerate(cells) if day_phrases(text, self.stations.names)
                }
                self.memory.titles = titles or self.memory.titles
            elif self._is_lone_title(row) and day_phrases(only_text(cells), self.stations.names):
                self.memory.titles = {0: only_text(cells)}

    def _is_lone_title(self, row: int) -> bool:
        """A title may stand in the middle or under the trains' names, but a short code is one train's."""
        cells = self.page.rows[row]
        if self.labels[row] or key_entry(cells) or not only_text(cells):
            return False
        over_trains = cells.index(only_text(cells)) in self.places
        return not over_trains or (len(only_text(cells)) > 8 and not 0 < self.names_row < row)

    def _title(self, place: int) -> str:
        titles = self.memory.titles
        return titles.get(max((each for each in titles if each <= place), default=min(titles, default=0)), "")

    def _refuse_repeats(self) -> None:
        """`then every hour until` is written down a column of its own."""
        for place in range(min(self.places, default=0), max(self.places, default=-2) + 2):
            words = " ".join(dict.fromkeys(self.page.text(row, place) for row in self.stations.rows)).strip()
            if place not in self.places and repeats(words):
                message = f"{quoted(words)} stands for trains that are not listed; list each, or use patterns"
                self.findings.fault(message, self.page.file, self.stations.rows[0], column_letter(place))
