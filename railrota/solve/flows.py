"""The steps on the flow of compositions from which methods are put together."""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.hypergraph.build import build_hypergraph
from railrota.network.circulation import Circulation
from railrota.optim.duals import Prices, price
from railrota.optim.program import Effort, Outcome, Program
from railrota.solve.bounds import WORTH_SHRINKING, unordered
from railrota.solve.dive import close_flow, dive, quick_flow
from railrota.solve.model import Model, solve_part
from railrota.solve.subproblems import BLEND, CHAINS, DIVES, HOURS, STATIONS, Subproblems

if TYPE_CHECKING:
    from railrota.solve.search import Search

FEW_COLUMNS, OTHER_TRIES = 3_000, 10
UNORDERED_SHARE = 0.88  # of the time for subproblems; the rest mends what the order of units costs
SOON_CLOSED, CLOSABLE = 6_000, 30_000  # columns up to which branch and bound is quick, and has a chance


def build(search: "Search") -> None:
    search.model = Model(search.network, build_hypergraph(search.network))
    search.statistics["hyperarcs"] = len(search.model.graph.columns)


def first_flow(search: "Search", share: float = 0.5, dives_follow: bool = False) -> None:
    """Dive for a whole flow: without the order of units first, where that is smaller.

    A large case gets a rough one before that, which is enough if other dives follow.
    """
    model, solver = search.model, search.options.solver
    coarse, image = unordered(search)
    if (
        model.flow is None
        and image is not None
        and coarse.learn_flow(dive(coarse, 0.7 * share * search.left(), solver, search.running))
    ):
        _restore_order(search, coarse, image)
    if model.flow is not None or model.learn_flow(close_flow(model, 0.2 * share * search.left(), solver)):
        search.offer_flow(model)
        return
    if model.learn_flow(quick_flow(model, search.running)):
        search.offer_flow(model)
        if dives_follow:
            return
    if search.running() and model.learn_flow(dive(model, share * search.left(), solver, search.running)):
        search.offer_flow(model)


def _restore_order(search: "Search", coarse: Model, image: Ints) -> bool:
    assert coarse.flow is not None
    return _solve_turns(search, search.model.running(coarse.compositions_of(coarse.flow), image))


def _solve_turns(search: "Search", allowed: Bools) -> bool:
    model, seconds = search.model, min(max(0.2 * search.left(), 5), search.left())
    if model.fraction is not None and len(allowed) > 10 * CLOSABLE:
        return model.learn_flow(dive(model, seconds, search.options.solver, search.running, allowed))
    return model.learn_flow(
        solve_part(model.program, allowed, Effort(seconds, search.options.solver, gap=1e-5)).x
    )


def adopt(search: "Search", circulation: Circulation) -> bool:
    """Propose a circulation made with some rules in mind. If it breaks another, solve its turns again."""
    model = search.model

    def mend() -> bool:
        return _solve_turns(search, model.running(model.compositions_of(circulation))) and search.offer_flow(
            model
        )

    return search.propose(circulation, mend)


def follow_best(search: "Search") -> None:
    """Bring the flow up to a plan that came from elsewhere, with the best turns for its compositions."""
    model = search.model
    behind = search.best is not None and search.cost < model.cost - 1e-6 and search.running()
    if behind and search.best and _solve_turns(search, model.running(model.compositions_of(search.best))):
        search.offer_flow(model)


def filter_columns(search: "Search") -> None:
    """Drop the hyperarcs that no better plan can use; the workers price a share each."""
    model, workers = search.model, search.workers
    if (duals := model.duals) is None or search.cost == inf:
        return
    shares = np.array_split(np.arange(len(model.program.cost)), workers.count)
    limits = duals, price(model.program, duals).bound, search.cost
    tasks = [workers.submit(_survivors, model.program.with_columns(share), *limits) for share in shares]
    if not any(map(search.lost, tasks)):
        keep = np.concatenate([task.result() for task in tasks])
        search.statistics["filtered_out"] = int((~keep).sum())
        if keep.mean() < WORTH_SHRINKING:
            search.model = model.with_columns(keep)


def _survivors(program: Program, duals: Floats, bound: float, cost: float) -> Bools:
    return Prices(bound, price(program, duals).reduced_costs).within(cost)


