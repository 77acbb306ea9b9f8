"""Branch and bound on what the filter leaves, to close the gap."""

import time
from dataclasses import replace
from math import inf

import numpy as np

from railrota.hypergraph.build import FLOW
from railrota.optim.program import Effort, Outcome
from railrota.solve.bounds.filtering import filtered
from railrota.solve.bounds.unordered import unordered
from railrota.solve.diving.turns import follow_best, forget_order, offer_in_order
from railrota.solve.model import Model, solve_part
from railrota.solve.offloading import solve_columns
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning


def close_flow_gap(search: Search, seconds: float) -> None:
    """First without the order of units, which often suffices."""
    ends, (coarse, image) = time.monotonic() + seconds, unordered(search)
    model, bounding, running = search.state.model, search.state.bounding, search.budget.running
    follow_best(search)
    if image is not None and running() and not coarse.settled:
        if model.flow is not None:
            forget_order(search, model.flow, tuning.FORGET_ORDER_SHARE * seconds)
        if branch_and_bound(search, coarse, tuning.UNORDERED_CLOSING_SHARE * seconds):
            offer_in_order(search)
    if running() and not model.settled and branch_and_bound(search, model, ends - time.monotonic()):
        offer_flow(search, model)
    if bounding and running() and len(bounding.graph.columns) <= tuning.CLOSABLE:
        branch_and_bound(search, bounding, ends - time.monotonic())


def branch_and_bound(search: Search, model: Model, seconds: float) -> bool:
    """On the exactly filtered model. Returns whether it found a better flow."""
    ceiling, effort = (
        min(search.incumbent.cost, model.cost),
        search.budget.effort(seconds, tuning.CLOSING_GAP),
    )
    solution = solve_columns(search, model, filtered(model, ceiling), effort, model.flow)
    if model.graph.proves:  # a flow through a column that the filter took costs more than the ceiling
        bound = ceiling if solution.outcome == Outcome.INFEASIBLE else min(solution.bound, ceiling)
        search.incumbent.prove(bound, "branch and bound", FLOW)
    model.settled = solution.outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
    return model.learn_flow(solution.x)


def solve_cores(search: Search, seconds: float) -> None:
    """Branch and bound on the columns of least reduced cost, on twice as many whenever it comes to an end."""
    model, budget, ends = search.state.model, search.budget, time.monotonic() + seconds
    size, complete = tuning.FIRST_CORE * len(search.network.trips), False
    while (prices := model.prices) and model.flow is not None and not complete and budget.running():
        ceiling = min(search.incumbent.cost, model.cost)
        useful = filtered(model, ceiling)
        complete = useful.sum() <= size
        beyond = inf if complete else float(np.partition(prices.reduced_costs[useful], size)[size])
        core = (useful & (prices.reduced_costs <= beyond)) | (model.flow != 0)
        effort = replace(budget.effort(ends - time.monotonic(), tuning.CLOSING_GAP), solver="highs")
        solution = solve_columns(search, model, core, effort, model.flow)
        if model.learn_flow(solution.x):
            offer_flow(search, model)
        if model.graph.proves:  # a flow through a column outside the core costs at least `beyond` more
            search.incumbent.prove(min(solution.bound, ceiling, prices.bound + beyond), "the core", FLOW)
        if solution.outcome != Outcome.OPTIMAL:
            return
        size, model.settled = 2 * size, complete


def try_other_compositions(search: Search) -> None:
    """Where the best flow makes a poor plan or none, offer the next best ways to run the trips."""
    model, budget, incumbent = search.state.model, search.budget, search.incumbent
    program, flow = model.program, model.flow
    for _ in range(tuning.OTHER_TRIES if len(program.cost) <= tuning.FEW_COLUMNS else 0):
        if flow is None or program.value(flow) >= incumbent.cost - 1e-6 or not budget.running():
            return
        used = program.decisive & (flow > 0.5)
        program = program.with_rows(used[None, :].astype(float), np.array([used.sum() - 1]))
        effort = Effort(tuning.OTHER_SHARE * budget.left(), search.options.solver)
        flow = solve_part(program, np.ones(len(used), bool), effort).x
        other = Model(model.network, model.graph)
        if other.learn_flow(flow) and other.cost < incumbent.cost:
            offer_flow(search, other)
