"""The search as a method calls it: ever slower coolings of the whole, each followed by reheating lines."""

from threading import Thread
from typing import TYPE_CHECKING

import numpy as np

from railrota.hypergraph.network import Network
from railrota.solve.selection.annealer import Annealer, Problem, pose
from railrota.solve.selection.crew import ROUND, Crew
from railrota.solve.selection.guide import relaxed_shares

if TYPE_CHECKING:
    from railrota.solve.search import Search

# Moves for each trip in one cooling after another. Only small cases have time for the last.
EFFORTS = (500, 5_000, 1_000_000, 1_000_000)
COOLING_SHARE = 0.8  # of the time that is left, at most
HOPELESS = 5_000  # moves for each trip; if rules are still broken, other methods get the time


def suits(network: Network) -> bool:
    """Whether there are trains or compositions to choose, under rules that this search knows well enough."""
    if not network.cyclic or network.fleet.oriented or not len(network.trips):
        return False
    choices = np.isfinite(network.trip_cost).sum(axis=1)
    if ((choices == 0) & ~network.trips.optional).any():
        return False
    if len(network.deadheads):  # it plans no empty runs, and only candidates can be balanced without them
        return bool(len(network.missions) and network.trips.optional.any())
    return bool(network.trips.optional.any() or (choices > 1).any())


def improve_selection(search: "Search", seconds: float) -> None:
    """Propose better plans for this long, or for `options.rounds` tasks on each worker."""
    problem = pose(search.network, relaxed_shares(search))
    if not _compiled(search, problem):
        return
    crew = Crew(search, problem, seconds)
    trips, done = len(search.network.trips), 0.0
    for effort in EFFORTS if search.best is None else EFFORTS[1:]:
        moves = min(effort * trips, COOLING_SHARE * crew.moves_left())
        if moves <= 0.7 * done:
            break
        if 10 * moves > crew.moves_left() and search.best is not None:  # no slower one would follow
            moves = min(max(EFFORTS) * trips, COOLING_SHARE * crew.moves_left())
        cooled, done = crew.cool(moves), moves
        if cooled is not None:
            crew.polish(cooled, moves / 3)
        if crew.best.breach and moves >= HOPELESS * trips:
            break
    crew.polish(crew.best, max(done, ROUND), patient=True)
    crew.propose(last=True)


def _compiled(search: "Search", problem: Problem) -> bool:
    """The first run on a machine compiles. After half of the time, other methods go on meanwhile."""
    compiler = Thread(target=Annealer, args=(problem, 0), name="railrota-compile", daemon=True)
    compiler.start()
    reserve = search.left() / 2 if search.options.rounds is None else 0
    while compiler.is_alive() and search.left() > reserve:
        compiler.join(0.2)
    return search.running() and not compiler.is_alive()
