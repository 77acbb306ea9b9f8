"""Rules 2 to 5: turns, splits and joins, depots and empty runs."""

import pytest

from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of, verdict_on
from tests.support import make_scenario

PRICES = "rules.max_units = 3\ncosts = {coupling = 1000, decoupling = 100, shunt = 1, empty_km = 2}"
FLEET = "unit_type,cost_per_km\nS,1"
FORK = f"{SHUTTLE} late,B,09:40,A,10:40,100"
DEADHEADS = "origin,destination,duration,km\nA,B,45,80\nB,A,45,80"


def scenario(trains=SHUTTLE, at_b=None, **tables):
    stations = columns("station\nB", **(at_b or {}))
    return make_scenario(PRICES, **{"trains": trains, "unit_types": FLEET, "stations": stations} | tables)


def test_a_direct_turn_may_be_exactly_at_its_limits():
    assert costs_of(scenario(at_b={"min_turn": 30, "max_stay": 30}), "1: out back")
    assert fault_of(scenario(at_b={"min_turn": 31}), "1: out back") == (
        "Rule 2 (direct turn): the turn from out to back at B (duty 1) has 30 min, but needs 31 min"
    )
    assert "but max_stay is 29 min" in fault_of(scenario(at_b={"max_stay": 29}), "1: out back")


def test_a_turn_that_is_too_short_can_be_made_a_horizon_later():
    slow = scenario(at_b={"min_turn": 31})
    assert verdict_on(slow, "1>2: out", "2>1: back").passed


def test_a_unit_leaves_from_where_it_arrived():
    assert "that run leaves from B" in faults_of(scenario(FORK), "1: out back", "2: late")


def test_the_whole_arriving_train_lengthens_the_turn_of_a_part():
    slow = scenario(FORK, unit_types="unit_type,extra_turn\nS,11")
    duties = ("1: out/1 back/depot", "2: out/2 late/depot")
    assert "has 30 min, but needs 32 min" in fault_of(slow, *duties)
    quick = scenario(
        FORK, unit_types="unit_type,extra_turn\nS,11", compositions="composition,extra_turn\nS S,20"
    )
    assert costs_of(quick, *duties)


@pytest.mark.parametrize(
    ("reversals", "side", "reversed_"), [(0, "A", True), (1, "A", False), (2, "B", False), (3, "B", True)]
)
def test_order_follows_reversals_and_sides(reversals, side, reversed_):
    shuttle = scenario(columns(SHUTTLE, reversals=[reversals, 0], departure_side=["A", side]))
    kept = ("1: out/1 back/1/depot", "2: out/2 back/2/depot")
    swapped = ("1: out/1 back/2/depot", "2: out/2 back/1/depot")
    right, wrong = (swapped, kept) if reversed_ else (kept, swapped)
    assert costs_of(shuttle, *right)
    assert "changes the order of the units" in fault_of(shuttle, *wrong)


SPLIT = ("1: out/1 back", "2: out/2 late")


def test_a_split_and_a_join_are_priced():
    assert costs_of(scenario(FORK), *SPLIT)["splits_and_joins"] == 1100


def test_a_split_needs_coupling_and_its_time():
    assert "out is split at B, where coupling" in fault_of(scenario(FORK, {"coupling": "no"}), *SPLIT)
    assert costs_of(scenario(FORK, {"coupling_time": 20}), *SPLIT)
    assert fault_of(scenario(FORK, {"coupling_time": 21}), *SPLIT).startswith("Rule 3")
    assert costs_of(scenario(at_b={"coupling_time": 99, "coupling": "no"}), "1: out back")


def test_a_join_needs_coupling_and_its_time():
    for rule, words in (({"coupling": "no"}, "out is joined at A"), ({"coupling_time": 1275}, "late to out")):
        assert words in fault_of(scenario(FORK, stations=columns("station\nA", **rule)), *SPLIT)


def test_a_train_is_cut_only_once():
    duties = ("1: out/1 back/2/depot", "2: out/2 late/depot", "3: out/3 back/1/depot")
    assert "out is split at B in 3 parts" in faults_of(scenario(FORK), *duties)


def test_no_unit_is_split_off_and_joined_on():
    duties = ("1: out/1 back/1/depot", "2: out/2/depot back/2/depot")
    assert "both splits units off and joins them on" in fault_of(scenario(), *duties)


def test_the_depot_reorders_units_at_the_price_of_its_joints():
    costs = costs_of(
        scenario(at_b={"coupling": "no"}), "1: out/1/depot back/1/depot", "2: out/2/depot back/2/depot"
    )
    assert costs["depot_moves"] == 2 * (1 + 100) + 2 * (1 + 1000)
    assert "splits_and_joins" not in costs


def test_a_part_that_goes_to_the_depot_is_a_split():
    costs = costs_of(scenario(FORK), "1: out/1 back", "2: out/2/depot late")
    assert (costs["splits_and_joins"], costs["depot_moves"]) == (1100, 2)


