"""Improve a large flow by dives on every worker: first from the relaxation, then from the best flow.

Each later one loosens a part of the horizon and makes it whole again. A subproblem keeps every unit's place
at its edge. Here the rest only resists, at a price, so that the fleet itself can change.
"""

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.optim import sandbox
from railrota.solve.diving.rapid_branching import RapidBranching
from railrota.solve.model import Model
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import diving as tuning
from railrota.solve.tuning.diving import Pace

HOUR = 3600

Sparse = tuple[Ints, Floats]  # the columns that a flow uses, and by how much


class _Dive(NamedTuple):
    seed: int
    seconds: float
    pace: Pace = tuning.PACE
    start: Sparse | None = None  # without one, it starts from the relaxation


class _Diver:
    """The model as a worker keeps it, with the relaxations that its earlier dives have warmed up."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.idle: list[RapidBranching] = []

    def __reduce__(self) -> tuple[type, tuple[Model]]:
        return _Diver, (self.model,)


def suits(model: Model) -> bool:
    """Whether the flow is too large for subproblems to gain much."""
    return model.flow is not None and model.lp_solution is not None and len(model.flow) > tuning.LARGE


def improve_by_dives(search: Search, model: Model, seconds: float) -> bool:
    """Until the time is up or nothing more is gained. False if side rules let no plain flow complete them."""
    ends, workers, idle, completed = time.monotonic() + seconds, search.workers, 0.0, False
    search.background.pause(min(tuning.HURRY_SHARE * seconds, seconds_for(tuning.HURRY_WORK)))
    kept = RapidBranching(model).cheapest(np.ones(len(model.program.cost), bool), tuning.RELAXED_CHOICE)
    kept[model.trains] = True
    core = model.with_columns(kept)
    shared = workers.share(_Diver(core))
    running: dict[Future[Sparse | None], Floats] = {}
    offered, due = model.cost, 0.0
    for number in search.budget.rounds():
        assert core.flow is not None
        while len(running) < workers.count and idle < tuning.PATIENCE and time.monotonic() < ends:
            dive = _Dive(int(search.rng.integers(1 << 30)), ends - time.monotonic())
            if number:
                dive = dive._replace(pace=_pace(idle), start=_sparse(core.flow))
            running[workers.submit(_dive, shared, dive)] = core.flow
        while running and search.budget.running() and not wait(running, 0.2, FIRST_COMPLETED).done:
            pass
        if not running:
            break
        for task in [task for task in running if task.done()]:
            start, weight = running.pop(task), 2 / max(workers.count, 2)  # patience is that of two workers
            search.statistics.count("dives")
            if search.lost(task) or (found := task.result()) is None:
                idle += weight * tuning.FAILURE
                continue
            core.learn_change(start, _dense(found, len(start)))
            idle, completed, flow = idle + weight, True, np.zeros(len(kept))
            flow[kept] = core.flow
            if model.learn_flow(flow):
                idle = 0
        # Mending a flow for the rules that follow a unit may take as long as a dive.
        if model.cost < offered and (search.budget.counted or time.monotonic() > due):
            offered, began = model.cost, time.monotonic()
            offer_flow(search, model)
            due = time.monotonic() + (time.monotonic() - began) / tuning.CHECK_SHARE
    if model.cost < offered:
        offer_flow(search, model)
    return completed or idle < tuning.PATIENCE


def _pace(idle: float) -> Pace:
    return tuning.AGAIN.slowed(1 + (tuning.SLOWEST - 1) * min(2 * idle / tuning.PATIENCE, 1))


def _sparse(flow: Floats) -> Sparse:
    return np.flatnonzero(flow), flow[flow != 0]


def _dense(flow: Sparse, columns: int) -> Floats:
    return np.bincount(*flow, minlength=columns).astype(float)


def _dive(diver: _Diver, dive: _Dive) -> Sparse | None:
    model, stopped, branching = diver.model, sandbox.watch(), None
    with suppress(IndexError):
        branching = diver.idle.pop()
    start = _dense(dive.start, len(model.program.cost)) if dive.start else None
    branching = branching or RapidBranching(model, seed=dive.seed, start=start)
    # Slow duals need a gentler first dive, and would never come back from where the last one has left them.
    slow = model.dual_pace < tuning.SLOW_DUALS
    prices: Floats | float = tuning.GENTLE_PRICE if slow else tuning.FIRST_PRICE
    pace = dive.pace.slowed(tuning.GENTLE_TIMES) if slow and not dive.start else dive.pace
    if start is not None:
        branching.lp_solution = start
        prices = _loosened(branching, np.random.default_rng(dive.seed))
    branching.steer(prices, pace, dive.seconds, lambda: not stopped())
    flow = branching.completed(lambda: not stopped())
    if not slow:
        diver.idle.append(branching)
    return None if flow is None else _sparse(flow)


def _loosened(branching: RapidBranching, rng: np.random.Generator) -> Floats:
    """The first prices of straying: low in a part of the hours in which the model has trains."""
    share, price = tuning.LOOSENINGS[rng.integers(len(tuning.LOOSENINGS))]
    model = branching.model
    hours = np.unique(model.network.trips.departure[model.graph.runs.trips[:, 0]] // HOUR)
    hour = np.searchsorted(hours, branching.times % model.network.period // HOUR)
    inside = (hour - rng.integers(len(hours))) % len(hours) < share * len(hours)
    return np.where(inside, price, tuning.HELD_ELSEWHERE)
