"""A program from the choices about trains and the rules that follow a unit, and a plan from its solution."""

from collections import defaultdict
from enum import Flag, auto
from functools import reduce
from math import isfinite
from operator import or_

import numpy as np

from railrota.arrays import FOREVER, Floats
from railrota.network.circulation import Circulation, EmptyRun, Link, Slot, Stand
from railrota.network.network import Network
from railrota.solve.exact import layers, maintenance
from railrota.solve.exact.choices import Choice, Choices
from railrota.solve.exact.diagrams import price_diagrams
from railrota.solve.exact.service_counts import ServiceCounts
from railrota.solve.exact.sparse import Sparse
from railrota.solve.exact.units import UnitArc, UnitGraph
from railrota.solve.exact.ways import TripWay


class Detail(Flag):
    """What a model knows of single units. Each member tightens it; the cheapest come first."""

    TRAINS = 0
    SERVICES = auto()  # they have their stands, and keep their limits on average
    CONNECTIONS = auto()  # forced, forbidden and changed ones, and changed rotations
    HOME = auto()
    ROTATIONS = auto()  # `max_rotation`
    DIAGRAMS = auto()  # told apart by their first trip, and by where they begin and end
    WHOLE_DIAGRAMS = auto()  # and by all their trips
    DEADLINES = auto()
    FLOWS = auto()  # km and hours flow along the arcs
    QUEUES = auto()  # units change places only in a depot, or between like trains at a platform
    PAIRS = auto()  # each stand is a choice, so that units can't change places
    CYCLES = auto()  # with pairs: a rotation ends in the very slot in which it began


def details_of(network: Network) -> Detail:
    """All that can make a difference. Without `DEADLINES` it is exact too, but bounds less well."""
    limited = isfinite(network.scenario.settings.rules.max_rotation)
    needs = {
        Detail.SERVICES | Detail.FLOWS: len(network.services),
        Detail.CONNECTIONS: network.tells_trips_apart,
        Detail.HOME: network.stations.home.any(),
        Detail.ROTATIONS | Detail.CYCLES: limited,
        Detail.DIAGRAMS | Detail.WHOLE_DIAGRAMS: network.scenario.settings.costs.diagram,
        Detail.DEADLINES: (network.services.max_seconds < FOREVER).any(),
    }
    found = reduce(or_, (detail for detail, needed in needs.items() if needed), Detail.TRAINS)
    return found and found | Detail.QUEUES | Detail.PAIRS


def exactly(network: Network) -> Detail:
    return details_of(network) & ~(Detail.DEADLINES | Detail.QUEUES) | Detail.PAIRS


class ExactModel:
    """Its first columns are the choices that are `kept`. All have the same `totals` of services and units."""

    def __init__(self, choices: Choices, kept: list[Choice], detail: Detail) -> None:
        self.choices, self.kept, network = choices, kept, choices.network
        self.complete = exactly(network) in detail  # every rule is kept, given the times of empty runs
        sparse = Sparse(choices.limits)
        columns = {each: sparse.column(each.cost, each.upper, each.integer, each.entries) for each in kept}
        types = range(len(network.fleet.names) if detail else 0)
        self.graphs = [UnitGraph(choices, columns, sparse, each, Detail.QUEUES in detail) for each in types]
        counts = ServiceCounts(choices, columns, sparse)
        for graph in self.graphs:
            _follow_units(graph, counts, detail)
        if Detail.SERVICES in detail:
            maintenance.keep_workshops(self.graphs)
        fleets = [columns[fleet] for fleet in choices.fleets]
        self.totals = [*counts.count.values(), *fleets, sparse.total(fleets, integer=True)]
        sparse.deciding += self.totals
        self._add_sums(sparse, columns)
        self.program = sparse.program(network.constant)

    def _add_sums(self, sparse: Sparse, columns: dict[Choice, int]) -> None:
        """Sums that are whole anyway, but are better to branch on than their terms."""
        choices, units = self.choices, defaultdict(list)
        for choice, column in columns.items():
            for number, kinds in choice.runs:
                working = choices.workings[number]
                for kind in kinds:
                    units[working.deadhead, working.trip, choices.types[kind]].append(column)
        for terms in units.values():
            sparse.total(terms, integer=True)

    def chosen(self, x: Floats) -> dict[Choice, float]:
        return {
            self.kept[each]: float(x[each]) for each in np.flatnonzero(x[: len(self.kept)] > 1e-4).tolist()
        }

    def circulation(self, x: Floats) -> Circulation | None:
        """Of a paired model whose empty runs in `x` have one time and one set of units each.

        None if some unit only runs empty, as it may for the reserves of depots: no circulation can say that.
        """
        chosen, workings = self.chosen(x), self.choices.workings
        ways = [choice.way for choice in chosen if isinstance(choice.way, TripWay)]
        onward = {
            arc.stand.arrival: arc
            for graph in self.graphs
            for arc in graph.arcs
            if arc.stand and x[arc.column] > 0.5
        }
        links = {self._slot(slot): self._link(slot, onward) for slot in onward if workings[slot[0]].trip >= 0}
        if (
            sum(len(link.stands) for link in links.values()) < len(onward)
            and self.choices.gaps.reserves.any()
        ):
            return None
        runs = [
            (workings[number], kinds)
            for way in ways
            for number, kinds in zip(way.workings, way.kinds, strict=True)
        ]
        return Circulation(
            units={working.trip: kinds for working, kinds in runs},
            shifts={working.trip: working.shift for working, _ in runs if working.shift},
            links=links,
            coupled=tuple(way.pair for way in ways if way.pair >= 0),
            idle=[
                place for idle, place in self.choices.idle.items() for _ in range(round(chosen.get(idle, 0)))
            ],
        )

    def _slot(self, slot: Slot) -> Slot:
        return self.choices.workings[slot[0]].trip, slot[1]

    def _link(self, slot: Slot, onward: dict[Slot, UnitArc]) -> Link:
        clock, stands, legs = 0, [], list[EmptyRun]()
        while True:
            arc = onward[slot]
            assert arc.stand
            stands.append(Stand(arc.stand.depot, arc.services, arc.servicing.starts))
            clock, slot = clock + arc.seconds, arc.stand.departure
            working = self.choices.workings[slot[0]]
            if working.deadhead < 0:
                return Link(self._slot(slot), clock, tuple(stands), tuple(legs))
            legs.append(EmptyRun(working.deadhead, clock, *slot))
            clock += working.arrives - working.leaves


def _follow_units(graph: UnitGraph, counts: ServiceCounts, detail: Detail) -> None:
    services = [
        each for owner, each in counts.count if owner == graph.unit_type and Detail.SERVICES in detail
    ]
    for service in services:
        maintenance.keep_service(graph, service, counts, Detail.FLOWS in detail, Detail.DEADLINES in detail)
    if Detail.ROTATIONS in detail:
        needed = [service for service in services if (graph.unit_type, service) in counts.needed]
        layers.keep_max_rotation(graph, needed, Detail.CYCLES in detail)
    if Detail.HOME in detail:
        layers.keep_home(graph)
    if Detail.CONNECTIONS in detail:
        layers.price_connections(graph)
        layers.price_rotations(graph)
    if detail & (Detail.DIAGRAMS | Detail.WHOLE_DIAGRAMS):
        price_diagrams(graph, Detail.WHOLE_DIAGRAMS in detail)
    ways = graph.choices.ways
    if graph.choices.paired and ways.exact and ways.empties and graph.choices.gaps.reserves.any():
        layers.keep_running_trips(graph)
