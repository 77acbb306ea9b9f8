"""Units that can't hand back, exceptions that follow each other, and things that are booked."""

import pytest

import railrota
from tests.dated.fleet import QUICK
from tests.replan.railway import HEADER, SHUTTLE, duty_of, runs, with_trains
from tests.support import make_scenario, write_scenario_files

pytestmark = pytest.mark.slow

DEADHEADS = "origin,destination,duration,km\nB,A,50,50\nA,B,50,50"
DUTIES = "duty,next_duty,unit_type,activity,train,day,origin,departure,destination,arrival,km,position,then"


def test_a_stranded_unit_leaves_its_next_duty_open():
    scenario = make_scenario(
        trains=f"{HEADER},cancel_cost\n1,A,06:00,B,07:00,50,20000\n2,B,07:20,A,08:20,50,20000",
        stations="station,depot,max_stay\nA,yes,\nB,no,40",
        deadheads=DEADHEADS,
    )
    reference = railrota.make_plan(scenario, **QUICK)
    plan = railrota.revise_plan(scenario, reference, frozen_until="1 07:05", out_of_service="R1.1", **QUICK)
    assert runs(plan) == {"R1.1": ["1"]} and set(plan.duties["next_duty"]) == {""}
    assert plan.costs == {"units": 10_000, "cancellations": 20_000, "open_duties": 100_000}
    assert "duty R1.1" in plan.violations[0] and "at B" in plan.violations[0]
    assert railrota.check_plan(scenario, plan, reference).passed


def test_a_failed_unit_leaves_its_train():
    scenario = make_scenario(
        "rules.max_units = 2\ncosts = {shunt = 5, coupling = 3, decoupling = 2}",
        trains=f"{HEADER},demand,fare\n1,A,06:00,B,07:00,50,200,90\n2,B,09:00,A,10:00,50,200,90",
        unit_types="unit_type,seats,cost_per_day\nS,100,1000",
    )
    reference = railrota.make_plan(scenario, **QUICK)
    plan = railrota.revise_plan(scenario, reference, frozen_until="1 07:05", out_of_service="R1.1", **QUICK)
    assert sorted(runs(plan).values()) == [["1"], ["1", "2"]] and runs(plan)["R1.1"] == ["1"]
    assert len(plan.violations) == 1


def test_one_disruption_follows_another(tmp_path):
    scenario = with_trains(make_scenario(trains=SHUTTLE), cancel_cost=30_000.0)
    reference = railrota.make_plan(scenario, **QUICK)
    one = duty_of(reference, "b1")
    first = railrota.revise_plan(
        scenario, reference, frozen_until="1 08:00", out_of_service=f"{one} 1 08:00 1 09:10", **QUICK
    )
    assert duty_of(first, "b2") == one
    railrota.write_plan(scenario, first, tmp_path, reference)
    first = railrota.read_plan(tmp_path)
    other = duty_of(first, "a3")
    second = railrota.revise_plan(
        scenario, first, frozen_until="1 12:00", out_of_service=f"{other} 1 12:00 1 16:00", **QUICK
    )
    assert duty_of(second, "b2") == one and duty_of(second, "a3") != other and second.trips == 6
    assert len(second.replanning.outages) == 2
    assert railrota.check_plan(scenario, second, first).passed
    assert not railrota.check_plan(scenario, second, reference).passed
    tomorrow = railrota.revise_plan(scenario, second, exception=True, **QUICK)
    assert runs(tomorrow) == runs(reference) and tomorrow.objective == reference.objective
    assert railrota.check_plan(scenario, tomorrow, second).passed


def test_a_trip_that_has_left_keeps_its_shift_and_is_not_closed():
    rows = f"{HEADER},later\n1,A,06:00,B,07:00,50,0\n2,B,07:05,A,08:05,50,9\n3,A,12:00,A,13:00,50,0"
    reference = railrota.make_plan(make_scenario(trains=rows), **QUICK)
    scenario = make_scenario(trains=rows, closures="from,to,trips\n08:00,09:00,yes")
    plan = railrota.revise_plan(scenario, reference, frozen_until="1 08:00", **QUICK)
    assert plan.shifts == reference.shifts == (("2", 1, 5),)


@pytest.mark.parametrize("price", [0, 40])
def test_an_empty_run_keeps_its_time_if_it_can_and_is_counted_if_not(price, tmp_path):
    rows = ["trip,T1,1,A,07:00,B,08:00,50,1,turn", "empty,e,1,B,12:00,A,12:50,50,1,depot"]
    rows += ["trip,T2,1,A,15:00,B,16:00,50,1,turn", "empty,f,1,B,16:10,A,17:00,50,1,depot"]
    write_scenario_files(tmp_path, duties="\n".join([DUTIES, *(f"R1.1,R1.1,unit,{row}" for row in rows)]))
    (tmp_path / "summary.json").write_text('{"format": 1}')
    reference = railrota.read_plan(tmp_path)
    trains = f"{HEADER}\nT1,A,07:00,B,08:00,50\nT2,A,15:00,B,16:05,50\nT3,A,19:00,A,20:00,50"
    scenario = make_scenario(f"replan.empty_run = {price}", trains=trains, deadheads=DEADHEADS)
    plan = railrota.revise_plan(scenario, reference, **QUICK)
    assert plan.duties["departure"][plan.duties["activity"] == "empty"].iloc[0] == 12 * 3600
    assert (plan.changes["empty_run"], plan.objective) == (1, 10_100 + price)
    assert "to A, which was not booked" in railrota.compare_plans(reference, plan, scenario).text()
