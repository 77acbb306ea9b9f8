"""What the units of a plan do: runs, and the stands between them. Times count from the horizon's start."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf

from railrota.check.rulebook import Rulebook, Trip
from railrota.plan.roster import Roster, Row, TripKey


@dataclass(slots=True, eq=False, repr=False)
class Run:
    """A trip or an empty run. `horizon` is 0, but for the reference's runs before and after an exception."""

    name: str
    row: Row
    trip: Trip | None
    origin: str
    destination: str
    start: int
    end: int
    km: float
    reverses: bool
    departure_side: str
    arrival_side: str
    legs: list[UnitRun] = field(default_factory=list)
    pair: Pair | None = None
    horizon: int = 0
    shift: int = 0  # seconds after its timetabled time; `start` and `end` are as run

    def __str__(self) -> str:
        if self.horizon:
            return f"{self.name} ({'before' if self.horizon < 0 else 'after'} the horizon)"
        return self.name

    @property
    def empty(self) -> bool:
        return self.row.activity == "empty"

    @property
    def types(self) -> tuple[str, ...]:
        return tuple([leg.unit_type for leg in self.legs])

    def head(self, kind: str) -> Run:
        """The run that stands for the whole train at its start (`split`) or at its end (`join`)."""
        return self.pair.front if self.pair and self.pair.kind == kind else self

    def leaving(self) -> list[UnitRun]:
        """The whole train as it departs, front first."""
        if self.pair and self.pair.kind == "split":
            return self.pair.front.legs + self.pair.rear.legs
        return self.legs

    def arriving(self) -> list[UnitRun]:
        """The whole train as it arrives, front first."""
        runs = (self.pair.front, self.pair.rear) if self.pair and self.pair.kind == "join" else (self,)
        return [leg for run in runs for leg in (reversed(run.legs) if run.reverses else run.legs)]


@dataclass(slots=True, eq=False, repr=False)
class Pair:
    """Two trips that run coupled as portions."""

    kind: str
    front: Run
    rear: Run
    shared_km: float

    def couple(self) -> None:
        self.front.pair = self.rear.pair = self


@dataclass(slots=True, eq=False, repr=False)
class UnitRun:
    """One unit on one run."""

    run: Run
    row: Row
    duty: str
    unit_type: str
    before: UnitStand | None = None
    after: UnitStand | None = None


@dataclass(slots=True, eq=False, repr=False)
class UnitStand:
    """One unit between two runs. A unit that never runs has a stand without an arrival or a departure.

    A stand that is not `planned` is the reference's, before or after an exception.
    """

    duty: str
    unit_type: str
    station: str
    arrival: UnitRun | None
    departure: UnitRun | None
    begin: float
    end: float
    in_depot: bool
    services: tuple[str, ...]
    planned: bool = True
    times: dict[str, int] = field(default_factory=dict)  # when its services begin, where the rows say
    # At the ends of a horizon that does not repeat, or with a unit out of service:
    priced: bool = True  # by its length
    since: float = -inf  # it takes no room earlier
    waited: float | None = None  # what counts towards `max_stay`, if that is not its gap

    def __post_init__(self) -> None:
        if self.arrival:
            self.arrival.after = self
        if self.departure:
            self.departure.before = self

    def __str__(self) -> str:
        after = f" after {self.arrival.run}" if self.arrival else ""
        before = f" before {self.departure.run}" if self.departure else ""
        return f"duty {self.duty} at {self.station}{after}{' and' * bool(after and before)}{before}"

    @property
    def gap(self) -> float:
        return self.end - self.begin

    @property
    def turns_onto(self) -> tuple[Run, float] | None:
        """The departure that it leads to, or None for the depot. The gap tells one horizon from the next."""
        return None if self.in_depot or not self.departure else (self.departure.run.head("split"), self.gap)

    @property
    def reverses(self) -> bool:
        """Whether the unit leaves by the side by which it came."""
        assert self.arrival and self.departure
        return self.arrival.run.head("join").arrival_side == self.departure.run.head("split").departure_side


@dataclass(eq=False, repr=False)
class Course:
    """All that one unit does, in order: round a rotation, or through an exception and some way beyond."""

    duties: list[str]
    unit_type: str
    legs: list[UnitRun]
    cyclic: bool

    def connections(self) -> Iterator[tuple[UnitRun, UnitRun]]:
        """Each trip with the unit's next trip, where the plan decides it."""
        trips = [leg for leg in self.legs if not leg.run.empty]
        for first, second in pairwise(trips + trips[:1] if self.cyclic else trips):
            if first.run.horizon <= 0 <= second.run.horizon:
                yield first, second


@dataclass(eq=False, repr=False)
class Work:
    """A plan laid out against a scenario. `stands` are those that the plan decides."""

    book: Rulebook
    roster: Roster
    duties: dict[str, list[UnitRun]] = field(default_factory=dict)
    trips: dict[TripKey, Run] = field(default_factory=dict)
    empty_runs: list[Run] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    stands: list[UnitStand] = field(default_factory=list)
    courses: list[Course] = field(default_factory=list)
    # Around an exception: the reference, and by duty the periods in which its unit is out of service.
    reference: Work | None = None
    outages: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    # Around an allocation: the trips before and after it with which a through connection can be made.
    outside: dict[TripKey, Run] = field(default_factory=dict)
    opens: int = 0  # the runs that leave earlier are facts

    @property
    def repeats(self) -> bool:
        return not (self.reference or self.book.dated)

    def unit_type(self, duty: str) -> str:
        return self.roster.duties[duty][0].unit_type

    def arrivals(self) -> list[Run]:
        """Each whole train from which some planned stand begins."""
        return list({stand.arrival.run.head("join"): 0 for stand in self.stands if stand.arrival})

    def departures(self) -> list[Run]:
        """Each whole train with which some planned stand ends."""
        return list({stand.departure.run.head("split"): 0 for stand in self.stands if stand.departure})
