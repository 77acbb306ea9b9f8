"""The full integer model by unit, which proves small cases."""

import numpy as np

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim.program import Effort
from railrota.solve.rotations.integer.model import UNIT_BOUND, UnitModel, is_relaxation
from railrota.solve.rotations.integer.turns import UnitScope
from railrota.solve.search import Search
from railrota.solve.tuning import rotations as tuning


def effort(search: Search, seconds: float) -> Effort:
    nodes = None if not search.budget.counted else tuning.NODES
    return Effort(
        min(seconds, search.budget.left()), search.options.solver, int(search.rng.integers(1 << 20)), nodes
    )


def open_scope(network: Network, base: Circulation | None) -> UnitScope:
    trips = network.trips
    pairs = len(trips) ** 2 if len(network.deadheads) else np.bincount(trips.origin) ** 2
    return UnitScope(
        base,
        nearest=None
        if np.sum(pairs) <= tuning.MOST_LINKS
        else max(tuning.MOST_LINKS // len(trips), tuning.FEWEST_NEAREST),
    )


def solve_whole(search: Search, scope: UnitScope, seconds: float) -> None:
    """Its bound counts only if the model leaves out no plan."""
    exact = is_relaxation(search.network)
    result = UnitModel(search.network, scope).solve(effort(search, seconds))
    search.statistics.count("rotation_cuts", result.cuts)
    if result.circulation:
        search.incumbent.propose(result.circulation, UNIT_BOUND if scope.nearest is None and exact else None)
    if exact and scope.nearest is None:
        search.incumbent.prove(result.bound, "the integer model by unit", UNIT_BOUND)


def close_rotations(search: Search, share: float = 1.0) -> None:
    """Prove a small case optimal or infeasible, in this share of the time left."""
    if (
        search.budget.running()
        and len(search.network.trips) <= tuning.MOST_PROVED_TRIPS
        and is_relaxation(search.network)
    ):
        solve_whole(search, UnitScope(search.incumbent.best), share * search.budget.left())
