"""One plan under annealing: its temperature, and the prices of its broken rules."""

import copy
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import floor, inf

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.network.support import Support
from railrota.solve.rotations.held import NOTHING, Held
from railrota.solve.rotations.kernel.board import COST, LENGTH, MISFIT, POOLS, TURN, TWIST, UNIT_PRICES
from railrota.solve.rotations.layout import Layout, State
from railrota.solve.rotations.slices import Slice, SliceResult, run_slice
from railrota.solve.tuning import rotations as tuning

# It never changes train sizes, coupled portions, shifts, or the trips that missions or exclusions bind.
ANNEALING = Support.of(
    "the search on rotations",
    keeps="COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS "
    "OPTIONAL_TRIPS MISSIONS EXCLUSIONS FLEET_LIMITS ORIENTATION REGULARITY TEMPLATES EXCEPTION "
    "MAINTENANCE HOME MAX_ROTATION ROTATION_TEMPLATES OUTAGES OPEN_ENDS VEHICLES "
    "THROUGH PLATFORMS SIDINGS TRACTION CLOSURES SLOTS STANDBY SHIFTS DIAGRAMS LOCKS",
)


class Annealer:
    now: SliceResult

    def __init__(
        self,
        network: Network,
        start: Circulation,
        rng: np.random.Generator,
        interpreted: bool = False,
        held: Held = NOTHING,
    ) -> None:
        self.layout, self._interpreted = Layout(network, start, held), interpreted
        self.net, self.scale = self.layout.net, _typical_cost(self.layout.network, start)
        self._begin(self.layout.start, rng)
        self.now = self._note(run_slice(self.net, replace(self._task(self.now.state), placing=True)))

    def fork(self, state: State, rng: np.random.Generator) -> "Annealer":
        """One that starts afresh from a state of this one's."""
        twin = copy.copy(self)
        twin._begin(state, rng)
        return twin

    def _begin(self, state: State, rng: np.random.Generator) -> None:
        self._rng = rng
        self.weights = np.full(POOLS + len(self.net.pool_limits), self.scale)
        self.weights[[COST, UNIT_PRICES, TURN, MISFIT]] = (
            1,
            1,
            tuning.TURN_PRICE * self.scale,
            tuning.MISFIT_PRICE * self.scale,
        )
        self.weights = np.maximum(self.weights, self._floors(firm=False))
        self.best: State | None = None
        self.best_cost = self.proposed = inf
        self.moves = 0
        self.now = self.measure(state)

    @property
    def cost(self) -> float:
        """Of the present plan. Like `best_cost`, it leaves out what no move changes."""
        return float(self.now.totals[COST] + self.now.totals[UNIT_PRICES])

    @property
    def breaches(self) -> Floats:
        """How far the present plan breaks each rule, by account."""
        allowed = np.concatenate([np.full(TURN, inf), np.zeros(POOLS - TURN), self.net.pool_limits])
        return np.maximum(self.now.totals - allowed, 0)

    @property
    def broken(self) -> Bools:
        return self.breaches > 1e-6

    def measure(self, state: State) -> SliceResult:
        return self._note(run_slice(self.net, self._task(state)))

    def best_circulation(self) -> Circulation | None:
        """The best plan, without the free services that it doesn't need."""
        if self.best is None:
            return None
        strict = np.where(np.arange(len(self.weights)) >= TURN, 1e6 * self.scale, 1.0)
        task = Slice(self.best, strict, placing=True, thrifty=True, interpreted=self._interpreted)
        return self.layout.circulation(run_slice(self.net, task).best or self.best)

    def propose(self, take: Callable[[Circulation, Support], bool]) -> None:
        """Hand over the best plan, unless that has been done."""
        if self.best_cost < self.proposed and (circulation := self.best_circulation()):
            self.proposed = self.best_cost
            take(circulation, ANNEALING)

    def return_to_best(self) -> None:
        if self.best is not None:
            self.now = self.measure(self.best)

    def cool(
        self,
        hot: float,
        cold: float,
        moves: int,
        seconds: float = inf,
        slices: int = tuning.SLICES,
        loose: bool = False,
        firm: bool = False,
        pace: float = 1.0,
    ) -> Iterator[None]:
        """Cool over so many moves or seconds, whichever end first, then mend; yields between slices.

        Temperatures are shares of a typical trip's cost. A `loose` cooling minds max_rotation only towards
        its end: like units then trade their work freely, and long rotations are usually easy to part. A
        `firm` one holds on to orientation and the mix of types, which a flow gets right and annealing mends
        badly. `pace` is how fast the rules' prices move.
        """
        began, first_move, floors = time.monotonic(), self.moves, self._floors(firm)
        self.weights[MISFIT:] = np.maximum(
            np.minimum(self.weights, tuning.CARRIED_PRICE * self.scale), floors
        )[MISFIT:]
        size = int(np.clip(moves / slices, tuning.FEWEST_SLICE_MOVES, tuning.MOST_SLICE_MOVES))
        # In a long cooling the prices move gently.
        steps = max(min(moves / size, tuning.GENTLEST * tuning.SLICES) / tuning.SLICES, 1)

        def progress() -> float:  # in steps, so that the clock has no say while there is time enough
            late = floor(slices * (time.monotonic() - began) / max(seconds, 1e-9)) / slices
            return max((self.moves - first_move) / moves, late)

        while (done := progress()) < 1:
            if loose and done < tuning.LOOSE:
                self.weights[LENGTH] = 1e-6 * self.scale
            self._advance(hot * (cold / hot) ** done, size, pace * steps**-0.5, floors)
            yield
        for _ in range(tuning.MENDING_SLICES):
            if not self.broken.any():
                break
            self.mend(size // 2, cold, firm)
            yield

    def mend(self, moves: int, heat: float = tuning.COLD, firm: bool = False) -> None:
        """A few cold moves, after which the rules that are still broken cost more."""
        self._advance(heat, moves, tuning.MENDING_PACE, self._floors(firm))

    def _floors(self, firm: bool) -> Floats:
        """The least price of each rule. A unit too many is easily added and hardly ever saved again."""
        floors = np.concatenate(
            [
                np.zeros(POOLS),
                np.where(self.net.uses.all(axis=1), tuning.UNIT_FLOOR, tuning.TYPE_FLOOR * firm),
            ]
        )
        floors[TWIST] = firm
        return floors * self.scale

    def _advance(self, heat: float, moves: int, pace: float, floors: Floats) -> None:
        task = replace(self._task(self.now.state), moves=moves, temperature=heat * self.scale)
        self.now = self._note(run_slice(self.net, task))
        self.moves += moves
        adapted = np.clip(
            self.weights * np.where(self.broken, tuning.RISE, 1 / tuning.FALL) ** pace,
            task.temperature,
            tuning.DEAREST * self.scale,
        )
        self.weights[MISFIT:] = np.maximum(adapted, floors)[MISFIT:]

    def _task(self, state: State) -> Slice:
        seed = int(self._rng.integers(1 << 62))
        return Slice(state, self.weights, seed=seed, to_beat=self.best_cost, interpreted=self._interpreted)

    def _note(self, outcome: SliceResult) -> SliceResult:
        if outcome.best is not None and outcome.best_cost < self.best_cost:
            self.best, self.best_cost = outcome.best, outcome.best_cost
        return outcome


def _typical_cost(network: Network, start: Circulation) -> float:
    """Of running a trip, but no less than the other prices that annealing has to overcome."""
    index, settings = network.compositions.index, network.scenario.settings
    costs = np.array([network.trip_cost[trip, index.get(kinds, 0)] for trip, kinds in start.units.items()])
    running = np.abs(costs[np.isfinite(costs)]).sum() / max(len(costs), 1)
    prices = [
        *network.services.cost,
        *np.abs(network.stations.gap_prices).max(axis=1, initial=0),
        settings.costs.irregular,
    ]
    return float(max(running, tuning.LEAST_SCALE * network.fleet.unit_cost.max(), *prices, 1.0))
