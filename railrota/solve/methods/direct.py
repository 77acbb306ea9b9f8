"""The baseline: the whole model in one solver call."""

from railrota.hypergraph.build import FLOW
from railrota.optim.mip import solve_program
from railrota.solve.diving.turns import follow_best
from railrota.solve.methods.method import Method
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import methods as tuning


def close(search: Search) -> None:
    model = search.state.model
    follow_best(search)
    left = search.budget.left()
    seconds = max(tuning.LAST_SOLVE_SHARE * left, left - seconds_for(tuning.DIRECT_CHECK_WORK))
    solution = solve_program(model.program, search.budget.effort(seconds), model.flow)
    if model.graph.proves:
        search.incumbent.prove(solution.bound, "branch and bound", FLOW)
    if model.learn_flow(solution.x):
        search.statistics.note("held_seconds", round(solution.held, 1))
        offer_flow(search, model)


METHOD = Method("direct", close=close)
