"""The search as a method calls it: coolings of the whole, each followed by reheating lines."""

from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from railrota.network.network import Network
from railrota.solve import bounds, flows
from railrota.solve.selection.annealer import pose
from railrota.solve.selection.compiling import SELECTION
from railrota.solve.selection.crew import ROUND, Crew
from railrota.solve.selection.guide import drawn, relaxed_shares

if TYPE_CHECKING:
    from railrota.solve.search import Search

# Moves for each trip in one cooling.
FIRST_EFFORTS = 500, 5_000  # until there is a plan; if these break rules, other methods get the time
LEAST_EFFORT, MOST_EFFORT = 5_000, 200_000
BEFORE_DIVES = 0.015  # seconds of annealing for each trip
TRIES = 3  # so short an annealing may end with every cooling outside the rules
# Fruitless new starts, and the seconds that one needs. Where branch and bound has a chance, it gets the rest.
AGAIN, AGAIN_IF_CLOSABLE = (3, 10.0), (1, 100.0)
RIVALS = 10  # coolings, where there is time: subproblems gain more from many than from one long one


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


def select_first(search: "Search", seconds: float) -> None:
    """Propose a first plan as soon as there is one."""
    if not (crew := _crew(search, seconds)):
        return
    for effort in FIRST_EFFORTS:
        moves = min(effort * len(search.network.trips), 0.7 * crew.moves_left())
        if search.best is None and (cooled := crew.cool(moves)):
            crew.polish(cooled, moves / 3)
            crew.propose(last=True)
    if crew.best.breach:
        crew.polish(crew.best, crew.moves_left() / 2, patient=True)
        crew.propose(last=True)


def anneal_and_blend(search: "Search", seconds: float, blending: bool) -> None:
    """Anneal, then solve subproblems. When those stall, both start anew from the best plan."""
    ends, fruitless = search.left() - seconds, 0
    bounds.ensure_relaxed(search, 0.1 * seconds)
    repeats = search.options.rounds is None and not search.network.follows_units
    while search.running():
        before = search.cost
        _anneal(search, search.left() - ends, blending, TRIES if repeats else 1)
        if blending:
            if (shares := relaxed_shares(search)) is not None:
                search.rivals += [drawn(shares, search.rng) for _ in range(RIVALS // 3)]
            flows.improve_flow(search, search.left() - ends)
        fruitless = 0 if search.cost < before else fruitless + 1
        patience, least = AGAIN_IF_CLOSABLE if flows.columns_left(search) <= flows.CLOSABLE else AGAIN
        if not repeats or fruitless >= patience or search.left() - ends < least:
            return


def _anneal(search: "Search", seconds: float, blending: bool, tries: int) -> None:
    # Dives need a fair plan to start from, and then gain more than longer coolings would.
    allowed = (0.25 if blending else 0.4) * seconds
    each = min(allowed, BEFORE_DIVES * len(search.network.trips)) if blending else allowed
    for _ in range(min(round(allowed / each), tries) if each > 0 else 1):
        if improve_selection(search, each):
            return


def improve_selection(search: "Search", seconds: float) -> bool:
    """For this long, or for `options.rounds` tasks on each worker. Whether any cooling kept the rules."""
    if not (crew := _crew(search, seconds)):
        return False
    trips, kept = len(search.network.trips), False
    crew.polish(crew.best, ROUND)  # which also shows how fast the workers are
    del search.rivals[:-RIVALS]
    coolings = max(ceil(RIVALS / search.workers.count), 2)
    for done in range(coolings):
        wanted = np.clip(
            0.75 * crew.moves_left() / (coolings - done), LEAST_EFFORT * trips, MOST_EFFORT * trips
        )
        moves = min(wanted, 0.8 * crew.moves_left())
        if (done and moves < wanted / 2) or not (cooled := crew.cool(moves)):
            break
        kept = kept or not cooled.breach
        crew.polish(cooled, moves / 6)
    crew.polish(crew.best, LEAST_EFFORT * trips, patient=True)
    crew.propose(last=True)
    return kept


def _crew(search: "Search", seconds: float) -> Crew | None:
    """The first run on a machine compiles. After half of the time, other methods go on meanwhile."""
    reserve = search.left() / 2 if search.options.rounds is None else 0
    if not (SELECTION.wait(lambda: search.left() > reserve) and search.running()):
        return None
    return Crew(search, pose(search.network, relaxed_shares(search)), seconds)
