"""Column generation and rapid branching, after Borndörfer, Reuther, Schlechte and Weider."""

from math import inf

import numpy as np

from railrota.arrays import distinct
from railrota.hypergraph.build import Frame, is_exact
from railrota.hypergraph.graph import ArcKind, Columns
from railrota.optim.program import Effort
from railrota.solve import flows
from railrota.solve.bounds import ROUGH
from railrota.solve.dive import dive
from railrota.solve.model import Model, solve_part
from railrota.solve.pricing import Pricer, frame_of
from railrota.solve.relaxation import Relaxation
from railrota.solve.search import Search

FIRST_TURNS = 90 * 60  # seconds: the turns with which the master starts
FIRST_ERROR, FINEST = 0.1, 2e-5  # a master is solved only as finely as the missing turns warrant
ROUND_SHARE = 0.04  # of the time, for one solve of a master that is too large to finish


def hypergraph(search: Search) -> None:
    search.model = Model(search.network, frame_of(search).graph)


def relax(search: Search) -> None:
    search.model = _generate(search, frame_of(search), 0.55 * search.left())


def first_plan(search: Search) -> None:
    model = search.model
    if model.learn_flow(dive(model, 0.6 * search.left(), search.options.solver, search.running)):
        search.offer_flow(model)


def filter(search: Search) -> None:
    """Where few turns could be in a better plan, generate them all: the last solve is then exact."""
    model, frame = search.model, frame_of(search)
    if model.duals is None:
        return
    turns = Pricer(frame, search.workers).within(model.duals, search.cost)
    if len(turns.survivors) <= flows.CLOSABLE:
        search.model = Model(search.network, frame.with_turns([turns.survivors]))
        search.model.learn_duals(model.duals)
        search.statistics["filtered_out"] = turns.generated - len(turns.survivors)


def close(search: Search) -> None:
    """An integer solve of the columns at hand, which proves a bound only if the filter chose them."""
    flows.follow_best(search)
    if not is_exact(search.network):  # the bound needs a hypergraph of its own, and must not delay the plan
        _generate(search, Frame(search.network, bounding=True), 0.6 * search.left())
    model, seconds = search.model, 0.97 * search.left() - 0.5
    if "filtered_out" in search.statistics:
        better = flows.branch_and_bound(search, model, seconds)
    else:
        keep = flows.filtered(model, model.cost)
        better = model.learn_flow(
            solve_part(model.program, keep, Effort(seconds, search.options.solver), model.flow).x
        )
    if better:
        search.offer_flow(model)


def _generate(search: Search, frame: Frame, seconds: float) -> Model:
    """Add each node's best turns until none has a negative reduced cost. Every round proves a bound."""
    pricer, ends, each = Pricer(frame, search.workers), search.left() - seconds, ROUND_SHARE * search.left()
    longest = FIRST_TURNS
    turns = pricer.price(np.zeros(len(frame.graph.rows)), inf, longest=longest).survivors
    model = Model(search.network, frame.with_turns([turns]))
    error, growing = FIRST_ERROR, True
    for _ in search.rounds():
        relaxation = Relaxation(model, tolerance=max(growing * error / 5, FINEST))
        relaxation.run(each, search.running)
        search.statistics["generated"] = len(turns)
        if relaxation.bound == inf or model.duals is None:  # the short turns are not enough
            longest *= 4
            priced = pricer.price(np.zeros(len(frame.graph.rows)), inf, longest=longest)
            if relaxation.bound == inf and len(turns) == priced.generated and frame.graph.proves:
                search.prove(inf)
        else:
            priced = pricer.price(model.duals, -1e-6, best_only=True)
            if frame.graph.proves:
                search.prove(priced.bound)
            assert model.fraction is not None
            value = model.program.value(model.fraction)
            error = min(error, max(abs(value - priced.bound) / max(abs(value), 1.0), relaxation.error))
        more = _without_repeats(Columns.join([turns, priced.survivors]))
        growing = len(more) > len(turns)
        finished = not growing and (
            relaxation.error <= FINEST if relaxation.bound < inf else len(turns) == priced.generated
        )
        enough = not frame.graph.proves and error <= ROUGH  # to dive from, as for `auto`
        if finished or enough or search.left() < ends:
            break
        fraction = None if model.fraction is None else np.pad(model.fraction, (0, len(more) - len(turns)))
        turns, model = more, Model(search.network, frame.with_turns([more]), model.duals, fraction=fraction)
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
