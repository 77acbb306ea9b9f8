"""A hypergraph under construction: each family of rules adds its rows and arcs here."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from railrota.arrays import ArrayTable, Bools, Floats, Ints
from railrota.errors import InputError
from railrota.hypergraph.closures import OpenLines
from railrota.hypergraph.graph import ArcKind, Arcs, Columns, Groups, RowKind, Rows
from railrota.network.network import Network

MOST_ARCS = 40_000_000


@dataclass(frozen=True)
class Clock:
    """Time on a circle. An exception horizon lies on one so large that nothing goes round."""

    period: int
    offset: int

    @classmethod
    def of(cls, network: Network) -> "Clock":
        return cls(network.period, 0) if network.cyclic else cls(1 << 32, 1 << 30)

    def at(self, time: Ints) -> Ints:
        return (time + self.offset) % self.period


@dataclass(frozen=True, eq=False)
class Stays(ArrayTable):
    """Time that an arc's unit spends in a depot with limits."""

    arc: Ints
    station: Ints
    kind: Ints
    time: Ints
    span: Ints


@dataclass(frozen=True, eq=False)
class Turning(ArrayTable):
    """Time that an arc's train, or part, takes one of a limited number of platforms."""

    arc: Ints
    station: Ints
    time: Ints
    span: Ints
    stays_on: Ints  # 1 where the next arc keeps the platform


class Draft:
    def __init__(self, network: Network) -> None:
        self.network, self.clock = network, Clock.of(network)
        self.width = network.compositions.kinds.shape[1]
        self.open_lines = OpenLines(network)
        self.stays = [Stays(*np.zeros((5, 0), np.int64))]
        self.turning = [Turning(*np.zeros((5, 0), np.int64))]
        self._rows: list[Rows] = []
        self._arcs: list[Arcs] = []
        self._entries: list[tuple[np.ndarray, ...]] = []
        none = np.zeros((0, max(self.width, 2)), np.int64)
        self._groups = [Groups(none, none, none[:, 0])]
        self._row_count = self._arc_count = 0
        self.fleet_rows = np.full(len(network.fleet.names), -1)
        self.most_units = np.zeros(len(network.fleet.names))

    def blank(self) -> "Draft":
        """The same rows with no arcs, for a part that is built by itself."""
        other = copy(self)
        other.stays, other.turning = self.stays[:1], self.turning[:1]
        other._arcs, other._entries, other._arc_count = [], [], 0
        return other

    def add_rows(
        self,
        label: ArrayLike,
        owner: Ints,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 0.0,
        composition: ArrayLike = -1,
        station: ArrayLike = -1,
        time: ArrayLike = 0,
    ) -> Ints:
        count = len(owner)
        numbers: list[np.ndarray] = [
            np.full(count, n, np.int64) for n in (label, owner, composition, station, time)
        ]
        sides: list[np.ndarray] = [np.full(count, side, float) for side in (lower, upper)]
        self._rows.append(Rows(*numbers, *sides))
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def add_arcs(
        self,
        kind: ArrayLike,
        cost: Floats,
        upper: ArrayLike,
        tail: ArrayLike = -1,
        head: ArrayLike = -1,
        span: ArrayLike = 0,
        way: ArrayLike = -1,
        stand: ArrayLike = 0,
    ) -> Ints:
        """Arcs with no entries yet."""
        count = len(cost)
        self.reserve(count)
        numbers: list[np.ndarray] = [np.full(count, n, np.int32) for n in (tail, head, span, way, stand)]
        kinds: np.ndarray = np.full(count, kind, np.int8)
        self._arcs.append(Arcs(kinds, cost, np.full(count, upper, float), *numbers))
        self._arc_count += count
        return np.arange(self._arc_count - count, self._arc_count)

    def reserve(self, count: int) -> None:
        if self._arc_count + count > MOST_ARCS:
            raise InputError(
                f"the model would have over {MOST_ARCS:,} hyperarcs: lower max_units or max_stay, allow "
                "fewer empty runs, or plan a day or a part of the network at a time"
            )

    def add_groups(self, rows: Ints, spans: ArrayLike, deadhead: ArrayLike) -> Ints:
        before = sum(map(len, self._groups))
        padded = np.full((2, len(rows), max(self.width, 2)), -1)
        padded[0, :, : rows.shape[1]], padded[1, :, : rows.shape[1]] = rows, spans
        self._groups.append(Groups(padded[0], padded[1], np.full(len(rows), deadhead, np.int64)))
        return before + np.arange(len(rows))

    def enter(self, arcs: Ints, rows: ArrayLike, value: ArrayLike) -> None:
        """Matrix entries: +1 where an arc ends, -1 where it begins. Row -1 is skipped; repeats add up."""
        arcs, rows, value = np.broadcast_arrays(arcs, rows, value)
        real = (rows >= 0) & (value != 0)
        self._entries.append(
            (rows[real].astype(np.int32), arcs[real].astype(np.int32), value[real].astype(float))
        )

    def connect(self, arcs: Ints, tail: Ints, head: Ints, composition: Ints, time: Ints, span: Ints) -> None:
        """The latest arcs each take a composition from one node to another."""
        self.enter(arcs, tail, -1)
        self.enter(arcs, head, 1)
        self.carry(arcs, composition, time, span)

    def carry(self, arcs: Ints, composition: Ints, time: Ints, span: ArrayLike) -> None:
        """Count the units that the latest arcs carry across the start of the horizon: they are the fleet."""
        if not self.network.cyclic or not len(arcs):
            return
        laps = (time + np.asarray(span)) // self.clock.period - time // self.clock.period
        crossing = np.flatnonzero(laps)
        fleet, kinds = self.network.fleet, self.network.compositions.kinds[composition[crossing]]
        item, position = np.nonzero(kinds >= 0)
        arc, unit_type, laps = (
            arcs[crossing][item],
            fleet.kind_type[kinds[item, position]],
            laps[crossing][item],
        )
        latest = self._arcs[-1]
        np.add.at(latest.cost, arc - (self._arc_count - len(latest)), laps * fleet.unit_cost[unit_type])
        self.enter(arc, self.fleet_rows[unit_type], laps)

    def stay(self, arcs: Ints, station: Ints, kind: Ints, time: Ints, span: Ints) -> None:
        kept = np.flatnonzero(self.network.stations.limited[station] & (span > 0))
        self.stays.append(
            Stays(arcs[kept], station[kept], kind[kept], time[kept] % self.clock.period, span[kept])
        )

    def turn(self, arcs: Ints, station: Ints, time: Ints, span: Ints, stays_on: bool = False) -> None:
        kept = np.flatnonzero(np.isfinite(self.network.stations.platforms[station]) & (span > 0))
        self.turning.append(Turning(arcs[kept], station[kept], time[kept], span[kept], 0 * kept + stays_on))

    def turn_around_run(
        self, arcs: Ints, station: Ints, time: Ints, span: Ints, way: Ints, stand: Ints
    ) -> None:
        """A direct turn; or, where `way` is a deadhead, those before and after it."""
        runs, away = self.network.deadheads, np.flatnonzero(way >= 0)
        self.turn(arcs, station, time, np.where(way < 0, span, stand))
        back = time[away] + stand[away] + runs.duration[way[away]]
        self.turn(arcs[away], runs.destination[way[away]], back, (time + span)[away] - back)

    def past(self, depot: bool) -> Stays:
        """The stands that were over when the plan was frozen, in depots or at platforms. They have no arc."""
        network = self.network
        stands = [each for each in (network.horizon.past if network.horizon else ()) if each.depot == depot]
        station, enters, leaves, _, unit_type = np.array(stands, np.int64).reshape(-1, 5).T
        kind = np.searchsorted(network.fleet.kind_type, unit_type)
        return Stays(0 * kind - 1, station, kind, self.clock.at(enters), leaves - enters)

    def within(self, time: Ints) -> Bools:
        """Whether limits hold at these times of the clock."""
        since = time - self.clock.offset
        return (since >= 0) & (since < self.network.period)

    def most(self, composition: Ints) -> Floats:
        """A flow of this composition that some best plan never exceeds."""
        network = self.network
        return self.most_units[network.fleet.kind_type[network.compositions.kinds[composition, 0]]]

    def rows(self) -> Rows:
        return Rows.join(self._rows)

    def groups(self) -> Groups:
        return Groups.join(self._groups)

    def columns(self) -> Columns:
        self.enter(self.add_arcs(ArcKind.SLACK, np.zeros(0), 0), -1, 0)
        rows, arcs, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = coo_array((values, (rows, arcs)), shape=(self._row_count, self._arc_count)).tocsc()
        matrix.eliminate_zeros()
        return Columns(Arcs.join(self._arcs), matrix)


