from dataclasses import replace

import numpy as np
import pytest

from railrota.check import check
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.network.build import build_network
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan
from railrota.solve.bounds import raising
from railrota.solve.diving.first import first_flow
from railrota.solve.methods.method import build
from railrota.solve.options import Options
from railrota.solve.rotations import improve_rotations, repair
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.rotations.kernel import board
from railrota.solve.rotations.kernel.board import COST
from railrota.solve.rotations.trials import improve_by_trials
from railrota.solve.stages import solve
from tests.rotations.cases import SHUTTLE, brute_force, rich, searching, tiny, tours, verdict
from tests.support import make_scenario, shared


@pytest.fixture(scope="module", autouse=True)
def kernel():
    assert ROTATIONS.wait()


def annealed(network, start, moves=30_000):
    annealer = Annealer(network, start, np.random.default_rng(0))
    list(annealer.cool(0.3, 0.01, moves, slices=20))
    return annealer


def whole_flow(scenario):
    """The cheapest plan without maintenance, as a start."""
    search = searching(replace(scenario, maintenance=scenario.maintenance[:0]), rounds=1)
    build(search)
    raising.relax(search)
    first_flow(search)
    return search.state.draft


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_annealing_reaches_the_cost_of_brute_force(seed):
    network = build_network(tiny(seed))
    assert annealed(network, assign(network)).best_cost == pytest.approx(brute_force(network.scenario))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "max_units"), [(1, 2), (2, 2), (4, 2), (2, 1), (3, 1)])
def test_the_accounts_agree_with_the_checker_all_the_way(seed, max_units):
    network = build_network(rich(seed, max_units))
    start = whole_flow(network.scenario) if max_units > 1 else assign(network)
    annealer = Annealer(network, start, np.random.default_rng(seed))
    for _ in annealer.cool(0.5, 0.01, 100_000, slices=20):
        assert annealer.measure(annealer.now.state).totals == pytest.approx(annealer.now.totals, abs=1e-6)
        result = verdict(network, annealer.layout.circulation(annealer.now.state))
        assert result.passed == (not annealer.broken.any()), result.faults
        assert result.objective == pytest.approx(annealer.now.totals[COST])
    assert verdict(network, annealer.best_circulation()).passed


def test_repair_adds_empty_runs_to_reach_a_workshop():
    network = build_network(
        make_scenario(
            "[costs]\nempty_km = 1",
            trains=SHUTTLE,
            deadheads="origin,destination,duration,km\nA,W,20,15\nW,A,20,15",
            maintenance="service,max_km,duration,stations\ncheck,500,300,W",
        )
    )
    result = verdict(network, repair(network, assign(network), 0, 20_000))
    assert (result.passed, result.empty_km, result.units_by_type) == (True, 30, {"unit": 1})


def test_a_free_service_is_done_no_more_often_than_needed():
    scenario = make_scenario(
        'horizon = "week"', trains=SHUTTLE, maintenance="service,max_km,duration,stations\ncheck,800,300,A"
    )
    network = build_network(scenario)
    links = repair(network, assign(network), 0, 1000).links.values()
    assert sum(len(link.stands[0].services) for link in links) == 2


def test_a_trip_is_cancelled_where_nothing_else_keeps_the_limit():
    scenario = make_scenario(
        trains="train,origin,departure,destination,arrival,km,cancel_cost\n"
        "out,A,08:00,B,09:00,100,\nback,B,10:00,A,11:00,100,\nloop,A,12:00,A,13:00,400,700",
        unit_types="unit_type,cost_per_day,available\nunit,100,1",
        maintenance="service,max_km,duration,stations\ncheck,500,300,A",
    )
    network = build_network(scenario)
    result = verdict(network, annealed(network, assign(network)).best_circulation())
    assert (result.passed, result.trips, result.objective) == (True, 2, 800)