def improve_flow(search: "Search", seconds: float) -> None:
    """By subproblems. Where there are rivals to choose from, mostly without the order of units."""
    model, ends, (coarse, image) = search.model, search.left() - seconds, unordered(search)
    choosing = [BLEND, *(DIVES if coarse.duals is not None else ())] if search.rivals else []
    if choosing and image is not None and search.best is not None:
        _forget_order(search, coarse, image, search.best, seconds / 10)
        if coarse.flow is not None:
            rivals = [np.append(image, -1)[rival] for rival in search.rivals]
            parts = Subproblems(search, coarse, lambda: _offer_in_order(search, coarse, image), rivals)
            parts.improve([STATIONS, HOURS, *choosing], UNORDERED_SHARE * (search.left() - ends))
            choosing = [BLEND]
    follow_best(search)
    if model.flow is not None and search.running():
        parts = Subproblems(search, model, lambda: search.offer_flow(model), search.rivals)
        parts.improve([STATIONS, HOURS, CHAINS, *choosing], search.left() - ends)


def _forget_order(
    search: "Search", coarse: Model, image: Ints, plan: Floats | Circulation, seconds: float
) -> None:
    allowed = coarse.running(np.append(image, -1)[search.model.compositions_of(plan)])
    coarse.learn_flow(solve_part(coarse.program, allowed, Effort(seconds, search.options.solver, gap=1e-5)).x)


def _offer_in_order(search: "Search", coarse: Model, image: Ints) -> None:
    if _restore_order(search, coarse, image):
        search.offer_flow(search.model)


def columns_left(search: "Search") -> int:
    """After the filter, in the model on which branch and bound would start."""
    return int(filtered(unordered(search)[0], min(search.cost, search.model.cost)).sum())


def close(search: "Search", seconds: float) -> None:
    """Branch and bound on what the filter leaves: first without the order of units, which often suffices."""
    ends, (coarse, image) = search.left() - seconds, unordered(search)
    follow_best(search)
    if image is not None and search.running() and not coarse.settled:
        if search.model.flow is not None:
            _forget_order(search, coarse, image, search.model.flow, seconds / 10)
        if branch_and_bound(search, coarse, 0.8 * seconds):
            _offer_in_order(search, coarse, image)
    unsettled = search.running() and not search.model.settled
    if unsettled and branch_and_bound(search, search.model, search.left() - ends):
        search.offer_flow(search.model)
    if (
        (bounding := search.kept.get("bounding"))
        and search.running()
        and len(bounding.graph.columns) <= CLOSABLE
    ):
        branch_and_bound(search, bounding, search.left() - ends)


def try_other_compositions(search: "Search") -> None:
    """Where the best flow makes a poor plan or none, offer the next best ways to run the trips."""
    model, program, flow = search.model, search.model.program, search.model.flow
    for _ in range(OTHER_TRIES if len(program.cost) <= FEW_COLUMNS else 0):
        if flow is None or program.value(flow) >= search.cost - 1e-6 or not search.running():
            return
        used = program.decisive & (flow > 0.5)
        program = program.with_rows(used[None, :].astype(float), np.array([used.sum() - 1]))
        effort = Effort(search.left() / 4, search.options.solver)
        flow = solve_part(program, np.ones(len(used), bool), effort).x
        other = Model(model.network, model.graph)
        if other.learn_flow(flow) and other.cost < search.cost:
            search.offer_flow(other)


def filtered(model: Model, cost: float) -> Bools:
    keep = model.prices.within(cost) if model.prices else np.ones(len(model.program.cost), bool)
    return keep if model.flow is None else keep | (model.flow != 0)


def branch_and_bound(search: "Search", model: Model, seconds: float) -> bool:
    """On the exactly filtered model. Returns whether it found a better flow."""
    ceiling = min(search.cost, model.cost)
    solution = solve_part(model.program, filtered(model, ceiling), search.effort(seconds, 1e-7), model.flow)
    if model.graph.proves:  # a flow through a column that the filter took costs more than the ceiling
        search.prove(min(solution.bound, ceiling) if solution.outcome != Outcome.INFEASIBLE else ceiling)
    model.settled = solution.outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
    return model.learn_flow(solution.x)
