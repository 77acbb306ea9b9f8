"""Large neighbourhood search: the turns of two days at a time are solved again, on every worker."""

from math import ceil

import numpy as np

from railrota.hypergraph.build import FLOW
from railrota.scenario import DAY
from railrota.solve.bounds import raising
from railrota.solve.methods.method import Method
from railrota.solve.methods.starts import checked_plan
from railrota.solve.rotations.integer.model import UNIT_MODEL
from railrota.solve.rotations.integer.parts import Part, solve_parts
from railrota.solve.rotations.integer.turns import UnitScope
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning


def improve(search: Search) -> None:
    network, shared = search.network, search.workers.share(search.network)
    step, arrival = min(DAY, network.period // tuning.WINDOWS), network.trips.arrival
    arrival = arrival % network.period if network.cyclic else np.clip(arrival, 0, network.period - 1)
    windows, fruitless = tuning.WINDOWS if network.cyclic else tuning.WINDOWS - 1, 0
    for number in search.budget.rounds():
        if search.incumbent.best is None or fruitless >= 2 * windows:
            break
        shifts = ceil(search.workers.count / windows)
        firsts = [
            # Workers beyond one for each window take windows that begin in between.
            (number * search.workers.count + worker) % windows * step + worker // windows * step // shifts
            for worker in range(search.workers.count)
        ]
        days = [np.flatnonzero((arrival - first) % network.period < 2 * step) for first in firsts]
        parts = [
            Part(UnitScope(search.incumbent.best, frozenset(trips.tolist()), nearest=tuning.NEAREST))
            for trips in days
        ]
        # Types may change all through the horizon, so two windows' results can't be put together.
        better = [search.incumbent.propose(found) for found in solve_parts(search, shared, parts) if found]
        fruitless = 0 if any(better) else fruitless + min(len(parts), windows)


METHOD = Method(
    "lns",
    (FLOW, UNIT_MODEL),
    relax=raising.relax,
    resume=raising.resume,
    first_plan=checked_plan,
    improve=improve,
)
