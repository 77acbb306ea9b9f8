"""The first whole flow of a search."""

from railrota.solve.bounds.unordered import unordered
from railrota.solve.diving.dive import close_flow, dive, quick_flow
from railrota.solve.diving.turns import restore_order
from railrota.solve.offloading import running, with_model
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.tuning import diving as tuning


def early_flow(search: Search) -> None:
    """A large case gets a rough plan while its relaxation is still far from solved."""
    model = search.state.model
    if search.incumbent.best is None and model.learn_flow(quick_flow(model, search.budget.running)):
        search.state.early_flow = model.flow
        offer_flow(search, model)


def first_flow(search: Search, share: float = tuning.FIRST_FLOW_SHARE, dives_follow: bool = False) -> None:
    """Dive for a whole flow: without the order of units first, where that is smaller.

    A large case gets a rough one before that, which is enough if other dives follow.
    """
    model, budget, solver = search.state.model, search.budget, search.options.solver
    coarse, image = unordered(search)
    rough = model.flow is search.state.early_flow is not None
    if model.flow is None and image is not None:
        seconds = tuning.UNORDERED_SHARE * share * budget.left()
        if coarse.learn_flow(with_model(search, coarse, dive, seconds, solver, running(search))):
            restore_order(search)
    seconds = tuning.NEARLY_WHOLE_SHARE * share * budget.left()
    if (model.flow is not None and not rough) or model.learn_flow(close_flow(model, seconds, solver)):
        offer_flow(search, model)
        return
    if not rough and model.learn_flow(quick_flow(model, budget.running)):
        offer_flow(search, model)
    if dives_follow and model.flow is not None:
        return
    seconds = share * budget.left()
    if budget.running() and model.learn_flow(
        with_model(search, model, dive, seconds, solver, running(search))
    ):
        offer_flow(search, model)
