"""A hypergraph together with its integer program and what has been learnt about it."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.hypergraph.decode import decode
from railrota.hypergraph.graph import ArcKind, Hypergraph, RowKind, flow_program
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim.duals import Prices, price
from railrota.optim.mip import ROUNDING, solve_program
from railrota.optim.presolve import Reduced, merge, presolve
from railrota.optim.program import Effort, Outcome, Program, Solution
from railrota.solve.tuning import methods as tuning


class Learnt(NamedTuple):
    """What solving a relaxation has brought, for a copy of the model in another process."""

    duals: Floats | None
    lp_solution: Floats | None
    tight_lp_solution: Floats | None
    dual_pace: float


@dataclass(eq=False)
class Model:
    """`lp_solution` solves the relaxation, perhaps roughly; `flow` is the best whole flow, at `cost`."""

    network: Network
    graph: Hypergraph
    duals: Floats | None = None
    prices: Prices | None = None
    lp_solution: Floats | None = None
    flow: Floats | None = None
    cost: float = inf
    tight_lp_solution: Floats | None = None  # that of the relaxation under parity cuts
    dual_pace: float = 1.0  # at which the first-order method does best, as a share of its usual one
    settled: bool = False  # branch and bound has come to its end
    _decoded: Circulation | None = None

    def __getstate__(self) -> dict[str, Any]:
        """What can be derived is as large as the rest, and is not sent to workers."""
        return {name: value for name, value in vars(self).copy().items() if name not in ("program", "merged")}

    @cached_property
    def program(self) -> Program:
        return flow_program(self.graph)

    @cached_property
    def merged(self) -> Reduced:
        """The program with its nodes merged, on which it is relaxed."""
        return merge(self.program)

    @cached_property
    def trains(self) -> Ints:
        """The TRAIN arcs, in the order of `graph.runs`."""
        return np.flatnonzero(self.graph.columns.arcs.kind == ArcKind.TRAIN)

    @cached_property
    def typical_cost(self) -> float:
        """Of a trip; where trips are free, of the hours that it takes a unit."""
        costs, network = np.abs(self.program.cost[self.trains]), self.network
        day = network.fleet.unit_cost.mean() / network.scenario.settings.days
        return float(max(costs.sum() / max(len(costs), 1), day / 10) or self.program.cost.max(initial=1.0))

    def with_needed(self, keep: Bools) -> Bools:
        """These columns, its trains and those of its flow."""
        keep = keep.copy() if self.flow is None else keep | (self.flow != 0)
        keep[self.trains] = True
        return keep

    def with_columns(self, keep: Bools) -> "Model":
        """The model on these columns, and on those that it needs."""
        keep = self.with_needed(keep)
        smaller = Model(self.network, replace(self.graph, columns=self.graph.columns[keep]))
        smaller.dual_pace = self.dual_pace
        if self.duals is not None:
            smaller.learn_duals(self.duals)
        smaller.lp_solution = None if self.lp_solution is None else self.lp_solution[keep]
        smaller.learn_flow(None if self.flow is None else self.flow[keep])
        return smaller

    def learnt(self) -> Learnt:
        return Learnt(self.duals, self.lp_solution, self.tight_lp_solution, self.dual_pace)

    def learn(self, learnt: Learnt) -> None:
        duals, self.lp_solution, self.tight_lp_solution, self.dual_pace = learnt
        if duals is not None and (self.duals is None or not np.array_equal(duals, self.duals)):
            self.learn_duals(duals)

    def learn_duals(self, duals: Floats) -> None:
        self.duals, self.prices = duals, price(self.program, duals)

    def learn_flow(self, flow: Floats | None) -> bool:
        if flow is None or (cost := self.program.value(flow)) >= self.cost - 1e-6:
            return False
        self.flow, self.cost, self._decoded = flow, cost, None
        return True

    def learn_change(self, start: Floats, found: Floats) -> bool:
        """`found` was made from `start`. The flow may have moved on since, and perhaps both gains add up."""
        assert self.flow is not None
        both = self.flow + found - start
        return self.learn_flow(both if self.program.admits(both) else None) | self.learn_flow(found)

    def circulation(self) -> Circulation:
        assert self.flow is not None
        self._decoded = self._decoded or decode(self.network, self.graph, self.flow)
        return self._decoded

    def running(self, compositions: Ints, image: Ints | None = None) -> Bools:
        """The columns left when each trip has this composition, or this class of them; -1 is none."""
        runs, arcs = self.graph.runs, self.graph.columns.arcs
        own = runs.compositions if image is None else image[runs.compositions]
        allowed = (arcs.kind != ArcKind.CANCEL) | (
            compositions[np.where(arcs.kind == ArcKind.CANCEL, arcs.way, 0)] < 0
        )
        allowed[self.trains] = ((runs.trips < 0) | (compositions[runs.trips] == own)).all(axis=1)
        return allowed

    def compositions_of(self, solution: Floats | Circulation) -> Ints:
        """By trip; -1 where it does not run."""
        chosen = np.full(len(self.network.trips) + 1, -1)
        if isinstance(solution, Circulation):
            chosen[list(solution.units)] = [
                self.network.compositions.index[u] for u in solution.units.values()
            ]
        else:
            runs = self.graph.runs[solution[self.trains] > 0.5]
            chosen[runs.trips] = runs.compositions
        return chosen[:-1]

    def first_duals(self) -> Floats:
        """Duals that spread each unit's cost evenly over the horizon: a far better start than zero."""
        rows, network = self.graph.rows, self.network
        unit_cost = network.compositions.total(network.fleet.unit_cost[network.fleet.kind_type])
        timed = (rows.label < RowKind.COVER) & network.cyclic
        duals = np.where(timed, -unit_cost[rows.composition] * rows.time / network.period, 0.0)
        reduced = self.program.cost - self.program.matrix.T @ duals
        trips, cheapest = self.graph.runs.trips, np.full(len(network.trips), np.inf)
        alone = trips[:, 1] < 0
        np.minimum.at(cheapest, trips[alone, 0], reduced[self.trains[alone]])
        cover = np.flatnonzero(rows.label == RowKind.COVER)
        duals[cover] = np.where(np.isfinite(cheapest) & ~network.trips.optional, cheapest, 0.0)
        return duals


