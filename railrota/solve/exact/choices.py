"""The decisions about trains, each with its cost and with what it does to single units."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railrota.network.circulation import Slot
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.rooms import Room
from railrota.solve.exact.ways import EmptyWay, Kinds, TripWay, Ways

Entries = list[tuple[int, float]]


class Onward(NamedTuple):
    """A unit's stand, from its slot in one working to its slot in the next."""

    arrival: Slot
    departure: Slot
    unit_type: int
    gap: int
    depot: bool
    tied: bool = False  # to or from an empty run, or of a through train: it is on no timeline


class WaitingPlace(NamedTuple):
    """A depot, or a position in the trains of one composition that wait at a platform."""

    station: int
    depot: bool
    queue: Hashable = None
    position: int = 0


class Queued(NamedTuple):
    """A unit that begins to wait in a place after its slot, or that leaves the place for its slot."""

    place: WaitingPlace
    slot: Slot
    unit_type: int
    shortest: int = 0


@dataclass(slots=True, eq=False)
class Choice:
    cost: float
    entries: Entries
    upper: float = 1
    integer: bool = True
    way: TripWay | EmptyWay | None = None
    runs: list[tuple[int, Kinds]] = field(default_factory=list)  # workings, with their units
    stands: list[Onward] = field(default_factory=list)
    enters: list[Queued] = field(default_factory=list)
    exits: list[Queued] = field(default_factory=list)
    waits: list[tuple[Hashable, int, int]] = field(default_factory=list)  # for what, from and until when
    stays: list[tuple[Room, int, int, float]] = field(default_factory=list)  # from, until, how much


class Choices:
    """Columns and their rows. The workings of empty runs are numbered after those of trips."""

    def __init__(self, gaps: Gaps, ways: Ways, paired: bool) -> None:
        self.network, self.gaps, self.ways = gaps.network, gaps, ways
        self.paired = paired  # each stand is a choice of its own, so that every unit can be followed
        self.all: list[Choice] = []
        self.fleets: list[Choice] = []  # how many units of each type run
        self.idle: dict[Choice, tuple[int, int]] = {}  # how many never do, with their station and type
        self.cancelled: dict[int, Choice] = {}
        self.rows: dict[Hashable, int] = {}
        self.limits: list[tuple[float, float]] = []
        self.quickest: dict[tuple[int, int], int] = {}  # the shortest stand after a working, for each type
        self.workings, stations = list(gaps.workings), self.network.stations
        self.types: list[int] = self.network.fleet.kind_type.tolist()
        self.fleet_rows = [self.row(("fleet", each)) for each in range(len(self.network.fleet.names))]
        self._checks = defaultdict(list)
        for room, moments in ways.checks.items():
            rows = [self.row((room, moment), room.least, room.most) for moment in moments]
            self._checks[room.station, room.depot].append((room, moments, rows))
        stocked = (stations.min_start > 0) | np.isfinite(stations.max_start)
        self._stock = {
            at: self.row(("stock", at), stations.min_start[at], stations.max_start[at])
            for at in map(tuple, np.argwhere(stocked).tolist())
        }

    def row(self, key: Hashable, lower: float = 0, upper: float = 0) -> int:
        number = self.rows.setdefault(key, len(self.limits))
        if number == len(self.limits):
            self.limits.append((lower, upper))
        return number

    def add(self, cost: float, entries: Entries, upper: float = 1, integer: bool = True) -> Choice:
        self.all.append(Choice(float(cost), entries, upper, integer))
        return self.all[-1]

    def carry(self, choice: Choice, kinds: Iterable[int], start: int, end: int) -> None:
        """The fleet is what is carried from one horizon into the next."""
        if crossings := end // self.gaps.period - start // self.gaps.period:
            choice.entries += [(self.fleet_rows[self.types[kind]], crossings) for kind in kinds]

    def store(
        self, choice: Choice, station: int, unit_type: int, enters: int, leaves: int, depot: bool
    ) -> None:
        """A unit is in a depot, or a train at a platform. A stay may come in parts, even backwards."""
        period = self.gaps.period
        if depot and (row := self._stock.get((station, unit_type))) is not None:
            choice.entries.append((row, leaves // period - enters // period))
        for room, moments, rows in self._checks.get((station, depot), ()):
            first, stop = (
                time // period * len(rows) + bisect_left(moments, time % period) for time in (enters, leaves)
            )
            size = room.sizes[unit_type] * (1 if first < stop else -1)
            choice.entries += [(rows[n % len(rows)], size) for n in range(min(first, stop), max(first, stop))]
            choice.stays.append((room, enters, leaves, room.sizes[unit_type]))
