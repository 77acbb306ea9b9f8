"""Improve a whole flow by solving small parts of it again, side by side on the workers."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.hypergraph.graph import ArcKind
from railrota.optim.duals import Prices, price
from railrota.optim.parity import CUTS
from railrota.optim.program import Effort, Outcome
from railrota.solve.diving.dive import dive_in_part
from railrota.solve.lns.regions import closed_rows
from railrota.solve.model import Model, solve_part
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import lns as tuning
from railrota.solve.tuning.diving import SLOWER_PRICES


@dataclass(eq=False)
class Neighbourhood:
    """A kind of subproblem, with the size in trips that it has found and what it has lately brought."""

    region: str
    size: float = tuning.FIRST_TRIPS
    crossover: bool = False  # each trip runs as it does now, or as in one of a few elite plans
    dives: bool = False  # too large for branch and bound
    gain: float = 0.0
    seconds: float = 1e-9


STATIONS, HOURS, CHAINS = Neighbourhood("stations"), Neighbourhood("hours"), Neighbourhood("chains")
CROSSOVER = Neighbourhood("stations", tuning.CROSSOVER_TRIPS, crossover=True)
DIVES = (
    Neighbourhood("stations", tuning.STATION_DIVE_TRIPS, dives=True),
    Neighbourhood("hours", tuning.HOUR_DIVE_TRIPS, dives=True),
)


class _Task(NamedTuple):
    """Small enough to send: rows and columns are packed into bits."""

    closed: np.ndarray
    alive: np.ndarray
    duals: Floats | None  # with which the worker filters its region, by the next
    room: float
    used: Ints
    amounts: Floats
    effort: Effort
    dives: bool
    slower: float


class _Sent(NamedTuple):
    kind: Neighbourhood
    size: float
    start: Floats
    allowance: float


class _Change(NamedTuple):
    columns: Ints
    by: Floats
    solved: bool
    seconds: float


class Subproblems:
    """`offer` is called when the model has a better flow; `elites` are in the model's own compositions."""

    def __init__(self, search: Search, model: Model, offer: Callable[[], object], elites: list[Ints]) -> None:
        self._search, self._model, self._offer, self._elites = search, model, offer, list(elites)
        self._core = _core(model, search.incumbent.cost)
        self._shared = search.workers.share(model.with_columns(self._core))

    def improve(self, kinds: list[Neighbourhood], seconds: float) -> None:
        """Until the time is up, or many subproblems in a row have brought nothing."""
        search, model, counted = self._search, self._model, self._search.budget.counted
        deadline, kinds = time.monotonic() + seconds, [replace(kind) for kind in kinds]
        running: dict[Future[_Change], _Sent] = {}
        offered, due, idle, usual = model.cost, 0.0, 0.0, seconds_for(tuning.WORK)
        CUTS.wait(lambda: counted and search.budget.running())  # counted rounds must not depend on the cache
        for _ in search.budget.rounds():
            assert model.flow is not None
            if idle >= tuning.PATIENCE or (left := deadline - time.monotonic()) < tuning.SHORTEST * usual:
                break
            while len(running) < search.workers.count:
                kind = _draw(kinds, search.rng)
                allowance = np.inf if counted else usual * (1 + idle / tuning.STALLING)
                allowance *= tuning.DIVE_TIMES * self._slower() ** SLOWER_PRICES if kind.dives else 1
                task = search.workers.submit(
                    _solve_again, self._shared, self._task(kind, min(left, allowance))
                )
                running[task] = _Sent(kind, kind.size, model.flow, allowance)
            for future in wait(running, left + 1, FIRST_COMPLETED).done:
                sent = running.pop(future)
                gained = not search.lost(future) and self._take(future.result(), sent)
                idle = 0 if gained else idle + 2 / max(search.workers.count, 2)
            if model.cost < offered and (counted or time.monotonic() > due):
                offered, began = model.cost, time.monotonic()
                self._offer()
                due = time.monotonic() + (time.monotonic() - began) / tuning.CHECK_SHARE
        if model.cost < offered:
            self._offer()
        wait(running, max(min(search.budget.left(), usual), 0))

    def _slower(self) -> float:
        sweeps = self._search.state.trips_dived / len(self._model.network.trips)
        return float(np.clip(sweeps / tuning.SWEEPS, 1, tuning.SLOWEST))

    def _task(self, kind: Neighbourhood, seconds: float) -> _Task:
        search, model, rng = self._search, self._model, self._search.rng
        assert model.flow is not None
        flow, prices, duals, room = model.flow[self._core], model.prices, None, np.inf
        if kind.crossover:
            alike = np.append(model.network.compositions.alike, -1)
            plans = [
                model.compositions_of(model.flow),
                *rng.permutation(self._elites)[: rng.integers(*tuning.PARENTS)],
            ]
            alive = np.any([model.running(alike[plan], alike) for plan in plans], axis=0)[self._core]
        else:
            alive, reach = np.ones(len(flow), bool), np.inf if kind.dives else rng.choice(tuning.REACHES)
            if prices:
                duals, room = prices.duals, _room(model, prices, search.incumbent.cost, reach)
        closed = closed_rows(model, kind.region, int(kind.size), rng)
        effort = Effort(
            seconds, search.options.solver, int(rng.integers(1 << 20)), tuning.NODES, cutting=True
        )
        packed = np.packbits(closed), np.packbits(alive), duals, room
        return _Task(*packed, np.flatnonzero(flow), flow[flow != 0], effort, kind.dives, self._slower())

    def _take(self, change: _Change, sent: _Sent) -> bool:
        """Returns whether the flow is now better."""
        search, model, before = self._search, self._model, self._model.cost
        kind, size, start, allowance = sent
        found = start.copy()
        found[np.flatnonzero(self._core)[change.columns]] += change.by
        if not model.learn_change(start, found) and kind.dives and len(change.columns):
            self._elites = [*self._elites[1 - tuning.MOST_ELITES :], model.compositions_of(found)]
        trips = len(model.network.trips)
        quick = change.solved and change.seconds < allowance / 2
        if kind.dives:
            search.state.trips_dived += min(int(size), trips)
        # From the size that was tried: many results of one size must not compound.
        size *= tuning.GROWTH if quick else tuning.SHRINKAGE
        kind.size = min(max(size, tuning.FEWEST_TRIPS), tuning.MOST_TRIPS * trips)
        kind.gain = tuning.MEMORY * kind.gain + before - model.cost
        kind.seconds = tuning.MEMORY * kind.seconds + (change.seconds if allowance < np.inf else 1)
        search.statistics.count("subproblems")
        return model.cost < before