def solve_part(program: Program, columns: Bools, effort: Effort, start: Floats | None = None) -> Solution:
    """Solve with only these columns; the others stay as they are in `start`, or at zero."""
    deadline, chosen = time.monotonic() + effort.seconds, np.flatnonzero(columns)
    reduced = presolve(program.restricted(chosen, start))
    if start is None:
        solution = _solve_cold(reduced.program, effort.until(deadline))
    else:
        solution = solve_program(reduced.program, effort.until(deadline), start[chosen][reduced.columns])
    if solution.x is None:
        return solution
    x = np.zeros(len(columns)) if start is None else start.copy()
    x[chosen] = reduced.expand(solution.x)
    return Solution(solution.outcome, x, solution.objective, solution.bound)


def _solve_cold(program: Program, effort: Effort) -> Solution:
    """Round first. A poor result would only hold the solver back, and is kept in reserve instead."""
    deadline = time.monotonic() + effort.seconds
    rounded = solve_program(program, Effort(tuning.ROUNDING_SHARE * effort.seconds, ROUNDING, effort.seed))
    if rounded.outcome == Outcome.INFEASIBLE or (
        len(program.cost) > tuning.TRUSTED and rounded.gap <= effort.gap
    ):
        return rounded
    warm = rounded.x if rounded.gap <= tuning.GOOD_START else None
    solved = solve_program(program, effort.until(deadline), warm)
    best = rounded if rounded.objective < solved.objective - 1e-6 else solved
    bounds = [bound for bound in (rounded.bound, solved.bound) if bound <= best.objective + 1e-6]
    return replace(best, bound=max(bounds, default=-inf))
