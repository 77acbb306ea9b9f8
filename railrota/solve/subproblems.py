"""Improve a whole flow by solving small parts of it again, side by side on the workers."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.hypergraph.graph import ArcKind
from railrota.optim.parity import CUTS
from railrota.optim.program import Effort, Outcome
from railrota.solve.dive import dive_in_part
from railrota.solve.model import Model, solve_part
from railrota.solve.regions import closed_rows

if TYPE_CHECKING:
    from railrota.solve.search import Search

SECONDS = 2.0  # for one subproblem
DIVE_TIMES = 8  # so much longer for a dive, which mostly needs less than half of that
# Quick dives gain most from a fair flow, slow ones from a good one. They slow down by one more time
# whenever dives have covered every trip so often.
SWEEPS, SLOWEST = 6, 8
NODES = 300
MOST_COLUMNS = 400_000
REACHES = 5, 15, 60  # a column's reduced cost may be so many trips' share of the gap
MOST_RIVALS = 16
MEMORY = 0.8  # of a shape's gains and times, after each use


@dataclass(eq=False)
class Shape:
    """A kind of subproblem, with the size in trips that it has found and what it has lately brought."""

    region: str
    size: float = 40.0
    blends: bool = False  # each trip runs as it does now, or as in one of a few rival plans
    dives: bool = False  # too large for branch and bound
    gain: float = 0.0
    seconds: float = 1e-9


STATIONS, HOURS, CHAINS = Shape("stations"), Shape("hours"), Shape("chains")
BLEND = Shape("stations", 250, blends=True)
DIVES = Shape("stations", 350, dives=True), Shape("hours", 200, dives=True)


class _Task(NamedTuple):
    """Small enough to send: rows and columns are packed into bits."""

    closed: np.ndarray
    alive: np.ndarray
    used: Ints
    amounts: Floats
    effort: Effort
    dives: bool
    slower: float


class _Change(NamedTuple):
    columns: Ints
    by: Floats
    solved: bool
    seconds: float


class Subproblems:
    """`offer` is called when the model has a better flow; `rivals` are in the model's own compositions."""

    def __init__(
        self, search: "Search", model: Model, offer: Callable[[], object], rivals: list[Ints]
    ) -> None:
        self._search, self._model, self._offer, self._rivals = search, model, offer, list(rivals)
        self._core = _core(model, search.cost)
        self._shared = search.workers.share(model.with_columns(self._core))

    def improve(self, shapes: list[Shape], seconds: float, patience: int = 60) -> None:
        """Until the time is up, or `patience` subproblems in a row have brought nothing."""
        search, model, counted = self._search, self._model, self._search.options.rounds is not None
        deadline, shapes = time.monotonic() + seconds, [replace(shape) for shape in shapes]
        running: dict[Future[_Change], tuple[Shape, Floats, float]] = {}
        offered, due, idle = model.cost, 0.0, 0
        CUTS.wait(lambda: counted and search.running())  # counted rounds must not depend on the cache
        for _ in search.rounds():
            assert model.flow is not None
            if idle >= patience or (left := deadline - time.monotonic()) < 0.3:
                break
            while len(running) < search.workers.count:
                shape = _draw(shapes, search.rng)
                allowance = np.inf if counted else SECONDS * (1 + idle / 15)  # when small ones bring nothing
                allowance *= DIVE_TIMES * self._slower() ** 0.65 if shape.dives else 1
                task = search.workers.submit(
                    _solve_again, self._shared, self._task(shape, min(left, allowance))
                )
                running[task] = shape, model.flow, allowance
            for future in wait(running, left + 1, FIRST_COMPLETED).done:
                shape, start, allowance = running.pop(future)
                if not search.lost(future):
                    idle = 0 if self._take(future.result(), shape, start, allowance) else idle + 1
            if model.cost < offered and (counted or time.monotonic() > due):
                offered, began = model.cost, time.monotonic()
                self._offer()
                due = time.monotonic() + 8 * (time.monotonic() - began)
        if model.cost < offered:
            self._offer()
        wait(running, max(min(search.left(), SECONDS), 0))

    def _slower(self) -> float:
        sweeps = self._search.statistics.get("trips_dived", 0) / len(self._model.network.trips)
        return float(np.clip(sweeps / SWEEPS, 1, SLOWEST))

    def _task(self, shape: Shape, seconds: float) -> _Task:
        search, model, rng = self._search, self._model, self._search.rng
        assert model.flow is not None
        flow = model.flow[self._core]
        if shape.blends:
            alike = np.append(model.network.compositions.alike, -1)
            plans = [model.compositions_of(model.flow), *rng.permutation(self._rivals)[: rng.integers(2, 6)]]
            alive = np.any([model.running(alike[plan], alike) for plan in plans], axis=0)
        else:
            alive = _worth_keeping(model, search.cost, np.inf if shape.dives else rng.choice(REACHES))
        closed = closed_rows(model, shape.region, int(shape.size), rng)
        effort = Effort(seconds, search.options.solver, int(rng.integers(1 << 20)), NODES, cutting=True)
        packed = np.packbits(closed), np.packbits(alive[self._core])
        return _Task(*packed, np.flatnonzero(flow), flow[flow != 0], effort, shape.dives, self._slower())

    def _take(self, change: _Change, shape: Shape, start: Floats, allowance: float) -> bool:
        """Returns whether the flow is now better."""
        search, model, before = self._search, self._model, self._model.cost
        found = start.copy()
        found[np.flatnonzero(self._core)[change.columns]] += change.by
        if not model.learn_change(start, found) and shape.dives and len(change.columns):
            self._rivals = [*self._rivals[1 - MOST_RIVALS :], model.compositions_of(found)]
        quick = change.solved and change.seconds < allowance / 2
        if shape.dives:
            search.count("trips_dived", min(int(shape.size), len(model.network.trips)))
        shape.size = min(max(shape.size * (1.15 if quick else 0.85), 8), 1.5 * len(model.network.trips))
        shape.gain = MEMORY * shape.gain + before - model.cost
        shape.seconds = MEMORY * shape.seconds + (change.seconds if allowance < np.inf else 1)
        search.count("subproblems")
        return model.cost < before


