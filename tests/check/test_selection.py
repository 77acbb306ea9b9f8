"""Rules 6 and 7, and which trips must run."""

import pytest

from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of
from tests.support import make_scenario

PRICES = "costs = {train_km = 2, coupling = 1000, decoupling = 100, triple = 7}\nrules.max_units = "
BRANCHES = f"{SHUTTLE} branch,A,08:00,C,09:00,60\n home,C,09:20,A,10:30,60"
PORTIONS = "kind,front,rear,shared_km\nsplit,out,branch,30\njoin,home,back,25"
COUPLED = ("1: out/&branch back/&home", "2: branch/&out home/&back")


def branches(trains=BRANCHES, max_units=3, portions=PORTIONS, **tables):
    fleet = "unit_type,length\nS,50"
    return make_scenario(f"{PRICES}{max_units}", trains=trains, portions=portions, unit_types=fleet, **tables)


def test_portions_save_their_shared_km_and_turn_as_one_train():
    costs = costs_of(branches(stations="station,coupling\nA,no"), *COUPLED)
    assert costs == {"trips": 640, "portions": 1100 - 2 * (30 + 25)}


def test_the_front_portion_is_in_front():
    backwards = branches(portions=PORTIONS.replace("home,back", "back,home"))
    assert "changes the order of the units" in fault_of(backwards, *COUPLED)


def test_of_two_allowed_orders_the_one_that_fits_is_meant():
    either = PORTIONS.replace("join,home,back,25", "join,back,home,29\njoin,home,back,25")
    assert costs_of(branches(portions=either), *COUPLED)["portions"] == 1100 - 2 * (30 + 25)


def test_portions_keep_the_limits_together():
    assert "out with branch has 2 units" in faults_of(branches(max_units=1), *COUPLED)
    short = columns(BRANCHES, max_length=["", "", 99, ""])
    assert "out with branch is 100 m long" in fault_of(branches(short), *COUPLED)


def test_three_units_in_portions_are_a_triple():
    duties = ("1: out/1/&branch back/2/&home", "3: out/2/&branch back/1/&home", COUPLED[1])
    assert costs_of(branches(), *(f"{duty}/depot" for duty in duties))["triples"] == 14


def test_portions_name_each_other_and_are_listed():
    assert "out is coupled with branch, but no trip" in fault_of(
        branches(), "1: out/&branch back", "2: branch home"
    )
    assert "no such pair" in faults_of(branches(), "1: out/&home back", "2: branch home/&out")


def test_an_exclusion_yields_to_portions():
    excluded = branches(exclusions="train,other\nbranch,out")
    assert costs_of(excluded, *COUPLED)
    assert "branch and out both run" in fault_of(excluded, "1: out back", "2: branch home")


def test_a_trip_runs_unless_it_can_be_cancelled():
    assert "branch (from A at 08:00) must run" in faults_of(branches(), "1: out back")
    optional = columns(BRANCHES, cancel_cost=["", "", 30, 0])
    assert costs_of(branches(optional), "1: out back")["cancellations"] == 30
    assert "must run" in fault_of(branches(optional, mandatory="train\nhome"), "1: out back")


def test_no_duties_at_all_can_be_a_plan():
    assert costs_of(make_scenario(trains=columns(SHUTTLE, cancel_cost=5))) == {"cancellations": 10}


PATTERNS = """
    pattern,origin,destination,first,last,every,duration
    up,A,B,06:00,14:00,120,30
    down,B,A,07:00,15:00,120,30
"""
MISSION = """
    mission,pattern,arrives_from,arrives_to,min_trains,target_trains,max_trains,min_seats,\
under_cost,critical_under_cost,over_cost,critical_over_cost
    day,up,06:30,14:30,1,2,3,{seats},1,10,100,1000
"""


def netgraph(seats=0, toml="", patterns=PATTERNS, **tables):
    fleet = "unit_type,seats,first_seats\nS,100,50"
    return make_scenario(
        toml, patterns=patterns, missions=MISSION.format(seats=seats), unit_types=fleet, **tables
    )


def round_trips(number, day=1):
    return " ".join(
        f"up@{hour:02}:00/d{day} down@{hour + 1:02}:00/d{day}" for hour in range(6, 6 + 2 * number, 2)
    )


@pytest.mark.parametrize(("trains", "cost"), [(0, 11), (1, 1), (2, 0), (3, 100), (4, 1100), (5, 2100)])
def test_a_mission_has_four_slopes_and_includes_both_ends(trains, cost):
    duties = [f"1: {round_trips(trains)}"] if trains else []
    assert costs_of(netgraph(), *duties).get("missions", 0) == cost


def test_a_mission_needs_its_seats():
    assert costs_of(netgraph(200), f"1: {round_trips(2)}") == {}
    assert (
        fault_of(netgraph(201), f"1: {round_trips(2)}")
        == "Rule 7 (missions): day has 200 seats, but needs 201"
    )


def test_a_mission_counts_each_day_of_its_pattern_separately():
    week = netgraph(toml='horizon = "week"', patterns=columns(PATTERNS, days=12))
    assert costs_of(week, f"1: {round_trips(3)} {round_trips(1, day=2)}")["missions"] == 101


def test_a_mandatory_candidate_runs():
    assert "up@14:00" in fault_of(netgraph(mandatory="train\nup@14:00"), f"1: {round_trips(2)}")
