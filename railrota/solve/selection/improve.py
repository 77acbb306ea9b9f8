"""Anneal on every worker, and propose what is better."""

import time
from typing import TYPE_CHECKING

import numpy as np

from railrota.hypergraph.network import Network
from railrota.solve import flows
from railrota.solve.selection.annealer import Annealer, Problem, Solution, pose
from railrota.solve.selection.cooling import schedule
from railrota.solve.selection.units import to_circulation

if TYPE_CHECKING:
    from railrota.solve.search import Search


def suits(network: Network) -> bool:
    """Whether there are trains or compositions to choose, under rules that this search knows well enough."""
    if not network.cyclic or network.fleet.oriented or not len(network.trips):
        return False
    choices = np.isfinite(network.trip_cost).sum(axis=1)
    if ((choices == 0) & ~network.trips.optional).any():
        return False
    if len(network.deadheads):  # it plans no empty runs: only candidates can be balanced without them
        return bool(len(network.missions) and network.trips.optional.any())
    return bool(network.trips.optional.any() or (choices > 1).any())


def improve_selection(search: "Search", seconds: float) -> None:
    ends, problem, moves = time.monotonic() + seconds, pose(search.network), 300_000
    for _ in search.rounds():
        began = time.monotonic()
        seeds = search.rng.integers(1 << 62, size=search.workers.count)
        for task in [search.workers.submit(_cool, problem, int(seed), moves) for seed in seeds]:
            solution = task.result()
            if not solution.breach and solution.cost < search.cost:
                flows.adopt(search, to_circulation(search.network, problem.model, solution))
        moves *= 2
        if 3 * time.monotonic() - 2 * began > ends:
            break


def _cool(problem: Problem, seed: int, moves: int) -> Solution:
    annealer = Annealer(problem, seed)
    annealer.start()
    return annealer.cool(schedule(problem.scale, moves), np.arange(len(problem.model.trips)))
