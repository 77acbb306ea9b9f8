"""What the rows and the summary say must be true."""

from dataclasses import replace

import pandas as pd
import pytest

from railrota.check import check
from tests.check.plans import SHUTTLE, make_plan
from tests.support import make_scenario


@pytest.fixture(scope="module")
def scenario():
    return make_scenario(trains=SHUTTLE, deadheads="origin,destination,duration,km\nA,B,45,80\nB,A,45,80")


@pytest.fixture(scope="module")
def plan(scenario):
    plan = make_plan(scenario, "1: out back A-B-12:00/depot B-A-14:00", "2: idle-A")
    return check(scenario, plan).fill(plan)


@pytest.mark.parametrize(
    "claims",
    [
        {},
        {"objective": 20_160.04, "costs": {}},
        {"costs": {"fleet": 20_000, "running": 160}},
        {"status": "optimal", "lower_bound": 20_158},
        {"units_by_type": {"unit": 2, "other": 0}},
    ],
)
def test_true_claims_pass(scenario, plan, claims):
    assert check(scenario, replace(plan, **claims)).faults == ()


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        ({"objective": 20_159}, "the objective is 20,159, but the plan costs 20,160"),
        ({"objective": float("nan")}, "but the plan costs"),
        ({"costs": {"units": 20_000}}, "add up to 20,000"),
        ({"costs": {"units": 20_100, "empty_runs": 60}}, "the cost of units is 20,100"),
        ({"lower_bound": 20_161}, "is above the objective"),
        ({"status": "optimal"}, "no lower bound"),
        ({"status": "optimal", "lower_bound": 20_157}, "leaves a gap"),
        ({"status": "no_plan"}, "no plan to check"),
        ({"units_by_type": {"unit": 1}}, "the duties have 2 unit"),
        ({"trips": 3}, "`trips` is 3"),
        ({"empty_km": 80}, "make 160"),
        ({"violations": ("something",)}, "breaks no rule at a price"),
    ],
)
def test_false_claims_fail(scenario, plan, claims, words):
    assert words in "\n".join(check(scenario, replace(plan, **claims)).faults)


def test_a_rule_broken_at_a_price_must_be_listed():
    scenario = make_scenario("rules.restaurant_km = 1\nsoft.restaurant = 5", trains=SHUTTLE)
    plan = make_plan(scenario, "1: out back")
    plan = check(scenario, plan).fill(plan)
    assert check(scenario, plan).passed
    assert "`violations` is empty" in check(scenario, replace(plan, violations=())).faults[0]


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        (0, "train", "ghost", "runs ghost, which is not in the timetable"),
        (0, "day", 2, "out on day 2, which is not in the timetable"),
        (0, "departure", 8 * 3600 + 1, "from A 08:00:01 to B 09:00, but it runs from A 08:00"),
        (0, "destination", "A", "but it runs from A 08:00 to B"),
        (0, "km", 99, "at 99 km, but it is 100 km"),
        (0, "position", 2, "must have the positions"),
        (0, "then", "", "`then` must be turn or depot"),
        (0, "unit_type", "tram", "'tram', which is not in the scenario"),
        (0, "activity", "start", "against its reference"),
        (1, "activity", "idle", "an `idle` row among others"),
        (1, "next_duty", "2", "more than one next_duty"),
        (1, "services", ("wash",), "the service 'wash'"),
        (2, "arrival", 13 * 3600, "takes 60 min, but must take 45 min"),
        (2, "destination", "A", "is not in deadheads.csv"),
        (2, "departure", pd.NA, "both of its times"),
        (2, "coupled_with", "out", "can't be a portion"),
        (4, "rotation", "R1", "rotation R1 is not one cycle"),
    ],
)
def test_a_false_cell_fails(scenario, plan, row, column, value, words):
    duties = plan.duties.copy()
    duties.at[row, column] = value
    assert words in "\n".join(check(scenario, replace(plan, duties=duties)).faults)


def test_rows_are_in_time_order_within_a_duty_only(scenario, plan):
    assert check(scenario, replace(plan, duties=plan.duties.iloc[[0, 4, 1, 2, 3]])).passed
    assert (
        "not in time order"
        in check(scenario, replace(plan, duties=plan.duties.iloc[[1, 0, 2, 3, 4]])).faults[0]
    )


def test_what_the_format_leaves_open_is_accepted(scenario, plan):
    duties = plan.duties.assign(rotation="", km=float("nan"))
    duties.loc[duties["activity"] == "empty", "train"] = "out"
    duties.loc[4, ["origin", "destination", "then"]] = ""
    assert check(scenario, replace(plan, duties=duties)).faults == ()