def _draw(kinds: list[Neighbourhood], rng: np.random.Generator) -> Neighbourhood:
    """Mostly one that has paid."""
    rates = np.array([kind.gain / kind.seconds for kind in kinds])
    chances = rates + tuning.EXPLORING * rates.mean() + 1e-12
    return kinds[rng.choice(len(kinds), p=chances / chances.sum())]


def _room(model: Model, prices: Prices, cost: float, reach: float) -> float:
    """The filter again, against the best plan now; within a finite `reach` it also drops the unlikely."""
    gap = (min(cost, model.cost) - prices.bound) * min(reach / len(model.network.trips), 1)
    return prices.room(prices.bound + gap)


def _unfiltered(kinds: Ints) -> Bools:
    """Timelines and counts cost a subproblem little."""
    return (kinds >= ArcKind.SERVE) & ~np.isin(kinds, [ArcKind.ROUTE, ArcKind.TRANSFER])


def _core(model: Model, cost: float) -> Bools:
    if (prices := model.prices) is None:
        return np.ones(len(model.graph.columns), bool)
    reduced = prices.reduced_costs
    keep = (reduced <= _room(model, prices, cost, np.inf)) | _unfiltered(model.graph.columns.arcs.kind)
    if keep.sum() > tuning.MOST_COLUMNS:
        keep &= reduced <= np.partition(reduced, tuning.MOST_COLUMNS)[tuning.MOST_COLUMNS]
    return model.with_needed(keep)


def _solve_again(model: Model, task: _Task) -> _Change:
    began, program, matrix = time.monotonic(), model.program, model.program.matrix
    flow = np.zeros(len(program.cost))
    flow[task.used] = task.amounts
    touching = np.concatenate([[0], np.cumsum(np.unpackbits(task.closed)[matrix.indices], dtype=np.int32)])
    free = (np.diff(touching[matrix.indptr]) == 0) & np.unpackbits(task.alive, count=len(flow)).astype(bool)
    if task.duals is not None:
        own = np.flatnonzero(free & (flow == 0) & ~_unfiltered(model.graph.columns.arcs.kind))
        free[own] = price(program.with_columns(own), task.duals).reduced_costs <= task.room
    if task.dives:
        found = dive_in_part(model, free, flow, task.effort, task.slower)
        solved = found is not None
    else:
        solution = solve_part(program, free, task.effort, flow)
        found, solved = solution.x, solution.outcome == Outcome.OPTIMAL
    change = np.zeros(0) if found is None else found - flow
    return _Change(np.flatnonzero(change), change[change != 0], solved, time.monotonic() - began)