def add_fleet(draft: Draft) -> None:
    """Rule 8's limits. A count for each type also gives the solver something worth branching on."""
    network, fleet = draft.network, draft.network.fleet
    by_pool = np.where(fleet.uses > 0, fleet.pool_available[:, None] / np.maximum(fleet.uses, 1), np.inf)
    limit = np.floor(np.minimum(fleet.available, by_pool.min(axis=0, initial=np.inf)))
    # A unit between two trips is found at most once on an arc, but may be counted on several days.
    draft.most_units = len(network.trips) * draft.width + network.stations.reserve.sum(axis=0)
    choice = (np.isfinite(network.trip_cost).sum(axis=1) > 1).any()
    if not network.cyclic or not (choice or np.isfinite(limit).any()):
        return
    draft.most_units = np.minimum(draft.most_units, limit)
    types = np.arange(len(limit))
    running = (network.trips.arrival - network.trips.departure).max(initial=0)
    laps = 4 + (running + 2 * network.deadheads.duration.max(initial=0)) // network.period
    draft.fleet_rows = draft.add_rows(RowKind.FLEET, types)
    counts = draft.add_arcs(
        ArcKind.UNITS, np.zeros(len(types)), np.minimum(limit, draft.most_units * laps), way=types
    )
    draft.enter(counts, draft.fleet_rows, -1)
    pools = np.flatnonzero(np.isfinite(fleet.pool_available))
    rows = draft.add_rows(RowKind.POOL, pools, -np.inf, fleet.pool_available[pools])
    draft.enter(counts[None, :], rows[:, None], fleet.uses[pools])
