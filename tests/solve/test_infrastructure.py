"""Rules 13 to 19 in the hypergraph: its flows are plans, and that for the bound is no dearer than any."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from railrota.check import check
from railrota.hypergraph import discretisation
from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.decode import decode
from railrota.network.cost import cost_of
from railrota.network.to_duties import to_duties
from railrota.optim.program import Effort
from railrota.plan.plan import Plan, Replanning
from railrota.solve.model import Model, solve_part
from railrota.solve.options import Instance
from tests.solve.railways import clock, model_of, optimum
from tests.solve.test_hypergraph import checked_cost
from tests.support import make_scenario

RULES = "through", "platforms", "sidings", "traction", "closures", "standby"
PAIR = "train,origin,departure,destination,arrival\nt0,A,08:00,B,09:00\nt2,B,10:00,A,11:00"
TURNS = "train,next_train,rule\nt0,t2,"


def railway(seed, rules, trips=5, step=60, week=False):
    """Three stations. With a `step` of an hour the hypergraph can have every time of an empty run."""
    rng, trains, turns = random.Random(seed), [], ["train,next_train,rule"]

    def train(origin, leaves, destination=None):
        destination = destination or rng.choice([name for name in "ABC" if name != origin])
        arrives, cancel = leaves + step * rng.randint(1, 180 // step), rng.choice(["", "", "", 900])
        figures = f"{rng.randrange(20, 90)},{rng.choice([0, 0, 180])},{cancel},{rng.choice('AB')},123"
        trains.append(f"t{len(trains)},{origin},{clock(leaves)},{destination},{clock(arrives)},{figures}")
        return f"t{len(trains) - 1}", destination, arrives

    while len(trains) < trips:
        name, station, arrives = train(rng.choice("ABC"), step * rng.randrange(180 // step, 1620 // step))
        for _ in range(rng.choice([0, 1, 1, 2]) if "through" in rules else 0):
            turns.append(f"{name},{train(station, arrives + step * rng.randint(0, 1))[0]},through")

    def some(rule, *choices):
        return rng.choice(choices) if rule in rules else ""

    def period():
        start = step * rng.randrange(1440 // step)
        return f"{clock(start)},{clock(start + step * rng.randint(1, 600 // step))}"

    stations = [
        f"{name},{rng.choice([0, step, 2 * step])},{rng.choice(['', '', 240])},{rng.choice([0, step])},"
        f"{rng.choice(['yes', 'yes', 'no'] if name == 'C' else ['yes'])},{rng.choice(['yes', 'yes', 'no'])},"
        f"{rng.choice([0, step])},{some('platforms', 0, 1, 1, 2)},{some('sidings', 130, 250, '')}"
        for name in "ABC"
    ]
    runs = [
        f"{a},{b},{step * rng.randint(1, 120 // step)},{rng.randrange(10, 60)},"
        f"{some('traction', 'S', '', '')}"
        for a, b in permutations("ABC", 2)
    ]
    tables = {
        "trains": [
            "train,origin,departure,destination,arrival,km,min_seats,cancel_cost,arrival_side,days",
            *trains,
        ],
        "stations": [
            "station,min_turn,max_stay,shunt_time,depot,coupling,coupling_time,platforms,siding_length",
            *stations,
        ],
        "deadheads": ["origin,destination,duration,km,unit_types", *runs],
        "unit_types": [
            "unit_type,family,seats,length,cost_per_day,cost_per_km,powered",
            "S,emu,100,80,600,1.5,yes",
            f"L,emu,160,120,700,1.7,{some('traction', 'yes', 'no')}",
        ],
        "turns": turns,
    }
    if "closures" in rules:
        ways = "A,", ",A", "B,C", ",B"
        tables["closures"] = [
            "origin,destination,from,to",
            *(f"{way},{period()}" for way in rng.sample(ways, 3)),
        ]
    if "standby" in rules:
        tables["standby"] = ["station,unit_type,from,to,units", f"A,,{period()},1", f"B,S,{period()},1"]
    if seed % 4 == 3:
        tables["turn_costs"] = ["station,to_minutes,cost", "C,120,70"]
    toml = f"""
        horizon = "{"week" if week else "day"}"
        rules.max_units = 2
        costs = {{empty_km = 4, coupling = 30, decoupling = 20, shunt = 25, irregular = {90 * week}}}
    """
    return make_scenario(toml, **{name: "\n".join(rows) for name, rows in tables.items()})


def rules_for(seed):
    return RULES if seed % 7 == 6 else (RULES[seed % 7], RULES[seed // 7 % 6])


@pytest.fixture(params=["timelines", "routes"])
def coarse(request, monkeypatch):
    """From the call on, hypergraphs are built as for a large case."""

    def choose():
        monkeypatch.setattr(discretisation, "MOST_GRID_ARCS", 0)
        monkeypatch.setattr(discretisation, "MOST_TRANSFERS", 1)
        if request.param == "routes":
            monkeypatch.setattr("railrota.network.network.Network.tells_trips_apart", True)

    return choose


def best_cost(model):
    best = optimum(model.program)
    if best.x is not None:
        cost = checked_cost(model, best.x)
        assert cost <= best.objective + 1e-6
        assert cost == pytest.approx(cost_of(model.network, decode(model.network, model.graph, best.x)))
    return best.objective


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6])
def test_coarse_hypergraphs_lie_on_either_side_of_the_fine_one(seed, coarse):
    scenario = railway(seed, rules_for(seed), trips=4)
    fine = model_of(scenario)
    best = best_cost(fine)
    assert optimum(model_of(scenario, bounding=True).program).objective <= best + 1e-6
    coarse()
    rounded = best_cost(model_of(scenario))
    assert rounded >= best - 1e-6 or not fine.graph.proves
    assert optimum(model_of(scenario, bounding=True).program).objective <= min(best, rounded) + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 10])
def test_any_flow_is_a_plan(seed, coarse):
    coarse()
    model = model_of(railway(seed, rules_for(seed), trips=4, step=5, week=seed % 5 == 4))
    cost = model.program.cost.copy()
    model.program.cost[:] = np.random.default_rng(seed).exponential(size=len(cost)) ** 3
    solution = solve_part(model.program, np.ones(len(cost), bool), Effort(60, "highs", gap=0.5))
    assert checked_cost(model, solution.x) <= cost @ solution.x + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 5, 6, 14])
def test_timelines_serve_re_plans_and_exceptions(seed, monkeypatch):
    scenario = railway(seed, (RULES[seed % 6], "sidings", "closures"), step=30)
    monkeypatch.setattr(discretisation, "MOST_GRID_ARCS", 0)
    first = model_of(scenario)
    duties = to_duties(first.network, decode(first.network, first.graph, optimum(first.program).x))
    trains = scenario.trains.assign(
        departure=scenario.trains["departure"] - 1800 * (scenario.trains.index == 0)
    )
    scenario, reference = replace(scenario, trains=trains), Plan(duties)
    if seed % 3 == 2:
        scenario = replace(
            scenario,
            turns=make_scenario(trains=PAIR, turns=f"{TURNS}{['force', 'forbid'][seed % 4 // 2]}").turns,
        )
    replanning = Replanning(exception=seed % 2 == 1)
    network = Instance(scenario, reference, replanning).network
    paired = optimum(Model(network, build_hypergraph(network)).program).objective

    monkeypatch.setattr(discretisation, "MOST_PAIRED_ARCS", 0)
    model, bounding = (Model(network, build_hypergraph(network, each)) for each in (False, True))
    assert discretisation.choose_timing(network).timelines
    best = optimum(model.program)
    assert optimum(bounding.program).objective <= min(paired, best.objective) + 1e-6
    assert (best.x is None) == (paired == np.inf)
    if best.x is not None:
        duties = to_duties(network, decode(network, model.graph, best.x))
        verdict = check(scenario, Plan(duties, replanning=replanning), reference)
        assert verdict.faults == ()
