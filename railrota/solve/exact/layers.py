"""Rules that follow a unit, as *layers*: the units' flow once more, on a graph whose nodes carry a state."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from itertools import count
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railrota.solve.exact.units import UnitArc, UnitGraph

LONGEST_PATH = 6  # passages in one column; longer ones make the matrix dense
Step = Callable[[UnitArc, int], Iterable[int]]
"""The states that a unit may have at an arc's head, from that at its tail; none if it may not take it."""


class Passage(NamedTuple):
    arc: UnitArc
    state: int
    then: int
    tail: int
    head: int


def expand(
    graph: UnitGraph, seeds: Iterable[tuple[int, int]], step: Step, most: float = inf
) -> list[Passage] | None:
    """The passages that lie on a cycle through one of these (node, state); None if there are over `most`."""
    leaving = defaultdict(list)
    for arc in graph.arcs:
        leaving[arc.tail].append(arc)
    queue = list(dict.fromkeys(seeds))
    numbers, passages = {key: number for number, key in enumerate(queue)}, []
    for tail, (node, state) in enumerate(queue):
        for arc in leaving[node]:
            for then in step(arc, state):
                head = numbers.setdefault((arc.head, then), len(queue))
                if head == len(queue):
                    queue.append((arc.head, then))
                passages.append(Passage(arc, state, then, tail, head))
        if len(passages) > most:
            return None
    if not passages:
        return []
    tails, heads = np.array([passage[3:] for passage in passages]).T
    links = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(queue), len(queue)))
    part = connected_components(links, connection="strong")[1]
    return [passages[each] for each in np.flatnonzero(part[tails] == part[heads]).tolist()]


def add_layer(graph: UnitGraph, passages: list[Passage]) -> list[tuple[Passage, int]]:
    """Each passage with each column that takes it. Together they carry the units of each arc."""
    sparse, taken = graph.sparse, []
    shared = {arc[:3]: sparse.row([(arc.column, -1)]) for arc in graph.arcs}
    balance: dict[int, int] = defaultdict(sparse.row)
    for path in _paths(passages):
        ends = [(balance[path[0].tail], -1), (balance[path[-1].head], 1)]
        column = sparse.column(entries=ends + [(shared[each.arc[:3]], 1) for each in path])
        taken += [(each, column) for each in path]
    return taken


def _paths(passages: list[Passage]) -> Iterable[tuple[Passage, ...]]:
    """Passages joined at the nodes that have one way in or one way out: such a node needs no row."""
    paths: dict[int, tuple[Passage, ...]] = {number: (each,) for number, each in enumerate(passages)}
    entering, leaving, numbers = defaultdict(set), defaultdict(set), count(len(passages))
    for number, each in enumerate(passages):
        entering[each.head].add(number)
        leaving[each.tail].add(number)
    for node in list(entering):
        before, after = sorted(entering[node]), sorted(leaving[node])
        if min(len(before), len(after)) > 1 or entering[node] & leaving[node]:
            continue
        joined = [paths[one] + paths[other] for one in before for other in after]
        if max(map(len, joined)) > LONGEST_PATH:
            continue
        for number in before + after:
            path = paths.pop(number)
            entering[path[-1].head].discard(number)
            leaving[path[0].tail].discard(number)
        for path, number in zip(joined, numbers, strict=False):
            paths[number] = path
            entering[path[-1].head].add(number)
            leaving[path[0].tail].add(number)
    return paths.values()


def keep_home(graph: UnitGraph) -> None:
    """The state says whether the duty has left a home yet."""
    home = graph.choices.network.stations.home.tolist()

    def step(arc: UnitArc, state: int) -> list[int]:
        state |= arc.run >= 0 and home[graph.workings[arc.run].origin]
        crossings = arc.crossings(graph.period)
        return [] if crossings > state else [0 if crossings else state]

    if any(home):
        add_layer(graph, expand(graph, ((node, 0) for node in range(len(graph.nodes))), step) or [])


