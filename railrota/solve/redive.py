"""Improve a large flow by loosening a part of the horizon and steering it whole again.

A subproblem keeps every unit's place at its edge. Here the rest only resists, at a price, so that the fleet
itself can change.
"""

import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

import numpy as np

from railrota.hypergraph.arrays import Floats
from railrota.solve.dive import LARGE
from railrota.solve.model import Model
from railrota.solve.steering import RELAXED_CHOICE, Steering

if TYPE_CHECKING:
    from railrota.solve.search import Search

# The share of the horizon that is loosened, and the first price of straying there. A dive with a
# larger share seldom beats the flow that it starts from.
LOOSENINGS = (0.15, 0.004), (0.15, 0.008), (0.2, 0.015), (0.3, 0.02)
HELD = 0.3  # and that price elsewhere
GROWTH, LEAST_STEPS, LATE, MOST_STEPS = 1.3, 8, 18, 40
FEW = 4  # open choices
THREADS = 2  # each keeps a relaxation of its own, which is too large to send to a worker for every dive
PATIENCE = 12


def suits(model: Model) -> bool:
    """Whether the flow is too large for subproblems to gain much."""
    return model.flow is not None and model.fraction is not None and len(model.flow) > LARGE


def improve_by_dives(search: "Search", model: Model, seconds: float) -> bool:
    """Until the time is up or nothing more is gained. False if side rules let no plain flow complete them."""
    ends, idle, completed = time.monotonic() + seconds, 0, False
    kept = Steering(model).cheapest(np.ones(len(model.program.cost), bool), RELAXED_CHOICE)
    kept[model.trains] = True
    core = model.with_columns(kept)
    seeds = search.rng.integers(1 << 30, size=min(search.workers.count, THREADS))
    free = [Steering(core, seed=seed) for seed in seeds.tolist()]
    running: dict[Future[Floats | None], tuple[Steering, Floats]] = {}
    with ThreadPoolExecutor(len(free), thread_name_prefix="railrota-dive") as threads:
        for _ in search.rounds():
            assert core.flow is not None
            while free and idle < PATIENCE and time.monotonic() < ends:
                steering = free.pop()
                steering.fraction = core.flow
                task = threads.submit(_dive_again, search, steering, _first_prices(search, steering), ends)
                running[task] = steering, core.flow
            if not running:
                break
            for task in wait(running, None, FIRST_COMPLETED).done:
                steering, start = running.pop(task)
                free.append(steering)
                search.statistics["dives"] = search.statistics.get("dives", 0) + 1
                if (flow := task.result()) is None:
                    idle += PATIENCE // 3
                    continue
                both = core.flow + flow - start  # the other thread may have gained meanwhile
                core.learn_flow(both if core.program.admits(both) else None)
                core.learn_flow(flow)
                idle, completed, flow = idle + 1, True, np.zeros(len(kept))
                flow[kept] = core.flow
                if model.learn_flow(flow):
                    idle = 0
                    search.offer_flow(model)
    return completed or idle < PATIENCE


def _first_prices(search: "Search", steering: Steering) -> Floats:
    (share, price), period = LOOSENINGS[search.rng.integers(len(LOOSENINGS))], search.network.period
    return np.where((steering.times - search.rng.integers(period)) % period < share * period, price, HELD)


def _dive_again(search: "Search", steering: Steering, prices: Floats, ends: float) -> Floats | None:
    for step, open_choices in enumerate(steering.steer(prices, GROWTH, lambda step: step > LATE)):
        if not search.running() or time.monotonic() > ends:
            return None
        if step >= MOST_STEPS or (step >= LEAST_STEPS and open_choices <= FEW):
            break
    return steering.completed(search.running)
