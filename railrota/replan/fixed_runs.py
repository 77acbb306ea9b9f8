"""Runs that no decision changes, and the stands between them. Times are seconds since the horizon began."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from railrota.arrays import FOREVER
from railrota.network.network import Network
from railrota.network.rules import group_cost, joint_cost
from railrota.plan.form import run_key
from railrota.plan.roster import Row, TripKey


@dataclass(eq=False)
class FixedRun:
    """A trip or an empty run of the reference, or one that has left."""

    name: str  # in messages
    trip: TripKey | None  # in this timetable, if it has it
    rows: list[Row]  # of its units, front first
    start: int
    end: int
    km: float
    reverses: bool
    departure_side: str
    arrival_side: str
    portions: tuple["FixedRun", ...] = field(default=(), repr=False)  # front and rear, if it is one of them
    joins: bool = False  # the two arrive as one; otherwise they leave as one

    @property
    def row(self) -> Row:
        return self.rows[0]

    @property
    def train(self) -> str:
        return self.trip[0] if self.trip else self.row.train

    @property
    def empty(self) -> bool:
        return self.row.activity == "empty"

    def whole(self, arriving: bool) -> tuple["FixedRun", ...]:
        """The runs that are one train as this one arrives, or leaves."""
        return self.portions if self.portions and self.joins == arriving else (self,)


def couple(front: FixedRun, rear: FixedRun, joins: bool) -> None:
    front.portions = rear.portions = front, rear
    front.joins = rear.joins = joins


class FixedLeg(NamedTuple):
    """One unit on a fixed run. `shift` moves a run of the reference to another horizon."""

    run: FixedRun
    position: int = 0
    shift: int = 0

    def __str__(self) -> str:
        side = "before" if self.shift < 0 else "after"
        return f"{self.run.name} ({side} the horizon)" if self.shift else self.run.name

    @property
    def row(self) -> Row:
        return self.run.rows[self.position]

    @property
    def start(self) -> int:
        return self.run.start + self.shift

    @property
    def end(self) -> int:
        return self.run.end + self.shift

    @property
    def front(self) -> "FixedLeg":
        """The first unit, which stands for the run."""
        return FixedLeg(self.run, 0, self.shift)

    def moved(self, seconds: int) -> "FixedLeg":
        return FixedLeg(self.run, self.position, self.shift + seconds)

    def head(self, arriving: bool) -> "FixedLeg":
        """What stands for the whole train as it arrives, or leaves."""
        return FixedLeg(self.run.whole(arriving)[0], 0, self.shift)

    def train(self, arriving: bool) -> list["FixedLeg"]:
        """The units of the whole train as it arrives, or leaves, front first."""
        return [
            FixedLeg(run, position, self.shift)
            for run in self.run.whole(arriving)
            for position in range(len(run.rows))[:: -1 if arriving and run.reverses else 1]
        ]


class FixedStand(NamedTuple):
    """One unit between two fixed runs. A spare unit has neither."""

    duty: str
    station: str
    arrival: FixedLeg | None
    departure: FixedLeg | None
    depot: bool
    services: tuple[str, ...]

    def __str__(self) -> str:
        ends = [f"{word} {leg}" for word, leg in (("after", self.arrival), ("before", self.departure)) if leg]
        return f"duty {self.duty} at {self.station} {' and '.join(ends)}".strip()

    @property
    def begin(self) -> int:
        return self.arrival.end if self.arrival else -FOREVER

    @property
    def end(self) -> int:
        return self.departure.start if self.departure else FOREVER

    @property
    def gap(self) -> int:
        return self.end - self.begin

    @property
    def reverses(self) -> bool:
        """Whether the unit leaves by the side by which it came."""
        assert self.arrival and self.departure
        return self.arrival.head(True).run.arrival_side == self.departure.head(False).run.departure_side

    @property
    def contradicts_marked_ends(self) -> bool:
        if not (self.arrival and self.departure):
            return False
        before, after = self.arrival.row.marked_end, self.departure.row.marked_end
        return bool(before and after) and (before != after) != (self.arrival.run.reverses != self.reverses)

    def moved(self, seconds: int) -> "FixedStand":
        arrival, departure = (leg and leg.moved(seconds) for leg in (self.arrival, self.departure))
        return self._replace(arrival=arrival, departure=departure)

    def turns_with(self, onward: bool) -> FixedLeg | None:
        """The train to which the unit turns directly, or from which; None if it uses the depot."""
        other = self.departure if onward else self.arrival
        return None if self.depot or not other else other.head(not onward)


StandBeside = Callable[[FixedLeg, bool], FixedStand]
"""The stand after a leg (True) or before it."""


def gather(
    duties: Iterable[tuple[str, list[Row]]], make: Callable[[list[Row]], FixedRun]
) -> dict[str, list[FixedLeg]]:
    """The legs of each duty. `make` gets the rows of one run, front first."""
    runs = {duty: [row for row in rows if row.is_run] for duty, rows in duties}
    units: dict[tuple, list[Row]] = {}
    for row in (row for rows in runs.values() for row in rows):
        units.setdefault(run_key(row), []).append(row)
    legs: dict[int, FixedLeg] = {}
    for rows in units.values():
        run = make(sorted(rows, key=lambda row: row.position or 0))
        legs |= {row.place: FixedLeg(run, position) for position, row in enumerate(run.rows)}
    return {duty: [legs[row.place] for row in rows] for duty, rows in runs.items()}


def parts(beside: StandBeside, leg: FixedLeg, arriving: bool) -> list[list[FixedStand]]:
    """The stands of a whole train as it arrives, or leaves, in the groups that stay together."""
    stands = (beside(unit, arriving) for unit in leg.train(arriving))
    return [list(part) for _, part in groupby(stands, lambda stand: stand.turns_with(arriving))]


def trains_at(stands: Iterable[FixedStand]) -> Iterator[tuple[FixedLeg, bool]]:
    """Each whole train that arrives into these stands (True), or leaves from them."""
    ends = ((leg, arriving) for s in stands for leg, arriving in ((s.arrival, True), (s.departure, False)))
    return iter(dict.fromkeys((leg.head(arriving), arriving) for leg, arriving in ends if leg))


def handling_cost(network: Network, groups: list[list[FixedStand]], arriving: bool) -> float:
    """For the `parts` of one train: its split or join, and its depot moves."""
    shunted = (
        group_cost(network, len(part), arriving) for part in groups if not part[0].turns_with(arriving)
    )
    return joint_cost(network, arriving) * (len(groups) > 1) + float(sum(shunted))


def composition_of(network: Network, rows: Iterable[Row]) -> int | None:
    """Of these units, front first. None if the fleet can't form it."""
    fleet = network.fleet
    kinds = (fleet.kind(fleet.names.index(row.unit_type), row.marked_end == "trailing") for row in rows)
    return network.compositions.index.get(tuple(kinds))
