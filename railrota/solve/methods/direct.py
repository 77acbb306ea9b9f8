"""The baseline: the whole model in one solver call."""

from railrota.optim.mip import solve_program
from railrota.solve import flows
from railrota.solve.search import Search


def close(search: Search) -> None:
    model = search.model
    flows.follow_best(search)
    seconds = search.left() - min(0.03 * search.left(), 3)  # to turn the flow into a plan
    solution = solve_program(model.program, search.effort(seconds), model.flow)
    if model.graph.proves:
        search.prove(solution.bound)
    if model.learn_flow(solution.x):
        search.statistics["held_seconds"] = round(solution.held, 1)
        search.offer_flow(model)
