"""The columns of a block that name its stations, mark arrivals and departures, and give km."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from railrota.ingest.layouts.blocks import GridBlock, label_of
from railrota.ingest.layouts.times import ARRIVAL, DEPARTURE, is_pass, mark_of, station_and_mark
from railrota.ingest.layouts.trains import is_monotonic, parse_km
from railrota.tables.cells import CellError
from railrota.tables.findings import Findings
from railrota.tables.page import Page, column_letter

Stations = dict[int, tuple[str, str]]
"""Each row's station and mark."""


class StationColumns:
    """Trains go by the stations on their left; those that have none there, by the ones on their right."""

    def __init__(
        self, page: Page, block: GridBlock, timed: Sequence[int], headings: Mapping[int, str]
    ) -> None:
        self._page, self._block, self._timed, self._headings = page, block, timed, headings
        first, last = next(iter(block.body)), next(reversed(block.body))
        # A station's name may stand beside a line that no train of this block has a time in.
        self.rows = [
            row
            for row in range(first - 1, last + 1)
            if row in block.body
            or (row in page.rows and not label_of(page.rows[row]) and self._may_name(row))
        ]
        self._marks, self._columns = [], []
        for place in range(max(len(page.rows[row]) for row in block.body)):
            words = {text for row in block.body if re.search(r"[^\W\d_]", text := page.text(row, place))}
            if place in timed or headings.get(place, "station") != "station" or not words:
                continue
            if all(map(mark_of, words)):
                self._marks.append(place)
            elif len({word for word in words if len(word) == 1 or not is_pass(word)}) > 1:
                self._columns.append(place)
        if not self._columns:  # Stations may be called A and D.
            self._columns, self._marks = [place for place in self._marks[:1] if self._letters(place)], []
        self._read: dict[tuple[int, int | None], Stations] = {}
        self._km: dict[int, dict[int, float]] = {}

    def _letters(self, place: int) -> bool:
        return all(re.fullmatch("[A-Z]?", self._page.text(row, place)) for row in self._block.body)

    def _may_name(self, row: int) -> bool:
        return row > next(iter(self._block.body)) or any(map(mark_of, self._page.rows[row]))

    @cached_property
    def names(self) -> set[str]:
        return {
            station_and_mark(self._page.text(row, place))[0]
            for place in self._columns
            for row in self._block.body
        }

    def _column_for(self, place: int) -> int | None:
        rows = [row for row, places in self._block.body.items() if place in places]

        def rank(column: int) -> tuple[bool, bool, int, bool, float]:
            texts = [self._page.text(row, column) for row in rows]
            between = sum(min(column, place) < each < max(column, place) for each in self._timed)
            # Of a name and a code side by side, the name is the longer.
            length = sum(map(len, texts))
            named = 2 * sum(map(bool, texts)) >= len(rows)
            return named, column < place, -between, self._headings.get(column) == "station", length

        return max(self._columns, key=rank, default=None)

    def beside(self, place: int) -> Stations:
        column = self._column_for(place)
        if column is None:
            return dict.fromkeys(self.rows, ("", ""))
        # Marks beyond the stations are those of the other direction.
        near = [
            each for each in self._marks if (each < column) == (place < column) or self._one_sided(column)
        ]
        marks = min(near, key=lambda each: abs(each - column), default=None)
        if (column, marks) not in self._read:
            self._read[column, marks] = self._stations(column, marks)
        if place < column and not self._one_sided(column) and marks is None:
            return {row: (station, "") for row, (station, _) in self._read[column, marks].items()}
        return self._read[column, marks]

    def _one_sided(self, column: int) -> bool:
        return not self._timed[0] < column < self._timed[-1]

    def _stations(self, column: int, marks: int | None) -> Stations:
        written = []
        for row in self.rows:
            text = self._page.text(row, column)
            station, mark = ("", mark_of(text)) if len(text) > 1 and mark_of(text) else station_and_mark(text)
            mark = mark or (mark_of(self._page.text(row, marks)) if marks is not None else "")
            written.append((station if re.search(r"\w", station) else "", mark))
        stations, above = {}, ("", "")
        for row, (station, mark), below in zip(self.rows, written, [*written[1:], ("", "")], strict=True):
            # A station with two lines is named on the first, or else on the line of departures.
            own_below = mark == ARRIVAL and below[0] and below[1] == DEPARTURE and not self._upward(written)
            stations[row] = above = (station or (below[0] if own_below else above[0]), mark)
        return stations

    @staticmethod
    def _upward(written: list[tuple[str, str]]) -> bool:
        return written[-1][1] == DEPARTURE and written[0] != ("", ARRIVAL) and written[0][1] == ARRIVAL

    def km(self, place: int, findings: Findings) -> dict[int, float]:
        """The position of each row's station, from the column of km nearest to those stations."""
        stations = self._column_for(place)
        columns = [each for each, heading in self._headings.items() if heading == "km"]
        if stations is None or not columns:
            return {}
        column = min(columns, key=lambda each: abs(each - stations))
        if column not in self._km:
            self._km[column] = self._positions(column, self.beside(place), findings)
        return self._km[column]

    def _positions(self, column: int, stations: Stations, findings: Findings) -> dict[int, float]:
        texts = {row: text for row in self.rows if re.search(r"\d", text := self._page.text(row, column))}
        try:
            km = {row: parse_km(text) for row, text in texts.items()}
            if not is_monotonic(km.values()):
                raise CellError("the km rise and fall; give each station's position along the line")
        except CellError as error:
            findings.fault(str(error), self._page.file, self.rows[0], column_letter(column))
            return {}
        by_station = {stations[row][0]: figure for row, figure in km.items()}
        return {row: by_station[name] for row, (name, _) in stations.items() if name in by_station} | km