def test_without_a_plan_the_hints_name_the_rule_the_trips_and_a_remedy():
    search = searching(
        make_scenario(trains=SHUTTLE, maintenance="service,max_km,duration,stations\ncheck,150,60,A"),
        rounds=1,
    )
    improve_rotations(search)
    assert search.incumbent.best is None
    assert any(
        "check is overdue after back" in hint and "maintenance_km" in hint for hint in search.state.hints
    )


def busy_week():
    return make_scenario(
        'horizon = "week"\n[rules]\nmax_rotation = 2',
        trains=tours(np.random.default_rng(0), 40, ["B", "C", "D"]),
        unit_types="unit_type,seats,cost_per_day,cost_per_km,available\nsmall,200,300,1,\nlarge,350,320,2,6",
        maintenance="service,max_km,duration,stations,cost\ncheck,3000,300,A,50",
    )


@pytest.mark.slow
def test_two_workers_end_their_trials_with_the_plan_of_one():
    searches = [searching(busy_week(), workers, rounds=5, seconds=600) for workers in (1, 2)]
    for search in searches:
        annealer = annealed(search.network, assign(search.network), 100_000)
        assert search.incumbent.propose(annealer.best_circulation())
        before = search.incumbent.cost
        improve_by_trials(search, annealer)
        search.workers.close()
        assert search.incumbent.cost < before
    assert searches[0].incumbent.cost == searches[1].incumbent.cost
    assert (
        searches[0].statistics.figures()["rotation_moves"]
        == searches[1].statistics.figures()["rotation_moves"]
    )


def test_lost_trials_cost_the_plan_nothing(monkeypatch):
    search = searching(busy_week(), rounds=30)
    annealer = annealed(search.network, assign(search.network), 100_000)
    assert search.incumbent.propose(annealer.best_circulation())
    before = search.incumbent.cost
    monkeypatch.setattr(search.workers, "share", lambda annealer: None)  # on which every trial fails
    improve_by_trials(search, annealer)
    assert search.incumbent.cost == before
    assert "AttributeError" in search.statistics.figures()["last_failure"]


@pytest.mark.slow
def test_a_run_with_a_round_limit_repeats_exactly():
    first, second = (searching(busy_week(), rounds=1, seconds=600) for _ in range(2))
    improve_rotations(first)
    improve_rotations(second)
    assert first.incumbent.best.links == second.incumbent.best.links


def test_the_prices_of_re_planning_agree_with_the_checker():
    network = build_network(rich(3, max_units=1))
    in_force = searching(network.scenario)
    assert in_force.incumbent.propose(annealed(network, assign(network), 100_000).best_circulation())
    search = searching(network.scenario, reference=in_force.incumbent.result())
    annealer, changed = Annealer(search.network, in_force.incumbent.best, search.rng), set()
    for _ in annealer.cool(10, 0.3, 30_000, slices=15):
        duties = to_duties(search.network, annealer.layout.circulation(annealer.now.state))
        result = check(
            network.scenario, Plan(duties, replanning=search.instance.replanning), search.instance.reference
        )
        assert result.objective == pytest.approx(annealer.cost + unmoved(search.network))
        changed |= {kind for kind, count in result.changes.items() if count}
    assert changed >= {"connection", "composition", "service", "rotation"}


def unmoved(network):
    """The accounts count services from none at all, which would drop every one of the reference's."""
    return network.scenario.settings.replan.service * network.templates.services.clip(0).sum()


def test_the_first_flow_of_a_long_distance_week_can_be_repaired():
    scenario = expand(read_scenario(shared("benchmarks/longdistance-s")))
    assert solve(scenario, Options(method="direct", solver="highs", rounds=1)).found


def test_no_field_of_a_record_is_hidden_from_the_interpreted_search():
    fields = {name for each in vars(board).values() if isinstance(each, np.dtype) for name in each.names}
    assert len(fields) > 50 and not fields & set(dir(np.record))
