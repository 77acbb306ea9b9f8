"""Depots as timelines, against the hypergraph that has every time at which an empty run could leave."""

import random
from itertools import permutations

import numpy as np
import pytest

from railrota.hypergraph import discretisation
from railrota.hypergraph.ports import Moments
from railrota.network.build import build_network
from railrota.network.stands import free_depots
from railrota.optim.program import Effort
from railrota.solve.bounds.moments import overfull_moments, priced_moments
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.diving.rapid_branching import RapidBranching
from railrota.solve.model import solve_part
from railrota.solve.stages import solve
from tests.solve.railways import clock, model_of, optimum
from tests.solve.test_hypergraph import checked_cost
from tests.support import make_scenario

HOURS = np.arange(24) * 3600 - 1


def yards(seed, trips=6):
    """Three stations with small yards. Every time is a whole hour, so that the exact hypergraph is small."""
    rng = random.Random(seed)
    trains = ["train,origin,departure,destination,arrival,km,min_seats"]
    for number in range(trips):
        (origin, destination), leaves = rng.sample("ABC", 2), 60 * rng.randrange(3, 27)
        times = f"{origin},{clock(leaves)},{destination},{clock(leaves + 60 * rng.randint(1, 3))}"
        trains.append(f"t{number},{times},{rng.randrange(20, 90)},{rng.choice([0, 150])}")
    stations = [
        f"{name},{rng.choice([0, 60, 120])},{rng.choice([120, 180, 240])},{rng.choice([0, 60])},"
        f"{depot},{room}"
        for name, depot, room in zip(
            "ABC", ["yes", "yes", rng.choice(["yes", "no"])], [1, rng.choice([3, ""]), 2], strict=True
        )
    ]
    runs = [f"{a},{b},{rng.choice([60, 120])},{rng.randrange(10, 60)}" for a, b in permutations("ABC", 2)]
    return make_scenario(
        "rules.max_units = 2\ncosts = {empty_km = 4, coupling = 30, decoupling = 20, shunt = 25}",
        trains="\n".join(trains),
        stations="\n".join(["station,min_turn,max_stay,shunt_time,depot,capacity", *stations]),
        deadheads="\n".join(["origin,destination,duration,km", *runs]),
        unit_types="unit_type,seats,cost_per_day,cost_per_km\nS,100,600,1.5",
        depots=f"station,unit_type,min_start,max_start\nB,S,{rng.choice(['0,', '1,', '0,1', '2,2'])}",
    )


@pytest.fixture
def timelines(monkeypatch):
    def choose(cell):
        monkeypatch.setattr(discretisation, "MOST_GRID_ARCS", 0)
        monkeypatch.setattr(discretisation, "LEAST_TIMELINE_CELL", cell)
        monkeypatch.setattr(discretisation, "MOST_TRANSFERS", 1 if cell else 10**9)
        monkeypatch.setattr(discretisation, "MOST_TIMELINE_CELL", cell)

    return choose


@pytest.mark.parametrize("seed", range(12))
def test_timelines_lie_on_either_side_of_the_optimum(seed, timelines):
    scenario, rng = yards(seed), np.random.default_rng(seed)
    exact = model_of(scenario)
    best = optimum(exact.program).objective
    timelines([0, 3600, 5 * 3600][seed % 3])
    planning = model_of(scenario)
    assert exact.graph.proves and not planning.graph.proves
    plan = optimum(planning.program)
    assert best <= plan.objective + 1e-6
    assert plan.x is None or checked_cost(planning, plan.x) <= plan.objective + 1e-6
    for count in 0, 5, 40:
        checked = Moments(rng.integers(3, size=count), rng.choice(HOURS, count) + rng.choice([0, 1], count))
        assert optimum(model_of(scenario, bounding=True, checked=checked).program).objective <= best + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_with_every_moment_checked_the_bound_is_the_optimum(seed, timelines):
    scenario = yards(seed)
    best = optimum(model_of(scenario).program).objective
    timelines(3600)
    every = Moments(np.repeat(np.arange(3), 24), np.tile(HOURS, 3))
    assert optimum(model_of(scenario, bounding=True, checked=every).program).objective == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_any_flow_on_timelines_is_a_plan(seed, timelines):
    timelines([0, 2 * 3600][seed % 2])
    model = model_of(yards(seed, trips=4))
    cost = model.program.cost.copy()
    model.program.cost[:] = np.random.default_rng(seed).exponential(size=len(cost)) ** 3
    flow = solve_part(model.program, np.ones(len(cost), bool), Effort(60, "highs", gap=0.5)).x
    assert checked_cost(model, flow) <= cost @ flow + 1e-6


def rush_hour(capacity):
    """Six units come to town in the morning and leave at night; the town's yard takes only some."""
    trains = [
        f"in{n},Out,07:{10 * n:02},Town,08:{10 * n:02},50\nout{n},Town,17:{10 * n:02},Out,18:{10 * n:02},50"
        for n in range(6)
    ]
    return make_scenario(
        "costs.empty_km = 2",
        trains="\n".join(["train,origin,departure,destination,arrival,km", *trains]),
        stations=f"station,max_stay,capacity\nTown,60,{capacity}\nOut,60,\nYard,60,",
        deadheads="origin,destination,duration,km\nTown,Yard,17,10\nYard,Town,17,10",
    )


def test_the_bound_knows_a_full_yard(timelines):
    timelines(600)
    plan = solve(rush_hour(4))
    assert (plan.status, plan.objective) == ("optimal", 6 * 10_000 + 2 * 2 * 10 * 2)


def test_moments_are_found_where_the_yard_is_full(timelines):
    timelines(600)
    planning, bounding = model_of(rush_hour(4)), model_of(rush_hour(4), bounding=True)
    for model, find in (planning, priced_moments), (bounding, overfull_moments):
        Relaxation(model).run(60)
        moments = find(model)
        assert set(moments.station) == {0} and ((moments.time > 5 * 3600) & (moments.time < 15 * 3600)).all()


def test_a_completion_keeps_the_capacity_though_no_price_tells_of_it(timelines):
    timelines(600)
    model, roomy = model_of(rush_hour(4)), model_of(rush_hour(6))
    Relaxation(roomy).run(60)
    model.lp_solution, model.duals = roomy.lp_solution, np.zeros(len(model.graph.rows))
    flow = RapidBranching(model).completed(lambda: True)
    assert checked_cost(model, flow) == 6 * 10_000 + 2 * 2 * 10 * 2


@pytest.mark.parametrize(
    ("toml", "leaves", "free"),
    [("", "08:00", True), ("costs.empty_km = 1", "08:00", False), ("", "03:20", False)],
)
def test_a_depot_replaces_the_platform_only_where_that_loses_nothing(toml, leaves, free):
    """Units save nothing by running empty together, and no train can miss the count at a platform."""
    scenario = make_scenario(
        f"rules.max_units = 2\n{toml}",
        trains=f"train,origin,departure,destination,arrival,km,min_seats\n1,A,{leaves},B,09:00,50,150",
        stations="station,max_stay\nA,60\nB,60",
        unit_types="unit_type,seats,cost_per_day,cost_per_km\nS,100,600,1",
        deadheads="origin,destination,duration,km\nB,A,60,50",
        depots="station,unit_type,max_start\nA,S,2",
    )
    assert free_depots(build_network(scenario))[0] == free
    plan = solve(scenario)
    assert (plan.status, plan.objective) == ("optimal", 1400 + 50 * bool(toml))
