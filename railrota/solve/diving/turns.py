"""With the composition of every trip given, the best turns between them."""

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.network.circulation import Circulation
from railrota.network.support import Support
from railrota.optim.program import Effort
from railrota.solve.bounds.unordered import unordered
from railrota.solve.diving.dive import dive
from railrota.solve.offloading import running, solve_columns, with_model
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import diving as tuning


def adopt(search: Search, circulation: Circulation, source: Support) -> bool:
    """Propose a circulation made with some rules in mind. If it breaks another, solve its turns again."""
    return search.incumbent.propose(circulation, source, lambda: _offer_turns_of(search, circulation))


def follow_best(search: Search) -> None:
    """Bring the flow up to a plan that came from elsewhere, with the best turns for its compositions."""
    best, cost = search.incumbent.best, search.incumbent.cost
    if best and cost < search.state.model.cost - 1e-6 and search.budget.running():
        _offer_turns_of(search, best)


def restore_order(search: Search) -> bool:
    """Whether the unordered model's flow gives the real one a better flow."""
    coarse, image = unordered(search)
    assert coarse.flow is not None
    return _solve_turns(search, search.state.model.running(coarse.compositions_of(coarse.flow), image))


def offer_in_order(search: Search) -> None:
    if restore_order(search):
        offer_flow(search, search.state.model)


def forget_order(search: Search, plan: Floats | Circulation, seconds: float) -> None:
    """Give the unordered model a flow with the compositions of this plan."""
    coarse, image = unordered(search)
    assert image is not None
    allowed = coarse.running(np.append(image, -1)[search.state.model.compositions_of(plan)])
    effort = Effort(seconds, search.options.solver, gap=tuning.FINE_GAP)
    coarse.learn_flow(solve_columns(search, coarse, allowed, effort).x)


def _offer_turns_of(search: Search, circulation: Circulation) -> bool:
    model = search.state.model
    return _solve_turns(search, model.running(model.compositions_of(circulation))) and offer_flow(
        search, model
    )


def _solve_turns(search: Search, allowed: Bools) -> bool:
    model, solver, left = search.state.model, search.options.solver, search.budget.left()
    seconds = min(max(tuning.TURNS_SHARE * left, seconds_for(tuning.TURNS_WORK)), left)
    if model.lp_solution is not None and len(allowed) > tuning.MANY_TURNS:
        return model.learn_flow(with_model(search, model, dive, seconds, solver, running(search), allowed))
    return model.learn_flow(
        solve_columns(search, model, allowed, Effort(seconds, solver, gap=tuning.FINE_GAP)).x
    )
