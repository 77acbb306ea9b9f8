"""The full integer model by unit: proofs on small cases."""

from railrota.optim.program import Effort
from railrota.solve.rotations.integer.model import UnitModel, is_relaxation
from railrota.solve.rotations.integer.turns import Scope
from railrota.solve.search import Search

MOST_TRIPS = 200
NODES = 2_000  # of a solve that must repeat exactly


def effort(search: Search, seconds: float) -> Effort:
    nodes = None if search.options.rounds is None else NODES
    return Effort(
        min(seconds, search.left()), search.options.solver, int(search.rng.integers(1 << 20)), nodes
    )


def solve_whole(search: Search, scope: Scope, seconds: float) -> None:
    """Its bound counts only if the model leaves out no plan."""
    result = UnitModel(search.network, scope).solve(effort(search, seconds))
    search.count("rotation_cuts", result.cuts)
    if result.circulation:
        search.propose(result.circulation)
    if is_relaxation(search.network) and scope.nearest is None:
        search.prove(result.bound)


def close_rotations(search: Search, share: float = 1.0) -> None:
    """Prove a small case optimal or infeasible, in this share of the time left."""
    if search.running() and len(search.network.trips) <= MOST_TRIPS and is_relaxation(search.network):
        solve_whole(search, Scope(search.best), share * search.left())
