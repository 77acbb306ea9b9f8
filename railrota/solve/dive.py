"""A first whole flow: fix compositions where the relaxation is sure of them, then solve what is left."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railrota.hypergraph.arrays import Bools, Floats, Ints
from railrota.hypergraph.graph import Arc
from railrota.solve.duals import price
from railrota.solve.mip import Outcome
from railrota.solve.model import Model, solve_part
from railrota.solve.pdhg import Pdhg
from railrota.solve.presolve import expand_duals, merge, settle, shrink_duals

FEW = 100  # undecided trips that rounding alone can deal with
FEW_NODES = 200
SURE = 0.98
# Columns beyond those in use, by reduced cost: in the relaxations of a dive, and in its integer solves.
RELAXED_CHOICE = 60_000
WHOLE_CHOICES = 3_000, 15_000, 250_000
STEPS = 5  # between two shrinkings of the relaxation
STEP_BLOCKS = 50


def dive(
    model: Model, seconds: float, solver: str, go_on: Callable[[], bool], allowed: Bools | None = None
) -> Floats | None:
    """Rapid branching on the trains' compositions, among the `allowed` columns."""
    deadline = time.monotonic() + seconds
    everything = np.ones(len(model.program.cost), bool) if allowed is None else allowed
    if model.fraction is None or model.duals is None:
        return solve_part(model.program, everything, seconds, solver, gap=1e-3).x
    state = _Dive(model, everything, model.fraction * everything, model.duals)
    if allowed is not None or len(state.doubtful()) > 2 * FEW:
        state.branch(lambda: go_on() and time.monotonic() < deadline - 0.4 * seconds)
    few, more, most = WHOLE_CHOICES
    # Ever more columns; in the end the compositions are set free again.
    for among, extra in (state.allowed, few), (state.allowed, more), (everything, more), (everything, most):
        if (left := deadline - time.monotonic()) <= 0 or not go_on():
            break
        chosen = state.cheapest(among, extra)
        limit = left if extra == most else 0.6 * left
        solution = solve_part(model.program, chosen, limit, solver, gap=2e-4, nodes=FEW_NODES)
        if solution.x is not None or (
            solution.outcome == Outcome.INFEASIBLE and (chosen == everything).all()
        ):
            return solution.x
    return None


class _Dive:
    def __init__(self, model: Model, allowed: Bools, fraction: Floats, duals: Floats) -> None:
        self.model, self.allowed, self.fraction, self.duals = model, allowed.copy(), fraction, duals.copy()
        arcs = model.graph.columns.arcs
        self._cancels = np.flatnonzero(arcs.kind == Arc.CANCEL)
        # These keep every depot and timeline open.
        self._plain = np.isin(arcs.kind, [Arc.TRAIN, Arc.SERVE, Arc.STAY, Arc.WAIT]) | (arcs.kind >= Arc.IDLE)
        groups = np.flatnonzero(np.isin(arcs.kind, [Arc.INTO_DEPOT, Arc.OUT_OF_DEPOT]))
        self._plain[groups] = model.graph.groups.deadhead[arcs.way[groups]] < 0

    def branch(self, go_on: Callable[[], bool]) -> None:
        """Fix the surest of the doubtful runs, solve the relaxation again, and so on until none is left."""
        program = self.model.program
        while go_on():
            core = np.flatnonzero(self.cheapest(self.allowed, RELAXED_CHOICE))
            smaller = program.with_columns(core)
            rows = np.unique(smaller.matrix.indices)
            sides = {"row_lower": program.row_lower[rows], "row_upper": program.row_upper[rows]}
            merged = merge(replace(smaller, matrix=smaller.matrix[rows], **sides))
            columns = core[merged.columns]
            pdhg = Pdhg(merged.program, self.fraction[columns], shrink_duals(merged, self.duals[rows]))
            self.fraction = np.zeros_like(self.fraction)
            for _ in range(STEPS):
                for _ in range(STEP_BLOCKS):
                    if go_on():
                        pdhg.advance()
                self.fraction[core], self.duals[rows] = (
                    merged.expand(pdhg.x),
                    expand_duals(merged, pdhg.duals),
                )
                if not len(doubtful := self.doubtful()) or not go_on():
                    break
                self._fix(doubtful[: max(len(doubtful) // 20, 4)])
                pdhg.close(~self.allowed[columns])
            if len(doubtful) <= FEW:
                break
        self._fix(np.flatnonzero(self.fraction[self.model.trains] >= SURE))

    def doubtful(self) -> Ints:
        """Runs that the relaxation uses in part although their trip has another way left; the surest first."""
        model, trips = self.model, self.model.graph.runs.trips
        still = self.allowed[model.trains]
        cancels = model.graph.columns.arcs.way[self._cancels[self.allowed[self._cancels]]]
        ways = np.bincount(
            np.concatenate([trips[still].ravel(), cancels]) + 1, minlength=len(model.network.trips) + 1
        )
        share = self.fraction[model.trains]
        runs = np.flatnonzero(still & (ways[trips[:, 0] + 1] > 1) & (share > 1 - SURE) & (share < SURE))
        return runs[np.argsort(-share[runs], kind="stable")]

    def cheapest(self, among: Bools, extra: int) -> Bools:
        """Of the columns that are no dead ends: those in use, the plain ones, and `extra` more."""
        program, candidates = self.model.program, np.flatnonzero(among)
        settled = settle(program.restricted(candidates))
        alive = np.zeros_like(among)
        alive[candidates[settled.columns]] = alive[candidates[settled.fixed > 0]] = True
        needed = self._plain | (self.fraction > 1e-4)
        reduced = price(program, self.duals).reduced_costs
        rest = reduced[alive & ~needed]
        if len(rest) <= extra:
            return among
        return alive & (needed | (reduced <= np.partition(rest, extra)[extra]))

    def _fix(self, runs: Ints) -> None:
        """Close every other way to run the trips of these runs; of two runs for one trip the first wins."""
        model, trips = self.model, self.model.graph.runs.trips
        winner = np.full(len(model.network.trips) + 1, -1)
        for run, (front, rear) in zip(runs.tolist(), trips[runs].tolist(), strict=True):
            if winner[front] < 0 and winner[rear] < 0 and self.allowed[model.trains[run]]:
                winner[front] = winner[rear] = run
                winner[-1] = -1
        rival = ((winner[trips] >= 0) & (winner[trips] != np.arange(len(trips))[:, None])).any(axis=1)
        self.allowed[model.trains[rival]] = False
        self.allowed[self._cancels[winner[model.graph.columns.arcs.way[self._cancels]] >= 0]] = False
