"""Rule 10: hours on average, a flow of km and hours, and a layer of deadlines."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from math import inf, isfinite

from railrota.arrays import FOREVER
from railrota.scenario import DAY
from railrota.solve.exact.layers import Passage, add_layer, expand
from railrota.solve.exact.service_counts import ServiceCounts
from railrota.solve.exact.units import UnitArc, UnitGraph
from railrota.solve.tuning.exact import DEADLINE_PASSAGES

HOUR = 3600
FRESH, WORN = FOREVER, FOREVER + 1  # a unit still stands where it was served; it is due at some time
STEPS = (1, 2 * HOUR, 4 * HOUR, 8 * HOUR, 12 * HOUR, DAY)  # to which deadlines may be rounded up


def keep_service(graph: UnitGraph, service: int, counts: ServiceCounts, flows: bool, deadlines: bool) -> None:
    """Without `flows` or `deadlines` the limits hold on average. With `flows` a paired graph is exact."""
    services, key = graph.choices.network.services, (graph.unit_type, service)
    done = [(arc.column, 1) for arc in graph.arcs if service in arc.services]
    graph.sparse.row([(counts.count[key], -1), *done])
    if flows and isfinite(services.max_km[service]):
        _km_flow(graph, service, counts.over.get(key))
    if (limit := int(services.max_seconds[service])) < FOREVER:
        _keep_hours(graph, service, counts.count[key], limit, DEADLINE_PASSAGES * deadlines)
        if flows and graph.choices.paired:
            _hours_flow(graph, service, limit)


def _km_flow(graph: UnitGraph, service: int, over: int | None) -> None:
    """`over` is the column of the km that are paid for; each is taken off after some run."""
    network, sparse, trips = graph.choices.network, graph.sparse, len(graph.choices.network.trips)

    def km(arc: UnitArc) -> float:
        return graph.workings[arc.run].km if arc.run >= 0 else 0.0

    rows = _flow(graph, service, km, lambda _: network.services.max_km[service], lambda _: 0)
    if over is not None:
        paid = [sparse.column(entries=[(rows[arc.head], 1)]) for arc in graph.arcs if km(arc)]
        sparse.row([(over, -1), *((column, 1) for column in paid)])
        # No price excuses a rotation that is never served.
        most = trips * int(network.compositions.size.max())
        _flow(graph, service, lambda arc: km(arc) > 0 and graph.trip(arc) >= 0, lambda _: most, lambda _: 0)


def _flow(
    graph: UnitGraph,
    service: int,
    used: Callable[[UnitArc], float],
    limit: Callable[[UnitArc], float],
    renewed: Callable[[UnitArc], float],
) -> range:
    """What the units on each arc have `used` at its tail. Returns the rows that pass it on at each node."""
    sparse = graph.sparse
    rows = sparse.rows(len(graph.nodes), 0, inf)
    for arc in graph.arcs:
        served = service in arc.services
        so_far = sparse.column(entries=[(rows[arc.tail], 1), (rows[arc.head], -1)][: 2 - served])
        sparse.row([(so_far, -1), (arc.column, limit(arc))], 0, inf)
        sparse.put(rows[arc.head], arc.column, -(renewed(arc) if served else used(arc)))
    return rows


def _hours_flow(graph: UnitGraph, service: int, limit: int) -> None:
    """With windows the model's times are not the true ones, and what is used may even fall below zero."""
    workings = graph.workings
    margin = max((way.latest - way.earliest for way in graph.choices.ways.empties), default=0)

    def most(arc: UnitArc) -> float:
        return (
            limit + 2 * margin + (workings[arc.after].early if service in arc.services else margin)
        ) / HOUR

    _flow(
        graph,
        service,
        lambda arc: arc.seconds / HOUR,
        most,
        lambda arc: (2 * margin - workings[arc.onto].late) / HOUR,
    )


