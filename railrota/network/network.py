"""The scenario as arrays: what the hypergraph and the local searches are built from.

Times are whole seconds since the horizon began. Stations, trips, trains, types and services are numbers.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from railrota.arrays import FOREVER, Bools, Floats, Ints
from railrota.network.compositions import Compositions, Fleet
from railrota.network.fixed_ends import FixedEnds
from railrota.network.infrastructure import Closures, PastStay, Standby, Through, WorkshopSlots
from railrota.network.support import UNIT_RULES, Rule, RuleSet
from railrota.network.vehicles import Obligations
from railrota.plan.roster import Row
from railrota.scenario import Scenario


class Role(IntEnum):
    """An exception horizon hangs between *anchors*: runs before and after it, of which one end counts."""

    TRIP = 0
    START = 1
    FINISH = 2


class Handling(IntEnum):
    """What may be done with an anchor's units."""

    ANY = 0
    WHOLE = 1  # they turn from or to a whole timetabled train, or use the depot
    DEPOT = 2  # they use the depot


@dataclass(frozen=True, eq=False)
class Trips:
    name: list[str]
    train: Ints  # numbers the names
    day: Ints
    series: Ints
    origin: Ints
    destination: Ints
    departure: Ints  # within the period, but for anchors
    arrival: Ints  # departure + running time, so it may lie beyond the period
    km: Floats
    reverses: Bools
    departure_side: Ints  # 0 for A, 1 for B
    arrival_side: Ints
    max_length: Floats
    optional: Bools
    cancel_cost: Floats  # paid where an optional trip does not run
    role: Ints
    handling: Ints
    ready: Ints  # its units leave again no earlier than this
    earlier: Ints  # by how much it may be shifted, in whole minutes' worth of seconds
    later: Ints

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True, eq=False)
class Stations:
    names: list[str]
    min_turn: Ints
    max_stay: Ints
    depot: Bools
    shunt_time: Ints
    coupling: Bools
    coupling_time: Ints
    capacity: Floats
    home: Bools
    orientation: Ints  # 0 leading, 1 trailing, -1 either
    min_start: Floats  # station by type
    max_start: Floats
    gap_breaks: Ints  # sorted, from 0: turn costs are constant from one to the next
    gap_prices: Floats  # station by break
    platforms: Floats
    siding_length: Floats
    standby: Standby

    def __len__(self) -> int:
        return len(self.names)

    def turn_cost(self, station: Ints, gap: Ints) -> Floats:
        """For one unit."""
        return self.gap_prices[station, np.searchsorted(self.gap_breaks, gap, "right") - 1]

    @cached_property
    def limited(self) -> Bools:
        """Depots in which it matters when a unit stands there."""
        return self.depot & (self.crowded | self.counts_stock | self.reserve.any(axis=1))

    @cached_property
    def counts_stock(self) -> Bools:
        return np.asarray(((self.min_start > 0) | np.isfinite(self.max_start)).any(axis=1))

    @cached_property
    def reserve(self) -> Floats:
        """Station by type: the most units that a rule can ask to stand in the depot."""
        most = self.min_start.copy()
        np.maximum.at(most, self.standby.station, self.standby.types * self.standby.units[:, None])
        return most

    @cached_property
    def crowded(self) -> Bools:
        """Depots that can be full."""
        return self.depot & (np.isfinite(self.capacity) | np.isfinite(self.siding_length))


@dataclass(frozen=True, eq=False)
class Deadheads:
    origin: Ints
    destination: Ints
    duration: Ints
    km: Floats
    reverses: Bools
    departure_side: Ints
    arrival_side: Ints
    types: Bools  # empty run by type: those that may make it

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, eq=False)
class Services:
    names: list[str]
    max_km: Floats
    max_seconds: Ints
    duration: Ints
    cost: Floats
    per_day: Floats
    types: Bools  # service by type
    stations: Bools  # service by station
    slots: WorkshopSlots

    def __len__(self) -> int:
        return len(self.names)

    @property
    def slotted(self) -> Bools:
        """Services that are done only in a slot."""
        return np.isin(np.arange(len(self)), self.slots.service)


@dataclass(frozen=True, eq=False)
class Missions:
    """A row for each mission on each day."""

    names: list[str]
    members: Ints  # rows of (mission, trip)
    min_trains: Floats
    target_trains: Floats
    max_trains: Floats
    min_seats: Floats
    under_cost: Floats
    over_cost: Floats
    critical_under_cost: Floats
    critical_over_cost: Floats

    def cost(self, mission: Ints, trains: Ints) -> Floats:
        target = self.target_trains[mission]
        least, most = (
            np.minimum(self.min_trains[mission], target),
            np.maximum(self.max_trains[mission], target),
        )
        within = np.clip(trains, least, most)
        return (
            self.under_cost[mission] * np.maximum(target - within, 0)
            + self.over_cost[mission] * np.maximum(within - target, 0)
            + self.critical_under_cost[mission] * np.maximum(within - trains, 0)
            + self.critical_over_cost[mission] * np.maximum(trains - within, 0)
        )

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Portions:
    """Pairs of trips that may run coupled."""

    front: Ints
    rear: Ints
    split: Bools  # they leave as one; otherwise they arrive as one
    cost: Floats  # added to that of both trips, but for `triple`

    def __len__(self) -> int:
        return len(self.front)


