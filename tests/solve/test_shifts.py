"""Rule 20 in the hypergraph, in its bound, and in the choice of shifts for a large case."""

import random
from dataclasses import replace

import numpy as np
import pytest

from railrota.check import check
from railrota.hypergraph import shifts as offers
from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.graph import flow_program
from railrota.network.build import build_network
from railrota.network.cost import cost_of
from railrota.network.from_duties import from_duties
from railrota.network.on_time import nearer_to_time
from railrota.network.shifts import every_shift
from railrota.network.to_duties import to_duties
from railrota.optim.program import Effort
from railrota.plan.plan import Plan, Replanning
from railrota.solve.model import Model, solve_part
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.brute_force import brute_force
from tests.check.plans import SHUTTLE, columns, make_plan
from tests.solve.railways import optimum, railway
from tests.support import make_scenario
from tests.tiny_railways import RAILWAY_RULES, tiny_railway

SEEDS = range(12)


def movable(scenario, seed, most=3, price=2):
    rng, settings = random.Random(seed), scenario.settings
    limits = {way: [rng.choice([0, 1, most]) for _ in scenario.trains.index] for way in ("earlier", "later")}
    settings = replace(settings, costs=replace(settings.costs, shift=price))
    return replace(scenario, trains=scenario.trains.assign(**limits), settings=settings)


def plan_of(model, flow):
    model.flow = flow
    return Plan(to_duties(model.network, model.circulation()))


@pytest.fixture
def large(monkeypatch):
    """Every case counts as too large to be offered every shift, or to be given to the exact model."""
    for name in "hypergraph.shifts.MOST_ARCS_FOR_BOUNDS", "hypergraph.shifts.MOST_ARCS_FOR_PLANS":
        monkeypatch.setattr(f"railrota.{name}", 0)
    monkeypatch.setattr("railrota.solve.shifts.offering.MOST_ARCS_FOR_PLANS", 0)
    monkeypatch.setattr("railrota.hypergraph.discretisation.MOST_GRID_ARCS", 0)
    monkeypatch.setattr("railrota.solve.methods.small.is_small", lambda *_: False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[1::4])
def test_the_bound_and_the_best_flow_lie_on_either_side_of_brute_force(seed):
    scenario = tiny_railway(seed, ("shifts",)).scenario()
    network, brute = build_network(scenario), brute_force(scenario, most_plans=300)
    assert optimum(flow_program(build_hypergraph(network, bounding=True))).objective <= brute.cost + 1e-6
    model = Model(network, build_hypergraph(network))
    if not network.follows_units and (best := optimum(model.program)).x is not None:
        verdict = check(scenario, plan_of(model, best.x))
        assert verdict.passed and verdict.objective <= best.objective + 1e-6
        assert not model.graph.proves or verdict.objective <= brute.cost + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_trips_in_a_hurry_bound_every_plan_under_any_rule(seed, large):
    """Limits of most of an hour make shifts matter to depots, stays and closures."""
    scenario = movable(tiny_railway(seed, RAILWAY_RULES).scenario(), seed, most=40, price=0)
    network = build_network(scenario)
    every = every_shift(network)
    some = every[(every.seconds % 1200 == 0) | (np.abs(every.seconds) == 60)]
    planned = optimum(flow_program(build_hypergraph(network, shifts=some)))
    bounding = build_hypergraph(network, bounding=True)
    assert not bounding.runs.shift.any()
    assert optimum(flow_program(bounding)).objective <= planned.objective + 1e-6


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_any_flow_with_shifts_is_a_plan_and_so_is_what_is_left_of_its_shifts(seed):
    scenario = movable(railway(seed, trips=5, empty_runs=seed % 2), seed, most=2)
    network = build_network(scenario)
    model = Model(network, build_hypergraph(network))
    cost = model.program.cost.copy()
    odd = replace(model.program, cost=np.random.default_rng(seed).exponential(size=len(cost)) ** 3)
    flow = solve_part(odd, np.ones(len(cost), bool), Effort(60, "rounding")).x
    verdict = check(scenario, plan_of(model, flow))
    assert verdict.passed and verdict.shifts and verdict.objective <= cost @ flow + 1e-6
    nearer = nearer_to_time(network, model.circulation())
    after = check(scenario, Plan(to_duties(network, nearer)))
    assert after.passed and after.objective == pytest.approx(cost_of(network, nearer))
    assert after.objective < verdict.objective


