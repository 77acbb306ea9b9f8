from dataclasses import replace
from importlib import import_module
from math import inf

import numpy as np
import pytest

from railrota.arrays import FOREVER
from railrota.network.build import build_network
from railrota.optim.program import Effort
from railrota.plan.plan import Outage, Replanning
from railrota.solve.methods.decompose import regroup, share_out
from railrota.solve.options import Options
from railrota.solve.rotations import close_rotations, repair
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.integer.balance import longest_gaps
from railrota.solve.rotations.integer.model import UnitModel
from railrota.solve.rotations.integer.turns import UnitScope
from railrota.solve.stages import solve
from tests.rotations.cases import SHUTTLE, brute_force, rich, searching, tiny, tours, verdict
from tests.support import make_scenario

METHODS = ("full", "penalty", "decompose", "lns")


def closed(scenario, **options):
    search = searching(scenario, **options)
    close_rotations(search)
    return search


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6, 16))
def test_the_full_model_proves_what_brute_force_finds(seed):
    search, best = closed(tiny(seed)), brute_force(tiny(seed))
    assert search.incumbent.cost == pytest.approx(best)
    assert search.incumbent.bound == pytest.approx(best, rel=1e-5)


def test_a_limit_that_no_rotation_can_keep_is_proved_infeasible():
    scenario = make_scenario(trains=SHUTTLE, maintenance="service,max_km,duration,stations\ncheck,150,60,A")
    assert closed(scenario).incumbent.result().status == "infeasible"


def test_nothing_is_proved_where_empty_runs_could_give_a_plan_outside_the_model():
    assert closed(rich(2, max_units=1)).incumbent.bound == -inf


def test_a_rotation_that_misses_home_is_cut_off():
    scenario = make_scenario(
        trains=SHUTTLE + "\nlocal,B,09:20,B,09:40,10\nlate,B,09:55,B,11:00,10",
        stations="station,home\nA,yes",
    )
    search = closed(scenario)
    assert search.statistics.figures()["rotation_cuts"] > 0
    assert search.incumbent.result().status == "infeasible"


@pytest.mark.parametrize(("available", "limited"), [(1, True), (2, False)])
def test_turns_are_reduced_by_balance_only_for_the_smallest_fleet(available, limited):
    scenario = make_scenario(trains=SHUTTLE, unit_types=f"unit_type,available\nunit,{available}")
    assert list(longest_gaps(build_network(scenario))) == ([3600, 21 * 3600] if limited else [FOREVER] * 2)


@pytest.mark.slow
def test_the_model_prices_depots_empty_runs_and_regularity_as_the_checker_does():
    network = build_network(rich(3, max_units=1))
    base = repair(network, assign(network), 0, 200_000)
    result = UnitModel(network, UnitScope(base, loose=frozenset(range(0, 10)), nearest=3)).solve(Effort(60))
    found = verdict(network, result.circulation)
    assert found.passed
    assert found.objective == pytest.approx(result.bound, rel=1e-5)
    assert found.objective <= verdict(network, base).objective


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_the_best_plan_of_a_small_case(method):
    plan = solve(tiny(4), Options(method, time_limit=120, rounds=7))
    assert plan.objective == pytest.approx(brute_force(tiny(4)))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_anneals_a_large_case_though_a_repair_gave_a_plan(method, monkeypatch):
    monkeypatch.setattr("railrota.solve.tuning.rotations.MOST_LINKS", 0)
    search = searching(rich(3, max_units=1), rounds=1)
    assert search.incumbent.propose(repair(search.network, assign(search.network), 0, 200_000))
    stages = import_module(f"railrota.solve.methods.{method}").METHOD
    (stages.close if method == "penalty" else stages.first_plan)(search)
    assert search.statistics.figures()["rotation_moves"] > 0


def short_week():
    return make_scenario(
        'horizon = "week"',
        trains=tours(np.random.default_rng(5), 3, ["B"], ",days,cancel_cost", lambda: ",135,3000"),
        stations="station,home\nA,yes",
        unit_types="unit_type,seats,cost_per_day,cost_per_km\nsmall,200,30,1\nlarge,350,40,2",
        maintenance="service,max_km,duration,stations,cost\ncheck,1300,300,A,50",
    )


@pytest.fixture(scope="module")
def in_force():
    return closed(short_week()).incumbent.result()


@pytest.mark.parametrize("outage", [False, True])
def test_annealing_and_the_model_agree_on_an_exception_week(in_force, outage):
    scenario = short_week()
    changed = replace(
        scenario, trains=scenario.trains.assign(days=["15", "15", "135", "135", "1356", "1356"])
    )
    outages = (Outage(in_force.duties["duty"].iloc[0], 4 * 86_400, 5 * 86_400),) * outage
    options = {"reference": in_force, "replanning": Replanning(exception=True, outages=outages)}
    exact, search = closed(changed, **options), searching(changed, **options)
    annealer = Annealer(search.network, assign(search.network), search.rng)
    list(annealer.cool(0.5, 0.01, 200_000, slices=30))
    assert search.incumbent.propose(annealer.best_circulation())
    assert exact.incumbent.bound == pytest.approx(exact.incumbent.cost, rel=1e-5)
    assert search.incumbent.cost == pytest.approx(exact.incumbent.cost)


@pytest.mark.parametrize("by_traits", [False, True])
def test_groups_share_out_every_trip_and_every_spare_wagon_once(by_traits):
    scenario = make_scenario(
        'horizon = "week"',
        trains=tours(np.random.default_rng(0), 20, ["B", "C"]),
        unit_types="unit_type,cost_per_day,uses\nunit,100,wagon",
        pools="pool,available\nwagon,30",
    )
    network, rng = build_network(scenario), np.random.default_rng(0)
    base = assign(network)
    groups = regroup(network, base, rng, by_traits)
    assert len(groups) > 1
    assert sorted(trip for group in groups for trip in group) == list(range(280))
    spare = 30 - verdict(network, base).units_by_type["unit"]
    assert (spare - share_out(network, base, len(groups), rng)[:, 0]).sum() == spare
