"""A first whole flow: steer the relaxation until few choices are open, then solve the rest."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.optim import sandbox
from railrota.optim.presolve import without_dead_ends
from railrota.optim.program import Effort, Outcome
from railrota.solve.diving.rapid_branching import RapidBranching
from railrota.solve.model import Model, solve_part
from railrota.solve.tuning import diving as tuning


def dive(
    model: Model, seconds: float, solver: str, go_on: Callable[[], bool], allowed: Bools | None = None
) -> Floats | None:
    """Rapid branching among the `allowed` columns."""
    began = time.monotonic()
    everything = np.ones(len(model.program.cost), bool) if allowed is None else allowed
    if model.lp_solution is None or model.duals is None:
        return solve_part(model.program, everything, Effort(seconds, solver, gap=tuning.NEAR)).x
    state = RapidBranching(model, allowed)
    if allowed is not None or (len(everything) > tuning.SMALL and state.open_choices() > tuning.ROUNDABLE):
        share = tuning.FIRST_BRANCHING_SHARE if model.flow is None else tuning.BRANCHING_SHARE
        state.steer(tuning.FIRST_PRICE, tuning.PACE, share * seconds, go_on)
        if len(everything) > tuning.LARGE and (flow := state.completed(go_on)) is not None:
            return flow
        state.fix_sure_choices()
        state.part_regular_turns()
    few, more, most = tuning.WHOLE_CHOICES
    # Ever more columns; in the end the choices are set free again.
    for among, extra in (state.allowed, few), (state.allowed, more), (everything, few), (everything, most):
        if (left := began + seconds - time.monotonic()) <= 0 or not go_on():
            break
        chosen = state.cheapest(among, extra)
        limit = left if extra == most else tuning.SOLVE_SHARE * left
        solution = solve_part(
            model.program, chosen, Effort(limit, solver, nodes=tuning.FEW_NODES, gap=tuning.NEAR)
        )
        if solution.x is not None or (
            solution.outcome == Outcome.INFEASIBLE and (chosen == everything).all()
        ):
            return solution.x
        if extra == few and len(everything) > tuning.SMALL and (flow := state.completed(go_on)) is not None:
            return flow
    return None


def dive_in_part(
    model: Model, free: Bools, flow: Floats, effort: Effort, slower: float = 1.0
) -> Floats | None:
    """Another whole flow, perhaps a worse one, on the `free` columns and those that `flow` uses.

    A `slower` dive starts nearer to `flow`, and takes that many times the steps.
    """
    deadline, stopped = time.monotonic() + effort.seconds, sandbox.watch()
    alive = without_dead_ends(model.program, free | (flow != 0))
    state, runs = RapidBranching(model, alive, effort.seed, flow), model.graph.runs
    prices = np.full(
        len(state.times),
        tuning.PART_PRICES[effort.seed % len(tuning.PART_PRICES)] * slower**tuning.SLOWER_PRICES,
    )
    prices[runs.trips[(alive & ~free)[model.trains], 0]] = tuning.HELD
    program, cost = model.program, model.program.value(flow)

    to_branch, to_solve, to_cross = tuning.PART_SHARES

    def hopeful() -> bool:
        return not stopped() and program.value(state.lp_solution) <= cost + tuning.HOPELESS * abs(cost)

    def share(of_time: float) -> Effort:
        return effort.until(min(deadline, time.monotonic() + of_time * effort.seconds))

    state.steer(prices, tuning.PART_PACE.slowed(slower), to_branch * effort.seconds, hopeful)
    if not hopeful():
        return None
    steered = alive.copy()
    steered[model.trains] &= state.lp_solution[model.trains] > tuning.FAVOURED
    found = solve_part(program, steered, replace(share(to_solve), cutting=False, gap=tuning.FINE_GAP))
    if found.objective <= cost + 1e-6:
        return found.x
    # It has lost as a whole, but some of its trains may still beat those of the flow.
    alive[model.trains] &= (steered | (flow != 0))[model.trains]
    crossed = solve_part(program, alive, share(to_cross), flow)
    return crossed.x if crossed.objective < cost - 1e-6 else found.x


def close_flow(model: Model, seconds: float, solver: str) -> Floats | None:
    """A nearly whole relaxation mostly has a whole flow as good, on the columns that it prices at nothing."""
    if model.lp_solution is None or model.prices is None or len(model.lp_solution) <= tuning.SMALL:
        return None
    if RapidBranching(model).open_choices() > tuning.NEARLY_WHOLE:
        return None
    chosen = (model.lp_solution > tuning.IN_USE) | (
        model.prices.reduced_costs < tuning.FREE * model.typical_cost
    )
    solution = solve_part(
        model.program, chosen, Effort(seconds, solver, nodes=tuning.FEW_NODES, gap=tuning.NEAR / 10)
    )
    return (
        solution.x
        if solution.objective - model.prices.bound <= tuning.NEAR * abs(model.prices.bound)
        else None
    )


def quick_flow(model: Model, go_on: Callable[[], bool]) -> Floats | None:
    """Straight from the relaxation, so that a large case has a plan while its dive lasts."""
    if model.lp_solution is None or model.duals is None or len(model.lp_solution) <= tuning.LARGE:
        return None
    return RapidBranching(model).completed(go_on)
