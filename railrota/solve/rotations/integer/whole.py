"""The full integer model by unit: proofs on small cases, and plans without compiled code."""

from dataclasses import replace
from math import inf

import numpy as np

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim.program import Effort
from railrota.solve.rotations.integer.model import UNIT_BOUND, UNIT_MODEL, UnitModel, is_relaxation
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


def mend_draft(search: Search, draft: Circulation) -> bool:
    """A plan from a flow, for a run that can't wait until the search on rotations is compiled."""
    network = search.network
    if not UNIT_MODEL.allows(network.rules) or len(network.trips) > tuning.MOST_MENDED_TRIPS:
        return False
    allowed = replace(effort(search, tuning.MENDING_SHARE * search.budget.left()), solver="highs", gap=inf)
    found = UnitModel(network, open_scope(network, draft)).solve(allowed).circulation
    return found is not None and search.incumbent.propose(found)
