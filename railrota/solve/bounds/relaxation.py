"""The linear relaxation of a model, by the method that suits its size and shape."""

import time
from collections.abc import Callable
from math import inf

import numpy as np

from railrota.arrays import dot
from railrota.hypergraph.graph import RowKind
from railrota.optim.duals import mended, price
from railrota.optim.linear import LINEAR
from railrota.optim.mip import solve_program
from railrota.optim.network_simplex import NetworkSimplex, is_plain_flow
from railrota.optim.pdhg import Pdhg
from railrota.optim.presolve import expand_duals, settle, shrink_duals
from railrota.optim.program import Effort, Outcome
from railrota.solve.model import Model
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import bounds as tuning


class Relaxation:
    """Improves a model's duals and fractional flow for as long as it is given; `bound` is theirs."""

    def __init__(self, model: Model, tolerance: float = tuning.TOLERANCE) -> None:
        self.model, self.tolerance = model, tolerance
        self.bound, self.error, self.done = -inf, inf, False
        self.looks = 0  # at the first-order method's bound
        self._merged = model.merged
        self._pdhg: Pdhg | None = None

    def run(self, seconds: float, go_on: Callable[[], bool] = lambda: True) -> None:
        deadline, entries = time.monotonic() + seconds, self._merged.program.matrix.nnz
        if entries > tuning.TINY_ENTRIES and not LINEAR.ready():
            LINEAR.start()
            if entries <= tuning.SMALL_ENTRIES:
                self._by_highs(seconds)
            if self.done or not LINEAR.wait(go_on):
                return
        if self._pdhg is None and entries > tuning.TINY_ENTRIES and self._as_plain_flow(go_on):
            return
        # A large program gets the first-order method first: it has a bound whenever it is stopped.
        expected = seconds_for(tuning.HIGHS_WORK * (entries / 100_000) ** tuning.HIGHS_GROWTH)
        if entries <= tuning.TINY_ENTRIES or (expected < seconds and entries <= tuning.SMALL_ENTRIES):
            self._by_highs(seconds)
        self.iterate(deadline - time.monotonic(), go_on)

    def iterate(self, seconds: float, go_on: Callable[[], bool]) -> None:
        """By the first-order method alone."""
        deadline = time.monotonic() + seconds
        while not self.done and time.monotonic() < deadline and go_on():
            self._by_pdhg(deadline)

    def _by_highs(self, seconds: float) -> None:
        solution = solve_program(self._merged.program.relaxed(), Effort(seconds, "highs"))
        if solution.outcome == Outcome.INFEASIBLE:
            self.bound, self.done = inf, True
        elif solution.x is not None and solution.duals is not None:
            self._record(solution.x, solution.duals)
            self.error, self.done = 0.0, True

    def _by_pdhg(self, deadline: float) -> None:
        program, model = self._merged.program, self.model
        if self._pdhg is None:
            duals = model.first_duals() if model.duals is None else model.duals
            x = None if model.lp_solution is None else model.lp_solution[self._merged.columns]
            self._pdhg = Pdhg(program, model.typical_cost, x, shrink_duals(self._merged, duals))
        for _ in range(tuning.BLOCKS_BETWEEN_LOOKS):
            if time.monotonic() < deadline:
                self._pdhg.advance()
        self.looks += 1
        x, duals = self._pdhg.x, self._pdhg.duals
        bound = self._record(x, mended(program, duals))
        rows, value = program.matrix @ x, program.value(x)
        missing = np.abs(rows - np.clip(rows, program.row_lower, program.row_upper)).sum()
        self._balance(abs(value - bound), missing * model.typical_cost)
        self.error = max(
            abs(value - self.bound) / max(abs(value), 1.0),
            tuning.MISSING_FLOW * missing / len(model.network.trips),
        )
        self.done = self.error <= self.tolerance
        # No flow costs more than all its arcs at once: a bound beyond that says that there is none.
        if self.bound > program.constant + dot(np.maximum(program.cost, 0), program.upper):
            self.bound, self.done = inf, True

    def _balance(self, gap: float, missing: float) -> None:
        """Where the flow is nearly feasible and still too dear, it must move faster and the duals slower."""
        assert self._pdhg
        model, (low, high) = self.model, tuning.BALANCED
        change = (
            tuning.REBALANCE if gap > high * missing else 1 / tuning.REBALANCE if gap < low * missing else 1
        )
        model.dual_pace = float(np.clip(model.dual_pace * change, tuning.SLOWEST_DUALS, 1))
        self._pdhg.reweigh(model.typical_cost * model.dual_pace)

    def _record(self, x: np.ndarray, duals: np.ndarray) -> float:
        self.model.lp_solution = self._merged.expand(x)
        if (bound := price(self._merged.program, duals).bound) > self.bound:
            self.bound = bound
            self.model.learn_duals(expand_duals(self._merged, duals))
        return bound

    def _as_plain_flow(self, go_on: Callable[[], bool]) -> bool:
        """Then the relaxation has a whole solution, and finding it is all that there is to do."""
        if (self.model.graph.rows.label > RowKind.COVER).any():
            return False
        settled = settle(self._merged.program)
        if not is_plain_flow(settled.program):
            return False
        simplex = NetworkSimplex(settled.program)
        while not simplex.advance():
            if not go_on():
                return True
        if settled.program.admits(simplex.x):
            self.model.learn_flow(self._merged.expand(settled.expand(simplex.x)))
            self.bound, self.error, self.done = price(settled.program, simplex.duals).bound, 0.0, True
        elif simplex.proves_infeasible():
            self.bound, self.done = inf, True
        return self.done
