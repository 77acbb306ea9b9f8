"""A whole flow in seconds: with trains and couplings decided, the rest is a plain flow of single units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats, distinct
from railrota.hypergraph.graph import OCCUPANCY, ArcKind, RowKind
from railrota.optim.network_simplex import NetworkSimplex, is_plain_flow
from railrota.optim.presolve import settle
from railrota.optim.program import Effort
from railrota.solve.model import Model, solve_part
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import diving as tuning

LIMITS = RowKind.FLEET, RowKind.POOL, *OCCUPANCY


class Rounded(NamedTuple):
    runs: Bools  # the trains, and how they go through
    couplings: Floats
    free: Bools  # the arcs of the plain flow
    others: Bools  # all but the runs: a solver may change the couplings too


def complete(
    model: Model, rounded: Rounded, relaxed: tuple[Floats, Floats], go_on: Callable[[], bool]
) -> Floats | None:
    """A cheap flow with what is `rounded`, near the `relaxed` flow and duals.

    None where rules other than the limits of fleet, depots and platforms are in the way.
    """
    program, rows, kinds = model.program, model.graph.rows, model.graph.columns.arcs.kind
    counts, in_depots = kinds == ArcKind.UNITS, np.isin(rows.label, OCCUPANCY)
    columns, fixed = np.flatnonzero(rounded.free & ~counts), rounded.runs + rounded.couplings
    unlimited = program.only_rows(np.flatnonzero(~np.isin(rows.label, LIMITS)))
    settled = settle(unlimited.restricted(columns, fixed), fully=True)
    if not len(settled.program.row_lower) or not is_plain_flow(settled.program):
        return None
    # The limits come out as they will, at a price that rises in each depot where it is exceeded most.
    lp_solution, duals = relaxed
    prices = np.minimum(duals, 0) * in_depots
    used = (lp_solution > tuning.IN_DOUBT) | np.isin(kinds, [ArcKind.WAIT, ArcKind.IDLE])
    simplex = NetworkSimplex(settled.program)
    for attempt in range(max(tuning.PRICE_RISES)):
        prices = _without_gainful_units(model, prices)
        simplex.reprice((program.cost - program.matrix.T @ prices)[columns[settled.columns]])
        if (found := _cheapest(simplex, go_on)) is None:
            return None
        flow = fixed.copy()
        flow[columns] = settled.expand(found)
        flow[counts] = (program.matrix @ flow)[rows.label == RowKind.FLEET]
        used |= flow > 0
        load = program.matrix @ flow
        excess = np.maximum(load - program.row_upper, 0) * in_depots
        broken, fits = np.flatnonzero(excess), program.admits(flow)
        if fits and not attempt:
            return flow
        if not len(broken) or attempt + 1 in tuning.PRICE_RISES:
            best = _best_of(model, fixed, (used & rounded.free) | counts)
            if best is None and len(broken):
                best = _best_of(model, rounded.runs.astype(float), (used & rounded.others) | counts)
            flows = [each for each in (best, flow if fits else None) if each is not None]
            if flows or not len(broken):
                return min(flows, key=program.value, default=None)
        broken = broken[np.argsort(-excess[broken], kind="stable")]
        worst = broken[distinct(rows.owner[broken], rows.time[broken] // tuning.PEAKS_APART)[0]]
        prices[worst] -= tuning.FIRST_RISE * tuning.RISE_GROWTH**attempt * model.typical_cost
    return None


def _without_gainful_units(model: Model, prices: Floats) -> Floats:
    """Standby is paid for. If one more unit could earn more than it costs, no flow would be the cheapest."""
    network, standby = model.network, model.graph.rows.label == RowKind.STANDBY
    if not (network.cyclic and (earned := -prices[standby].sum())):
        return prices
    cheapest = network.fleet.unit_cost[network.stations.standby.types.any(axis=0)].min()
    return np.where(standby, prices * min(tuning.STANDBY_PAY * cheapest / earned, 1), prices)


def _best_of(model: Model, fixed: Floats, among: Bools) -> Floats | None:
    """A solver takes what it can from all the plain flows so far, and keeps every limit."""
    columns, seconds = np.flatnonzero(among), seconds_for(tuning.LIMITS_WORK * len(model.network.trips))
    effort = Effort(seconds, "highs", nodes=tuning.FEW_NODES, gap=tuning.LIMITS_GAP)
    found = solve_part(model.program.restricted(columns, fixed), np.ones(len(columns), bool), effort).x
    return None if found is None else fixed + np.bincount(columns, found, len(fixed))


def _cheapest(simplex: NetworkSimplex, go_on: Callable[[], bool]) -> Floats | None:
    program = simplex.program
    while not simplex.advance():
        if not go_on():
            return None
    return simplex.x if np.array_equal(program.matrix @ simplex.x, program.row_lower) else None
