"""A scenario as plain records, for looking things up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import isnan
from typing import Any, NamedTuple

import pandas as pd

from railrota.dated import DatedScenario
from railrota.dated.clock import moment_at
from railrota.netgraph.knock_on import knock_on_prices
from railrota.netgraph.through import through_of
from railrota.plan.roster import TripKey
from railrota.scenario import DAY, Scenario
from railrota.tables.cells import format_time

_PERIOD = {"from": "start", "to": "end"}


class Trip(NamedTuple):
    train: str
    day: int
    origin: str
    departure: int
    destination: str
    arrival: int
    km: float
    unit_types: tuple[str, ...]
    requires: tuple[str, ...]
    min_seats: float
    min_first_seats: float
    demand: float
    fare: float
    max_length: float
    reversals: int
    departure_side: str
    arrival_side: str
    cancel_cost: float
    series: str
    pattern: str
    candidate: bool
    earlier: int
    later: int

    @property
    def key(self) -> TripKey:
        return self.train, self.day

    def may_move(self, seconds: int) -> bool:
        return seconds % 60 == 0 and -self.earlier <= seconds // 60 <= self.later


class Deadhead(NamedTuple):
    origin: str
    destination: str
    duration: float
    km: float
    reversals: int
    departure_side: str
    arrival_side: str
    unit_types: tuple[str, ...] = ()


class Station(NamedTuple):
    station: str
    min_turn: float = 10
    max_stay: float = float("inf")
    depot: bool = True
    shunt_time: float = 0
    coupling: bool = True
    coupling_time: float = 0
    capacity: float = float("inf")
    home: bool = False
    orientation: str = ""
    platforms: float = float("inf")
    siding_length: float = float("inf")


class Composition(NamedTuple):
    """What some units amount to together."""

    families: frozenset[str]
    features: frozenset[str]
    seats: float
    first_seats: float
    length: float
    cost_per_km: float
    extra_turn: float
    allowed: bool


def _records(frame: pd.DataFrame, record: Any) -> Iterable[Any]:
    return map(record._make, zip(*(frame[name].tolist() for name in record._fields), strict=True))


def _rows(frame: pd.DataFrame) -> list[Any]:
    return list(frame.itertuples(index=False)) if len(frame) else []


class Rulebook:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settings = scenario.settings
        self.costs = scenario.settings.costs
        self.period = scenario.settings.period
        self.week = scenario.settings.horizon == "week"
        self.dated = scenario if isinstance(scenario, DatedScenario) else None
        self.cycle = scenario.settings.cycle
        self.trips: dict[TripKey, Trip] = {trip.key: trip for trip in _records(scenario.trips(), Trip)}
        self.stations: dict[str, Station] = {
            each.station: each for each in _records(scenario.stations, Station)
        }
        self.oriented = any(station.orientation for station in self.stations.values())
        self.unit_types = {row.unit_type: row for row in _rows(scenario.unit_types)}
        self.services = {row.service: row for row in _rows(scenario.maintenance)}
        self.mandatory = set(scenario.mandatory["train"])
        self.pools = _rows(scenario.pools)
        self.stock = _rows(scenario.depots)
        self.turn_costs = _rows(scenario.turn_costs)
        self.knock_on_prices = _rows(knock_on_prices(scenario))
        self.turns = [row for row in _rows(scenario.turns) if row.rule != "through"]
        self.through = {  # with the timetabled gap
            (each.trip, each.next_trip): each.gap for each in through_of(scenario)
        }
        self.closures = _rows(scenario.closures.rename(columns=_PERIOD))
        self.standby = _rows(scenario.standby.rename(columns=_PERIOD))
        self.slots = _rows(scenario.slots)
        self.slotted = {row.service for row in self.slots}
        self.missions = _rows(scenario.missions)
        self.exclusions = _rows(scenario.exclusions)
        self.portions = defaultdict(list)
        for row in _rows(scenario.portions):
            self.portions[frozenset((row.front, row.rear))].append(row)
        self._listed = {tuple(sorted(row.composition)): row for row in _rows(scenario.compositions)}
        self._compositions: dict[tuple[str, ...], Composition] = {}

    @cached_property
    def deadheads(self) -> dict[tuple[str, str], Deadhead]:
        return {(each.origin, each.destination): each for each in _records(self.scenario.deadheads, Deadhead)}

    @cached_property
    def every_trip(self) -> dict[TripKey, Trip]:
        """With those of the days before and after an allocation."""
        return (
            {trip.key: trip for trip in _records(self.dated.every_trip(), Trip)} if self.dated else self.trips
        )

    def station(self, name: str) -> Station:
        """A reference plan may stand at a station that this scenario no longer names."""
        return self.stations.get(name) or Station(name)

    def moment(self, day: int, clock: int) -> int:
        """A time of the timetable, in seconds since the horizon began."""
        moment = (day - 1) * DAY + clock - self.settings.day_starts
        return moment if self.dated else moment % self.period

    def timetabled(self, trip: Trip) -> tuple[int, int]:
        """When it leaves and arrives."""
        leaves = self.moment(trip.day, trip.departure)
        return leaves, leaves + trip.arrival - trip.departure

    def moments(self, days: str, clock: int) -> list[int]:
        return [self.moment(int(day), clock) for day in (days if self.week else "1")]

    def periods(self, days: str, start: int, end: int, since: int, until: int) -> Iterator[tuple[int, int]]:
        """Each time that a table's period, which repeats with the horizon, overlaps another one."""
        length = end - start
        for moment in self.moments(days, start):
            first = moment + ((since - moment - length) // self.cycle + 1) * self.cycle
            yield from ((begin, begin + length) for begin in range(first, until, self.cycle))

    def told(self, moment: float) -> str:
        """On the clock of its day, which begins at `day_starts`; in an allocation, with its date."""
        if self.dated:
            return moment_at(moment, self.settings)
        day, clock = divmod(int(moment) % self.period, DAY)
        return format_time(clock + self.settings.day_starts) + f" on day {day + 1}" * self.week

    def must_run(self, trip: Trip) -> bool:
        return trip.train in self.mandatory or (not trip.candidate and isnan(trip.cancel_cost))

    def services_of(self, unit_type: str) -> list[Any]:
        return [row for row in self.services.values() if not row.unit_types or unit_type in row.unit_types]

    def composition(self, types: tuple[str, ...]) -> Composition:
        if types not in self._compositions:
            self._compositions[types] = self._add_up(types)
        return self._compositions[types]

    def _add_up(self, types: tuple[str, ...]) -> Composition:
        units = [self.unit_types[name] for name in types]
        listed = self._listed.get(tuple(sorted(types)))

        def total(column: str) -> float:
            given = getattr(listed, column, float("nan"))
            return sum(getattr(unit, column) for unit in units) if isnan(given) else given

        return Composition(
            frozenset(unit.family or unit.unit_type for unit in units),
            frozenset(feature for unit in units for feature in unit.features),
            total("seats"),
            total("first_seats"),
            total("length"),
            total("cost_per_km"),
            total("extra_turn"),
            listed is None or listed.allowed,
        )