def test_only_the_minutes_that_a_turn_needs_are_kept():
    scenario = make_scenario(trains=columns(SHUTTLE.replace("09:30", "09:07"), earlier=2, later=3))
    network = build_network(scenario)
    nearer = nearer_to_time(network, from_duties(network, make_plan(scenario, "1: out/~-2 back/~3").duties))
    assert sum(map(abs, nearer.shifts.values())) == 180
    assert nearer_to_time(network, nearer) is None


def test_no_minute_is_taken_back_into_a_closure():
    scenario = make_scenario(
        trains=columns(SHUTTLE, later=3), closures="origin,from,to,trips\nA,07:00,08:02,yes"
    )
    network = build_network(scenario)
    late = from_duties(network, make_plan(scenario, "1: out/~3 back/~3").duties)
    assert nearer_to_time(network, late).shifts == {0: 120}


def test_no_minute_is_taken_back_into_a_full_station():
    trains = columns(f"{SHUTTLE} first,A,07:00,B,08:00,9\n home,B,09:02,A,10:00,9", later=3)
    scenario = make_scenario(trains=trains, stations="station,platforms\nB,1")
    network = build_network(scenario)
    late = from_duties(network, make_plan(scenario, "1: out/~3 back/~1", "2: first home").duties)
    assert nearer_to_time(network, late).shifts == {network.trips.name.index("out"): 120}


def test_a_graph_with_only_some_shifts_proves_nothing(large):
    network = build_network(make_scenario(trains=columns(SHUTTLE, later=3)))
    assert not build_hypergraph(network).proves
    assert build_hypergraph(network, shifts=every_shift(network)).proves
    assert len(offers.shifts_in(build_hypergraph(network))) == 2


# The second train must be late for the first, and then the third for the second.
CHAIN = """
    train,origin,departure,destination,arrival,later
    one,A,08:00,B,09:00,0
    two,B,09:08,C,10:00,3
    three,C,10:11,A,11:00,3
"""


@pytest.mark.parametrize("fleet, bound", [("", 1000), ("1", 1003)])
def test_a_large_case_is_offered_the_shifts_that_save_a_unit(fleet, bound, large):
    """Where no plan is on time, every shift is offered, and that proves the optimum."""
    scenario = make_scenario(trains=CHAIN, unit_types=f"unit_type,cost_per_day,available\nS,1000,{fleet}")
    plan = solve(scenario, Options(rounds=2))
    assert (plan.objective, plan.lower_bound) == (1003, pytest.approx(bound))
    assert plan.shifts == (("two", 1, 2), ("three", 1, 1))


@pytest.mark.slow
@pytest.mark.parametrize("exception", [False, True])
def test_a_large_re_plan_moves_a_train_rather_than_change_or_cancel(exception, large):
    """The first train now takes longer, and the reference's turn after it is two minutes short."""
    before = make_scenario(trains=columns(SHUTTLE, cancel_cost=50_000, later=3))
    after = replace(before, trains=before.trains.assign(arrival=before.trains["arrival"] + [22 * 60, 0]))
    reference = make_plan(before, "1: out back")
    plan = solve(after, Options(rounds=2), None, reference, Replanning(exception=exception))
    assert (plan.objective, plan.shifts) == (10_002, (("back", 1, 2),))
    assert plan.lower_bound <= plan.objective


@pytest.mark.parametrize("method", ["direct", "aggregate", "colgen"])
def test_the_other_methods_on_the_hypergraph_move_trains_too(method):
    plan = solve(make_scenario(trains=CHAIN), Options(method, rounds=2))
    assert (plan.objective, len(plan.shifts)) == (10_003, 2)


@pytest.mark.parametrize("method", ["direct", "aggregate", "colgen"])
def test_a_method_that_leaves_trains_on_time_claims_no_bound_from_that(method, large):
    plan = solve(make_scenario(trains=CHAIN), Options(method, rounds=2))
    assert plan.objective == 20_000 and (plan.lower_bound or 0) <= 10_003
