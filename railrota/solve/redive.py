"""Improve a large flow by dives side by side: first from the relaxation, then from the best flow.

Each later one loosens a part of the horizon and steers it whole again. A subproblem keeps every unit's place
at its edge. Here the rest only resists, at a price, so that the fleet itself can change.
"""

import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

import numpy as np

from railrota.arrays import Floats
from railrota.solve.dive import FIRST_PRICE, LARGE, PACE
from railrota.solve.model import Model
from railrota.solve.steering import RELAXED_CHOICE, Pace, Steering

if TYPE_CHECKING:
    from railrota.solve.search import Search

# The share of the horizon that is loosened, and the first price of straying there. A dive with a
# larger share seldom beats the flow that it starts from.
LOOSENINGS = (0.15, 0.004), (0.3, 0.004), (0.2, 0.01), (0.3, 0.02)
HELD = 0.3  # and that price elsewhere
AGAIN = Pace(growth=1.3, late=22, few=4, least=8)
THREADS = 2  # each keeps a relaxation of its own, which is too large to send to a worker for every dive
PATIENCE = 24  # fruitless dives; they get slower on the way, which is better on average
SLOWEST = 3
HURRY = 45.0  # seconds: the first dives gain most, and the bound can wait for them


def suits(model: Model) -> bool:
    """Whether the flow is too large for subproblems to gain much."""
    return model.flow is not None and model.fraction is not None and len(model.flow) > LARGE


def improve_by_dives(search: "Search", model: Model, seconds: float) -> bool:
    """Until the time is up or nothing more is gained. False if side rules let no plain flow complete them."""
    ends, idle, completed = time.monotonic() + seconds, 0, False
    search.hurry(min(seconds / 3, HURRY))
    kept = Steering(model).cheapest(np.ones(len(model.program.cost), bool), RELAXED_CHOICE)
    kept[model.trains] = True
    core = model.with_columns(kept)
    seeds = search.rng.integers(1 << 30, size=min(search.workers.count, THREADS))
    free: list[Steering] = []
    running: dict[Future[Floats | None], tuple[Steering, Floats]] = {}
    dive = search.workers.scoped(_dive)
    assert core.flow is not None
    with ThreadPoolExecutor(len(seeds), thread_name_prefix="railrota-dive") as threads:
        for steering in (Steering(core, seed=seed) for seed in seeds.tolist()):
            running[threads.submit(dive, search, steering, FIRST_PRICE, PACE, ends)] = steering, core.flow
        for _ in search.rounds():
            while free and idle < PATIENCE and time.monotonic() < ends:
                steering = free.pop()
                steering.fraction = core.flow
                task = threads.submit(
                    dive, search, steering, _first_prices(search, steering), _pace(idle), ends
                )
                running[task] = steering, core.flow
            if not running:
                break
            for task in wait(running, None, FIRST_COMPLETED).done:
                steering, start = running.pop(task)
                free.append(steering)
                search.count("dives")
                if (flow := task.result()) is None:
                    idle += PATIENCE // 3
                    continue
                core.learn_change(start, flow)
                idle, completed, flow = idle + 1, True, np.zeros(len(kept))
                flow[kept] = core.flow
                if model.learn_flow(flow):
                    idle = 0
                    search.offer_flow(model)
    return completed or idle < PATIENCE


def _pace(idle: int) -> Pace:
    return AGAIN.slowed(1 + (SLOWEST - 1) * min(2 * idle / PATIENCE, 1))


def _first_prices(search: "Search", steering: Steering) -> Floats:
    (share, price), period = LOOSENINGS[search.rng.integers(len(LOOSENINGS))], search.network.period
    return np.where((steering.times - search.rng.integers(period)) % period < share * period, price, HELD)


def _dive(
    search: "Search", steering: Steering, prices: Floats | float, pace: Pace, ends: float
) -> Floats | None:
    steering.steer(prices, pace, ends - time.monotonic(), search.running)
    return steering.completed(search.running)
