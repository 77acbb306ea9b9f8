"""A move or a swap is one step: the rows come out whole, or the rule is named."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import pytest

from railrota import InputError, check_plan, read_plan, write_plan, write_scenario
from railrota.edit import move_trips, swap_units
from railrota.ingest import mark_valid
from railrota.present import render_report
from railrota.present.handover import paper_tables
from railrota.present.timeline import Timeline
from tests.present.railway import branch_line, checked_plan, valley, valley_exception
from tests.replan.railway import SHUTTLE, runs
from tests.support import make_scenario

BOTH_WAYS = "origin,destination,duration,km\nA,B,40,80\nB,A,40,80"
DUTIES = """
    P,one,one,unit,trip,a1,1,A,06:00,B,07:00,100,1,{0},,turn,
    P,one,one,unit,trip,b1,1,B,09:00,A,10:00,100,1,{1},,turn,
    P,one,one,unit,trip,a3,1,A,15:00,B,16:00,100,1,{0},,turn,
    P,one,one,unit,trip,b3,1,B,17:00,A,18:00,100,1,{1},,depot,{2}
    Q,two,two,unit,trip,a2,1,A,06:30,B,07:30,100,1,{3},,turn,
    Q,two,two,unit,trip,b2,1,B,09:30,A,10:30,100,1,{4},,turn,{2}
