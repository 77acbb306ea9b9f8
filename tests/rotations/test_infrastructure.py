"""Rules 13 to 19 and the price of diagrams in the annealing, against the checker."""

import numpy as np
import pytest

from railrota.check import Checker
from railrota.network.build import build_network
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Outage, Plan, Replanning
from railrota.replan import network_for, reference_circulation
from railrota.solve.rotations import Held, repair, repair_uncompiled
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.rotations.hints import hints
from railrota.solve.rotations.kernel import board
from tests.rotations.cases import SHUTTLE, verdict
from tests.rotations.railways import railway
from tests.support import make_scenario
from tests.tiny_railways import RAILWAY_RULES, tiny_railway

pytestmark = pytest.mark.slow

ACCOUNTS = {
    board.PLATFORM: ["Rule 14"],
    board.DEPOT: ["Rule 15", "but its capacity"],
    board.STANDBY: ["Rule 19"],
    board.WORKSHOP: ["Rule 18"],
    board.OUTAGE: ["Out of service"],
}


@pytest.fixture(scope="module", autouse=True)
def kernel():
    assert ROTATIONS.wait()


def plans_on_the_way(network, start, seed, moves=40_000, slices=10, **held):
    """The annealer and its plan after each slice, from so hot that rules are broken."""
    annealer = Annealer(network, start, np.random.default_rng(seed), **held)
    yield annealer, annealer.layout.circulation(annealer.now.state)
    for _, _ in zip(annealer.cool(1, 0.02, moves, slices=slices), range(slices), strict=False):
        assert annealer.measure(annealer.now.state).totals == pytest.approx(annealer.now.totals, abs=1e-6)
        yield annealer, annealer.layout.circulation(annealer.now.state)


def assert_same_faults(annealer, result, accounts=ACCOUNTS):
    assert result.passed == (not annealer.broken.any()), (result.faults, annealer.breaches)
    for account, words in accounts.items():
        found = [fault for fault in result.faults if any(word in fault for word in words)]
        assert bool(found) == annealer.broken[account], (account, result.faults)


@pytest.mark.parametrize(
    ("seed", "horizon", "seconds"),
    [(0, "day", False), (1, "week", False), (2, "day", True), (3, "day", True)],
)
def test_the_accounts_agree_with_the_checker_all_the_way(seed, horizon, seconds):
    network, start = railway(seed, horizon, seconds=seconds)
    for annealer, plan in plans_on_the_way(network, start, seed):
        result = verdict(network, plan)
        assert_same_faults(annealer, result)
        assert not annealer.broken[board.TURN]
        assert result.objective == pytest.approx(annealer.cost)


@pytest.mark.parametrize("seed", range(32))
def test_they_agree_when_the_rules_are_mixed_with_all_others(seed):
    network = build_network(
        tiny_railway(seed, [each for each in RAILWAY_RULES if each != "shifts"]).scenario()
    )
    start = assign(network)
    for annealer, plan in plans_on_the_way(network, start, seed, 3000, 3) if start else ():
        result = verdict(network, plan)
        assert result.passed == (not annealer.broken.any()), (result.faults, annealer.breaches)
        assert not result.passed or result.objective == pytest.approx(annealer.cost)


@pytest.fixture(scope="module", params=["day", "week"])
def in_force(request):
    network, start = railway(4, request.param)
    return network, repair(network, start, 0, 200_000)


def test_a_start_that_ignores_the_limits_is_mended(in_force):
    assert verdict(*in_force).faults == ()


@pytest.mark.parametrize(
    ("out_of_service", "frozen_until"), [(False, None), (True, None), (False, 11 * 3600)]
)
def test_they_agree_in_an_exception(in_force, out_of_service, frozen_until):
    scenario, reference = in_force[0].scenario, Plan(to_duties(*in_force))
    duties = reference.duties["duty"].unique()[::2] if out_of_service else ()
    replanning = Replanning(
        exception=True,
        frozen_until=frozen_until,
        outages=tuple(Outage(duty, 7 * 3600, 9 * 3600) for duty in duties),
    )
    network, checker = network_for(scenario, reference, replanning), Checker(scenario, reference)
    for annealer, plan in plans_on_the_way(network, reference_circulation(network, reference), 0):
        assert_same_faults(annealer, checker.check(Plan(to_duties(network, plan), replanning=replanning)))


def test_what_is_held_stays_and_the_rest_changes(in_force):
    network, start = in_force
    slots = list(start.links)[::2]

    def held_part(plan):
        links = [plan.links[slot] for slot in slots]
        ways = [(link.to, [leg[:2] for leg in link.legs]) for link in links]
        return ways, [plan.units[trip] for trip, _ in slots]

    plans = [plan for _, plan in plans_on_the_way(network, start, 0, held=Held.whole(start, slots))]
    assert all(held_part(plan) == held_part(start) for plan in plans)
    assert any(plan.links[slot].to != link.to for plan in plans for slot, link in start.links.items())


def test_nights_whose_ways_are_held_are_relinked_without_changing_an_empty_run(in_force):
    network, start = in_force
    days = {slot: link.to for slot, link in start.links.items() if link.gap < 6 * 3600}
    plans = [
        plan for _, plan in plans_on_the_way(network, start, 0, held=Held(days, start.links, start.units))
    ]

    def empty_runs(plan):
        return sorted(
            (leg.deadhead, (network.trips.arrival[trip] + leg.after) % network.period)
            for (trip, _), link in plan.links.items()
            for leg in link.legs
        )

    assert empty_runs(start) and all(empty_runs(plan) == empty_runs(start) for plan in plans)
    assert any(plan.links[slot].to != link.to for plan in plans for slot, link in start.links.items())


def test_a_start_that_breaks_a_held_link_is_mended():
    network, start = railway(0)
    one, other = ((network.trips.name.index(name), 0) for name in ("MA1", "AM2"))
    mended = repair(network, start, 0, 100_000, held=Held({one: other}))
    assert start.links[one].to != other == mended.links[one].to
    assert verdict(network, mended).passed


def test_the_assignment_makes_through_connections_that_no_turn_could():
    scenario = make_scenario(
        trains=SHUTTLE, stations="station,min_turn\nB,90", turns="train,next_train,rule\nout,back,through"
    )
    network = build_network(scenario)
    result = verdict(network, assign(network))
    assert (result.faults, result.units_by_type) == ((), {"unit": 1})


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stations": "station,platforms,depot\nB,0,no"}, "platforms"),
        ({"stations": "station,siding_length,max_stay\nA,50,60"}, "siding_length"),
        ({"standby": "station,from,to,units\nA,08:00,09:00,1"}, "standby"),
    ],
)
def test_without_a_plan_the_hints_name_the_limit(tables, words):
    types = "unit_type,cost_per_day,length,available\nunit,100,80,1"
    network = build_network(make_scenario(trains=SHUTTLE, unit_types=types, **tables))
    *_, (annealer, _) = plans_on_the_way(network, assign(network), 0, 2000, 2)
    assert annealer.best is None
    assert any(words in hint for hint in hints(annealer))


def test_a_large_case_waits_for_the_compiler_rather_than_being_interpreted(monkeypatch):
    monkeypatch.setattr("railrota.solve.rotations.improve.Annealer", None)
    assert repair_uncompiled(*railway(0, "week", tours=60), 0, lambda: True) is None
