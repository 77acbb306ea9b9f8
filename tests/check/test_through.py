"""Rules 13 and 20: through trains, and trips that run off their time."""

import pytest

from railrota.plan.plan import Replanning
from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of, make_plan, verdict_on
from tests.support import make_scenario

# One train from A to C in two legs, with two minutes at B; `branch` leaves B with it.
LEGS = """
    train,origin,departure,destination,arrival
    first,A,08:00,B,09:00
    second,B,09:02,C,10:00
    branch,B,09:02,D,10:00
    fromC,C,11:00,A,12:00
    fromD,D,11:00,A,12:30
    fromB,B,13:00,A,14:00
    toB,A,05:00,B,06:00
"""
THROUGH = "train,next_train,rule\nfirst,second,through"
PRICES = "rules.max_units = 2\ncosts = {coupling = 100, decoupling = 10}"
EXCEPTION = Replanning(exception=True)


def line(turns=THROUGH, trains=LEGS, toml=PRICES, at_b=None, **tables):
    stations = columns("station\nB", **at_b or {"min_turn": 10})
    tables = {"unit_types": "unit_type,extra_turn\nS,5", "stations": stations} | tables
    return make_scenario(toml, trains=columns(trains, cancel_cost=0), turns=turns, **tables)


def test_a_through_connection_needs_no_time_and_pays_no_turn_cost():
    priced = line(at_b={"max_stay": 1}, turn_costs="station,cost\nB,7\nC,1")
    assert costs_of(priced, "1: first second fromC") == {"turns": 1}
    forced = line(THROUGH.replace("through", "force"))
    assert "Rule 2" in fault_of(forced, "1: first second fromC")


def test_where_both_run_a_unit_goes_through_directly():
    scenario = line(at_b={"min_turn": 0}, unit_types="unit_type\nS")
    cut = "Rule 13 (through trains): first goes on as second at B, but none of its units does"
    assert fault_of(scenario, "1: first fromB", "2: toB second fromC") == cut
    assert fault_of(scenario, "1: first/depot second fromC") == cut
    assert fault_of(scenario, "1>2: first", "2>1: second fromC") == cut
    assert costs_of(scenario, "1: first fromB") == costs_of(scenario, "1: toB second fromC") == {}


@pytest.mark.parametrize(
    ("leaves", "binds"), [("09:00", True), ("15:00", True), ("15:01", False), ("08:59", False)]
)
def test_the_next_train_leaves_within_six_hours(leaves, binds):
    trains = LEGS.replace("B,09:02,C,10:00", f"B,{leaves},C,16:00").replace("11:00,A,12:00", "17:00,A,18:00")
    assert verdict_on(line(trains=trains), "1: first fromB", "2: toB second fromC").passed != binds


DETACHED = ("1: first/1 second fromC/depot", "2: first/2 fromB/depot")
ATTACHED = ("1: first second/1 fromC/2/depot", "2: toB second/2 fromC/1/depot")


@pytest.mark.parametrize("duties", [DETACHED, ATTACHED])
def test_units_are_attached_and_detached_by_rule_3(duties):
    assert costs_of(line(at_b={"coupling_time": 2}), *duties)["splits_and_joins"] in (10, 100)
    assert "has 2 min, but needs 3 min to attach" in fault_of(line(at_b={"coupling_time": 3}), *duties)
    assert "coupling is not allowed" in fault_of(line(at_b={"coupling": "no"}), *duties)


def test_the_detached_unit_keeps_the_usual_rules():
    assert "to fromB at B (duty 2) takes 240 min" in fault_of(line(at_b={"max_stay": 60}), *DETACHED)
    duties = ("1: first/1 second fromC/depot", "2: first/2 branch fromD/depot")
    assert "to branch at B (duty 2) has 2 min, but needs 20 min" in fault_of(line(), *duties)


def test_two_through_connections_divide_a_train_anywhere():
    wings = line(f"{THROUGH}\nfirst,branch,through", at_b={"coupling": "no", "coupling_time": 9})
    duties = ("1: first/1 second fromC/depot", "2: first/2 branch fromD/depot")
    assert costs_of(wings, *duties)["splits_and_joins"] == 10
    assert "coupling is not allowed" in faults_of(wings, *DETACHED)


def test_two_through_connections_join_a_train_anywhere():
    turns, trains = f"{THROUGH}\ntoB,second,through", LEGS.replace("B,06:00", "B,09:01")
    wings = line(turns, trains, at_b={"coupling": "no", "coupling_time": 9})
    assert costs_of(wings, *ATTACHED)["splits_and_joins"] == 100


