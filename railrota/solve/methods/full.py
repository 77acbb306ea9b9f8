"""The full integer model by unit, warm-started, with bad rotations cut off as they appear."""

from railrota.hypergraph.build import FLOW
from railrota.solve.bounds import raising
from railrota.solve.methods.method import Method
from railrota.solve.methods.starts import checked_plan
from railrota.solve.rotations.integer.model import UNIT_MODEL
from railrota.solve.rotations.integer.whole import open_scope, solve_whole
from railrota.solve.search import Search


def close(search: Search) -> None:
    solve_whole(
        search, open_scope(search.network, search.incumbent.best or search.state.draft), search.budget.left()
    )


METHOD = Method(
    "full",
    (FLOW, UNIT_MODEL),
    relax=raising.relax,
    resume=raising.resume,
    first_plan=checked_plan,
    close=close,
)
