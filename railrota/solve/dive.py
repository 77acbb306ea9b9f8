"""A first whole flow: steer the relaxation until trains and coupled units are whole, then solve the rest."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railrota.hypergraph.arrays import Bools, Floats, Ints, distinct
from railrota.hypergraph.graph import Arc, Row
from railrota.solve.completion import complete
from railrota.solve.duals import price
from railrota.solve.mip import Outcome
from railrota.solve.model import Model, solve_part
from railrota.solve.pdhg import Pdhg
from railrota.solve.presolve import expand_duals, merge, settle, shrink_duals

SMALL, ROUNDABLE = 10_000, 300  # columns, or open choices, that rounding can deal with by itself
FEW = 30  # and those that steering leaves to it
FEW_NODES = 200
SURE, LIKELY, DECIDED = 0.95, 0.7, 0.55
LARGE = 100_000  # columns from which a plain flow completes a dive, rather than a solver
# Columns beyond those in use, by reduced cost: in the relaxations of a dive, and in its integer solves.
RELAXED_CHOICE = 120_000
WHOLE_CHOICES = 20_000, 60_000, 250_000
STEPS, STEP_BLOCKS = 12, 24  # steps between two choices of columns, and the length of each
FIRST_PRICE, EASY = 0.01, 0.15  # of a trip's cost: the first price of straying, and that of settled choices
GROWTH, NOISE = 1.17, 0.1


def dive(
    model: Model, seconds: float, solver: str, go_on: Callable[[], bool], allowed: Bools | None = None
) -> Floats | None:
    """Rapid branching among the `allowed` columns."""
    deadline = time.monotonic() + seconds
    everything = np.ones(len(model.program.cost), bool) if allowed is None else allowed
    if model.fraction is None or model.duals is None:
        return solve_part(model.program, everything, seconds, solver, gap=1e-3).x
    state = _Dive(model, everything, model.fraction * everything, model.duals)
    if allowed is not None or (len(everything) > SMALL and state.open_choices() > ROUNDABLE):
        state.steer(deadline - (0.3 if model.flow is None else 0.1) * seconds, go_on)
        if len(everything) > LARGE and (flow := state.completed(go_on)) is not None:
            return flow
        state.fix_sure_choices()
        state.part_regular_turns()
    few, more, most = WHOLE_CHOICES
    # Ever more columns; in the end the choices are set free again.
    for among, extra in (state.allowed, few), (state.allowed, more), (everything, few), (everything, most):
        if (left := deadline - time.monotonic()) <= 0 or not go_on():
            break
        chosen = state.cheapest(among, extra)
        limit = left if extra == most else 0.7 * left
        solution = solve_part(model.program, chosen, limit, solver, gap=1e-3, nodes=FEW_NODES)
        if solution.x is not None or (
            solution.outcome == Outcome.INFEASIBLE and (chosen == everything).all()
        ):
            return solution.x
    return None


def quick_flow(model: Model, go_on: Callable[[], bool]) -> Floats | None:
    """Straight from the relaxation, so that a large case has a plan while its dive lasts."""
    everything = np.ones(len(model.program.cost), bool)
    if model.fraction is None or model.duals is None or len(everything) <= LARGE:
        return None
    return _Dive(model, everything, model.fraction, model.duals).completed(go_on)


class _Dive:
    """A *choice* is how a trip runs, or what a coupled train does at one end. The rest is a plain flow."""

    def __init__(self, model: Model, allowed: Bools, fraction: Floats, duals: Floats) -> None:
        self.model, self.allowed, self.fraction, self.duals = model, allowed.copy(), fraction, duals.copy()
        graph, network, arcs = model.graph, model.network, model.graph.columns.arcs
        coupled = (arcs.tail >= 0) & (network.compositions.size[graph.rows.composition[arcs.tail]] > 1)
        self._coupled = coupled
        self._choice = np.where(coupled & (arcs.kind < Arc.SERVE), len(network.trips) + arcs.tail, -1)
        self._choice[model.trains] = graph.runs.trips[:, 0]
        self._choice[arcs.kind == Arc.CANCEL] = arcs.way[arcs.kind == Arc.CANCEL]
        # These keep every depot and timeline open.
        self._plain = np.isin(arcs.kind, [Arc.TRAIN, Arc.SERVE, Arc.STAY, Arc.WAIT]) | (arcs.kind >= Arc.IDLE)
        groups = np.flatnonzero(np.isin(arcs.kind, [Arc.INTO_DEPOT, Arc.OUT_OF_DEPOT]))
        self._plain[groups] = graph.groups.deadhead[arcs.way[groups]] < 0
        self._rng = np.random.default_rng(0)

    def open_choices(self) -> int:
        return int((self.fraction[self._favourites(0)] < SURE).sum())

    def _favourites(self, noise: float) -> Ints:
        """The most used arc of each choice that the flow passes."""
        used = np.flatnonzero((self.fraction > 1 - SURE) & (self._choice >= 0))
        used = used[np.argsort(-self.fraction[used] - self._rng.uniform(0, noise, len(used)), kind="stable")]
        return used[distinct(self._choice[used])[0]]

    def steer(self, deadline: float, go_on: Callable[[], bool]) -> None:
        """Put a price on straying from each choice's favourite, ever higher while the choice stays open.

        Unlike fixing on the way, that can't pick arcs of different solutions, and easy choices stay free to
        make room for the hard ones.
        """
        program, began, weight = self.model.program, time.monotonic(), None
        share = program.cost @ self.fraction / len(self.model.network.trips)
        typical = max(np.abs(program.cost[self.model.trains]).mean(), 0.3 * share, 1e-6)  # trips may be free
        prices = np.full(self._choice.max() + 1, FIRST_PRICE * typical)
        done = False
        while not done:
            core = np.flatnonzero(self.cheapest(self.allowed, RELAXED_CHOICE))
            smaller = program.with_columns(core)
            rows = np.unique(smaller.matrix.indices)
            lower, upper = program.row_lower[rows], program.row_upper[rows]
            merged = merge(replace(smaller, matrix=smaller.matrix[rows], row_lower=lower, row_upper=upper))
            start = self.fraction[core[merged.columns]], shrink_duals(merged, self.duals[rows])
            pdhg = Pdhg(merged.program, *start, weight)
            for _ in range(STEPS):
                favourites = self._favourites(NOISE)
                choices = self._choice[favourites]
                late = time.monotonic() - began > 0.7 * (deadline - began)  # then all must settle
                rising = (prices < EASY * typical) | late
                rising[choices[self.fraction[favourites] < SURE]] = True
                prices[rising] *= GROWTH
                penalty = np.zeros(len(prices) + 1)
                penalty[choices] = prices[choices]
                penalty = penalty[self._choice]
                penalty[favourites] = 0
                pdhg.reprice(merged.program.cost + merged.expansion.T @ penalty[core])
                for _ in range(STEP_BLOCKS):
                    pdhg.advance()
                self.fraction, weight = np.zeros_like(self.fraction), pdhg.weight
                self.fraction[core], self.duals[rows] = (
                    merged.expand(pdhg.x),
                    expand_duals(merged, pdhg.duals),
                )
                if done := self.open_choices() <= FEW or time.monotonic() > deadline or not go_on():
                    break

    def completed(self, go_on: Callable[[], bool]) -> Floats | None:
        """Each trip as its favourite, and the couplings that are sure; other coupled trains use the depot."""
        deciding, graph = self.model.program.decisive, self.model.graph
        arcs, favourites = graph.columns.arcs, self._favourites(0)
        tied = self._coupled | deciding | (arcs.kind == Arc.REGULAR)
        on_line = graph.rows.label >= Row.PLATFORM_LINE
        waiting = self._coupled & (on_line[arcs.tail] | ((arcs.head >= 0) & on_line[arcs.head]))
        decided = tied & ~waiting & (self.fraction > DECIDED)
        decided[favourites[deciding[favourites]]] = True
        return complete(
            self.model, decided, self.allowed & ~deciding & ~waiting & (self._plain | ~tied), go_on
        )

    def cheapest(self, among: Bools, extra: int) -> Bools:
        """Of the columns that are no dead ends: those in use, the plain ones, and `extra` more."""
        program, candidates = self.model.program, np.flatnonzero(among)
        if len(candidates) <= extra:
            return among
        settled = settle(program.restricted(candidates))
        alive = np.zeros_like(among)
        alive[candidates[settled.columns]] = alive[candidates[settled.fixed > 0]] = True
        needed = self._plain | (self.fraction > 1e-4)
        reduced = price(program, self.duals).reduced_costs
        # Single units' routes rank by themselves. The relaxation prefers halves of coupled empty runs to
        # them, and without them a whole flow can only take more units.
        rest, route = alive & ~needed, self.model.graph.columns.arcs.kind == Arc.ROUTE
        for group, most in (rest & route, extra // 4), (rest & ~route, extra - extra // 4):
            if (count := min(most, group.sum() - 1)) >= 0:
                needed |= group & (reduced <= np.partition(reduced[group], count)[count])
        return alive & needed

    def fix_sure_choices(self) -> None:
        sure = np.flatnonzero((self._choice >= 0) & (self.fraction >= SURE))
        unused = self.fraction <= 1 - SURE  # merged arrivals may have several arcs in use
        self.allowed[np.isin(self._choice, self._choice[sure]) & unused] = False

    def part_regular_turns(self) -> None:
        """Doubtful regular turns tie the days together and are slow to round: use their single turns."""
        matrix, arcs = self.model.program.matrix, self.model.graph.columns.arcs
        doubtful = (arcs.kind == Arc.REGULAR) & (self.fraction < LIKELY)
        used = matrix[:, doubtful & (self.fraction > 1e-3)]
        pairs = ((used < 0).astype(int) @ (used > 0).astype(int).T).tocoo()
        ends = (arcs.tail.astype(np.int64) << 32) + arcs.head
        single = (arcs.kind == Arc.TURN) & np.isin(ends, (pairs.row.astype(np.int64) << 32) + pairs.col)
        self._plain |= single & np.isin(arcs.span, arcs.span[doubtful & (self.fraction > 1e-3)])
        self.allowed &= ~doubtful
