from dataclasses import replace
from itertools import pairwise

import pytest

from railrota.errors import InputError
from railrota.present.timeline import Timeline
from tests.present.railway import checked_plan, valley
from tests.support import make_scenario

HOUR = 3600


def hours(stretches):
    return [(each.row.train, each.start / HOUR, each.end / HOUR, each.until / HOUR) for each in stretches]


def test_duties_follow_the_unit_and_cover_the_horizon():
    timeline = Timeline(*valley())
    assert list(timeline.duties) == ["D1", "D2", "D3", "D4"]
    assert hours(timeline.duties["D2"]) == [("N1", -1, 1, 9), ("T4", 9, 10, 27)]
    assert hours(timeline.duties["D4"]) == [("E1", -15.5, -15, 27)]
    for stretches in timeline.duties.values():
        assert stretches[0].start <= 0 and stretches[-1].until >= 24 * HOUR
        assert all(first.until == second.start for first, second in pairwise(stretches))


def test_a_trip_of_several_days_runs_through_an_idle_duty():
    scenario = make_scenario(trains="train,origin,departure,destination,arrival,km\nT,A,13:00,A,60:00,3000")
    duties = "R,1,2,unit,trip,T,1,A,13:00,A,60:00,3000,1,,,turn,\nR,2,1,unit,idle,,,A,,A,,,,,,turn,"
    timeline = Timeline(scenario, checked_plan(scenario, duties))
    assert hours(timeline.duties["2"]) == [("T", -14, 33, 34)]
    assert hours(timeline.duties["1"]) == [("T", -38, 9, 10), ("T", 10, 57, 58)]


def test_a_plan_of_another_scenario_is_refused():
    scenario, plan = valley()
    duties = plan.duties.replace({"origin": {"C": "Z"}, "next_duty": {"D2": "D3"}})
    with pytest.raises(InputError, match=r"(?s)no station 'Z'.*no duty has 'D2' as its next_duty"):
        Timeline(scenario, replace(plan, duties=duties))
