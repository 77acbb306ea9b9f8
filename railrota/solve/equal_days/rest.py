"""A day's flow repeated in the week's hypergraph, and the smaller model of all that it leaves open.

Nodes are matched by what they stand for, and arcs by their nodes. An arc of the day that finds no match
leaves its nodes out of balance, and the arcs at such nodes stay open. So a poor match costs regularity, and
never makes a flow that the week does not admit.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from railrota.arrays import Bools, Floats, Ints, distinct
from railrota.hypergraph.decode import decode
from railrota.hypergraph.graph import OCCUPANCY, ArcKind, Hypergraph, RowKind, Rows, flow_program
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim.presolve import without_dead_ends
from railrota.optim.program import Program
from railrota.scenario import DAY
from railrota.solve.equal_days.days import EqualDays, occurrence
from railrota.solve.model import Model
from railrota.solve.ties import aligned
from railrota.solve.tuning import equal_days as tuning

_ON_THE_WAY = (
    *(RowKind.ARRIVING_PART, RowKind.DEPARTING_PART),
    *(RowKind.PLATFORM_LINE, RowKind.PART_LINE, RowKind.LEAVING_LINE),
)


@dataclass(eq=False)
class RestOfWeek(Model):
    """Its flow, on the `columns` of the `week`, is added to the `repeated` one."""

    week: Model = field(kw_only=True)
    columns: Ints = field(kw_only=True)
    repeated: Floats = field(kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        """Workers need only the smaller model."""
        return super().__getstate__() | {"week": None, "columns": None, "repeated": None}

    @property
    def is_decoded(self) -> bool:
        return self._decoded is not None

    def in_week(self, flow: Floats) -> Floats:
        return self.repeated + np.bincount(self.columns, flow, len(self.repeated))

    def circulation(self) -> Circulation:
        assert self.flow is not None
        if self._decoded is None:
            draft = decode(self.network, self.week.graph, self.in_week(self.flow))
            self._decoded = aligned(self.network, draft)
        return self._decoded


class DayInWeek:
    """The two hypergraphs must time their empty runs alike."""

    def __init__(self, week: Model, day: Model, equal: EqualDays) -> None:
        self.week, self.day, self._days = week, day, equal.days
        rows, arcs, count = week.graph.rows, week.graph.columns.arcs, len(equal.trips)
        own, of_day = _twin_nodes(
            (week.graph, _ends(week, equal.twin, count)), (day.graph, _ends(day, np.arange(count), count))
        )
        self._is_node = rows.label <= RowKind.COVER
        # A node belongs to the day on which its train leaves, as well as to its own.
        trips = np.append(np.arange(len(week.network.trips)), week.network.portions.front)
        owned = self._is_node & (rows.owner >= 0)
        leaves = np.where(owned, week.network.trips.departure[trips[rows.owner * owned]], rows.time)
        date = np.where(rows.label == RowKind.COVER, leaves, rows.time) // DAY
        within = np.isin(date, equal.days) & np.isin(leaves // DAY, equal.days) & np.isin(own, of_day)
        self._within = self._touching(self._is_node) & ~self._touching(self._is_node & ~within)
        first_node = np.where(arcs.tail >= 0, arcs.tail, 0)
        first_node[week.trains] = week.graph.runs.departures[:, 0]
        self._twin = _twin_arcs(week.graph, own, date[first_node], day.graph, of_day)

    def _touching(self, rows: Bools) -> Bools:
        return abs(self.week.program.matrix).T @ rows > 0

    def rest(self) -> RestOfWeek:
        """With the day's flow on all the equal days. An earlier rest has no duals that suit this one."""
        assert self.day.flow is not None
        week, kind = self.week, self.week.graph.columns.arcs.kind
        tiled = np.append(self.day.flow, 0)[self._twin]
        repeated, at_edge = self._cut(tiled * self._within)
        # More units than the day needs can wait in a depot until the other days need them.
        is_open = ~self._within | at_edge | (kind == ArcKind.WAIT)
        is_open = without_dead_ends(flow_program(_less(week, repeated)), is_open)
        # A dive takes a train's ends from its arc, so the trains at the edge stay in the model.
        trains = (kind == ArcKind.TRAIN) & (repeated > 0) & at_edge
        repeated[trains] = 0
        columns, graph = np.flatnonzero(is_open | trains | (kind == ArcKind.UNITS)), _less(week, repeated)
        chosen = graph.columns[columns]
        like_the_day = (tiled[columns] > 0) & (chosen.arcs.kind != ArcKind.WAIT)
        reward = tuning.LIKE_THE_DAY * week.network.scenario.settings.costs.diagram * like_the_day
        upper = np.minimum(chosen.arcs.upper, _ample_fleet(week.network))
        graph = replace(
            graph,
            columns=replace(chosen, arcs=chosen.arcs.but(cost=chosen.arcs.cost - reward, upper=upper)),
            runs=graph.runs[np.isin(week.trains, columns)],
            proves=False,
        )
        return RestOfWeek(week.network, graph, week=week, columns=columns, repeated=repeated)

    def _cut(self, repeated: Floats) -> tuple[Floats, Bools]:
        """The part of the flow that ends at whole trains and in depots; and the arcs beyond."""
        program, graph = self.week.program, self.week.graph
        by_row, on_the_way = program.matrix.tocsr(), np.isin(graph.rows.label, _ON_THE_WAY)
        opened = np.zeros_like(on_the_way)
        while (loose := on_the_way & ((load := _load(program, repeated)) != 0)).any():
            repeated[by_row[np.flatnonzero(loose)].indices], opened = 0, opened | loose
        repeated[graph.columns.arcs.kind == ArcKind.UNITS] = load[graph.rows.label == RowKind.FLEET]
        return repeated, self._touching(opened | (self._is_node & (load != program.row_lower)))

    def guide(self, rest: RestOfWeek) -> Model:
        """What the week's bound is guided by: where the day and the rest put a price on their limits."""
        guide, rows, of_day = Model(rest.network, rest.graph), rest.graph.rows, self.day.graph.rows
        guide.duals = np.zeros(len(rows)) if rest.duals is None else rest.duals.copy()
        if self.day.duals is not None:
            limits = np.flatnonzero(np.isin(rows.label, OCCUPANCY) & np.isin(rows.time // DAY, self._days))
            both = Rows.join([rows[limits], of_day])
            own, twins = np.split(distinct(both.label, both.owner, both.time % DAY)[1], [len(limits)])
            guide.duals[limits] = np.bincount(twins, self.day.duals, len(both))[own]
        guide.prices = rest.prices
        return guide


def _load(program: Program, flow: Floats) -> Floats:
    used = np.flatnonzero(flow)
    return program.matrix[:, used] @ flow[used]


def _less(model: Model, flow: Floats) -> Hypergraph:
    """For flows that come on top of this one."""
    rows, columns, load = model.graph.rows, model.graph.columns, _load(model.program, flow)
    return replace(
        model.graph,
        rows=rows.but(lower=rows.lower - load, upper=rows.upper - load),
        columns=replace(columns, arcs=columns.arcs.but(upper=np.maximum(columns.arcs.upper - flow, 0))),
        constant=model.program.value(flow),
    )


def _ample_fleet(network: Network) -> float:
    """A limit for any arc. Under the hypergraph's own, a relaxation can't tell when it is nearly solved."""
    trips = network.trips
    under_way = np.arange(1, len(trips) + 1) - np.searchsorted(
        np.sort(trips.arrival), np.sort(trips.departure)
    )
    running = under_way.max() * network.compositions.size.max()
    return float(
        tuning.AMPLE * running + network.stations.min_start.sum() + network.stations.standby.units.sum()
    )


def _ends(model: Model, twin: Ints, count: int) -> Ints:
    """By `Ports.end`, a number that the same train has on every day. The last is for no train."""
    portions = model.network.portions
    twin = np.where(twin < 0, -2, twin)
    pairs = (1 + portions.split + 2 * twin[portions.rear]) * count + twin[portions.front]
    return np.concatenate(
        [twin, np.where(np.minimum(twin[portions.front], twin[portions.rear]) < 0, -2, pairs), [-1]]
    )


def _twin_nodes(*graphs: tuple[Hypergraph, Ints]) -> list[Ints]:
    """By row of each graph, a number that a node shares with its twins; 0 for other rows."""
    traits = []
    for graph, ends in graphs:
        rows, is_node = graph.rows, graph.rows.label <= RowKind.COVER
        own = rows.label, ends[np.where(is_node, rows.owner, -1)], rows.composition, rows.station
        rank = occurrence(*own, rows.owner, rows.time)
        traits.append(np.column_stack([*own, rows.time % DAY, rank]))
    group = distinct(np.concatenate(traits))[1]
    number = np.random.default_rng(0).integers(1, 1 << 52, len(group))[group]
    parts = np.split(number, [len(graphs[0][0].rows)])
    return [
        part * (graph.rows.label <= RowKind.COVER) for part, (graph, _) in zip(parts, graphs, strict=True)
    ]


def _twin_arcs(week: Hypergraph, nodes: Ints, date: Ints, day: Hypergraph, day_nodes: Ints) -> Ints:
    """By arc of the week: that of the day, or -1. Arcs are told apart by a sum over their nodes' numbers."""
    traits = []
    for graph, numbers in (week, nodes), (day, day_nodes):
        arcs, total = graph.columns.arcs, graph.columns.matrix.astype(np.int64).T @ numbers
        traits.append(np.column_stack([total, arcs.kind, arcs.span, arcs.stand]))
    own, of_day = np.split(distinct(np.concatenate(traits))[1], [len(week.columns)])
    by_group = np.full(max(own.max(), of_day.max()) + 1, -1)
    by_group[of_day[::-1]] = np.arange(len(of_day))[::-1]
    twin = np.where(traits[0][:, 0] != 0, by_group[own], -1)
    once = np.zeros(len(twin), bool)
    once[distinct(own, date)[0]] = True
    return np.where(once, twin, -1)
