"""A first whole flow: steer the relaxation until few choices are open, then solve the rest."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.optim import sandbox
from railrota.optim.presolve import without_dead_ends
from railrota.optim.program import Effort, Outcome
from railrota.solve.model import Model, solve_part
from railrota.solve.steering import Pace, Steering

SMALL, ROUNDABLE = 10_000, 300  # columns, or open choices, that rounding can deal with by itself
NEARLY_WHOLE, FREE = 100, 0.005  # open choices; and a reduced cost that is as good as none, in trips' costs
FEW_NODES = 200
LARGE = 100_000  # columns from which a plain flow completes a dive, rather than a solver
WHOLE_CHOICES = 20_000, 60_000, 250_000  # columns beyond those in use, by reduced cost
FIRST_PRICE = 0.02
PACE = Pace(growth=1.25, late=35, few=4)
PART_PRICES, HELD = (0.005, 0.01, 0.03), 1.0  # the first price within a part, one of these; and outside it
PART_PACE = Pace(growth=1.15, late=45, few=6, least=6)
HOPELESS = 0.003  # a dive in a part that has become so much dearer than its start does not come back
NEAR = 1e-3  # the gap at which a dive is content


def dive(
    model: Model, seconds: float, solver: str, go_on: Callable[[], bool], allowed: Bools | None = None
) -> Floats | None:
    """Rapid branching among the `allowed` columns."""
    began = time.monotonic()
    everything = np.ones(len(model.program.cost), bool) if allowed is None else allowed
    if model.fraction is None or model.duals is None:
        return solve_part(model.program, everything, Effort(seconds, solver, gap=NEAR)).x
    state = Steering(model, allowed)
    if allowed is not None or (len(everything) > SMALL and state.open_choices() > ROUNDABLE):
        state.steer(FIRST_PRICE, PACE, (0.7 if model.flow is None else 0.9) * seconds, go_on)
        if len(everything) > LARGE and (flow := state.completed(go_on)) is not None:
            return flow
        state.fix_sure_choices()
        state.part_regular_turns()
    few, more, most = WHOLE_CHOICES
    # Ever more columns; in the end the choices are set free again.
    for among, extra in (state.allowed, few), (state.allowed, more), (everything, few), (everything, most):
        if (left := began + seconds - time.monotonic()) <= 0 or not go_on():
            break
        chosen = state.cheapest(among, extra)
        limit = left if extra == most else 0.7 * left
        solution = solve_part(model.program, chosen, Effort(limit, solver, nodes=FEW_NODES, gap=NEAR))
        if solution.x is not None or (
            solution.outcome == Outcome.INFEASIBLE and (chosen == everything).all()
        ):
            return solution.x
    return None


def dive_in_part(
    model: Model, free: Bools, flow: Floats, effort: Effort, slower: float = 1.0
) -> Floats | None:
    """Another whole flow, perhaps a worse one, on the `free` columns and those that `flow` uses.

    A `slower` dive starts nearer to `flow`, and takes that many times the steps.
    """
    deadline, stopped = time.monotonic() + effort.seconds, sandbox.watch()
    alive = without_dead_ends(model.program, free | (flow != 0))
    state, runs = Steering(model, alive, effort.seed, flow), model.graph.runs
    prices = np.full(len(state.times), PART_PRICES[effort.seed % len(PART_PRICES)] * slower**0.65)
    prices[runs.trips[(alive & ~free)[model.trains], 0]] = HELD
    program, cost = model.program, model.program.value(flow)

    def hopeful() -> bool:
        return not stopped() and program.value(state.fraction) <= cost + HOPELESS * abs(cost)

    def share(of_time: float) -> Effort:
        return effort.until(min(deadline, time.monotonic() + of_time * effort.seconds))

    state.steer(prices, PART_PACE.slowed(slower), 0.8 * effort.seconds, hopeful)
    if not hopeful():
        return None
    steered = alive.copy()
    steered[model.trains] &= state.fraction[model.trains] > 0.01
    found = solve_part(program, steered, replace(share(0.25), cutting=False, gap=1e-5))
    if found.objective <= cost + 1e-6:
        return found.x
    # It has lost as a whole, but some of its trains may still beat those of the flow.
    alive[model.trains] &= (steered | (flow != 0))[model.trains]
    crossed = solve_part(program, alive, share(0.125), flow)
    return crossed.x if crossed.objective < cost - 1e-6 else found.x


def close_flow(model: Model, seconds: float, solver: str) -> Floats | None:
    """A nearly whole relaxation mostly has a whole flow as good, on the columns that it prices at nothing."""
    if model.fraction is None or model.prices is None or len(model.fraction) <= SMALL:
        return None
    if Steering(model).open_choices() > NEARLY_WHOLE:
        return None
    chosen = (model.fraction > 1e-4) | (model.prices.reduced_costs < FREE * model.typical_cost)
    solution = solve_part(model.program, chosen, Effort(seconds, solver, nodes=FEW_NODES, gap=NEAR / 10))
    return solution.x if solution.objective - model.prices.bound <= NEAR * abs(model.prices.bound) else None


def quick_flow(model: Model, go_on: Callable[[], bool]) -> Floats | None:
    """Straight from the relaxation, so that a large case has a plan while its dive lasts."""
    if model.fraction is None or model.duals is None or len(model.fraction) <= LARGE:
        return None
    return Steering(model).completed(go_on)
