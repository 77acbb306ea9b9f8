from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from railrota.errors import InputError
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.optim.program import Effort, Outcome, Solution
from railrota.solve.bounds import raising
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.bounds.unordered import unordered
from railrota.solve.diving import dive
from railrota.solve.diving.first import first_flow
from railrota.solve.diving.rapid_branching import RapidBranching
from railrota.solve.diving.repeated import improve_by_dives
from railrota.solve.lns import improve as lns
from railrota.solve.lns.subproblems import CHAINS, CROSSOVER, DIVES, HOURS, STATIONS, Subproblems
from railrota.solve.methods.method import build
from railrota.solve.model import solve_part
from railrota.solve.options import Options
from railrota.solve.proposals import offer_flow
from railrota.solve.selection import anneal_and_recombine, improve
from railrota.solve.stages import solve
from railrota.solve.tuning import diving as tuning
from railrota.solve.tuning.lns import SLOWEST
from tests.exact.switch import without_exact_model  # noqa: F401
from tests.selection.test_selection import railway as netgraph
from tests.solve.railways import model_of, optimum, railway, searching
from tests.support import EXAMPLES, make_scenario, shared
from tests.tiny_scenarios import FLOW_RULES, tiny_scenario


def subproblems_of(search, *elites):
    return Subproblems(
        search, search.state.model, lambda: offer_flow(search, search.state.model), list(elites)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {"method": "auto"},
        {"method": "direct"},
        {"method": "direct", "solver": "highs"},
        {"method": "aggregate"},
        {"method": "aggregate", "partition": (("S",), ("L",))},
        {"method": "colgen"},
    ],
    ids=str,
)
def test_each_method_proves_the_same_optimum(seed, options):
    scenario = railway(seed, trips=6, empty_runs=seed == 1, week=seed == 2)
    plan = solve(scenario, Options(time_limit=120, **options))
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(optimum(model_of(scenario).program).objective)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(FLOW_RULES)))
def test_the_filter_never_changes_the_optimum(seed):
    scenario = tiny_scenario(seed, FLOW_RULES).scenario()
    whole, filtered = (solve(scenario, Options(method, time_limit=60)) for method in ("direct", "aggregate"))
    assert filtered.objective == pytest.approx(whole.objective)


def test_the_filter_says_what_it_removed():
    plan = solve(railway(0), Options("aggregate"))
    assert 0 < plan.statistics["filtered_out"] < plan.statistics["hyperarcs"]


def test_a_partition_names_known_types():
    with pytest.raises(InputError, match="'XL'"):
        solve(railway(0), Options("aggregate", partition=(("S", "XL"),)))


def test_rapid_branching_ends_near_the_bound(monkeypatch):
    monkeypatch.setattr(tuning, "SMALL", 0)
    monkeypatch.setattr(tuning, "ROUNDABLE", -1)
    search = searching(railway(3, trips=30))
    for step in build, raising.relax, first_flow:
        step(search)
    assert search.incumbent.bound <= search.incumbent.cost <= 1.1 * search.incumbent.bound


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_flow_completes_the_relaxation_to_a_checked_plan(seed, monkeypatch):
    monkeypatch.setattr(tuning, "LARGE", 0)
    search = searching(railway(seed, trips=12, empty_runs=True, week=seed == 0))
    build(search)
    Relaxation(search.state.model).run(60)
    assert search.state.model.learn_flow(dive.quick_flow(search.state.model, search.budget.running))
    assert offer_flow(search, search.state.model)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_nearly_whole_relaxation_gives_a_flow_only_if_that_is_as_good(seed, monkeypatch):
    monkeypatch.setattr(tuning, "SMALL", 0)
    for units, as_good in (1, True), (2, False):
        model = model_of(railway(seed, trips=12, units=units, empty_runs=True))
        Relaxation(model).run(60)
        best = optimum(model.program).objective
        assert (best < (1 + tuning.NEAR) * model.prices.bound) == as_good
        assert model.learn_flow(dive.close_flow(model, 60, "cbc")) == as_good
        assert not as_good or model.cost == pytest.approx(best, rel=tuning.NEAR)


def test_subproblems_improve_a_poor_flow():
    search = searching(railway(4, trips=14), rounds=8)
    build(search)
    model = search.state.model
    model.learn_flow(optimum(replace(model.program, cost=model.program.cost * 0)).x)
    poor = model.cost
    subproblems_of(search).improve([STATIONS, HOURS, CHAINS], 100)
    assert search.incumbent.cost <= model.cost + 1e-6 < poor


