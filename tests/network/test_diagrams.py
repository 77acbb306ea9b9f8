"""The solver counts diagrams as the checker does."""

from dataclasses import replace

import pytest

from railrota.check import check
from railrota.hypergraph.build import build_hypergraph
from railrota.network.build import build_network
from railrota.network.diagrams import diagram_cost, least_diagram_cost
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan, Replanning
from railrota.replan import network_for
from railrota.solve.model import Model
from tests.solve.railways import optimum, railway
from tests.support import make_scenario

PRICE = 7


def priced(scenario):
    settings = scenario.settings
    return replace(
        scenario, settings=replace(settings, costs=replace(settings.costs, diagram=PRICE, irregular=0))
    )


def planned(network, reference=None, replanning=None):
    model = Model(network, build_hypergraph(network))
    model.learn_flow(optimum(model.program).x)
    plan = Plan(to_duties(network, model.circulation()), replanning=replanning)
    verdict = check(network.scenario, plan, reference)
    assert verdict.passed
    assert (
        least_diagram_cost(network) <= diagram_cost(network, model.circulation()) == verdict.costs["diagrams"]
    )
    return verdict.fill(plan)


@pytest.mark.parametrize(("seed", "week"), [(0, False), (1, True), (2, True)])
def test_the_price_is_the_checkers(seed, week):
    planned(build_network(priced(railway(seed, trips=6, empty_runs=True, week=week))))


@pytest.mark.parametrize("frozen_until", [None, 36 * 3600])
def test_in_an_exception_frozen_runs_count_too(frozen_until):
    scenario = priced(railway(3, trips=6, units=1, week=True))
    reference, replanning = planned(build_network(scenario)), Replanning(True, frozen_until=frozen_until)
    planned(network_for(scenario, reference, replanning), reference, replanning)


@pytest.mark.parametrize(("empty_run", "least"), [(50, 4), (60, 3)])
def test_the_bound_adds_the_peak_of_a_day_whose_trips_no_earlier_diagram_has(empty_run, least):
    scenario = make_scenario(
        f"horizon = 'week'\nrules.max_units = 2\ncosts.diagram = {PRICE}",
        trains="""
            train,origin,departure,destination,arrival,km,days,min_seats
            pair,A,08:00,B,09:00,10,12345,150
            single,B,08:30,A,09:30,10,123456,0
            sunday,A,10:00,B,11:00,10,7,0
        """,
        unit_types="unit_type,seats,cost_per_day\nS,100,100",
        deadheads=f"origin,destination,duration,km\nA,B,{empty_run},10",
    )
    assert least_diagram_cost(build_network(scenario)) == least * PRICE
