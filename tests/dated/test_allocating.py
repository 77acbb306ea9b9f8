"""Allocations: their start, their end, and what binds one vehicle."""

import json
from dataclasses import replace

import pytest

import railrota
from railrota_cli import run as main
from tests.dated.fleet import MONDAY, QUICK, TABLES, TUESDAY, allocated, faults, read, work
from tests.support import write_scenario_files

pytestmark = pytest.mark.slow

DAY = ["out", "back", "late", "home"]
TWO = "vehicle,unit_type,station\nV1,S,A\nV2,S,A"
EXAM = "service,max_km,max_hours,duration,stations,cost\nexam,1000,{hours},120,{station},70"


def test_the_fleet_costs_nothing_and_the_plan_has_its_dates(tmp_path):
    scenario = read()
    plan = allocated(scenario)
    assert (plan.status, plan.objective) == ("optimal", 800)
    assert work(plan) == [f"{train} {day}" for day in (1, 2) for train in DAY]
    railrota.write_plan(scenario, plan, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["first_date"], summary["days"]) == (MONDAY, 2)
    again = railrota.read_plan(tmp_path)
    assert list(again.duties["date"]) == [MONDAY] * 5 + [TUESDAY] * 4
    assert railrota.check_plan(scenario, again).passed
    assert "but its unit is at B" in faults(read(vehicles="vehicle,unit_type,station\nV1,S,B"), again)
    assert "no row for the vehicle V2" in faults(read(vehicles=TWO), again)


def test_a_vehicle_leaves_when_it_is_ready_and_no_earlier():
    def ready(time):
        return read(vehicles=f"vehicle,unit_type,station,ready,place\nV1,S,A,{MONDAY} {time},platform")

    plan = allocated(ready("06:00"), days=1)
    assert work(plan)[0] == "out 1"
    assert "before it is ready" in faults(ready("06:01"), plan)
    assert work(allocated(ready("06:01"), days=1))[:2] == ["AB 1", "back 1"]


def test_a_depot_that_is_too_full_at_the_start_is_reported():
    plan = allocated(read(vehicles=TWO, stations="station,capacity\nA,1"), days=1)
    assert plan.trips == 4 and any("capacity is 1" in note for note in plan.notes)


def test_a_duty_that_no_vehicle_can_take_up_is_open_at_its_price():
    scenario = read(appointments=f"vehicle,station,from,until\nV1,B,{MONDAY} 21:00,2027-03-09 12:00")
    reference = railrota.make_plan(scenario, **QUICK)
    assert set(allocated(read(), reference=reference).duties["next_duty"]) == {"R1.1"}
    plan = allocated(scenario, days=1, reference=reference)
    assert set(plan.duties["next_duty"]) == {""}
    assert plan.costs["open_duties"] == 10_000 and "duty R1.1" in plan.violations[0]
    assert "only against its reference" in faults(scenario, plan)


def test_an_appointment_is_kept_with_its_service():
    tables = {"vehicles": TWO, "maintenance": EXAM.format(hours="", station="B")}
    booked = f"vehicle,station,from,until,service\nV2,B,{TUESDAY} 08:00,{TUESDAY} 16:00,exam"
    scenario = read(appointments=booked, **tables)
    plan = allocated(scenario)
    assert plan.trips == 8 and plan.costs["services"] == 70
    assert "V2 must stand" in faults(scenario, allocated(read(**tables)))
    assert "must have exam" in faults(scenario, plan, plan.duties.assign(services=[()] * len(plan.duties)))


def test_an_overdue_vehicle_runs_empty_to_its_service_before_any_trip():
    tables = {"maintenance": EXAM.format(hours="", station="B")}
    scenario = read(wear="vehicle,service,km\nV1,exam,1200", **tables)
    plan = allocated(scenario, days=1)
    assert work(plan) == ["AB 1", "back 1", "late 1", "home 1"]
    assert any("V1 is overdue for exam" in note for note in plan.notes)
    assert "Overdue: V1 runs out" in faults(scenario, allocated(read(**tables), days=1))


def test_a_vehicle_may_become_overdue_through_an_appointment():
    scenario = read(
        maintenance=EXAM.format(hours=20, station="B"),
        appointments=f"vehicle,station,from,until\nV1,A,{MONDAY} 10:30,{TUESDAY} 12:00",
    )
    assert work(allocated(scenario)) == ["out 1", "back 1", "AB 2", "BA 2", "late 2", "home 2"]


def test_the_hours_count_from_the_wear_and_to_the_end():
    def worn(hours):
        return read(
            maintenance=EXAM.format(hours=30, station="A"), wear=f"vehicle,service,hours\nV1,exam,{hours}"
        )

    plan = allocated(worn(6), days=1)
    assert "services" not in plan.costs
    assert "goes 31 hours without exam" in faults(worn(7), plan)


def test_the_commands(tmp_path, capsys):
    tables = {name: text for name, text in TABLES.items() if name != "vehicles"}
    folder = str(
        write_scenario_files(tmp_path / "railway", maintenance=EXAM.format(hours="", station="A"), **tables)
    )
    week, first, second, both = (str(tmp_path / name) for name in ("week", "first", "second", "both"))
    quick = ["--direct", "--rounds", "1", "--workers", "1", "--quiet", "--store", str(tmp_path / "store")]
    allocate = ["allocate", folder, "--days", "2", "--reference", week, *quick]
    assert main(["plan", folder, "--out", week, *quick]) == 0
    assert main([*allocate, "--first-date", MONDAY, "--out", first]) == 2
    assert main(["vehicles", folder, week, "--first-date", MONDAY, "--out", folder]) == 0
    assert main(["vehicles", folder, week, "--first-date", MONDAY, "--out", folder]) == 2
    assert main([*allocate, "--first-date", MONDAY, "--out", first]) == 0
    assert main([*allocate, "--first-date", TUESDAY, "--previous", first, "--out", second]) == 0
    assert main(["check", folder, second, "--reference", week]) == 1
    assert main(["check", folder, second, "--reference", week, "--previous", first]) == 0
    assert main(["join", folder, first, second, "--reference", week, "--out", both]) == 0
    assert main(["check", folder, both, "--reference", week]) == 0
    assert railrota.read_plan(both).trips == 12
    assert (tmp_path / "second" / "report.html").exists()
    assert "Traceback" not in capsys.readouterr().err


def test_a_false_claim_fails():
    scenario = read()
    plan = allocated(scenario, days=1)
    assert not railrota.check_plan(scenario, replace(plan, objective=plan.objective + 900)).passed
    assert "day 1 has the date" in faults(scenario, plan, plan.duties.assign(date=TUESDAY))
