"""Column generation and rapid branching, after Borndörfer, Reuther, Schlechte and Weider."""

from math import inf

import numpy as np

from railrota.arrays import distinct
from railrota.hypergraph.build import FLOW, Frame, is_exact
from railrota.hypergraph.graph import ArcKind, Columns
from railrota.optim.program import Effort
from railrota.solve.bounds.filtering import filtered
from railrota.solve.bounds.pricing import Pricer, frame_of
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.closing import branch_and_bound
from railrota.solve.diving.dive import dive
from railrota.solve.diving.turns import follow_best
from railrota.solve.methods.method import Method, last_solve_seconds
from railrota.solve.model import Model, solve_part
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning
from railrota.solve.tuning.bounds import ROUGH


def hypergraph(search: Search) -> None:
    search.state.model = Model(search.network, frame_of(search).graph)


def relax(search: Search) -> None:
    search.state.model = _generate(search, frame_of(search), tuning.GENERATION_SHARE * search.budget.left())


def first_plan(search: Search) -> None:
    model = search.state.model
    if model.learn_flow(
        dive(model, tuning.DIVE_SHARE * search.budget.left(), search.options.solver, search.budget.running)
    ):
        offer_flow(search, model)


def filter(search: Search) -> None:
    """Where few turns could be in a better plan, generate them all: the last solve is then exact."""
    model, frame = search.state.model, frame_of(search)
    if model.duals is None:
        return
    turns = Pricer(frame, search.workers).within(model.duals, search.incumbent.cost)
    if len(turns.survivors) <= tuning.CLOSABLE:
        search.state.model = Model(search.network, frame.with_turns([turns.survivors]))
        search.state.model.learn_duals(model.duals)
        search.state.every_useful_turn = True
        search.statistics.note("filtered_out", turns.generated - len(turns.survivors))


def close(search: Search) -> None:
    """An integer solve of the columns at hand, which proves a bound only if the filter chose them."""
    follow_best(search)
    if not is_exact(search.network):  # the bound needs a hypergraph of its own, and must not delay the plan
        _generate(search, Frame(search.network, bounding=True), tuning.BOUND_SHARE * search.budget.left())
    model, seconds = search.state.model, last_solve_seconds(search)
    if search.state.every_useful_turn:
        better = branch_and_bound(search, model, seconds)
    else:
        keep = filtered(model, model.cost)
        better = model.learn_flow(
            solve_part(model.program, keep, Effort(seconds, search.options.solver), model.flow).x
        )
    if better:
        offer_flow(search, model)


def _generate(search: Search, frame: Frame, seconds: float) -> Model:
    """Add each node's best turns until none has a negative reduced cost. Every round proves a bound."""
    pricer, ends, each = (
        Pricer(frame, search.workers),
        search.budget.left() - seconds,
        tuning.ROUND_SHARE * search.budget.left(),
    )
    longest = tuning.FIRST_TURNS
    turns = pricer.price(np.zeros(len(frame.graph.rows)), inf, longest=longest).survivors
    model = Model(search.network, frame.with_turns([turns]))
    error, growing = tuning.FIRST_ERROR, True
    for _ in search.budget.rounds():
        relaxation = Relaxation(model, tolerance=max(growing * error / tuning.FINER, tuning.FINEST))
        relaxation.run(each, search.budget.running)
        search.statistics.note("generated", len(turns))
        if relaxation.bound == inf or model.duals is None:  # the short turns are not enough
            longest *= tuning.LONGER
            priced = pricer.price(np.zeros(len(frame.graph.rows)), inf, longest=longest)
            if relaxation.bound == inf and len(turns) == priced.generated and frame.graph.proves:
                search.incumbent.prove(inf, "the pricing", FLOW)
        else:
            priced = pricer.price(model.duals, -1e-6, best_only=True)
            if frame.graph.proves:
                search.incumbent.prove(priced.bound, "the pricing", FLOW)
            assert model.lp_solution is not None
            value = model.program.value(model.lp_solution)
            error = min(error, max(abs(value - priced.bound) / max(abs(value), 1.0), relaxation.error))
        more = _without_repeats(Columns.join([turns, priced.survivors]))
        growing = len(more) > len(turns)
        finished = not growing and (
            relaxation.error <= tuning.FINEST if relaxation.bound < inf else len(turns) == priced.generated
        )
        enough = not frame.graph.proves and error <= ROUGH  # to dive from, as for `auto`
        if finished or enough or search.budget.left() < ends:
            break
        lp_solution = (
            None if model.lp_solution is None else np.pad(model.lp_solution, (0, len(more) - len(turns)))
        )
        turns, model = (
            more,
            Model(search.network, frame.with_turns([more]), model.duals, lp_solution=lp_solution),
        )
    if model.duals is not None:
        model.learn_duals(model.duals)
    return model


def _without_repeats(turns: Columns) -> Columns:
    arcs = turns.arcs
    return turns[
        np.sort(
            distinct(arcs.kind == ArcKind.REGULAR, arcs.tail, arcs.head, arcs.span, arcs.way, arcs.cost)[0]
        )
    ]


METHOD = Method("colgen", (FLOW,), hypergraph, relax, first_plan, filter, close=close)
