"""Large neighbourhood search: the turns of two days at a time are solved again, on every worker."""

import numpy as np

from railrota.scenario import DAY
from railrota.solve import bounds
from railrota.solve.rotations.integer.parts import Part, solve_parts
from railrota.solve.rotations.integer.starts import checked_plan
from railrota.solve.rotations.integer.turns import Scope
from railrota.solve.search import Search

WINDOWS = 7  # in a horizon, each two steps long: two days of a week
NEAREST = 12

relax = bounds.relax
first_plan = checked_plan


def improve(search: Search) -> None:
    network, shared = search.network, search.workers.share(search.network)
    step, arrival = min(DAY, network.period // WINDOWS), network.trips.arrival
    arrival = arrival % network.period if network.cyclic else np.clip(arrival, 0, network.period - 1)
    windows, fruitless = WINDOWS if network.cyclic else WINDOWS - 1, 0
    for number in search.rounds():
        if search.best is None or fruitless >= 2 * windows:
            break
        firsts = [
            (number * search.workers.count + worker) % windows * step
            for worker in range(search.workers.count)
        ]
        days = [np.flatnonzero((arrival - first) % network.period < 2 * step) for first in firsts]
        parts = [Part(Scope(search.best, frozenset(trips.tolist()), nearest=NEAREST)) for trips in days]
        # Types may change all through the horizon, so two windows' results can't be put together.
        better = [search.propose(found) for found in solve_parts(search, shared, parts) if found]
        fruitless = 0 if any(better) else fruitless + len(parts)