def test_the_depot_takes_two_shunts_and_lifts_max_stay():
    assert costs_of(scenario(at_b={"shunt_time": 15, "max_stay": 20}), "1: out/depot back")
    assert "needs 32 min to pass" in fault_of(scenario(at_b={"shunt_time": 16}), "1: out/depot back")
    assert "needs 31 min to pass" in fault_of(scenario(at_b={"min_turn": 31}), "1: out/depot back")
    assert "but B has none" in fault_of(scenario(at_b={"depot": "no"}), "1: out/depot back")


def test_one_unit_may_enter_the_depot_as_another_leaves():
    def shuttles(arrival):
        trains = f"{SHUTTLE} second,A,08:10,B,{arrival},100\n late,B,10:00,A,11:00,100"
        return scenario(trains, {"capacity": 1, "shunt_time": 5})

    duties = ("1: out/depot back", "2: second/depot late")
    assert costs_of(shuttles("09:20"), *duties)
    assert "holds 2 units at 09:24 (duties 1, 2)" in fault_of(shuttles("09:19"), *duties)


def test_a_stay_longer_than_the_horizon_overlaps_itself():
    assert "holds 2 units" in fault_of(scenario(at_b={"capacity": 1}), "1>2: out/depot", "2>1: back")


@pytest.mark.parametrize(
    ("limits", "duties", "holds"),
    [
        ("1,1", ["1: out back/depot"], None),
        ("1,", ["1: out back"], 0),
        ("0,0", ["1: out back/depot"], 1),
        ("2,2", ["1: out back/depot", "2: idle-A"], None),
        ("0,1", ["1>2: out back/depot", "2>1: idle-A"], 2),
    ],
)
def test_stock_at_day_starts(limits, duties, holds):
    stocked = scenario(depots=f"station,unit_type,min_start,max_start\nA,S,{limits}")
    if holds is None:
        assert costs_of(stocked, *duties)
    else:
        assert f"holds {holds} of type S at day_starts" in fault_of(stocked, *duties)


def test_a_unit_that_leaves_at_day_starts_is_stock():
    early = SHUTTLE.replace("08:00", "03:00")
    assert costs_of(scenario(early, depots="station,unit_type,min_start\nA,S,1"), "1: out back/depot")


def test_an_idle_duty_stands_where_its_unit_is():
    assert "stands at B, but its unit is at A" in fault_of(scenario(), "1>2: out back", "2>1: idle-B")
    assert "B has none" in fault_of(scenario(at_b={"depot": "no"}), "1: out back", "2: idle-B")


def test_turn_costs_add_up_for_each_unit_and_exclude_their_upper_end():
    bands = "station,from_minutes,to_minutes,cost\n,0,30,1\n,30,60,10\nB,0,31,100\nA,0,60,1000\n,1290,,10000"
    assert costs_of(scenario(turn_costs=bands), "1: out/1 back/2", "2: out/2 back/1")["turns"] == 2 * 10110


def test_forced_and_forbidden_turns_look_past_depots_and_empty_runs():
    def fixed(rule):
        return scenario(FORK, turns=f"train,next_train,rule\nback,late,{rule}", deadheads=DEADHEADS)

    past, other = ("1>2: out back/depot A-B-12:00/depot", "2>1: late"), SPLIT
    assert costs_of(fixed("force"), *past)
    assert "goes from back to out, but must go on to late" in fault_of(fixed("force"), *other)
    assert costs_of(fixed("forbid"), *other)
    assert "goes from back to late, but must not" in fault_of(fixed("forbid"), *past)


ONE_WAY = SHUTTLE.split("back")[0]


def test_an_empty_run_is_priced_once_and_for_each_unit():
    verdict = verdict_on(
        scenario(ONE_WAY, deadheads=DEADHEADS), "1: out/1 B-A-09:10/2", "2: out/2 B-A-09:10/1"
    )
    assert verdict.passed
    assert (verdict.costs["empty_runs"], verdict.empty_km, verdict.trips) == (80 * (2 + 1 + 1), 80, 1)


@pytest.mark.parametrize(
    ("duties", "words"),
    [
        (["1: out B-A-09:09"], "has 9 min, but needs 10 min"),
        (["1: out B-A-10:00 A-B-12:00/depot B-A-14:00"], "is between two empty runs"),
        (["1: out/1 B-A-10:00/depot", "2: out/2/depot B-A-11:00/depot"], "with a part of a train"),
        (["1: out/1/depot B-A-10:00", "2: out/2/depot B-A-11:00/depot"], "with a part of a train"),
        (["1: out/1 B-A-10:00/2/depot", "2: out/2 B-A-10:00/1"], "is split at A, but each of its ends"),
        (["1: out/1/depot B-A-10:00/1/depot", "2: out/2/depot B-A-10:00/2/depot"], "from depot to depot"),
    ],
)
def test_empty_runs_meet_whole_trains_or_the_depot(duties, words):
    assert words in faults_of(scenario(ONE_WAY, deadheads=DEADHEADS), *duties)


def test_an_empty_run_may_leave_after_midnight_on_either_clock():
    for departure in ("02:00", "26:00"):
        assert costs_of(scenario(ONE_WAY, deadheads=DEADHEADS), f"1: out/depot B-A-{departure}/depot")
