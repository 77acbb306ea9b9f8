"""Rule 5 for chains of runs from depot to depot."""

import numpy as np

from railrota.arrays import Bools, Ints, matches
from railrota.hypergraph.closures import OpenLines
from railrota.hypergraph.graph import Routes
from railrota.network.network import Network
from railrota.network.rules import (
    depot_stand,
    group_cost,
    reverses,
    run_cost,
)


def transfers(network: Network, kinds: Ints) -> Routes:
    """The single runs from depot to depot."""
    runs, depot = network.deadheads, network.stations.depot
    usable = np.flatnonzero(depot[runs.origin] & depot[runs.destination] & ~OpenLines(network).never_opens)
    deadhead, kind = np.tile(usable, len(kinds)), np.repeat(kinds, len(usable))
    cost = run_cost(network, deadhead, kind) + group_cost(network, 1, False) + group_cost(network, 1, True)
    after = network.compositions.turned(kind, reverses(network, deadhead))
    ends = runs.origin[deadhead], kind, runs.destination[deadhead], after
    return Routes(*ends, runs.duration[deadhead], cost, np.full(len(kind), -1), deadhead)[np.isfinite(cost)]


def best_routes(network: Network, station: Ints, kind: Ints) -> Routes:
    """From each given depot and kind, every route than which no other is both quicker and cheaper."""
    kinds = len(network.fleet.kind_type)
    runs = transfers(network, np.arange(kinds))
    runs = runs[np.argsort(runs.origin * kinds + runs.kind, kind="stable")]
    found, before = [runs[:0]], 0
    for start in np.unique(station * kinds + kind).tolist():
        routes = _routes_from(network, runs, start)
        found.append(routes.but(previous=np.where(routes.previous < 0, -1, routes.previous + before)))
        before += len(routes)
    return Routes.join(found)


def _routes_from(network: Network, runs: Routes, start: int) -> Routes:
    kinds = len(network.fleet.kind_type)
    source, target = runs.origin * kinds + runs.kind, runs.destination * kinds + runs.arriving_kind
    routes = runs[source == start]
    # The direct runs beat nearly every longer chain, which is cheap to test before sorting.
    direct_time, direct_cost = np.full((2, len(network.stations) * kinds), np.inf)
    direct_time[target[source == start]], direct_cost[target[source == start]] = routes.duration, routes.cost
    direct_time[start] = direct_cost[start] = 0
    latest = np.arange(len(routes))
    while len(latest):
        here = routes[latest]
        stand = depot_stand(network, here.destination, here.arriving_kind)
        route, run = matches(here.destination * kinds + here.arriving_kind, source)
        duration = (here.duration + stand)[route] + runs.duration[run]
        cost = (here.cost + network.stations.turn_cost(here.destination, stand))[route] + runs.cost[run]
        new = (duration < direct_time[target[run]]) | (cost < direct_cost[target[run]] - 1e-6)
        longer = runs[run[new]].but(
            origin=start // kinds,
            kind=start % kinds,
            duration=duration[new],
            cost=cost[new],
            previous=latest[route[new]],
        )
        longer = longer[_unbeaten(Routes.join([routes, longer]), kinds)[len(routes) :]]
        latest = len(routes) + np.arange(len(longer))
        routes = Routes.join([routes, longer])
    return routes


def _unbeaten(routes: Routes, kinds: int) -> Bools:
    target = routes.destination * kinds + routes.arriving_kind
    rank = np.unique(np.round(routes.cost, 6), return_inverse=True)[1]
    order = np.lexsort((rank, routes.duration, target))
    # Shifted so that each target starts below all earlier ones: one running minimum serves them all.
    level = (rank - target * (len(routes) + 1))[order]
    unbeaten = np.empty(len(routes), bool)
    unbeaten[order] = level < np.minimum.accumulate(np.concatenate([[len(routes) + 1], level[:-1]]))
    return unbeaten
