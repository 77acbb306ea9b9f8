from dataclasses import replace

import numpy as np
import pytest

from railrota.check import check
from railrota.hypergraph import discretisation
from railrota.hypergraph.aggregation import aggregate
from railrota.hypergraph.build import Frame, build_hypergraph
from railrota.hypergraph.decode import decode
from railrota.hypergraph.graph import Hypergraph, RowKind, flow_program
from railrota.network.to_duties import to_duties
from railrota.optim.program import Effort
from railrota.plan.plan import Plan
from railrota.solve.model import solve_part
from tests.solve.railways import model_of, optimum, railway
from tests.support import make_scenario


def checked_cost(model, flow):
    duties = to_duties(model.network, decode(model.network, model.graph, flow))
    verdict = check(model.network.scenario, Plan(duties))
    assert verdict.faults == ()
    return verdict.objective


@pytest.mark.parametrize("seed", range(6))
def test_a_flow_costs_what_the_checker_says(seed):
    model = model_of(railway(seed, trips=8, empty_runs=seed % 2, week=seed % 3 == 0))
    best = optimum(model.program)
    assert checked_cost(model, best.x) == pytest.approx(best.objective)


@pytest.mark.parametrize("seed", range(8))
def test_any_flow_is_a_plan(seed):
    """Random costs lead to the odd arcs that a good plan avoids."""
    model = model_of(railway(seed, trips=6, units=2 + seed % 2, empty_runs=seed % 4 > 0))
    cost = model.program.cost.copy()
    model.program.cost[:] = np.random.default_rng(seed).exponential(size=len(cost)) ** 3
    flow = solve_part(model.program, np.ones(len(cost), bool), Effort(60, "rounding")).x
    assert checked_cost(model, flow) <= cost @ flow + 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_rounded_times_lie_on_either_side_of_the_optimum(seed, monkeypatch):
    scenario = railway(seed, trips=7, empty_runs=True)
    exact = model_of(scenario)
    monkeypatch.setattr(discretisation, "MOST_EXACT_ARCS", 0)
    monkeypatch.setattr(discretisation, "LEAST_CELL", 4 * 3600)
    planning, bounding = model_of(scenario), model_of(scenario, bounding=True)
    assert (exact.graph.proves, planning.graph.proves, bounding.graph.proves) == (True, False, True)
    plan, best = optimum(planning.program), optimum(exact.program).objective
    assert optimum(bounding.program).objective - 1e-6 <= best <= plan.objective + 1e-6
    assert checked_cost(planning, plan.x) <= plan.objective + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_aggregates_bound_the_real_model(seed):
    model = model_of(railway(seed))
    merged, unordered = (aggregate(model.network, *how)[0] for how in (([[0, 1]], False), (None, False)))
    costs = [optimum(flow_program(build_hypergraph(network))).objective for network in (merged, unordered)]
    assert costs[0] < costs[1] <= optimum(model.program).objective + 1e-6


def test_turns_made_station_by_station_are_all_the_turns():
    frame = Frame(model_of(railway(1, empty_runs=True)).network)
    parts = np.concatenate([frame.turns(np.array([station])).arcs.cost for station in range(4)])
    assert len(parts) > 0
    assert sorted(parts) == sorted(frame.turns().arcs.cost)


def test_a_hypergraph_comes_back_from_its_frames():
    model = model_of(railway(2, trips=6, empty_runs=True))
    again, flow = Hypergraph.from_frames(model.graph.frames()), optimum(model.program).x
    assert (again.columns.matrix != model.graph.columns.matrix).nnz == 0
    assert decode(model.network, again, flow).links == decode(model.network, model.graph, flow).links


def test_trains_that_arrive_together_share_a_node():
    trains = """
        train,origin,departure,destination,arrival
        1,A,08:00,H,09:00
        2,B,08:30,H,09:00
        3,H,10:00,A,11:00
        4,H,10:30,B,11:00
    """
    model = model_of(make_scenario(trains=trains))
    assert (model.graph.rows.label == RowKind.ARRIVAL).sum() == 3
    assert checked_cost(model, optimum(model.program).x) == 20_000


@pytest.mark.parametrize("held", [[[0, 0, 1, 0], [0, 1, 1, 1]], [[0, 0, 1, 1], [0, 1, 1, 0]]])
def test_alike_units_leave_a_depot_in_their_locked_positions(held):
    scenario = make_scenario(
        "rules.max_units = 2",
        trains="""
            train,origin,departure,destination,arrival,min_seats
            out,A,06:00,B,07:00,200
            back,B,18:00,A,19:00,200
        """,
        stations="station,max_stay,capacity\nA,60,9\nB,60,9",
        unit_types="unit_type,seats,cost_per_day\nS,100,600",
    )
    model = model_of(scenario)
    network = replace(model.network, held=np.array(held))
    links = decode(network, model.graph, optimum(model.program).x).links
    assert [[0, place, *links[0, place].to] for place in (0, 1)] == held