@dataclass(frozen=True, eq=False)
class Templates:
    """What a reference plan asks of a new one. The price of a changed composition is in `trip_cost`."""

    recognised: Bools  # by trip
    connections: Ints  # rows of (trip, next trip) that the reference connects
    services: Ints  # trip by service: how many the reference does in the stands right after it; -1: no price
    rotations: Bools  # trip by reference rotation: it ran the trip. No columns where the price does not apply
    booked: frozenset[tuple[str, str, int]] = frozenset()  # the stations and departure of its empty runs


@dataclass(frozen=True, eq=False)
class Horizon:
    """The two ends of an exception horizon, by slot (anchor, position) and service.

    `used` is the km and seconds since each service as a START anchor arrives; `needed` is what a FINISH
    anchor's duty runs from that departure until its next service. A FINISH anchor may be optional: a duty
    that can be left open, or a place where a unit ends without one. Slots not in `kinds` take any unit.
    """

    opens: int  # no run leaves earlier
    used: dict[tuple[int, int], tuple[Floats, Ints]]
    needed: dict[tuple[int, int], tuple[Floats, Ints]]
    duties: dict[tuple[int, int], str]  # the reference duty of each anchor's slot
    openings: dict[tuple[int, int], list[Row]]  # by START slot: its duty's `start` row and frozen runs
    kinds: dict[tuple[int, int], int]  # the reference's unit in each anchor's slot
    coupled: tuple[int, ...] = ()  # portions of anchors that the reference runs coupled: they must be
    outages: dict[tuple[int, int], list[tuple[int, int]]] = field(default_factory=dict)  # by START slot
    excused: frozenset[tuple[int, int]] = frozenset()  # START slots that need no further departure from home
    faults: tuple[str, ...] = ()  # rules that the fleet or the frozen runs break: then no anchor can run
    booked: dict[tuple[int, int, int], int] = field(default_factory=dict)  # by service, station, day from 0
    slots_taken: dict[tuple[int, int, int], int] = field(default_factory=dict)  # by service, station, start
    past: tuple[PastStay, ...] = ()  # an open stand that began before `opens` shares its place with these
    fixed: FixedEnds = field(default_factory=FixedEnds)
    vehicles: dict[tuple[int, int], Obligations] = field(default_factory=dict)  # by START slot
    # Times, since the horizon began, at which the stock in the depots is counted; None: at both ends.
    counts: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False)
