"""The rows of a plan as plain tuples, by duty. It needs no scenario, and takes the rows as they are."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from data_contracts.plan import DUTIES

TripKey = tuple[str, int]


class Row(NamedTuple):
    """A row of `duties.csv`; `place` is its place in the frame."""

    rotation: str
    duty: str
    next_duty: str
    unit_type: str
    activity: str
    train: str
    day: int
    origin: str
    departure: int | None
    destination: str
    arrival: int | None
    km: float | None
    position: int | None
    marked_end: str
    coupled_with: str
    then: str
    services: tuple[str, ...]
    place: int
    services_at: tuple[str, ...] = ()

    @property
    def key(self) -> TripKey:
        return self.train, self.day

    @property
    def is_run(self) -> bool:
        return self.activity in ("trip", "empty")


def _cells(duties: pd.DataFrame, name: str) -> list:
    column = DUTIES[name]
    empty: Any = 1 if name == "day" else "" if column.kind == "text" else None
    cells = duties[name].to_numpy(dtype=object, na_value=empty).tolist()
    if column.kind == "list":
        return [() if cell is None else tuple(cell) for cell in cells]
    if column.kind in ("whole", "time"):
        return [None if cell is None else int(cell) for cell in cells]
    return cells


def _rows(duties: pd.DataFrame) -> list[Row]:
    columns = [_cells(duties, name) for name in Row._fields[:-2]]
    times = _cells(duties, "services_at") if "services_at" in duties else [()] * len(duties)
    return list(map(Row._make, zip(*columns, range(len(duties)), times, strict=True)))


class Roster:
    """Duties, and how they follow each other."""

    def __init__(self, duties: pd.DataFrame | list[Row]) -> None:
        self.rows = duties if isinstance(duties, list) else _rows(duties)
        self.duties: dict[str, list[Row]] = {}
        for row in self.rows:
            self.duties.setdefault(row.duty, []).append(row)
        self.next = {duty: rows[0].next_duty for duty, rows in self.duties.items()}
        self.previous = {after: duty for duty, after in self.next.items()}

    @cached_property
    def has_starts(self) -> bool:
        return any(row.activity == "start" for row in self.rows)

    @cached_property
    def trips(self) -> dict[TripKey, list[Row]]:
        """The units of each trip, front first."""
        trips: dict[TripKey, list[Row]] = {}
        for row in self.rows:
            if row.activity == "trip":
                trips.setdefault(row.key, []).append(row)
        for rows in trips.values():
            if len(rows) > 1:
                rows.sort(key=lambda row: row.position or 0)
        return trips

    def onward(self, duty: str) -> Iterator[Row]:
        """The rows that a unit works from the beginning of this duty, once round its rotation."""
        for rows in self._round(duty, self.next):
            yield from rows

    def backward(self, duty: str) -> Iterator[Row]:
        """The rows that a unit has worked before this duty, the latest first."""
        for rows in self._round(self.previous.get(duty, ""), self.previous):
            yield from reversed(rows)

    def _round(self, duty: str, step: dict[str, str]) -> Iterator[list[Row]]:
        seen = set()
        while duty in self.duties and duty not in seen:
            seen.add(duty)
            yield self.duties[duty]
            duty = step.get(duty, "")


def cycles(roster: Roster) -> Iterator[list[str]]:
    left = dict(roster.next)
    for duty in roster.duties:
        cycle = []
        while duty in left:
            cycle.append(duty)
            duty = left.pop(duty)
        if cycle:
            yield cycle