@pytest.mark.slow
def test_a_limit_in_rounds_repeats_exactly():
    scenario = expand(read_scenario(EXAMPLES / "lakes"))
    first, second = (solve(scenario, Options(time_limit=300, seed=5, rounds=2)) for _ in range(2))
    assert first.found
    assert first.duties.equals(second.duties)


@pytest.mark.parametrize("method", ["auto", "direct", "aggregate", "colgen"])
def test_a_timetable_that_does_not_balance_is_proved_infeasible(method):
    scenario = make_scenario(trains="train,origin,departure,destination,arrival\n1,A,08:00,B,09:00")
    assert solve(scenario, Options(method)).status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cost"), [("schrijver-one-type", 88), ("schrijver-two-types", 80), ("regional-t2", 34_861.4)]
)
def test_known_optima(name, cost):
    plan = solve(expand(read_scenario(shared(f"benchmarks/{name}"))))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize(("seed", "cost"), [(459, 3862), (519, 5460), (538, 3180)])
@pytest.mark.usefixtures("without_exact_model")
def test_other_compositions_are_tried_where_the_best_flow_breaks_a_unit_rule(seed, cost):
    assert solve(tiny_scenario(seed).scenario(), Options(rounds=2)).objective == pytest.approx(cost)


@pytest.mark.parametrize("method", ["auto", "direct", "aggregate", "colgen"])
@pytest.mark.parametrize(("cancel_cost", "status", "cost"), [("", "infeasible", None), (70, "optimal", 70)])
def test_a_timetable_that_no_composition_fits(method, cancel_cost, status, cost):
    trains = f"""
        train,origin,departure,destination,arrival,min_seats,cancel_cost
        1,A,08:00,B,09:00,900,{cancel_cost}
    """
    scenario = make_scenario(
        trains=trains,
        unit_types="unit_type,seats,cost_per_day\nS,100,500",
        deadheads="origin,destination,duration,km\nB,A,30,10",
    )
    plan = solve(scenario, Options(method))
    assert (plan.status, plan.objective) == (status, cost)


def poorly_planned(scenario, rounds):
    search = searching(scenario, rounds=rounds)
    build(search)
    model = search.state.model
    model.learn_flow(optimum(replace(model.program, cost=-model.program.cost * model.program.decisive)).x)
    return search


def test_a_crossover_finds_an_elite_plan():
    search = poorly_planned(railway(4, trips=10), rounds=2)
    model, best = search.state.model, optimum(search.state.model.program)
    assert model.cost > best.objective + 1
    subproblems_of(search, model.compositions_of(best.x)).improve([CROSSOVER], 100)
    assert search.incumbent.cost == pytest.approx(best.objective)


def test_diving_again_brings_a_poor_flow_near_the_best():
    search = poorly_planned(railway(2, trips=12, empty_runs=True), rounds=3)
    model, best = search.state.model, optimum(search.state.model.program).objective
    assert model.cost > 1.2 * best
    Relaxation(model).run(60)
    improve_by_dives(search, model, 100)
    assert best - 1e-6 <= search.incumbent.cost <= 1.05 * best


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_in_a_part_brings_a_poor_choice_of_trains_near_the_best(seed):
    search = poorly_planned(netgraph(seed, max_units=2, hours=range(6, 9)), rounds=2)
    model, best = search.state.model, optimum(search.state.model.program).objective
    assert model.cost > 1.2 * best
    Relaxation(model).run(60)
    subproblems_of(search).improve(DIVES[:1], 100)
    assert best - 1e-6 <= search.incumbent.cost <= 1.01 * best


def test_a_dive_in_a_part_uses_no_other_arcs():
    search = poorly_planned(railway(2, trips=12, empty_runs=True), rounds=1)
    model = search.state.model
    Relaxation(model).run(60)
    free = optimum(model.program).x == 0
    found = dive.dive_in_part(model, free, model.flow, Effort(60))
    assert model.program.admits(found) and model.program.value(found) < model.cost
    assert not found[~free & (model.flow == 0)].any()


def test_a_dive_that_loses_still_lends_its_better_trains(monkeypatch):
    search = poorly_planned(netgraph(0, max_units=2, hours=range(6, 9)), rounds=1)
    model = search.state.model
    Relaxation(model).run(60)

    def only_from_a_start(program, columns, effort, start=None):
        return Solution(Outcome.UNKNOWN) if start is None else solve_part(program, columns, effort, start)

    monkeypatch.setattr(dive, "solve_part", only_from_a_start)
    found = dive.dive_in_part(model, np.ones(len(model.flow), bool), model.flow, Effort(200))
    assert model.program.admits(found) and model.program.value(found) < 0.9 * model.cost


