"""Rapid branching: steer the relaxation until trains and coupled units are whole."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from railrota.hypergraph.arrays import Bools, Floats, Ints, distinct
from railrota.hypergraph.graph import Arc, Row
from railrota.solve.completion import complete
from railrota.solve.duals import price
from railrota.solve.model import Model
from railrota.solve.presolve import settle
from railrota.solve.tightening import Tightened

SURE, LIKELY, DECIDED = 0.95, 0.7, 0.55
RELAXED_CHOICE = 300_000  # columns beyond those in use, by reduced cost
STEPS_BETWEEN_CUTS, STEP_BLOCKS = 2, 12
EASY, DEAREST = 0.3, 1e4  # of a trip's cost: the price of straying from a settled choice, and from any
NOISE = 0.1


class Steering:
    """A *choice* is how a trip runs, or what a coupled train does at one end. The rest is a plain flow."""

    def __init__(self, model: Model, allowed: Bools | None = None, seed: int = 0) -> None:
        assert model.fraction is not None and model.duals is not None
        self.allowed = np.ones(len(model.fraction), bool) if allowed is None else allowed.copy()
        self.model, self.fraction, self._first_duals = model, model.fraction * self.allowed, model.duals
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
        self.times = np.concatenate([network.trips.departure, graph.rows.time])  # by choice
        self._rng = np.random.default_rng(seed)
        self._relaxed: Tightened | None = None

    def open_choices(self) -> int:
        return int((self.fraction[self._favourites(0)] < SURE).sum())

    def _favourites(self, noise: float) -> Ints:
        """The most used arc of each choice that the flow passes."""
        used = np.flatnonzero((self.fraction > 1 - SURE) & (self._choice >= 0))
        used = used[np.argsort(-self.fraction[used] - self._rng.uniform(0, noise, len(used)), kind="stable")]
        return used[distinct(self._choice[used])[0]]

    def steer(
        self, first_prices: Floats | float, growth: float, late: Callable[[int], bool]
    ) -> Iterator[int]:
        """Put a price on straying from each choice's favourite, ever higher while the choice stays open.

        Unlike fixing on the way, that can't pick arcs of different solutions, and easy choices stay free to
        make room for the hard ones, until it is `late`. Prices are shares of a trip's cost. Yields the number
        of open choices after each step.
        """
        relaxed = self._relaxed = self._relaxed or Tightened(
            self.model, self.cheapest(self.allowed, RELAXED_CHOICE)
        )
        prices = first_prices * np.ones(len(self.times))
        for step in count():
            if step % STEPS_BETWEEN_CUTS == 0:
                relaxed.cut()
            favourites = self._favourites(NOISE)
            choices = self._choice[favourites]
            rising = (prices < EASY) | late(step)
            rising[choices[self.fraction[favourites] < SURE]] = True
            prices[rising] = np.minimum(prices[rising] * growth, DEAREST)
            penalty = np.zeros(len(prices) + 1)
            penalty[choices] = prices[choices] * self.model.typical_cost
            penalty = penalty[self._choice]
            penalty[favourites] = 0
            relaxed.charge(penalty)
            for _ in range(STEP_BLOCKS):
                relaxed.advance()
            self.fraction = relaxed.fraction
            yield self.open_choices()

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
        if self.model.flow is not None:
            needed |= self.model.flow > 0
        reduced = price(program, self._relaxed.duals if self._relaxed else self._first_duals).reduced_costs
        # Single units' routes rank by themselves. The relaxation prefers halves of coupled empty runs to
        # them, and without them a whole flow can only take more units.
        rest, route = alive & ~needed, self.model.graph.columns.arcs.kind == Arc.ROUTE
        for group, most in (rest & route, extra // 4), (rest & ~route, extra - extra // 4):
            if (last := min(most, group.sum() - 1)) >= 0:
                needed |= group & (reduced <= np.partition(reduced[group], last)[last])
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
