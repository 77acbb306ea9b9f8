"""Rules 8 to 12: fleet, orientation, maintenance, home and regularity."""

import pytest

from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of, verdict_on
from tests.support import make_scenario

TWO_DAYS = ("1>2: out", "2>1: back")
DEADHEADS = "origin,destination,duration,km\nA,B,45,80\nB,A,45,80"


def shuttle(toml="", trains=SHUTTLE, **tables):
    return make_scenario(toml, trains=trains, **tables)


def test_each_duty_takes_a_unit_and_its_wagons():
    assert "takes 2 of type S, of 1 available" in fault_of(
        shuttle(unit_types="unit_type,available\nS,1"), *TWO_DAYS
    )
    for wagons in (3, 4):
        pooled = shuttle(unit_types="unit_type,uses\nS,coach coach", pools=f"pool,available\ncoach,{wagons}")
        assert ("takes 4 from the pool coach" in faults_of(pooled, *TWO_DAYS)) == (wagons == 3)


def test_a_rotation_has_one_type_and_a_limited_length():
    assert "mixes the unit types L, S" in fault_of(
        shuttle(unit_types="unit_type\nS\nL"), "1>2 S: out", "2>1 L: back"
    )
    assert "has 2 duties, but max_rotation is 1" in fault_of(shuttle("rules.max_rotation = 1"), *TWO_DAYS)
    assert costs_of(shuttle("rules.max_rotation = 2"), *TWO_DAYS)


def test_each_duty_is_taken_up_once():
    faults = faults_of(shuttle(), "1>2: out", "2: back")
    assert "no unit takes up duty 1" in faults
    assert "2 units take up duty 2" in faults
    assert "the next_duty 9, which is not in the plan" in faults_of(shuttle(), "1>9: out back")


def test_every_duty_leaves_from_home_if_only_empty():
    homely = shuttle(stations="station,home\nA,yes", deadheads=DEADHEADS)
    assert fault_of(homely, *TWO_DAYS) == "Rule 11 (home): duty 2 has no departure from A"
    assert costs_of(homely, "1>2: out", "2>1: back A-B-12:00/depot B-A-14:00")


@pytest.mark.parametrize("then", ["turn", "depot"])
def test_each_reversal_swaps_the_marked_end(then):
    stations = "station,orientation\nA,leading"
    assert costs_of(shuttle(stations=stations), f"1: out/leading/{then} back/trailing")
    assert "trailing, not leading" in faults_of(
        shuttle(stations=stations), f"1: out/leading/{then} back/leading"
    )
    through = columns(SHUTTLE, departure_side=["A", "B"], reversals=[0, 1])
    assert costs_of(shuttle(trains=through, stations=stations), f"1: out/leading/{then} back/leading")


def test_leaving_the_wrong_way_round_is_a_fault_or_a_price():
    stations, duty = "station,orientation\nA,trailing", "1: out/leading back/trailing"
    assert "leaves A on out the wrong way round" in fault_of(shuttle(stations=stations), duty)
    assert costs_of(shuttle("soft.orientation = 70", stations=stations), duty)["soft_orientation"] == 70


def test_marked_ends_matter_only_with_an_orientation():
    assert costs_of(shuttle(), "1: out/leading back/leading")
    assert "needs a marked_end" in faults_of(
        shuttle(stations="station,orientation\nA,leading"), "1: out back"
    )


def serviced(toml="", **service):
    return shuttle(toml, maintenance=columns("service\nwash", **service), deadheads=DEADHEADS)


def test_km_between_services_run_round_the_rotation_and_include_empty_runs():
    assert costs_of(serviced(max_km=200, cost=40), "1>2: out/+wash", "2>1: back")["services"] == 40
    assert "runs 200 km without wash" in fault_of(serviced(max_km=199), "1>2: out/+wash", "2>1: back")
    assert "runs 360 km" in fault_of(serviced(max_km=200), "1: out back/+wash A-B-12:00/depot B-A-14:00")