class Network:
    scenario: Scenario
    trips: Trips
    stations: Stations
    fleet: Fleet
    compositions: Compositions
    trip_cost: Floats  # trip by composition at departure; inf where it may not run
    deadheads: Deadheads
    services: Services
    missions: Missions
    portions: Portions
    exclusions: Ints  # rows of two trips
    forced: Ints  # rows of (trip, next train)
    forbidden: Ints
    through: Through
    closures: Closures
    templates: Templates | None = None
    horizon: Horizon | None = None  # None: cyclic
    constant: float = 0.0  # cost that no decision changes
    # Locked links, as rows of (trip, position, next trip, position). Their trips have one order of types.
    held: Ints = field(default_factory=lambda: np.zeros((0, 4), np.int64))
    aggregate: bool = False  # compositions stand for classes of them: see `aggregation`

    @property
    def period(self) -> int:
        return self.scenario.settings.period

    @property
    def cycle(self) -> int:
        """After which closures, slots and standby repeat: the period, but far longer in an allocation."""
        return self.scenario.settings.cycle

    @property
    def cyclic(self) -> bool:
        return self.horizon is None

    @property
    def opens(self) -> int:
        return self.horizon.opens if self.horizon else -FOREVER

    @cached_property
    def pinned(self) -> Bools:
        """Trips whose next trip is subject to a forced or forbidden turn, or locked for every unit."""
        ruled = np.concatenate([self.forced[:, 0], self.forbidden[:, 0]])
        return np.isin(np.arange(len(self.trips)), ruled) | self._all_held[0]

    @cached_property
    def _all_held(self) -> tuple[Bools, Bools]:
        """By trip: whether all its units leave by a held link, and whether all come by one."""
        size = np.zeros(len(self.trips), np.int64)
        locked = np.unique(self.held[:, [0, 2]])
        size[locked] = self.compositions.size[np.isfinite(self.trip_cost[locked]).argmax(axis=1)]
        onward, back = (np.bincount(self.held[:, end], minlength=len(size)) for end in (0, 2))
        return (onward > 0) & (onward >= size), (back > 0) & (back >= size)

    @cached_property
    def goes_through(self) -> Bools:
        """Trips with a through connection at either end."""
        return np.isin(np.arange(len(self.trips)), [self.through.trip, self.through.following])

    @property
    def tells_trips_apart(self) -> bool:
        """Whether `link_price` is ever other than zero."""
        return self.templates is not None or bool(self.pinned.any())

    @cached_property
    def rules(self) -> RuleSet:
        """Those that it uses."""
        settings, stations, fleet = self.scenario.settings, self.stations, self.fleet
        used = {
            Rule.COUPLING: self.compositions.size.max() > 1,
            Rule.PORTIONS: len(self.portions) and self.compositions.size.max() > 1,
            Rule.EMPTY_RUNS: len(self.deadheads),
            Rule.CAPACITY: np.isfinite(stations.capacity[stations.depot]).any(),
            Rule.MIN_STOCK: stations.min_start.any(),
            Rule.MAX_STOCK: np.isfinite(stations.max_start).any(),
            Rule.TURN_COSTS: stations.gap_prices.any(),
            Rule.FIXED_TURNS: self.pinned.any(),
            Rule.OPTIONAL_TRIPS: self.trips.optional.any(),
            Rule.MISSIONS: len(self.missions),
            Rule.EXCLUSIONS: len(self.exclusions),
            Rule.FLEET_LIMITS: np.isfinite([*fleet.available, *fleet.pool_available]).any(),
            Rule.ORIENTATION: fleet.oriented,
            Rule.REGULARITY: settings.horizon == "week" and settings.costs.irregular,
            Rule.MAINTENANCE: len(self.services),
            Rule.HOME: stations.home.any(),
            Rule.MAX_ROTATION: self.cyclic and np.isfinite(settings.rules.max_rotation),
            Rule.TEMPLATES: self.templates,
            Rule.ROTATION_TEMPLATES: self.templates and self.templates.rotations.shape[1],
            Rule.EXCEPTION: self.horizon,
            Rule.OUTAGES: self.horizon and self.horizon.outages,
            Rule.OPEN_ENDS: self.trips.optional[self.trips.role == Role.FINISH].any(),
            Rule.VEHICLES: self.horizon and self.horizon.vehicles,
            Rule.THROUGH: len(self.through),
            Rule.PLATFORMS: np.isfinite(stations.platforms).any(),
            Rule.SIDINGS: np.isfinite(stations.siding_length[stations.depot]).any(),
            Rule.TRACTION: not self.deadheads.types.all(),
            Rule.CLOSURES: len(self.closures.binding(self.deadheads.origin, self.deadheads.destination)[0]),
            Rule.SLOTS: len(self.services.slots),
            Rule.STANDBY: len(stations.standby),
            Rule.SHIFTS: self.trips.earlier.any() or self.trips.later.any(),
            Rule.LOCKS: len(self.held),
            Rule.DIAGRAMS: settings.costs.diagram,
        }
        return frozenset(rule for rule in Rule if used[rule])

    @property
    def follows_units(self) -> bool:
        """Whether some rule or price depends on a unit's history."""
        return bool(self.rules & UNIT_RULES)

    def link_price(self, trip: Ints, following: Ints) -> Floats:
        """For one unit that runs `following` next after `trip`: inf where the turn is not allowed."""
        price = np.zeros(len(trip))
        if self.templates:
            known, count = self.templates.recognised, len(self.trips)
            kept = np.isin(trip * count + following, self.templates.connections @ [count, 1])
            price[known[trip] & known[following] & ~kept] = self.scenario.settings.replan.connection
        if self.pinned.any():
            train, count = self.trips.train, len(self.trips)
            turn = trip * count + train[following]
            rules = np.bincount(self.forced[:, 0], minlength=count)[trip]
            met = np.isin(turn, self.forced @ [count, 1])
            price[(rules > met) | np.isin(turn, self.forbidden @ [count, 1])] = np.inf
        if len(self.held):
            (onward, back), count = self._all_held, len(self.trips)
            held = np.isin(trip * count + following, self.held[:, 0] * count + self.held[:, 2])
            price[(onward[trip] | back[following]) & ~held] = np.inf
        return price

    def wrong_way_cost(self, station: Ints, composition: Ints) -> Floats:
        """For leaving a station in a composition: inf where its orientation is a hard rule and is broken."""
        wanted = self.stations.orientation[station]
        trailing = self.compositions.total(self.fleet.kind_trailing)[composition]
        wrong = np.select(
            [wanted == 0, wanted == 1], [trailing, self.compositions.size[composition] - trailing]
        )
        return np.where(wrong > 0, np.maximum(wrong, 1) * self.scenario.settings.soft.orientation, 0.0)
