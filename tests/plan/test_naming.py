"""Diagrams are listed once, and names outlast a re-plan."""

from dataclasses import replace

import pandas as pd
import pytest

from railrota import move_trips, read_plan, revise_plan, write_plan
from railrota.check import check
from railrota.check.diagrams import diagrams
from railrota.plan.diagrams import diagrams_of
from railrota.plan.naming import named_after
from railrota.review import work_of
from tests.edit.test_edits import shuttle
from tests.present.railway import checked_plan, shuttles, valley, wings
from tests.replan.railway import SHUTTLE, runs
from tests.support import make_scenario

NAMES = ["rotation", "duty", "next_duty", "train", "diagram"]


def with_own_names(plan, **names):
    return replace(plan, duties=plan.duties.assign(diagram=plan.duties["duty"].map(names).fillna("")))


def test_equal_days_are_one_diagram_with_its_days(tmp_path):
    scenario, plan = shuttles(2, 2)
    write_plan(scenario, plan, tmp_path)
    assert (tmp_path / "diagrams.csv").read_text().splitlines()[:3] == [
        "diagram,unit_type,days,activity,trains,origin,departure,destination,arrival,km,position",
        "1,unit,1 2 3 4 5 6 7,trip,S0-0,North 0,05:00,South 0,05:45,40,1",
        "1,unit,1 2 3 4 5 6 7,trip,S0-1,South 0,06:00,North 0,06:45,40,1",
    ]
    days = pd.read_csv(tmp_path / "duty_diagrams.csv")
    assert days.groupby("duty")["diagram"].agg(list).to_dict() == {"D0": [1] * 7, "D1": [2] * 7}


def test_they_are_the_diagrams_that_the_checker_prices():
    for scenario, plan in valley(), wings(), shuttles(3, 4):
        assert len(diagrams_of(plan.duties, scenario.settings)) == len(diagrams(work_of(scenario, plan)))


def test_a_name_that_two_diagrams_claim_goes_to_one():
    scenario, plan = shuttle()
    found = diagrams_of(with_own_names(plan, one="801", two="801").duties, scenario.settings)
    assert [(each.name, each.worked[0].duty) for each in found] == [("801", "one"), ("802", "two")]


def test_duties_csv_has_the_public_numbers_and_reads_back(tmp_path):
    scenario, plan = wings()
    write_plan(scenario, plan, tmp_path)
    assert pd.read_csv(tmp_path / "duties.csv")["number"].tolist() == [101, 102, 201, 202]
    pd.testing.assert_frame_equal(read_plan(tmp_path).duties.drop(columns="diagram"), plan.duties)


def test_idle_duties_empty_runs_and_coupled_units_get_their_names_back():
    scenario, plan = valley()
    plan = named_after(scenario, with_own_names(plan, D1="Early", D3="Branch"), None)
    other = {"D1": "x", "D2": "y", "D3": "z", "D4": "D1", "R": "S", "E1": "empty-1"}
    anew = replace(plan, duties=plan.duties.drop(columns="diagram").replace(other))
    again = named_after(scenario, anew, plan)
    assert check(scenario, again).passed
    assert sorted(again.duties[NAMES].to_numpy().tolist()) == sorted(plan.duties[NAMES].to_numpy().tolist())


@pytest.mark.slow
def test_a_replan_keeps_the_planners_names_and_gives_new_work_new_ones():
    scenario, plan = shuttle()
    plan = with_own_names(plan, one="801", two="Late turn")
    same = revise_plan(scenario, plan, time_limit=20, workers=1)
    pd.testing.assert_frame_equal(same.duties[NAMES], plan.duties[NAMES])
    more = make_scenario(trains=SHUTTLE.replace("b2,", "b2x,").rstrip() + "\nc1,C,06:10,C,07:10,50")
    revised = revise_plan(more, same, time_limit=20, workers=1)
    assert runs(revised) == {"one": ["a1", "b1", "a3", "b3"], "two": ["a2", "b2x"], "R1.1": ["c1"]}
    assert revised.duties["diagram"].unique().tolist() == ["801", "Late turn", "802"]


def test_the_name_of_a_duty_that_is_gone_is_not_given_again():
    scenario = make_scenario(trains="train,origin,departure,destination,arrival,km\nx,A,06:00,A,07:00,9")
    old = checked_plan(scenario, "R1,R1.1,R1.1,unit,trip,x,1,A,06:00,A,07:00,9,1,,,turn,")
    scenario = make_scenario(trains="train,origin,departure,destination,arrival,km\ny,B,16:00,B,17:00,9")
    new = checked_plan(scenario, "R1,R1.1,R1.1,unit,trip,y,1,B,16:00,B,17:00,9,1,,,turn,")
    assert named_after(scenario, new, old).duties[NAMES].to_numpy().tolist() == [
        ["R2", "R2.1", "R2.1", "y", "2"]
    ]


def test_an_edit_keeps_the_names_of_diagrams():
    scenario, plan = shuttle()
    moved = move_trips(scenario, with_own_names(plan, one="801", two="802"), ["a3", "b3"], "two").plan
    assert moved.duties.groupby("duty")["diagram"].first().to_dict() == {"one": "801", "two": "802"}
