"""A whole flow in seconds: with trains and couplings decided, the rest is a plain flow of single units."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.optim.duals import usable
from railrota.optim.network_simplex import NetworkSimplex, is_plain_flow
from railrota.optim.presolve import settle
from railrota.optim.program import Effort
from railrota.solve.model import Model, solve_part
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import diving as tuning

LIMITS = RowKind.FLEET, RowKind.POOL, RowKind.CAPACITY, RowKind.STOCK


def complete(
    model: Model, decided: Bools, free: Bools, relaxed: tuple[Floats, Floats], go_on: Callable[[], bool]
) -> Floats | None:
    """A cheap flow through all `decided` and any `free` arcs, near the `relaxed` flow and duals.

    None where rules other than the limits of fleet and depots are in the way.
    """
    program, arcs, labels = model.program, model.graph.columns.arcs, model.graph.rows.label
    lp_solution, duals = relaxed
    # At first the limits are left to come out as they will, with the relaxation's prices on depots.
    in_depots = np.isin(labels, [RowKind.CAPACITY, RowKind.STOCK])
    prices = program.matrix.T @ (usable(duals, program.row_lower, program.row_upper) * in_depots)
    unlimited = replace(program, cost=program.cost - prices).only_rows(
        np.flatnonzero(~np.isin(labels, LIMITS))
    )
    counts = arcs.kind == ArcKind.UNITS
    columns, flow = np.flatnonzero(free & ~decided & ~counts), decided.astype(float)
    settled = settle(unlimited.restricted(columns, flow), fully=True)
    if not len(settled.program.row_lower) or not is_plain_flow(settled.program):
        return None
    simplex = NetworkSimplex(settled.program)
    while not simplex.advance():
        if not go_on():
            return None
    if not settled.program.admits(simplex.x):
        return None
    flow[columns] = settled.expand(simplex.x)
    flow[counts] = (program.matrix @ flow)[labels == RowKind.FLEET]
    if program.admits(flow):
        return flow
    reduced = np.full(len(flow), np.inf)
    reduced[columns[settled.columns]] = settled.program.cost - settled.program.matrix.T @ simplex.duals
    likely = (flow > 0) | (lp_solution > tuning.IN_DOUBT) | (arcs.kind == ArcKind.WAIT) | counts
    reduced[likely & (free | counts) & ~decided] = -np.inf
    return _within_limits(model, decided, reduced, go_on)


def _within_limits(model: Model, decided: Bools, reduced: Floats, go_on: Callable[[], bool]) -> Floats | None:
    """A solver has the arcs that the plain flow prices lowest: few at first, and more if those won't do."""
    flow, order = decided.astype(float), np.argsort(reduced, kind="stable")[: (reduced < np.inf).sum()]
    needed, trips = int(np.isneginf(reduced).sum()), len(model.network.trips)
    effort = Effort(
        seconds_for(tuning.LIMITS_WORK * trips), "highs", nodes=tuning.FEW_NODES, gap=tuning.LIMITS_GAP
    )
    for extra in tuning.LIMITS_COLUMNS:
        columns = np.sort(order[: needed + extra * trips])
        if not go_on():
            return None
        found = solve_part(model.program.restricted(columns, flow), np.ones(len(columns), bool), effort).x
        if found is not None:
            flow[columns] = found
            return flow
    return None
