"""The solver's own cost of an exception against the checker's, on plans changed at random."""

import random
from dataclasses import replace

import pytest

from railrota.check import Checker
from railrota.network.cost import cost_of
from railrota.network.from_duties import from_duties
from railrota.network.to_duties import to_duties
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan, Replanning
from railrota.plan.roster import Roster
from railrota.plan.rows import in_duty, to_frame
from railrota.replan import network_for, reference_circulation
from railrota.scenario import DAY
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.check.plans import make_plan
from tests.replan.railway import HEADER, random_railway
from tests.support import make_scenario


def changed(rng, rows):
    """One stand goes to the depot or out of it, or two units exchange the rest of their work."""
    one = rng.choice(rows)
    if rng.random() < 0.4:
        then = {"turn": "depot", "depot": "turn"}[one.then]
        return [row._replace(then=then) if row is one else row for row in rows]
    other = rng.choice([row for row in rows if row.destination == one.destination])
    duties = Roster(rows).duties
    if one.duty != other.duty:
        (head, tail), (other_head, other_tail) = (
            (own[: own.index(row) + 1], own[own.index(row) + 1 :])
            for row in (one, other)
            for own in [duties[row.duty]]
        )
        for own, partner, work in (one, other, head + other_tail), (other, one, other_head + tail):
            names = own.rotation, own.duty, partner.next_duty, own.unit_type
            duties[own.duty] = [in_duty(row, *names) for row in work]
    return [row for own in duties.values() for row in own]


def compare(scenario, reference, replanning, rng, tries=40):
    """Returns the different costs that were compared."""
    network, checker = network_for(scenario, reference, replanning), Checker(scenario, reference)
    rows, costs = Roster(to_duties(network, reference_circulation(network, reference))).rows, set()
    trial, unclaimed = rows, Plan(no_duties(), replanning=replanning)
    for _ in range(tries):
        if (verdict := checker.judge(unclaimed, Roster(trial))).passed:
            assert cost_of(network, from_duties(network, to_frame(trial))) == pytest.approx(verdict.objective)
            rows = trial
            costs.add(verdict.objective)
        trial = changed(rng, rows)
    return costs


def random_case(seed):
    rng, week = random.Random(seed), seed % 2
    scenario = random_railway(
        seed,
        'horizon = "week"' * week,
        "127" if week else "1234567",
        turn_costs="from_minutes,to_minutes,cost\n0,45,13\n300,,17",
        maintenance="service,max_km,cost" + "\nwash,120,31" * (seed % 3 == 0),
    )
    reference = solve(scenario, Options("direct", time_limit=60, rounds=0))
    until = rng.randrange(0, DAY, 600) + DAY * week * rng.choice([0, 1, 6])
    return scenario, reference, Replanning(exception=True, frozen_until=until), rng


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 5])
def test_random_disruptions_cost_what_the_checker_says(seed):
    assert len(compare(*random_case(seed))) > 1


def test_a_spare_unit_pays_for_no_stand():
    scenario = make_scenario(
        trains=f"{HEADER}\none,A,06:00,A,07:00,9", turn_costs="from_minutes,cost\n300,17"
    )
    reference = make_plan(scenario, "1: one/depot", "2: idle-A/depot")
    assert compare(scenario, reference, Replanning(exception=True), random.Random(0)) == {20_017, 20_034}


@pytest.mark.slow
@pytest.mark.parametrize("hour", [0, 4.5, 6.7, 8])
def test_trains_that_are_partly_settled_and_empty_runs_from_two_trips(hour):
    scenario = make_scenario(
        "rules.max_units = 2\ncosts = {coupling = 11, decoupling = 7, shunt = 23}",
        trains=f"""
            {HEADER}
            both,A,06:00,B,07:00,9
            one,B,07:20,C,08:00,9
            two,B,08:00,C,09:00,9
            home,A,11:00,B,12:00,9
            p,B,13:00,A,14:00,9
            q,B,13:30,A,14:30,9
        """,
        deadheads="origin,destination,duration,km\nC,A,60,9",
    )
    reference = make_plan(
        scenario,
        "1: both/1/depot one/depot C-A-09:30/1 home/2 p",
        "2: both/2 two/depot C-A-09:30/2 home/1 q",
    )
    replanning = Replanning(exception=True, frozen_until=int(hour * 3600))
    assert len(compare(scenario, reference, replanning, random.Random(0))) > 1
    assert compare(scenario, reference, replace(replanning, connection_templates=False), random.Random(1), 9)


@pytest.mark.slow
@pytest.mark.parametrize("hour", [0, 24 + 4, 24 + 5.5, 6 * 24 + 4, 7 * 24])
def test_regularity_is_counted_over_frozen_trips_and_both_ends(hour):
    scenario = make_scenario(
        'horizon = "week"\ncosts.irregular = 50',
        trains=f"{HEADER}\nout,A,06:00,B,07:00,9\nback,C,10:00,A,11:00,9",
        deadheads="origin,destination,duration,km\nB,C,60,0",
    )
    days = " ".join(f"out/d{day} B-C-08:00/d{day} back/d{day}" for day in range(1, 8))
    replanning = Replanning(exception=True, frozen_until=int(hour * 3600))
    costs = compare(scenario, make_plan(scenario, f"1: {days}"), replanning, random.Random(0), 12)
    assert min(costs) == 70_000
    assert max(costs) >= 70_000 + 7 * 50 or hour > 6 * 24


def test_each_unit_of_a_frozen_empty_run_has_its_own_usual_connections():
    scenario = make_scenario(
        "rules.max_units = 2",
        trains=f"{HEADER}\none,A,06:00,B,07:00,0\ntwo,A,06:30,B,07:30,0\nx,A,12:00,A,13:00,0\ny,A,14:00,A,15:00,0",
        deadheads="origin,destination,duration\nB,A,60",
    )
    starts = ("1: start-A/depot one/1/depot B-A-09:00/1", "2: start-A/depot two/depot B-A-09:00/2")
    third = "3: start-A/depot one/2/depot B-A-09:30"

    def duties(pair, single):
        return f"{starts[0]} {pair}/2/depot", f"{starts[1]} {pair}/1/depot", f"{third} {single}/depot"

    reference = make_plan(scenario, *(duty.replace("start-A/depot ", "") for duty in duties("x", "y")))
    replanning = Replanning(exception=True, frozen_until=7 * 3600)
    plan = make_plan(scenario, *duties("y", "x"), replanning=replanning)
    network = network_for(scenario, reference, replanning)
    verdict = Checker(scenario, reference).check(plan)
    assert verdict.changes["connection"] == 2  # `two` to `y`, and `y` to `two` at the far end
    assert cost_of(network, from_duties(network, plan.duties)) == verdict.objective
