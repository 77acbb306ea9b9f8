"""The steps of `auto` that solve a case to the end, where it is small enough for that."""

import time
from collections.abc import Callable
from math import inf

from railrota.hypergraph.build import FLOW
from railrota.network.circulation import Circulation
from railrota.solve import rotations
from railrota.solve.bounds.filtering import columns_left
from railrota.solve.closing import close_flow_gap, try_other_compositions
from railrota.solve.exact import EXACT, Terms, has_many_trips, is_small, solve_exactly
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import exact
from railrota.solve.tuning import methods as tuning
from railrota.solve.tuning import rotations as annealing


def solve_first(search: Search) -> None:
    """Before anything else, as most small cases end here."""
    if not _suits(search):
        return
    budget, many = search.budget, has_many_trips(search.network)
    if budget.counted:
        _solve(search, budget.left(), budget.running)
        return
    seconds = min(
        exact.FIRST_SHARE * budget.left(), seconds_for(exact.FIRST_WORK_OF_MANY if many else exact.FIRST_WORK)
    )
    patience = time.monotonic() + exact.FRUITLESS_SHARE * seconds if many else inf
    _solve(
        search,
        seconds,
        lambda: budget.running() and (time.monotonic() < patience or search.incumbent.cost < inf),
    )


def close_early(search: Search) -> None:
    """Before any local search, which the smallest cases don't need."""
    if columns_left(search) <= tuning.SOON_CLOSED:
        by_unit = search.network.follows_units
        share = tuning.EARLY_CLOSING_SHARE_BY_UNIT if by_unit else tuning.EARLY_CLOSING_SHARE
        close_flow_gap(search, share * search.budget.left())


def close(search: Search) -> None:
    budget, suits = search.budget, _suits(search)
    if not suits or has_many_trips(search.network):
        if search.network.follows_units:
            rotations.close_rotations(search)
        if columns_left(search) <= tuning.CLOSABLE or search.incumbent.best is None:
            close_flow_gap(search, budget.left())
        try_other_compositions(search)
    if is_small(search.network) and budget.running() and not _too_slow_to_count(search):
        _solve(search, budget.left(), budget.running, briefly=False)


def _suits(search: Search) -> bool:
    """Whether the exact model is likely to do better than the hypergraph."""
    network = search.network
    if _too_slow_to_count(search):
        return False
    if not FLOW.keeps_all(network.rules) or not search.state.model.graph.proves:
        return is_small(network)
    if has_many_trips(network) or len(network.missions):
        return False
    return is_small(network, exact.MOST_WAYS_OF_FLOWS)


def _too_slow_to_count(search: Search) -> bool:
    """With many trips, even one round of the exact model may take minutes."""
    return search.budget.counted and has_many_trips(search.network)


def _mend(search: Search, draft: Circulation) -> None:
    """With little change, and then from a heat at which the trains change too."""
    network, running, slots = search.network, search.budget.running, len(draft.links)
    seed = int(search.rng.integers(1 << 30))
    if repaired := rotations.repair(network, draft, seed, exact.MENDING_MOVES * slots, running):
        search.incumbent.propose(repaired, rotations.ANNEALING)
    annealer, heat = Annealer(network, draft, search.rng), annealing.SMALL_HEAT * annealing.HOT
    for _ in annealer.cool(heat, annealing.COLD, exact.COOLING_MOVES * slots, loose=True):
        if not running():
            break
    annealer.propose(search.incumbent.propose)


def _solve(search: Search, seconds: float, go_on: Callable[[], bool], briefly: bool = True) -> None:
    network, incumbent, budget = search.network, search.incumbent, search.budget

    def mend(draft: Circulation) -> None:
        search.state.draft = draft
        if ROTATIONS.start():
            _mend(search, draft)

    # A run that must repeat can't depend on whether the annealer is compiled yet.
    mending = not budget.counted and rotations.ANNEALING.allows(network.rules)
    terms = Terms(
        seconds,
        propose=lambda circulation, _: incumbent.propose(circulation, EXACT),
        prove=lambda bound: incumbent.prove(bound, EXACT.name, EXACT),
        cost=lambda: incumbent.cost,
        go_on=go_on,
        mend=mend if mending else None,
        seed=search.options.seed,
        rounds=search.options.rounds,
        briefly=briefly,
    )
    solve_exactly(network, terms)
