"""The full integer model by unit, warm-started, with bad rotations cut off as they appear."""

from railrota.solve import bounds
from railrota.solve.rotations.exact import solve_whole
from railrota.solve.rotations.integer.starts import checked_plan, open_scope
from railrota.solve.search import Search

relax = bounds.relax
first_plan = checked_plan


def close(search: Search) -> None:
    solve_whole(search, open_scope(search.network, search.best or search.draft), search.left())