"""


def shuttle(toml="", marks=("",) * 4, service="", **tables):
    scenario = make_scenario(toml, trains=SHUTTLE, **tables)
    plan = checked_plan(scenario, DUTIES.format(*marks[:2], service, *marks[2:]))
    return scenario, replace(plan, status="optimal", lower_bound=plan.objective)


def good(scenario, outcome, reference=None):
    assert outcome.passed, outcome.faults
    assert check_plan(scenario, outcome.plan, reference).passed
    assert (outcome.plan.status, outcome.plan.gap) == ("feasible", None)
    return outcome.plan


def empty_runs(plan):
    rows = plan.duties[plan.duties["activity"] == "empty"]
    return rows[["duty", "origin", "destination"]].to_numpy().tolist()


def test_a_moved_trip_brings_the_empty_runs_that_it_needs_and_moving_it_back_removes_them():
    scenario, plan = shuttle(deadheads=BOTH_WAYS)
    outcome = move_trips(scenario, plan, "a3", "two")
    moved = good(scenario, outcome)
    assert runs(moved) == {"one": ["a1", "b1", "b3"], "two": ["a2", "b2", "a3"]}
    assert empty_runs(moved) == [["one", "A", "B"], ["two", "B", "A"]]
    assert outcome.costs == {"empty_runs": 160} and moved.objective == plan.objective + 160
    assert outcome.steps[0] == "Duty one: gives up a3; takes the empty run A 10:10 to B."
    back = good(scenario, move_trips(scenario, moved, "a3", "one"))
    assert (runs(back), empty_runs(back), back.objective) == (runs(plan), [], plan.objective)


def test_a_round_trip_moves_where_half_of_it_cannot():
    scenario, plan = shuttle()
    half = move_trips(scenario, plan, "a3", "two")
    assert half.plan is None and "that run leaves from B" in half.faults[0]
    assert "No stand or empty run takes the unit of duty one from A 10:00 to B by 17:00." in half.notes
    whole = move_trips(scenario, plan, ["a3", "b3"], "two")
    assert (runs(good(scenario, whole))["two"], whole.cost) == (["a2", "b2", "a3", "b3"], 0)


def test_a_unit_that_is_busy_is_refused_by_the_rule():
    outcome = move_trips(*shuttle(deadheads=BOTH_WAYS), "a1", "two")
    assert outcome.faults == (
        "Rule 2 (direct turn): duty two at B after a1 and before a2: that run leaves from A",
    )


def test_services_follow_the_new_work():
    scenario, plan = shuttle(
        service="wash",
        stations="station,max_stay\nA,1300\nB,",
        maintenance="service,max_hours,duration,stations\nwash,30,300,A",
    )
    moved = good(scenario, move_trips(scenario, plan, ["a3", "b3"], "two")).duties
    washed = moved[moved["services"].map(len) > 0]
    assert washed[["duty", "train"]].to_numpy().tolist() == [["one", "b1"], ["two", "b3"]]


def test_a_service_keeps_its_booked_time_in_whichever_stand_holds_it():
    scenario, plan = shuttle(service="wash", maintenance="service,duration,stations\nwash,60,A")
    plan = replace(plan, duties=plan.duties.assign(services_at=[(), (), (), ("22:00",), (), ("28:00",)]))
    moved = good(scenario, move_trips(scenario, plan, ["a3", "b3"], "two"))
    washed = moved.duties[moved.duties["services"].map(len) > 0]
    assert washed[["duty", "train", "services_at"]].to_numpy().tolist() == [
        ["one", "b1", ("22:00",)],
        ["two", "b3", ("28:00",)],
    ]
    workshop = paper_tables(scenario, moved, Timeline(scenario, moved))["Workshops"]
    assert workshop["booked"].tolist() == ["wash 22:00", "wash 04:00"]


def test_a_stand_that_grows_too_long_goes_to_the_depot():
    scenario = make_scenario(trains=SHUTTLE, stations="station,max_stay\nA,600\nB,600")
    plan = checked_plan(
        scenario, DUTIES.format(*[""] * 5).replace("10:30,100,1,,,turn", "10:30,100,1,,,depot")
    )
    outcome = move_trips(scenario, plan, ["a3", "b3"], "two")
    good(scenario, outcome)
    assert "stands in the depot after b1" in outcome.steps[0]


def test_a_unit_without_work_is_saved_unless_a_depot_needs_it():
    trains = "train,origin,departure,destination,arrival,km\nx,A,06:00,A,07:00,9\ny,A,08:00,A,09:00,9"
    rows = (
        "1,1,1,unit,trip,x,1,A,06:00,A,07:00,9,1,,,depot,\n2,2,2,unit,trip,y,1,A,08:00,A,09:00,9,1,,,depot,"
    )
    for least, activities in (0, ["trip", "trip"]), (2, ["trip", "trip", "idle"]):
        scenario = make_scenario(trains=trains, depots=f"station,unit_type,min_start\nA,unit,{least}")
        outcome = move_trips(scenario, checked_plan(scenario, rows), "y", "1")
        assert good(scenario, outcome).duties["activity"].tolist() == activities
        assert outcome.cost == (0 if least else -10_000)


def test_a_swap_joins_two_rotations_and_swapping_back_parts_them():
    scenario, plan = shuttle()
    swapped = good(scenario, swap_units(scenario, plan, "one", "two", "B"))
    assert runs(swapped) == {"one": ["a1", "b2"], "two": ["a2", "b1", "a3", "b3"]}
    heads = swapped.duties.drop_duplicates("duty")[["rotation", "duty", "next_duty"]].to_numpy().tolist()
    assert heads == [["P", "one", "two"], ["P", "two", "one"]]
    back = good(scenario, swap_units(scenario, swapped, "one", "two", "B"))
    assert (runs(back), back.duties["rotation"].unique().tolist()) == (runs(plan), ["P", "P-2"])


def test_a_swap_names_the_rule_that_it_breaks_or_asks_which_meeting():
    scenario, plan = shuttle("[rules]\nmax_rotation = 1")
    assert "but max_rotation is 1" in swap_units(scenario, plan, "one", "two", "B").faults[0]
    scenario, plan = shuttle()
    with pytest.raises(InputError, match="from 03:00 to 06:00, from 10:30 to 15:00, from 18:00 on: choose"):
        swap_units(scenario, plan, "one", "two", "A")
    assert runs(swap_units(scenario, plan, "one", "two", "A", at="12:00").plan)["two"][2:] == ["a3", "b3"]
    with pytest.raises(InputError, match="don't stand at B together then"):
        swap_units(scenario, plan, "one", "two", "B", at="12:00")


def test_marked_ends_are_followed_through_the_new_work():
    scenario, plan = shuttle(
        "[soft]\norientation = 5",
        marks=("leading", "trailing", "trailing", "leading"),
        stations="station,orientation\nA,leading\nB,",
    )
    outcome = swap_units(scenario, plan, "one", "two", "B")
    assert good(scenario, outcome).duties["marked_end"].tolist() == ["leading", "trailing"] * 3
    assert outcome.costs == {"soft_orientation": -5}


def test_an_exception_is_edited_against_its_reference():
    scenario, plan, reference = valley_exception()
    with pytest.raises(InputError, match="only with its reference"):
        swap_units(scenario, plan, "D1", "D3", "B")
    outcome = swap_units(scenario, plan, "D2", "D3", "B", reference=reference)
    assert runs(good(scenario, outcome, reference))["D2"] == ["T3"]
    assert outcome.costs["connection_changes"] == 200


def test_an_exception_that_leaves_a_duty_open_is_edited_and_drawn():
    scenario, plan, reference = valley_exception()
    duties = plan.duties.assign(next_duty=plan.duties["next_duty"].mask(plan.duties["duty"] == "D2", ""))
    plan = replace(plan, duties=duties, objective=None)
    swapped = good(scenario, swap_units(scenario, plan, "D2", "D3", "B", reference=reference), reference)
    assert "no unit takes up duty D3" in render_report(scenario, swapped)
    assert len(paper_tables(scenario, swapped, Timeline(scenario, swapped))["Duty diagrams"]) == 4


@pytest.mark.parametrize(("name", "minutes_home", "exam"), [("8", 70, "10:00"), ("8b", 200, "20:00")])
def test_a_through_train_moves_whole_and_a_service_keeps_its_slot_or_finds_one(name, minutes_home, exam):
    scenario, plan = branch_line(
        standby="station,from,to,units\nA,13:00,14:00,1",
        deadheads=f"origin,destination,duration,km\nA,B,70,70\nB,A,{minutes_home},70",
    )
    moved = good(scenario, move_trips(scenario, plan, name, "spare"))
    assert runs(moved)["spare"] == ["8a", "8b"]
    serviced = moved.duties[moved.duties["services"].map(len) > 0]
    assert serviced[["duty", "services_at"]].to_numpy().tolist() == [["front", (exam,)]]


def test_an_edit_names_the_new_rule_that_it_breaks():
    scenario, plan = branch_line()
    assert [fault[:17] for fault in move_trips(scenario, plan, "8", "spare").faults] == ["Rule 19 (standby)"]


def test_a_new_empty_run_keeps_out_of_closures_and_off_lines_without_its_type():
    closures = "origin,destination,from,to\nA,B,09:00,12:00\nA,B,14:00,18:00"
    scenario, plan = shuttle(deadheads=BOTH_WAYS, closures=closures)
    outcome = move_trips(scenario, plan, "a3", "two")
    assert good(scenario, outcome) and "takes the empty run A 12:00 to B" in outcome.steps[0]
    scenario, plan = shuttle(
        unit_types="unit_type,cost_per_day\nunit,1\ndiesel,1",
        deadheads="origin,destination,duration,km,unit_types\nA,B,40,80,diesel\nB,A,40,80,",
    )
    assert "No stand or empty run takes" in move_trips(scenario, plan, "a3", "two").notes[0]


def test_in_a_week_only_that_days_trip_moves():
    scenario = make_scenario(
        'horizon = "week"',
        trains="train,origin,departure,destination,arrival,km\nx,A,06:00,A,07:00,9\ny,A,08:00,A,09:00,9",
    )
    rows = (
        f"{train},{train},{train},unit,trip,{train},{day},A,0{hour}:00,A,0{hour + 1}:00,9,1,,,turn,"
        for (train, hour), day in product((("x", 6), ("y", 8)), range(1, 8))
    )
    moved = good(scenario, move_trips(scenario, checked_plan(scenario, "\n".join(rows)), "y", "x", day="Tue"))
    assert runs(moved) == {"x": ["x", "x", "y", *"xxxxx"], "y": [*"yyyyyy"]}


@pytest.mark.slow
@pytest.mark.parametrize("railway", [valley, valley_exception])
def test_no_edit_leaves_a_fault_of_bookkeeping(railway):
    scenario, plan, reference = (*railway(), None)[:3]
    mark_valid(scenario)
    duties, trips = plan.duties["duty"].unique(), plan.duties[plan.duties["activity"] == "trip"]
    outcomes = []
    for (train, own), duty in product(trips[["train", "duty"]].to_numpy()[::2], duties):
        with suppress(InputError):
            outcomes.append(move_trips(scenario, plan, train, duty, from_duty=own, reference=reference))
    for pair, station in product(combinations(duties, 2), "AB"):
        with suppress(InputError):
            outcomes.append(swap_units(scenario, plan, *pair, station, at="03:00", reference=reference))
    assert {outcome.passed for outcome in outcomes} == {True, False}
    for outcome in outcomes:
        assert not [fault for fault in outcome.faults if fault.startswith(("duties.csv", "Rule 8"))]
        if outcome.passed:
            assert good(scenario, outcome, reference).objective == pytest.approx(
                plan.objective + outcome.cost
            )
            assert set(outcome.plan.duties["duty"]) == set(duties)


@pytest.mark.slow
def test_the_commands(command, tmp_path):
    scenario, plan = shuttle(deadheads=BOTH_WAYS)
    write_scenario(scenario, "in")
    write_plan(scenario, plan, "plan")
    assert "Nothing was written" in command("move in plan a3 --to two")
    assert "Rule 2" in command("move in plan a1 --to two --out plan", status=1)
    assert read_plan("plan").status == "optimal"
    assert "It costs 160 more" in command("move in plan a3 --to two --out plan")
    assert "It costs no more" in command("swap in plan one two --station B --at 08:00 --out next")
    assert "cost 20160.00" in command("check in next")
    assert "Changes from the reference" in (tmp_path / "next/report.html").read_text()
    refused = {
        "move in plan a3 --to two --out in": "a place of its own",
        "move in plan a9 --to two": "no train 'a9'",
        "move in plan a1 --to tow": "did you mean 'two'",
        "move in plan a1 --to one": "runs a1 already",
        "move in plan a1 --to two --from two": "is run by duty one",
        "swap in plan one one --station B": "two different duties",
        "swap in plan one two --station C": "no stand at 'C'",
        "swap in plan one two --station A --at noon": "not a time",
    }
    for line, message in refused.items():
        assert message in command(line, status=2)