@pytest.mark.parametrize("seed", range(3))
def test_steering_runs_or_leaves_out_each_candidate(seed):
    model = model_of(netgraph(seed, max_units=2))
    Relaxation(model).run(60)
    branching = RapidBranching(model)
    branching.steer(tuning.FIRST_PRICE, tuning.PACE._replace(few=0), 60, lambda: True)
    trains = branching.lp_solution[model.trains]
    assert abs(trains - trains.round()).max() < 0.05
    assert 0 < (model.compositions_of(branching.lp_solution) >= 0).sum() < len(model.network.trips)


@pytest.mark.slow
def test_gains_without_the_order_of_units_end_in_a_checked_plan(monkeypatch):
    monkeypatch.setattr(lns, "follow_best", lambda search: None)
    search = poorly_planned(netgraph(0, hours=range(6, 10)), rounds=3)
    offer_flow(search, search.state.model)
    search.state.elites.append(search.state.model.compositions_of(search.incumbent.best))
    poor, (coarse, image) = search.incumbent.cost, unordered(search)
    Relaxation(coarse).run(60)
    lns.improve_flow(search, 100)
    assert image is not None and max(coarse.cost, search.incumbent.cost) < 0.8 * poor


@pytest.mark.parametrize(("outcomes", "tries"), [([True], 1), ([False, True], 2), ([False] * 9, 3)])
def test_annealing_is_repeated_until_a_cooling_keeps_the_rules(outcomes, tries, monkeypatch):
    monkeypatch.setattr(improve, "seconds_for", lambda work: work)
    search, left = searching(netgraph(0)), list(outcomes)
    build(search)
    monkeypatch.setattr(improve, "improve_selection", lambda search, seconds: left.pop(0))
    monkeypatch.setattr(improve, "improve_flow", lambda search, seconds: None)
    anneal_and_recombine(search, 60, subproblems=True)
    assert len(outcomes) - len(left) == tries


@pytest.mark.parametrize(
    ("columns", "seconds", "gains", "starts"),
    [
        (10**6, 60, [5, 0, 0, 0, 5], 4),
        (10**6, 60, [5, 0, 0, 5, 0, 0, 0, 5], 7),
        (10**6, 5, [5, 5], 1),
        (10, 110, [5, 5, 0, 5], 3),
        (10, 60, [5, 5], 1),
    ],
)
def test_a_stalled_search_starts_anew_while_that_pays(columns, seconds, gains, starts, monkeypatch):
    monkeypatch.setattr(improve, "seconds_for", lambda work: work)
    search, left = searching(netgraph(0)), list(gains)
    build(search)
    search.incumbent.cost = 1e9

    def gain(search, seconds):
        search.incumbent.cost -= left.pop(0)

    monkeypatch.setattr(improve, "improve_selection", lambda search, seconds: True)
    monkeypatch.setattr(improve, "improve_flow", gain)
    monkeypatch.setattr(improve, "columns_left", lambda search: columns)
    anneal_and_recombine(search, seconds, subproblems=True)
    assert len(gains) - len(left) == starts


def test_dives_slow_down_as_they_cover_the_trips_again_and_again(monkeypatch):
    search, asked = searching(railway(0, trips=6), rounds=60), []
    build(search)
    search.state.model.learn_flow(optimum(search.state.model.program).x)

    def unchanged(model, free, flow, effort, slower):
        asked.append(slower)
        return flow

    monkeypatch.setattr("railrota.solve.lns.subproblems.dive_in_part", unchanged)
    subproblems_of(search).improve([DIVES[0]], 100)
    assert asked == sorted(asked) and (asked[0], asked[-1]) == (1, SLOWEST)


def test_two_gains_from_one_start_add_up():
    trains = """
        train,origin,departure,destination,arrival,km
        1,A,08:00,A,09:00,10
        2,B,08:00,B,09:00,10
    """
    model = model_of(make_scenario(trains=trains, unit_types="unit_type,cost_per_day\nS,100\nL,300"))

    def flow(*compositions):
        return solve_part(model.program, model.running(np.array(compositions)), Effort(60)).x

    start = flow(1, 1)
    model.learn_flow(start)
    assert model.learn_change(start, flow(0, 1)) and model.cost == 400
    assert model.learn_change(start, flow(1, 0)) and model.cost == 200


def test_work_in_the_background_waits_during_a_pause():
    background, passed = searching(railway(0, trips=4)).background, Event()
    background.pause(1000)
    background.give_way()  # the stages themselves go on
    background.start(lambda: (background.give_way(), passed.set()))
    assert not passed.wait(0.3)
    background.pause(0)
    assert passed.wait(60)