def test_hours_go_from_the_end_of_one_stand_to_the_start_of_the_next():
    assert costs_of(serviced(max_hours=2.5), "1: out back/+wash")
    assert "goes 2.5 hours without wash" in fault_of(serviced(max_hours=2.4), "1: out back/+wash")
    assert "goes 26.5 hours" in fault_of(serviced(max_hours=26), "1>2: out", "2>1: back/+wash")


def test_km_over_are_priced_in_each_interval_but_a_service_is_never_spared():
    soft = serviced("soft.maintenance_km = 3", max_km=90)
    verdict = verdict_on(soft, "1: out/+wash back/+wash")
    assert (verdict.passed, verdict.costs["soft_maintenance_km"], len(verdict.violations)) == (True, 60, 2)
    assert "never has its wash" in fault_of(soft, "1: out back")


def test_a_service_needs_its_station_and_its_time():
    assert "done only at A" in fault_of(serviced(stations="A"), "1: out/+wash back")
    both = shuttle(maintenance="service,duration\nwash,20\nfuel,11")
    assert costs_of(both, "1: out/+wash back/+fuel")
    assert "stands for 30 min, but wash and fuel takes 31 min" in fault_of(both, "1: out/+wash/+fuel back")


def test_a_service_binds_its_own_types_only():
    typed = shuttle(
        unit_types="unit_type,cost_per_day\nS,1\nL,1", maintenance="service,unit_types,max_km\nwash,L,500"
    )
    assert costs_of(typed, "1 S: out back")
    assert "which type S doesn't have" in fault_of(typed, "1 S: out back/+wash")


def test_a_service_named_in_an_idle_duty_belongs_to_the_stand():
    costs = costs_of(serviced(max_km=200, duration=2000, cost=5), "1>2: out back/+wash", "2>1: idle-A/+wash")
    assert costs["services"] == 5


@pytest.mark.parametrize(("arrival", "passes"), [("26:59", False), ("27:00", True)])
def test_a_workshop_counts_services_by_the_day_on_which_the_stand_begins(arrival, passes):
    trains = columns(f"{SHUTTLE} night,B,23:00,A,{arrival},100\n up,A,20:00,B,21:00,100", days=1)
    week = shuttle('horizon = "week"', trains, maintenance="service,per_day\nwash,1")
    assert verdict_on(week, "1: out back/+wash up night/+wash").passed == passes


def week(days="123"):
    toml = 'horizon = "week"\nrules.max_units = 2\ncosts.irregular = 1'
    trains = columns(SHUTTLE, days=days)
    return shuttle(toml, trains, unit_types="unit_type,family\nS,emu\nL,emu", deadheads=DEADHEADS)


def irregular(scenario, *duties):
    return costs_of(scenario, *duties).get("irregularity", 0)


def test_a_connection_is_regular_if_made_on_every_day_that_offers_it():
    # Only the last `back` has no `out` the next morning.
    assert irregular(week(), "1: out back out/d2 back/d2 out/d3 back/d3") == 1
    assert irregular(week(), "1: out/depot back out/d2 back/d2 out/d3 back/d3") == 4
    assert irregular(week("1"), "1: out back") == 2


def test_a_regular_connection_has_the_same_composition():
    assert irregular(week("12"), "1 S: out back", "2 S: out/d2 back/d2") == 0
    assert irregular(week("12"), "1 S: out back", "2 L: out/d2 back/d2") == 4


def test_a_regular_connection_may_have_an_empty_run_at_any_time():
    trains = "train,origin,departure,destination,arrival,days\nout,A,08:00,B,09:00,1234567"
    daily = shuttle('horizon = "week"\ncosts.irregular = 1', trains, deadheads=DEADHEADS)
    runs = " ".join(f"out/d{day} B-A-1{day}:00/d{day}" for day in range(1, 8))
    assert irregular(daily, f"1: {runs}") == 0
    assert irregular(daily, f"1: {runs}/depot") == 7


def test_a_day_has_no_irregularity():
    assert irregular(shuttle("costs.irregular = 1"), "1: out back") == 0
