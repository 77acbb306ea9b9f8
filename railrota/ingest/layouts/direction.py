"""Reads a train's line of cells along a list of stations, in the direction in which its times rise."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from math import nan

from data_contracts.settings import DAY
from railrota.calls import StationCall
from railrota.ingest.layouts.times import ARRIVAL, DEPARTURE, TimeReader, is_pass
from railrota.ingest.layouts.trains import Entry, WrittenTrain, calls_of, span
from railrota.tables.cells import CellError, format_time
from railrota.tables.findings import FAULTS_PER_COLUMN, Findings, quoted, some
from railrota.tables.page import Cell, Page, column_letter

# Where both directions are possible, one must be this much quicker to be taken.
_CLEARLY_QUICKER = 3
_EVENING, _SMALL_HOURS = 18 * 3600, 4 * 3600


@dataclass
class Line:
    """A train's cells as they stand, each with its station and its mark for arrivals or departures."""

    train: WrittenTrain
    cells: list[tuple[str, str, Cell]]
    km: dict[int, float] = field(default_factory=dict)


def read_lines(page: Page, lines: list[Line], findings: Findings, backward: str) -> list[WrittenTrain]:
    reader = TimeReader(page.text(*cell) for line in lines for _, _, cell in line.cells)
    trains, turned, words, faults = [], [], [], 0
    columns: dict[object, list[WrittenTrain]] = {}
    for line in lines:
        train, entries, marks = line.train, [], []
        name = f"train {quoted(train.cells['train'])}" if train.cells.get("train") else "this train"
        where = train.where
        try:
            for station, mark, (row, place) in line.cells:
                where, text = (
                    train.where._replace(row=row, column=column_letter(place)),
                    page.text(row, place),
                )
                if times := reader.read(text):
                    if not station:
                        raise CellError(f"{quoted(text)} has no station; name it")
                    entries.append(Entry(station, times, line.km.get(row, nan)))
                    marks.append(mark)
                elif not is_pass(text):
                    words.append(f"{where.column}{row} ({quoted(text)})")
            where = train.where
            train.calls, upward = _in_travel_order(entries, marks, name)
        except CellError as error:
            if (faults := faults + 1) <= FAULTS_PER_COLUMN:
                findings.fault(str(error), *where)
            continue
        trains.append(train)
        stations = tuple(station for station, _, _ in line.cells)
        columns.setdefault((train.titles, stations, upward), []).append(train)
        turned += [train] * upward
    late = [train for each in columns.values() for train in _after_midnight(each)]
    for message, names in (
        (f"these trains are read {backward}, as their times rise that way", _names(turned)),
        ("these trains follow the evening's, and are read as after 24:00", _names(late)),
        ("these trains end where they began, and each is one trip", _names(filter(_is_round, trains))),
        ("these cells have words where times belong, and are not read", words),
    ):
        if names:
            findings.note(f"{message}: {some(names)}", page.file)
    return trains


def _in_travel_order(entries: list[Entry], marks: list[str], name: str) -> tuple[list[StationCall], bool]:
    """The calls, and whether they are read against the order of the stations."""
    down = up = None
    with suppress(CellError):
        up = calls_of(reversed(entries), upward=True)
    marked = (marks[0], marks[-1]) if marks else ()
    try:
        down = calls_of(entries)
    except CellError as error:
        # Two times that fall from a departure to an arrival are more likely a slip than a way back.
        if not up or (len(up) == 2 and marked == (DEPARTURE, ARRIVAL)):
            raise CellError(f"{name} {error}") from None
    if not (down and up):
        return down or up or [], not down
    if max(span(down), span(up)) >= _CLEARLY_QUICKER * min(span(down), span(up)):
        return (down, False) if span(down) <= span(up) else (up, True)
    if marked in ((DEPARTURE, ARRIVAL), (ARRIVAL, DEPARTURE)):
        return (down, False) if marked[0] == DEPARTURE else (up, True)
    ways = " or ".join(f"{quoted(way[0].station)} at {format_time(way[0].departure)}" for way in (down, up))
    raise CellError(f"{name} is ambiguous: it may leave {ways}; mark its ends with dep and arr")


def _after_midnight(trains: list[WrittenTrain]) -> Iterator[WrittenTrain]:
    """Moves trains of the small hours that follow the evening's to the end of the same day."""
    for before, train in pairwise(trains):
        if before.calls[0].departure >= _EVENING and train.calls[0].departure < _SMALL_HOURS:
            train.calls = [call.later(DAY) for call in train.calls]
            yield train


def _is_round(train: WrittenTrain) -> bool:
    return train.calls[0].station == train.calls[-1].station


def _names(trains: Iterable[WrittenTrain]) -> list[str]:
    return [
        train.cells.get("train") or f"that of {format_time(train.calls[0].departure)}" for train in trains
    ]