def _keep_hours(graph: UnitGraph, service: int, count: int, limit: int, most: float) -> None:
    """The time in which a unit stands where it was served does not count."""
    workings, passages = graph.workings, None
    for step in STEPS if most else ():
        if (passages := _deadlines(graph, service, limit, step, most)) is not None:
            break
    if passages is None and not graph.choices.paired:
        seeds = [
            (arc.head, WORN if arc.onto >= 0 else FRESH) for arc in graph.arcs if service in arc.services
        ]

        def worn(arc: UnitArc, state: int) -> list[int]:
            return [WORN if arc.onto >= 0 else FRESH if service in arc.services else state]

        passages = expand(graph, seeds, worn)
    if passages is None:
        parts = [(arc, WORN, arc.column) for arc in graph.arcs]
    else:
        parts = [(*each[:2], column) for each, column in add_layer(graph, passages)]
    terms = [(count, limit / HOUR)]
    for arc, state, column in parts:
        served = service in arc.services
        credit = workings[arc.after].early if served else 0
        if served or state == FRESH:
            credit += workings[arc.onto].late if arc.onto >= 0 else 0
        else:
            credit -= arc.seconds
        terms.append((column, credit / HOUR))
    graph.sparse.row(terms, 0, inf)


def _deadlines(
    graph: UnitGraph, service: int, limit: int, rounding: int, most: float
) -> list[Passage] | None:
    """The state is the time left until the unit's next service must begin."""
    workings, period = graph.workings, graph.period
    served = [arc for arc in graph.arcs if service in arc.services]
    chances = sorted({(arc.time - workings[arc.after].early) % period for arc in served})
    away = _time_to_service(graph, service)

    def left(arc: UnitArc) -> int:
        """A deadline is as good as the last chance of a service before it."""
        now = arc.time + arc.seconds
        horizons, due = divmod(-(-(now + workings[arc.onto].late + limit) // rounding) * rounding, period)
        at = bisect_right(chances, due) - 1
        return (horizons - (at < 0)) * period + chances[at] - now

    def step(arc: UnitArc, state: int) -> list[int]:
        if service in arc.services:
            if state < -workings[arc.after].early:
                return []
            state = FRESH
        if state == FRESH and arc.onto < 0:
            return [FRESH]
        state = left(arc) if state == FRESH else state - arc.seconds
        return [state] if state >= away[arc.head] else []

    seeds = [(arc.head, state) for arc in served for state in step(arc, FRESH)]
    return expand(graph, seeds, step, most)


def _time_to_service(graph: UnitGraph, service: int) -> list[float]:
    away, entering = [inf] * len(graph.nodes), defaultdict(list)
    for arc in graph.arcs:
        if service in arc.services:
            away[arc.tail] = -graph.workings[arc.after].early
        else:
            entering[arc.head].append(arc)
    queue = [node for node, time in enumerate(away) if time < inf]
    for node in queue:
        for arc in entering[node]:
            if away[node] + arc.seconds < away[arc.tail]:
                away[arc.tail] = away[node] + arc.seconds
                queue.append(arc.tail)
    return away


def keep_workshops(graphs: list[UnitGraph]) -> None:
    """`per_day`, slots, and the price of doing more or fewer services after a trip than the reference."""
    choices, sparse = graphs[0].choices, graphs[0].sparse
    network, days, after = choices.network, defaultdict(list), defaultdict(list)
    slots = [sparse.row((), -inf, most) for most in network.services.slots.count]
    for arc in (arc for graph in graphs for arc in graph.arcs):
        for slot in arc.servicing.slots:
            sparse.put(slots[slot], arc.column, 1)
        for service in arc.services:
            day = arc.time % network.period // DAY
            days[service, choices.workings[arc.after].destination, day].append((arc.column, 1.0))
            after[choices.workings[arc.after].trip, service].append((arc.column, 1.0))
    for (service, _, _), terms in days.items():
        if isfinite(most := network.services.per_day[service]):
            sparse.row(terms, -inf, most)
    price = network.scenario.settings.replan.service
    for trip, usual in enumerate(network.templates.services.tolist() if network.templates else ()):
        for service, done in enumerate(usual):
            if done >= 0:
                terms = [*after[trip, service], (sparse.column(price), 1), (sparse.column(price), -1)]
                if (cancelled := choices.cancelled.get(trip)) in graphs[0].columns:
                    terms.append((graphs[0].columns[cancelled], done))
                sparse.row(terms, done, done)
