"""Rapid branching: steer the relaxation until trains and coupled units are whole."""

import time
from collections.abc import Callable

import numpy as np

from railrota.arrays import Bools, Floats, Ints, distinct
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.optim.duals import price
from railrota.optim.presolve import without_dead_ends
from railrota.solve.bounds.tightening import Tightened
from railrota.solve.diving.completion import Rounded, complete
from railrota.solve.diving.couplings import rounded_couplings
from railrota.solve.diving.through import ThroughChoices
from railrota.solve.model import Model
from railrota.solve.tuning import diving as tuning
from railrota.solve.tuning.diving import Pace


class RapidBranching:
    """A *choice* is how a trip runs, or what a coupled train does at one end. The rest is a plain flow."""

    def __init__(
        self, model: Model, allowed: Bools | None = None, seed: int = 0, start: Floats | None = None
    ) -> None:
        """It starts from the model's relaxed flow, unless given another."""
        start = model.lp_solution if start is None else start
        assert start is not None and model.duals is not None
        self.allowed = np.ones(len(start), bool) if allowed is None else allowed.copy()
        self.model, self.lp_solution, self._first_duals = model, start * self.allowed, model.duals
        graph, network, arcs = model.graph, model.network, model.graph.columns.arcs
        coupled = (arcs.tail >= 0) & (network.compositions.size[graph.rows.composition[arcs.tail]] > 1)
        self._coupled = coupled
        self._choice = np.where(coupled & (arcs.kind < ArcKind.SERVE), len(network.trips) + arcs.tail, -1)
        # To join a queue is the arrival's choice; to take a train from a timeline, the departure's.
        on_line, steps = graph.rows.label >= RowKind.PLATFORM_LINE, [ArcKind.TURN, ArcKind.SERVE]
        joins = coupled & (arcs.kind == ArcKind.SERVE) & ~on_line[arcs.tail]
        leaves = coupled & np.isin(arcs.kind, steps) & on_line[arcs.tail] & ~on_line[arcs.head]
        self._choice[joins] = len(network.trips) + arcs.tail[joins]
        self._choice[leaves] = len(network.trips) + arcs.head[leaves]
        self._choice[model.trains] = graph.runs.trips[:, 0]
        self._choice[arcs.kind == ArcKind.CANCEL] = arcs.way[arcs.kind == ArcKind.CANCEL]
        self._deciding = np.flatnonzero(model.program.decisive)
        # A choice's options are its arcs, and for a trip also none: it is left out, or is a rear portion.
        self._options = np.concatenate([self._choice, np.arange(len(network.trips))])
        self._regular = np.flatnonzero((arcs.kind == ArcKind.REGULAR) & ~coupled)
        # These keep every depot and timeline open.
        self._plain = np.isin(arcs.kind, [ArcKind.TRAIN, ArcKind.SERVE, ArcKind.STAY, ArcKind.WAIT]) | (
            arcs.kind >= ArcKind.IDLE
        )
        groups = np.flatnonzero(np.isin(arcs.kind, [ArcKind.INTO_DEPOT, ArcKind.OUT_OF_DEPOT]))
        self._plain |= arcs.through & (arcs.kind != ArcKind.REGULAR)
        self._plain[groups] = graph.groups.deadhead[arcs.way[groups]] < 0
        self.times = np.concatenate([network.trips.departure, graph.rows.time])  # by choice
        self._rng = np.random.default_rng(seed)
        self._relaxed: Tightened | None = None
        self._through: ThroughChoices | None = None

    def open_choices(self) -> int:
        shares = self._shares()
        return int((shares[self._favourites(shares)] < tuning.SURE).sum())

    def _shares(self) -> Floats:
        """By option."""
        trips = len(self.model.network.trips)
        running = np.bincount(self._choice[self._deciding], self.lp_solution[self._deciding], trips)
        return np.concatenate([self.lp_solution, 1 - running])

    def _favourites(self, shares: Floats, noise: float = 0.0) -> Ints:
        """The most used option of each choice that the flow passes."""
        used = np.flatnonzero((shares > 1 - tuning.SURE) & (self._options >= 0))
        used = used[np.argsort(-shares[used] - self._rng.uniform(0, noise, len(used)), kind="stable")]
        return used[distinct(self._options[used])[0]]

    def steer(
        self, first_prices: Floats | float, pace: Pace, seconds: float, go_on: Callable[[], bool]
    ) -> None:
        """Put a price on straying from each choice's favourite, ever higher while the choice stays open.

        Unlike fixing on the way, that can't pick arcs of different solutions, and easy choices stay free to
        make room for the hard ones, until it is late. Prices are shares of a trip's cost.
        """
        began, typical = time.monotonic(), self.model.typical_cost
        relaxed = self._relaxed = self._relaxed or Tightened(
            self.model, self.lp_solution, self.cheapest(self.allowed, tuning.RELAXED_CHOICE)
        )
        prices = first_prices * np.ones(len(self.times))
        level, (shortest, longest) = prices.min(), tuning.DUAL_WAYS
        for step in range(pace.late + tuning.LAST_STEPS):
            if step % tuning.STEPS_BETWEEN_CUTS == 0:
                relaxed.cut()
            shares, level = self._shares(), level * pace.growth
            favourites = self._favourites(shares, tuning.NOISE)
            rising = (prices < tuning.EASY) | (
                step > pace.late or time.monotonic() - began > tuning.LATE_SHARE * seconds
            )
            rising[self._options[favourites[shares[favourites] < tuning.SURE]]] = True
            prices[rising] = np.minimum(prices[rising] * pace.growth, tuning.DEAREST)
            ways = np.clip(tuning.DUAL_GROWTH * level, shortest * self.model.dual_pace, longest)
            relaxed.charge(typical * self._straying(shares, favourites, prices), typical * ways)
            for _ in range(tuning.STEP_BLOCKS):
                relaxed.advance()
            self.lp_solution = relaxed.lp_solution
            done = step >= pace.least and self.open_choices() <= pace.few
            if done or time.monotonic() - began > seconds or not go_on():
                return

    def _straying(self, shares: Floats, favourites: Ints, prices: Floats) -> Floats:
        """What each arc pays for not being its choice's favourite."""
        choices, by_choice = self._options[favourites], np.zeros(len(prices) + 1)
        by_choice[choices] = prices[choices]
        by_option = by_choice[self._options] * np.maximum(1 - tuning.LENIENCE * shares, tuning.LEAST_STRAYING)
        by_option[favourites] = 0
        by_arc, for_none = np.split(by_option, [len(self.lp_solution)])
        by_arc[self._deciding] -= for_none[self._choice[self._deciding]]
        by_arc[self._regular] = min(prices.min(), tuning.REGULAR_PUSH) * (
            1 - 2 * self.lp_solution[self._regular]
        )
        return by_arc

    def completed(self, go_on: Callable[[], bool]) -> Floats | None:
        """Each trip as its favourite, and the couplings that are sure; other coupled trains use the depot."""
        model, arcs = self.model, self.model.graph.columns.arcs
        reduced = price(model.program, self._duals).reduced_costs
        if (runs := self._rounded_runs(reduced)) is None:
            return None
        others = self.allowed & ~model.program.decisive & ~arcs.through
        tied = self._coupled | (arcs.kind == ArcKind.REGULAR)
        to_depot = tied & self._plain & np.isin(arcs.kind, [ArcKind.INTO_DEPOT, ArcKind.OUT_OF_DEPOT])
        couplings = rounded_couplings(model, runs, others & tied & ~to_depot, self.lp_solution, reduced)
        rounded = Rounded(runs, couplings, others & (to_depot | ~tied), others)
        return complete(model, rounded, (self.lp_solution, self._duals), go_on)

    def _rounded_runs(self, reduced: Floats) -> Bools | None:
        model, deciding = self.model, self.model.program.decisive
        favourites = self._favourites(self._shares())
        favourites = favourites[favourites < len(deciding)]
        runs = deciding & (self.lp_solution > tuning.DECIDED)
        runs[favourites[deciding[favourites]]] = True
        if not len(model.network.through):
            return runs
        self._through = self._through or ThroughChoices(model)
        return self._through.made_to_fit(runs, self.allowed, self.lp_solution, reduced / model.typical_cost)

    @property
    def _duals(self) -> Floats:
        return self._relaxed.duals if self._relaxed else self._first_duals

    def cheapest(self, among: Bools, extra: int) -> Bools:
        """Of the columns that are no dead ends: those in use, the plain ones, and `extra` more."""
        if among.sum() <= extra:
            return among
        program = self.model.program
        alive = without_dead_ends(program, among)
        needed = self._plain | (self.lp_solution > tuning.IN_USE)
        if self.model.flow is not None:
            needed |= self.model.flow > 0
        reduced = price(program, self._duals).reduced_costs
        # Each kind ranks by itself. The relaxation prefers halves of coupled empty runs to single units'
        # routes and to direct turns, and without those a whole flow can only take more units.
        arcs, rest = self.model.graph.columns.arcs, alive & ~needed
        route = np.isin(arcs.kind, [ArcKind.ROUTE, ArcKind.TRANSFER])
        empty = ~route & (arcs.way >= 0) & (arcs.kind >= ArcKind.INTO_DEPOT)
        for kind, share in (route, tuning.ROUTES), (empty, tuning.EMPTY_RUNS), (~route & ~empty, 1.0):
            group = np.flatnonzero(rest & kind)
            if len(group) > (most := int(share * extra)):
                group = group[np.argpartition(reduced[group], most)[:most]]
            needed[group], extra = True, extra - len(group)
        return alive & needed

    def fix_sure_choices(self) -> None:
        sure = np.flatnonzero((self._choice >= 0) & (self.lp_solution >= tuning.SURE))
        unused = self.lp_solution <= 1 - tuning.SURE  # merged arrivals may have several arcs in use
        self.allowed[np.isin(self._choice, self._choice[sure]) & unused] = False

    def part_regular_turns(self) -> None:
        """Doubtful regular turns tie the days together and are slow to round: use their single turns."""
        matrix, arcs = self.model.program.matrix, self.model.graph.columns.arcs
        doubtful = (arcs.kind == ArcKind.REGULAR) & (self.lp_solution < tuning.LIKELY)
        used = matrix[:, doubtful & (self.lp_solution > tuning.IN_DOUBT)]
        pairs = ((used < 0).astype(int) @ (used > 0).astype(int).T).tocoo()
        ends = (arcs.tail.astype(np.int64) << 32) + arcs.head
        single = (arcs.kind == ArcKind.TURN) & np.isin(ends, (pairs.row.astype(np.int64) << 32) + pairs.col)
        self._plain |= single & np.isin(arcs.span, arcs.span[doubtful & (self.lp_solution > tuning.IN_DOUBT)])
        self.allowed &= ~doubtful