def _draw(shapes: list[Shape], rng: np.random.Generator) -> Shape:
    """Mostly one that has paid."""
    rates = np.array([shape.gain / shape.seconds for shape in shapes])
    chances = rates + 0.7 * rates.mean() + 1e-12
    return shapes[rng.choice(len(shapes), p=chances / chances.sum())]


def _worth_keeping(model: Model, cost: float, reach: float) -> Bools:
    """The filter again, against the best plan now; within a finite `reach` it also drops the unlikely."""
    assert model.flow is not None
    if model.prices is None:
        return np.ones(len(model.flow), bool)
    gap = (min(cost, model.cost) - model.prices.bound) * min(reach / len(model.network.trips), 1)
    free = model.graph.columns.arcs.kind >= ArcKind.SERVE  # timelines and counts cost a subproblem little
    free &= model.graph.columns.arcs.kind != ArcKind.ROUTE
    return model.prices.within(model.prices.bound + gap) | (model.flow != 0) | free


def _core(model: Model, cost: float) -> Bools:
    keep = _worth_keeping(model, cost, np.inf)
    if model.prices and keep.sum() > MOST_COLUMNS:
        reduced = model.prices.reduced_costs
        keep &= reduced <= np.partition(reduced, MOST_COLUMNS)[MOST_COLUMNS]
    keep[model.trains] = True
    return keep | (model.flow != 0)


def _solve_again(model: Model, task: _Task) -> _Change:
    began, program, matrix = time.monotonic(), model.program, model.program.matrix
    flow = np.zeros(len(program.cost))
    flow[task.used] = task.amounts
    touching = np.concatenate([[0], np.cumsum(np.unpackbits(task.closed)[matrix.indices], dtype=np.int32)])
    free = (np.diff(touching[matrix.indptr]) == 0) & np.unpackbits(task.alive, count=len(flow)).astype(bool)
    if task.dives:
        found = dive_in_part(model, free, flow, task.effort, task.slower)
        solved = found is not None
    else:
        solution = solve_part(program, free, task.effort, flow)
        found, solved = solution.x, solution.outcome == Outcome.OPTIMAL
    change = np.zeros(0) if found is None else found - flow
    return _Change(np.flatnonzero(change), change[change != 0], solved, time.monotonic() - began)
