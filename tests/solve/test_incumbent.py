"""What happens where the solver and the checker disagree."""

from dataclasses import replace

import pytest

from railrota.hypergraph.build import FLOW
from railrota.solve.diving.first import first_flow
from railrota.solve.methods import METHODS
from railrota.solve.methods.method import STAGES, build
from tests.solve.railways import model_of, optimum, railway, searching


def poor_plan(search):
    build(search)
    model = search.state.model
    model.learn_flow(optimum(replace(model.program, cost=-model.program.cost * model.program.decisive)).x)
    return model.circulation()


@pytest.mark.parametrize("bound_first", [True, False])
def test_a_false_bound_is_dropped_and_the_search_goes_on(bound_first, solver_faults):
    scenario = railway(0, trips=4)
    search, best = searching(scenario), optimum(model_of(scenario).program).objective
    incumbent, poor = search.incumbent, poor_plan(search)
    incumbent.prove(best / 2, "a sound source")
    steps = [lambda: incumbent.propose(poor), lambda: incumbent.prove(100 * best, "a faulty source")]
    for step in steps[:: -1 if bound_first else 1]:
        step()
    [warning] = solver_faults.take()
    assert "from a faulty source is dropped" in warning
    assert incumbent.cost > best and search.budget.running()
    incumbent.prove(incumbent.cost, "a faulty source")
    assert (incumbent.result().status, incumbent.result().lower_bound) == ("feasible", best / 2)
    for stage in STAGES[1:]:
        METHODS["auto"].step(stage)(search)
    assert (incumbent.result().status, incumbent.cost) == ("optimal", pytest.approx(best))


def test_a_cost_that_differs_from_the_checkers_is_reported(solver_faults):
    search = searching(railway(0, trips=4))
    search.network.trip_cost[0] += 7
    build(search)
    first_flow(search)
    cost = search.incumbent.cost
    assert solver_faults.take() == [
        f"The solver costs a plan at {cost + 7:.3f}, and the check at {cost:.3f}."
    ]


def test_a_refusal_is_reported_if_its_source_keeps_every_rule(solver_faults):
    search = searching(railway(0, trips=4))
    plan = poor_plan(search)
    trip = next(iter(plan.units))
    search.network.trips.arrival[trip] += 60
    assert not search.incumbent.propose(plan)
    assert solver_faults.take() == []
    assert not search.incumbent.propose(plan, FLOW)
    assert "The check refused a plan from the hypergraph" in solver_faults.take()[0]
