"""One plan under annealing: its temperature, the prices of its broken rules, and its share-out to workers.

For each slice the rotations are dealt out at random, every worker anneals its own, and the results are
put together again. So workers add their moves to one search, and don't each repeat it.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from railrota.hypergraph.arrays import Bools, Floats, Ints
from railrota.hypergraph.circulation import Circulation
from railrota.hypergraph.network import Network
from railrota.solve.rotations.kernel.board import COST, LENGTH, MISFIT, POOLS, TURN, UNIT_PRICES, Net
from railrota.solve.rotations.layout import Layout, State
from railrota.solve.rotations.slices import Outcome, Slice, run_slice
from railrota.solve.workers import Workers

SLICES = 60  # in a cooling, at least
MOST_MOVES = 400_000  # in one slice
FEWEST_SHARED = 30_000  # moves: less work than this is not worth sending away
FEWEST_SLOTS = 250  # for each worker: in a smaller share too few units meet
RISE, FALL = 1.2, 1.07  # of a rule's price after a slice in which it was broken, or kept
MENDING_SLICES = 40
LOOSE = 0.7  # of a loose cooling


class Annealer:
    def __init__(
        self, network: Network, start: Circulation, rng: np.random.Generator, workers: Workers | None = None
    ) -> None:
        self.layout = Layout(network, start)
        self.net, self._rng, self._workers = self.layout.net, rng, workers
        self._shared: Net | None = None
        self.scale = _typical_cost(network, start)
        self.weights = np.full(POOLS + len(self.net.pool_limits), self.scale)
        self.weights[[COST, UNIT_PRICES, TURN, MISFIT]] = 1, 1, 1000 * self.scale, 5 * self.scale
        # A unit too many is easily added and hardly ever saved again, so it never comes cheap.
        self._floors = np.concatenate([np.zeros(POOLS), 1e3 * self.scale * self.net.uses.all(axis=1)])
        self.weights = np.maximum(self.weights, self._floors)
        self.best: State | None = None
        self.best_cost = self.proposed = inf
        self.moves = 0
        self.now = self.measure(self.layout.start)
        self.now = self._note(run_slice(self.net, replace(self._task(self.now.state), placing=True)))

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

    def measure(self, state: State) -> Outcome:
        return self._note(run_slice(self.net, self._task(state)))

    def best_circulation(self) -> Circulation | None:
        """The best plan, without the free services that it doesn't need."""
        if self.best is None:
            return None
        strict = np.where(np.arange(len(self.weights)) >= TURN, 1e6 * self.scale, 1.0)
        task = replace(self._task(self.best), weights=strict, to_beat=inf, placing=True, thrifty=True)
        return self.layout.circulation(run_slice(self.net, task).best or self.best)

    def return_to_best(self) -> None:
        if self.best is not None:
            self.now = self.measure(self.best)

    def cool(
        self,
        hot: float,
        cold: float,
        moves: int,
        seconds: float = inf,
        slices: int = SLICES,
        loose: bool = False,
    ) -> Iterator[None]:
        """Cool over so many moves or seconds, whichever end first, then mend; yields between slices.

        Temperatures are shares of a typical trip's cost. A `loose` cooling minds max_rotation only towards
        its end: like units then trade their work freely, and long rotations are usually easy to part.
        """
        began, first_move = time.monotonic(), self.moves
        self.weights[MISFIT:] = np.maximum(np.minimum(self.weights, 20 * self.scale), self._floors)[MISFIT:]
        size = int(np.clip(moves / slices, 500, MOST_MOVES))
        steps = max(min(moves / size, 20 * SLICES) / SLICES, 1)  # in a long cooling the prices move gently
        while (
            done := max((self.moves - first_move) / moves, (time.monotonic() - began) / max(seconds, 1e-9))
        ) < 1:
            if loose and done < LOOSE:
                self.weights[LENGTH] = 1e-6 * self.scale
            self._advance(hot * (cold / hot) ** done, size, steps**-0.5)
            yield
        for _ in range(MENDING_SLICES):
            if not self.broken.any():
                break
            self._advance(cold, size // 2, 2)
            yield

    def _advance(self, heat: float, moves: int, pace: float) -> None:
        task = replace(self._task(self.now.state), moves=moves, temperature=heat * self.scale)
        if self._workers and moves >= FEWEST_SHARED and (self._workers.count > 1):
            self._share_out(self._workers, task)
        else:
            self.now = self._note(run_slice(self.net, task))
            self.moves += moves
        adapted = np.clip(
            self.weights * np.where(self.broken, RISE, 1 / FALL) ** pace, task.temperature, 1e4 * self.scale
        )
        self.weights[MISFIT:] = np.maximum(adapted, self._floors)[MISFIT:]

    def _share_out(self, workers: Workers, task: Slice) -> None:
        if self._shared is None:
            self._shared = workers.share(self.net)
        groups = self._deal(min(workers.count, max(len(task.free) // FEWEST_SLOTS, 1)))
        # One group gets all the spare units, or two of them might take the same one.
        used = np.minimum(self.now.totals[POOLS:], self.net.pool_limits)
        tasks = [
            replace(task, free=free, seed=self._seed(), pool_limits=used if number else task.pool_limits)
            for number, free in enumerate(groups)
        ]
        futures = [workers.submit(run_slice, self._shared, each) for each in tasks]
        links, stands = task.state.links.copy(), task.state.stands.reshape(-1, self.net.width).copy()
        for each, future in zip(tasks, futures, strict=True):
            try:
                state = self._note(future.result()).state
            except Exception:  # a lost worker costs its slice and nothing else
                state = self._note(run_slice(self.net, each)).state
            links[each.free], stands[each.free] = (
                state.links[each.free],
                state.stands.reshape(stands.shape)[each.free],
            )
            self.moves += each.moves
        self.now = self.measure(State(links, stands.ravel()))

    def _deal(self, count: int) -> list[Ints]:
        """Groups of about equal size, of whole clusters."""
        cluster = self.layout.clusters(self.now.state)
        sizes = np.bincount(cluster[cluster >= 0])
        loads, group = np.zeros(count), np.full(len(sizes) + 1, -1)
        for number in np.argsort(-sizes * self._rng.uniform(0.1, 1, len(sizes))):
            group[number] = np.argmin(loads)
            loads[group[number]] += sizes[number]
        return [
            np.flatnonzero(group[cluster] == number)
            for number in self._rng.permutation(count)
            if loads[number]
        ]

    def _task(self, state: State) -> Slice:
        free = np.flatnonzero((state.links["kind"] >= 0) | self.net.slots["droppable"])
        return Slice(
            state, self.weights, free, self.net.pool_limits, seed=self._seed(), to_beat=self.best_cost
        )

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 62))

    def _note(self, outcome: Outcome) -> Outcome:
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
    return float(max(running, 0.05 * network.fleet.unit_cost.max(), *prices, 1.0))
