"""The steps of `auto` that solve a case to the end, where it is small enough for that."""

from railrota.solve import rotations
from railrota.solve.bounds.filtering import columns_left
from railrota.solve.closing import close_flow_gap, try_other_compositions
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning


def close_early(search: Search) -> None:
    """Before any local search, which the smallest cases don't need."""
    if columns_left(search) <= tuning.SOON_CLOSED:
        by_unit = search.network.follows_units
        share = tuning.EARLY_CLOSING_SHARE_BY_UNIT if by_unit else tuning.EARLY_CLOSING_SHARE
        close_flow_gap(search, share * search.budget.left())


def close(search: Search) -> None:
    if search.network.follows_units:
        rotations.close_rotations(search)
    if columns_left(search) <= tuning.CLOSABLE or search.incumbent.best is None:
        close_flow_gap(search, search.budget.left())
    try_other_compositions(search)
