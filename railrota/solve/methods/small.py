"""The steps of `auto` that solve a case to the end, where it is small enough for that."""

from railrota.network.circulation import Circulation
from railrota.solve import rotations
from railrota.solve.bounds.filtering import columns_left
from railrota.solve.closing import close_flow_gap, try_other_compositions
from railrota.solve.exact import EXACT, Terms, is_small, solve_exactly
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import methods as tuning
from railrota.solve.tuning.exact import FIRST_SHARE, FIRST_WORK
from railrota.solve.tuning.rotations import REPAIR_MOVES


def solve_first(search: Search) -> None:
    """Before anything else, as most small cases end here."""
    if is_small(search.network):
        left = search.budget.left()
        _solve(search, left if search.budget.counted else min(FIRST_SHARE * left, seconds_for(FIRST_WORK)))


def close_early(search: Search) -> None:
    """Before any local search, which the smallest cases don't need."""
    if columns_left(search) <= tuning.SOON_CLOSED:
        by_unit = search.network.follows_units
        share = tuning.EARLY_CLOSING_SHARE_BY_UNIT if by_unit else tuning.EARLY_CLOSING_SHARE
        close_flow_gap(search, share * search.budget.left())


def close(search: Search) -> None:
    if is_small(search.network):
        _solve(search, search.budget.left())
        return
    if search.network.follows_units:
        rotations.close_rotations(search)
    if columns_left(search) <= tuning.CLOSABLE or search.incumbent.best is None:
        close_flow_gap(search, search.budget.left())
    try_other_compositions(search)


def _solve(search: Search, seconds: float) -> None:
    network, incumbent, budget = search.network, search.incumbent, search.budget

    def mend(draft: Circulation) -> None:
        search.state.draft = draft
        if ROTATIONS.start():
            seed, moves = int(search.rng.integers(1 << 30)), REPAIR_MOVES * len(draft.links)
            if repaired := rotations.repair(network, draft, seed, moves, budget.running):
                incumbent.propose(repaired, rotations.ANNEALING)

    # A run that must repeat can't depend on whether the annealer is compiled yet.
    mending = not budget.counted and rotations.ANNEALING.allows(network.rules)
    terms = Terms(
        seconds,
        propose=lambda circulation, _: incumbent.propose(circulation, EXACT),
        prove=lambda bound: incumbent.prove(bound, EXACT.name, EXACT),
        cost=lambda: incumbent.cost,
        go_on=budget.running,
        mend=mend if mending else None,
        seed=search.options.seed,
        rounds=search.options.rounds,
    )
    solve_exactly(network, terms)
