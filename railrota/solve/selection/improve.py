"""The search as a method calls it: coolings of the whole, each followed by reheating lines."""

from math import ceil

import numpy as np

from railrota.network.network import Network
from railrota.network.support import Rule
from railrota.solve.bounds.filtering import columns_left, filter_again
from railrota.solve.lns.improve import improve_flow
from railrota.solve.search import Search
from railrota.solve.selection.annealer import SELECTING, pose
from railrota.solve.selection.compiling import SELECTION
from railrota.solve.selection.guide import drawn, relaxed_shares
from railrota.solve.selection.parallel import ParallelAnnealing
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import selection as tuning
from railrota.solve.tuning.methods import CLOSABLE


def suits(network: Network) -> bool:
    """Whether there are trains or compositions to choose, under rules that this search knows well enough."""
    if not SELECTING.allows(network.rules) or not len(network.trips):
        return False
    if network.rules & {Rule.CAPACITY, Rule.MIN_STOCK, Rule.MAX_STOCK} and not len(network.missions):
        return False  # blind to the depots, it finds no plan; with given trains the dives do
    choices = np.isfinite(network.trip_cost).sum(axis=1)
    if ((choices == 0) & ~network.trips.optional).any():
        return False
    if len(network.deadheads):  # it plans no empty runs, and only candidates can be balanced without them
        return bool(len(network.missions) and network.trips.optional.any())
    return bool(network.trips.optional.any() or (choices > 1).any())


def select_first(search: Search, seconds: float) -> None:
    """Propose a first plan as soon as there is one. It leaves that to a dive while it is being compiled."""
    if not (SELECTION.ready() or search.budget.counted):
        SELECTION.start()
        return
    if not (annealing := _annealing(search, seconds)):
        return
    for effort in tuning.FIRST_EFFORTS:
        moves = min(effort * len(search.network.trips), tuning.FIRST_COOLING_SHARE * annealing.moves_left())
        if search.incumbent.best is None and (cooled := annealing.cool(moves)):
            annealing.polish(cooled, moves * tuning.FIRST_POLISH)
            annealing.propose(last=True)
    if annealing.best.breach:
        annealing.polish(annealing.best, annealing.moves_left() / 2, patient=True)
        annealing.propose(last=True)


def anneal_and_recombine(search: Search, seconds: float, subproblems: bool) -> None:
    """Anneal, then solve subproblems. When those stall, both start anew from the best plan."""
    ends, fruitless = search.budget.left() - seconds, 0
    repeats = not search.budget.counted and not search.network.follows_units
    while search.budget.running():
        before = search.incumbent.cost
        _anneal(search, search.budget.left() - ends, subproblems, tuning.TRIES if repeats else 1)
        if subproblems:
            filter_again(search)
            if (shares := relaxed_shares(search)) is not None:
                search.state.elites += [drawn(shares, search.rng) for _ in range(tuning.DRAWN_ELITES)]
            improve_flow(search, search.budget.left() - ends)
        fruitless = 0 if search.incumbent.cost < before else fruitless + 1
        patience, least = tuning.AGAIN_IF_CLOSABLE if columns_left(search) <= CLOSABLE else tuning.AGAIN
        if not repeats or fruitless >= patience or search.budget.left() - ends < seconds_for(least):
            return


def _anneal(search: Search, seconds: float, subproblems: bool, tries: int) -> None:
    # Dives need a fair plan to start from, and then gain more than longer coolings would.
    allowed = (tuning.SHARE_BEFORE_SUBPROBLEMS if subproblems else tuning.SHARE_ALONE) * seconds
    each = (
        min(allowed, seconds_for(tuning.WORK_BEFORE_DIVES) * len(search.network.trips))
        if subproblems
        else allowed
    )
    for _ in range(min(round(allowed / each), tries) if each > 0 else 1):
        if improve_selection(search, each):
            return


def improve_selection(search: Search, seconds: float) -> bool:
    """For this long, or for `options.rounds` tasks on each worker. Whether any cooling kept the rules."""
    if not (annealing := _annealing(search, seconds)):
        return False
    trips, kept = len(search.network.trips), False
    annealing.polish(annealing.best, tuning.ROUND)  # which also shows how fast the workers are
    del search.state.elites[: -tuning.ELITES]
    coolings = max(ceil(tuning.ELITES / search.workers.count), 2)
    for done in range(coolings):
        wanted = np.clip(
            tuning.COOLINGS_SHARE * annealing.moves_left() / (coolings - done),
            tuning.LEAST_EFFORT * trips,
            tuning.MOST_EFFORT * trips,
        )
        moves = min(wanted, tuning.LONGEST_COOLING_SHARE * annealing.moves_left())
        if (done and moves < wanted / 2) or not (cooled := annealing.cool(moves)):
            break
        kept = kept or not cooled.breach
        annealing.polish(cooled, moves * tuning.POLISH)
    annealing.polish(annealing.best, tuning.LEAST_EFFORT * trips, patient=True)
    annealing.propose(last=True)
    return kept


def _annealing(search: Search, seconds: float) -> ParallelAnnealing | None:
    """The first run on a machine compiles. After half of the time, other methods go on meanwhile."""
    reserve = 0 if search.budget.counted else search.budget.left() / 2
    if not (SELECTION.wait(lambda: search.budget.left() > reserve) and search.budget.running()):
        return None
    return ParallelAnnealing(search, pose(search.network, relaxed_shares(search)), seconds)