def test_sides_decide_the_order_of_a_through_train():
    assert costs_of(line(), "1: first/1 second/2 fromC/1/depot", "2: first/2 second/1 fromC/2/depot")
    same = ("1: first/1 second/1 fromC/2/depot", "2: first/2 second/2 fromC/1/depot")
    assert "changes the order" in fault_of(line(), *same)


@pytest.mark.parametrize("rule", ["through", "force"])
def test_a_row_binds_on_its_days_only(rule):
    week = line(f"train,next_train,rule,days\nfirst,second,{rule},2", toml='horizon = "week"')
    for day, passes in (1, True), (2, False):
        duties = (f"1: first/d{day} fromB/d{day}", f"2: toB/d{day} second/d{day} fromC/d{day}")
        assert verdict_on(week, *duties).passed == passes


def test_a_through_train_across_day_starts_binds_both_ends_of_an_exception():
    scenario = line(toml='day_starts = "09:01"', at_b={"min_turn": 0}, unit_types="unit_type\nS")
    usual = ("1: second fromC first", "2: fromB toB")
    ends = {"reference": make_plan(scenario, *usual), "replanning": EXCEPTION}
    assert costs_of(scenario, *usual, **ends) == {}
    assert "Rule 13" in fault_of(scenario, "1>2: second fromC first", "2>1: fromB toB", **ends)
    assert "Rule 13" in fault_of(scenario, "1>2: fromB toB", "2>1: second fromC first", **ends)
    assert verdict_on(scenario, "1: fromB first", "2: start-B", **ends).passed


def movable(toml="costs.shift = 20", trains=SHUTTLE, **tables):
    return make_scenario(
        toml, trains=columns(trains, earlier=2, later=3), unit_types="unit_type\nS", **tables
    )


def test_a_shift_is_priced_by_the_minute_and_trip():
    assert costs_of(movable(), "1: out/~-2 back/~3") == {"shifts": 100}
    assert costs_of(movable("rules.max_units = 2"), "1: out/1/~1 back/2", "2: out/2/~1 back/1") == {
        "shifts": 1
    }


@pytest.mark.parametrize("shift", [-3, 4, 0.5])
def test_a_shift_is_whole_minutes_within_its_limits(shift):
    assert "may move only by whole minutes, up to 2 earlier and 3" in fault_of(
        movable(), f"1: out/~{shift} back"
    )


def test_a_trip_moves_as_a_whole_or_not_at_all():
    double = movable("rules.max_units = 2")
    assert "but it runs from A 08:01" in fault_of(double, "1: out/1/~1 back/2", "2: out/2 back/1")
    assert "but it runs from A 08:00" in fault_of(make_scenario(trains=SHUTTLE), "1: out/~1 back")


def test_turns_go_by_the_times_as_run():
    slow = movable(stations="station,min_turn\nB,35")
    assert costs_of(slow, "1: out/~-2 back/~3")
    assert "has 34 min" in fault_of(slow, "1: out/~-1 back/~3")


def test_through_trains_and_portions_move_alike():
    through = movable(turns="train,next_train,rule\nout,back,through")
    assert costs_of(through, "1: out/~1 back/~1") == {"shifts": 40}
    assert "must move alike, but run 1 min late and on time" in fault_of(through, "1: out/~1 back")
    trains = f"{SHUTTLE} up,A,08:00,C,09:00,9\n down,C,10:00,A,11:00,9"
    portions = movable("rules.max_units = 2", trains, portions="kind,front,rear\nsplit,out,up")
    assert costs_of(portions, "1: out/&up/~2 back", "2: up/&out/~2 down") == {"shifts": 4}
    assert "Rule 6" in faults_of(portions, "1: out/&up/~2 back", "2: up/&out down")


def test_a_trip_moved_past_day_starts_opens_a_duty_but_not_an_exception():
    scenario = movable('day_starts = "09:31"')
    assert costs_of(scenario, "1: back/~2 out") == {"shifts": 2}
    ends = {"reference": make_plan(scenario, "1: out back"), "replanning": EXCEPTION}
    assert costs_of(scenario, "1: out back/~2", **ends) == {"shifts": 2}


def test_the_past_is_not_shifted():
    scenario = movable()
    reference = make_plan(scenario, "1: out/~1 back")

    def faults(duty, minute):
        replanning = Replanning(exception=True, frozen_until=(6 * 60 + minute) * 60)
        return faults_of(scenario, duty, reference=reference, replanning=replanning)

    assert faults("1: out/~1 back/~-1", 29) == ""
    assert "Frozen: out has left by then" in faults("1: out back", 29)
    assert "Frozen: back has left by then" in faults("1: out/~1 back/~-2", 29)
