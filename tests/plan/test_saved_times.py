"""A spreadsheet shows 24:10 as 00:10, and saves it so."""

from dataclasses import replace

import pytest

from railrota.check import check
from railrota.plan.saved_times import as_timetabled, with_plain_times
from railrota.scenario import DAY
from tests.check.plans import make_plan
from tests.support import make_scenario

EMPTY = "origin,destination,duration\nB,A,30"


def saved(plan):
    duties = plan.duties.assign(**plan.duties[["departure", "arrival"]] % DAY)
    return replace(plan, duties=with_plain_times(duties))


@pytest.mark.parametrize("leaves", ["24:10,B,24:50", "22:10,B,22:50"])
def test_runs_after_midnight_get_their_day_back(leaves):
    trains = f"train,days,origin,departure,destination,arrival\nlate,12,A,{leaves}"
    scenario = make_scenario('horizon = "week"', trains=trains, deadheads=EMPTY)
    plan = make_plan(scenario, "1: late/d1 B-A-25:30/d1 late/d2 B-A-25:40/d2")
    assert as_timetabled(saved(plan), scenario).duties.equals(plan.duties)


def test_an_empty_run_that_is_meant_in_the_small_hours_stays():
    trains = "train,days,origin,departure,destination,arrival\nlate,12,A,22:10,B,22:50"
    scenario = make_scenario('horizon = "week"', trains=trains, deadheads=EMPTY)
    plan = make_plan(scenario, "1: late/d1 B-A-01:30/d2 late/d2 B-A-01:40/d3")
    assert as_timetabled(plan, scenario) is plan


def test_another_wrong_time_still_fails():
    trains = "train,origin,departure,destination,arrival\nlate,A,24:10,A,24:50"
    scenario = make_scenario(trains=trains)
    assert check(scenario, saved(make_plan(scenario, "1: late"))).passed
    assert not check(scenario, saved(make_plan(scenario, "1: late/~5"))).passed
