"""A first whole flow: fix compositions where the relaxation is sure of them, then solve what is left."""

import time
from collections.abc import Callable

import numpy as np

from railrota.hypergraph.arrays import Bools, Floats
from railrota.hypergraph.graph import Arc
from railrota.solve.duals import price
from railrota.solve.mip import Outcome
from railrota.solve.model import Model, solve_part
from railrota.solve.pdhg import Pdhg
from railrota.solve.presolve import expand_duals, merge, shrink_duals

FEW = 150  # undecided trips that an integer solve can be left with
CORE = 250_000  # columns with which a dive works
FIRST_CHOICE = 4_000  # columns beyond the relaxation's own in the first integer solve
FEW_NODES = 200
STEP_BLOCKS = 40


def dive(
    model: Model, seconds: float, solver: str, go_on: Callable[[], bool], allowed: Bools | None = None
) -> Floats | None:
    """Rapid branching on the trains' compositions, among the `allowed` columns."""
    deadline = time.monotonic() + seconds
    everything = np.ones(len(model.program.cost), bool) if allowed is None else allowed
    if model.fraction is None or model.duals is None:
        return solve_part(model.program, everything, seconds, solver, gap=1e-3).x
    fraction, duals, fixed = model.fraction, model.duals, everything
    if allowed is not None or _undecided(model, fraction).sum() > FEW:
        fraction, duals, fixed = _branch(model, everything, deadline - 0.4 * seconds, go_on)
    order = np.where(fraction > 1e-4, -np.inf, price(model.program, duals).reduced_costs)
    # Ever more columns; in the end the compositions are set free again.
    for columns, extra in (
        (fixed, FIRST_CHOICE),
        (fixed, 5 * FIRST_CHOICE),
        (everything, 5 * FIRST_CHOICE),
        (everything, CORE),
    ):
        if (left := deadline - time.monotonic()) <= 0 or not go_on():
            break
        chosen = _cheapest(model, order, columns, extra)
        solution = solve_part(
            model.program, chosen, left if extra == CORE else left / 2, solver, gap=1e-4, nodes=FEW_NODES
        )
        if solution.x is not None or (
            solution.outcome == Outcome.INFEASIBLE and (chosen == everything).all()
        ):
            return solution.x
    return None


def _cheapest(model: Model, order: Floats, among: Bools, extra: int) -> Bools:
    """The columns in use, `extra` more by reduced cost, and those that keep every depot and timeline open."""
    arcs = model.graph.columns.arcs
    rest = order[among & np.isfinite(order)]
    limit = np.partition(rest, extra)[extra] if len(rest) > extra else np.inf
    plain = np.isin(arcs.kind, [Arc.SERVE, Arc.STAY, Arc.WAIT]) | (arcs.kind >= Arc.IDLE)
    grouping = np.flatnonzero(np.isin(arcs.kind, [Arc.INTO_DEPOT, Arc.OUT_OF_DEPOT]))
    plain[grouping] = model.graph.groups.deadhead[arcs.way[grouping]] < 0
    return among & ((order <= limit) | plain)


def _undecided(model: Model, fraction: Floats) -> Bools:
    share, trips = fraction[model.trains], model.graph.runs.trips
    undecided = np.zeros(len(model.network.trips) + 1, bool)
    undecided[trips[(share > 0.02) & (share < 0.98)]] = True
    return undecided[:-1]


def _branch(
    model: Model, allowed: Bools, deadline: float, go_on: Callable[[], bool]
) -> tuple[Floats, Floats, Bools]:
    """Fix the surest of the undecided trains, solve the relaxation again, and so on until few are left."""
    assert model.fraction is not None and model.duals is not None and model.prices is not None
    order = np.where(model.fraction > 1e-6, -np.inf, model.prices.reduced_costs)
    order[model.trains] = -np.inf
    core = np.flatnonzero(_cheapest(model, order, allowed, CORE))
    merged = merge(model.program.with_columns(core))
    columns = core[merged.columns]
    pdhg = Pdhg(merged.program, model.fraction[columns], shrink_duals(merged, model.duals))
    allowed, fraction, trips = allowed.copy(), np.zeros(len(allowed)), model.graph.runs.trips
    while True:
        for _ in range(STEP_BLOCKS):
            if time.monotonic() < deadline:
                pdhg.advance()
        fraction[core] = merged.expand(pdhg.x)
        undecided = _undecided(model, fraction)
        if undecided.sum() <= FEW // 3 or time.monotonic() >= deadline or not go_on():
            break
        share = fraction[model.trains]
        doubtful = np.flatnonzero(undecided[trips[:, 0]] & (share > 0.02) & (share < 0.98))
        surest = doubtful[np.argsort(-share[doubtful])[: max(undecided.sum() // 12, 4)]]
        allowed = _fix(model, allowed, surest)
        pdhg.close(~allowed[columns])
    sure = np.flatnonzero(fraction[model.trains] >= 0.98)
    return fraction, expand_duals(merged, pdhg.duals), _fix(model, allowed, sure)


def _fix(model: Model, allowed: Bools, runs: np.ndarray) -> Bools:
    """Close every other way to run the trips of these runs; of two runs for one trip the first wins."""
    trips, arcs = model.graph.runs.trips, model.graph.columns.arcs
    winner = np.full(len(model.network.trips) + 1, -1)
    for run, (front, rear) in zip(runs.tolist(), trips[runs].tolist(), strict=True):
        if winner[front] < 0 and winner[rear] < 0 and allowed[model.trains[run]]:
            winner[front] = winner[rear] = run
            winner[-1] = -1
    rival = ((winner[trips] >= 0) & (winner[trips] != np.arange(len(trips))[:, None])).any(axis=1)
    allowed = allowed.copy()
    allowed[model.trains[rival]] = False
    cancel = np.flatnonzero(arcs.kind == Arc.CANCEL)
    allowed[cancel[winner[arcs.way[cancel]] >= 0]] = False
    return allowed