def keep_running_trips(graph: UnitGraph) -> None:
    """No rotation has only empty runs: a count of them flows along the arcs, and only a trip resets it."""
    sparse, most = graph.sparse, sum(len(way.kinds) for way in graph.choices.ways.empties)
    rows = sparse.rows(len(graph.nodes), 0, inf)
    for arc in graph.arcs:
        ends = [(rows[arc.tail], 1), (rows[arc.head], -1)]
        so_far = sparse.column(entries=ends[: 1 if graph.trip(arc) >= 0 else 2])
        sparse.row([(so_far, -1), (arc.column, most)], 0, inf)
        if arc.run >= 0 > graph.trip(arc):
            sparse.put(rows[arc.head], arc.column, -1)


def keep_max_rotation(graph: UnitGraph, needed: list[int], exactly: bool) -> None:
    """Each rotation also has all `needed` services.

    A rotation begins at the lowest place at which it enters a horizon: a node if it is kept `exactly`, or
    else a station. The state is that place, and how many horizons the unit has completed since.
    """
    limit, period = graph.choices.network.scenario.settings.rules.max_rotation, graph.period
    if not isfinite(limit):
        return
    longest, places = int(limit), range(len(graph.nodes)) if exactly else graph.stations

    def step(arc: UnitArc, state: int) -> list[int]:
        if not (crossings := arc.crossings(period)):
            return [state]
        first, done = divmod(state, longest)
        closes = places[arc.head] == first and done + crossings <= longest
        goes_on = places[arc.head] >= first + exactly and done + crossings < longest
        return [state - done] * closes + [state + crossings] * goes_on

    seeds = [(arc.head, places[arc.head] * longest) for arc in graph.arcs if arc.crossings(period)]
    passages = expand(graph, seeds, step) or []
    rows: dict[tuple[int, int], int] = defaultdict(lambda: graph.sparse.row(upper=inf))
    for (arc, state, then, _, _), column in add_layer(graph, passages):
        closes = then % longest == 0 and arc.crossings(period) > 0
        for service in needed:
            if change := (service in arc.services) - closes:
                graph.sparse.put(rows[state // longest, service], column, change)


def price_connections(graph: UnitGraph) -> None:
    """Forced, forbidden and changed connections. The state is the unit's last trip, if that matters."""
    network = graph.choices.network
    if not network.tells_trips_apart:
        return
    every = np.arange(len(network.trips))
    prices = cache(lambda trip: network.link_price(np.full(len(every), trip), every).tolist())

    def price(arc: UnitArc, state: int) -> float:
        return prices(state)[trip] if state >= 0 and (trip := graph.trip(arc)) >= 0 else 0.0

    def step(arc: UnitArc, state: int) -> list[int]:
        if (trip := graph.trip(arc)) < 0:
            return [state]
        return [] if price(arc, state) == inf else [trip if any(prices(trip)) else -1]

    # Every unit runs a trip or, to visit home, only empty runs.
    seeds = [(arc.head, then) for arc in graph.arcs if arc.run >= 0 for then in step(arc, -1)]
    passages = expand(graph, seeds, step) or []
    for passage, column in add_layer(graph, passages):
        graph.sparse.cost[column] += price(passage.arc, passage.state)


def price_rotations(graph: UnitGraph) -> None:
    """The state is the reference rotation that the unit's own is compared with."""
    network = graph.choices.network
    if not (templates := network.templates) or not (count := templates.rotations.shape[1]):
        return
    seeds = [(node, rotation) for node in range(len(graph.nodes)) for rotation in range(count)]
    passages = expand(graph, seeds, lambda _, state: [state]) or []
    for (arc, state, *_), column in add_layer(graph, passages):
        trip = graph.trip(arc)
        if trip >= 0 and templates.recognised[trip] > templates.rotations[trip, state]:
            graph.sparse.cost[column] += network.scenario.settings.replan.rotation
