"""Knock-on minutes, against figures worked out by hand."""

from math import exp

import pandas as pd
import pytest

from railrota import InputError, write_plan, write_scenario
from railrota.delays import simulate_delays
from tests.present.railway import branch_line, checked_plan, edited, shuttles, valley, valley_exception, wings
from tests.support import make_scenario

HEADER = "train,origin,departure,destination,arrival,km"


def reached(scenario, plan, delays, **options):
    trains = simulate_delays(scenario, plan, delays, **options).trains
    return dict(zip(trains["train"], trains["minutes"], strict=True))


def there_and_back(stand="turn,", units=1, **tables):
    """`out` reaches B at 07:00 and `back` leaves at 08:00, with the first unit."""
    scenario = make_scenario(
        "[rules]\nmax_units = 2",
        trains=f"{HEADER}\nout,A,06:00,B,07:00,9\nback,B,08:00,A,09:00,9"
        + "\nlast,B,20:00,A,21:00,9" * (units - 1),
        **tables,
    )
    rows = [
        f"1,1,1,unit,trip,out,1,A,06:00,B,07:00,9,1,,,{stand}",
        "1,1,1,unit,trip,back,1,B,08:00,A,09:00,9,1,,,turn,",
    ]
    second = [
        "2,2,2,unit,trip,out,1,A,06:00,B,07:00,9,2,,,turn,",
        "2,2,2,unit,trip,last,1,B,20:00,A,21:00,9,1,,,turn,",
    ]
    return scenario, checked_plan(scenario, "\n".join(rows + second * (units - 1)))


STATIONS = "station,min_turn,coupling_time,shunt_time\nA,10,7,0\nB,10,7,12"
TYPES = "unit_type,cost_per_day,extra_turn\nunit,1,2"


@pytest.mark.parametrize(
    ("least", "case"),
    [
        (10, {}),
        (12, {"unit_types": TYPES}),
        (10 + 2 * 2 + 7, {"unit_types": TYPES, "units": 2}),
        (2 * 12, {"stand": "depot,"}),
        (45, {"stand": "turn,wash", "maintenance": "service,duration\nwash,45"}),
    ],
)
def test_a_turn_passes_on_what_its_shortest_stand_leaves_no_time_for(least, case):
    railway = there_and_back(stations=STATIONS, **case)
    assert reached(*railway, {"out": 60 - least}) == {}
    assert reached(*railway, {"out": 63 - least}) == {"back": 3}


def test_a_through_train_needs_no_time_to_turn():
    railway = there_and_back(stations=STATIONS, turns="train,next_train,rule\nout,back,through")
    assert reached(*railway, {"out": 63}) == {"back": 3}


def test_the_legs_of_one_train_have_one_delay_of_their_own():
    railway = branch_line()
    result = simulate_delays(*railway, {"7a": 33})  # the stop takes up 3 minutes, the turn at B 20, a stop 3
    assert result.trains[["train", "minutes"]].to_numpy().tolist() == [["8b", 7]]
    assert result.turns[["train", "next_train", "minutes"]].to_numpy().tolist() == [["7b", "8a", 10]]
    assert reached(*railway, {"7": 30}) == {"8b": 7}
    assert simulate_delays(*railway, share=1, days=4000).primary_minutes == pytest.approx(3 * 5, rel=0.05)


def test_a_service_in_a_slot_needs_the_time_to_reach_the_depot_too():
    slack = 20 * 60 + 30 - 120 - 2 * 10
    assert reached(*branch_line(), {"8": slack + 5}) == {"7b": 2}


def test_a_delay_crosses_couplings_empty_runs_and_the_night():
    scenario, plan = valley()
    # T1 splits for T2 (50 min of slack) and T3 (170); T3 goes on by an empty run (20) to a day in the depot.
    result = simulate_delays(scenario, plan, {"T1": 200})
    assert dict(zip(result.trains["train"], result.trains["minutes"], strict=True)) == {"T2": 150, "T3": 30}
    assert result.turns[["train", "next_train", "slack", "minutes"]].to_numpy().tolist() == [
        ["T1", "T2", 50, 150],
        ["T1", "T3", 170, 30],
        ["T3", "E1", 20, 10],
    ]
    assert (result.minutes, result.primary_minutes) == (180, 200)
    # N1 arrives at 04:00 the next day, 470 min of slack before T4, whose unit has 1,000 before T1.
    assert reached(scenario, plan, {"N1": 480}) == {"T4": 10}
    assert reached(scenario, plan, {"T4": 1005}) == {"T1": 5}


def test_an_empty_run_carries_a_delay_to_another_station():
    scenario = make_scenario(
        trains=f"{HEADER}\none,A,06:00,B,07:00,9\ntwo,C,08:00,A,09:00,9",
        deadheads="origin,destination,duration,km\nB,C,30,5",
    )
    rows = """
        1,1,1,unit,trip,one,1,A,06:00,B,07:00,9,1,,,turn,
        1,1,1,unit,empty,E,1,B,07:13,C,07:43,5,1,,,turn,
        1,1,1,unit,trip,two,1,C,08:00,A,09:00,9,1,,,turn,
    """
    assert reached(scenario, checked_plan(scenario, rows), {"one": 25}) == {"two": 15}


def test_portions_wait_for_each_other():
    assert reached(*wings(), {"101": 30}) == {"east-back": 25, "west-back": 25}
    assert reached(*wings(), {"east-back": 30, "west-back": 20}) == {"west-back": 10}
    # The night's slack is 1,180 min; both leave late, and the turns out there take off 5 and 20.
    late = reached(*wings(), {"west-back": 1200})
    assert (late["east"], late["west"], late["west-back"]) == (10, 10, 5)


def test_a_delay_that_is_never_absorbed_is_given_up_and_said():
    scenario = make_scenario(trains=f"{HEADER}\nring,A,06:00,A,29:50,9")
    plan = checked_plan(scenario, "1,1,1,unit,trip,ring,1,A,06:00,A,29:50,9,1,,,turn,")
    assert "not absorbed within 14 days" in simulate_delays(scenario, plan, {"ring": 1}).notes[0]


def test_an_exception_ends_where_its_horizon_does():
    scenario, plan, reference = valley_exception()
    for given in (reference, None):
        assert reached(scenario, plan, {"T1": 200, "N1": 480}, reference=given) == {"T2": 150, "T3": 30}


def test_drawn_delays_have_the_mean_that_theory_gives_and_repeat_with_their_seed():
    railway = there_and_back(stations="station,min_turn\nA,10\nB,56")
    drawing = {"days": 20_000, "share": 0.3, "mean_delay": 8}
    result = simulate_delays(*railway, **drawing)
    assert result.minutes == pytest.approx(0.3 * 8 * exp(-4 / 8), abs=4 * result.standard_error)
    assert result.standard_error < 0.05
    assert result.turns["share"][0] == pytest.approx(0.3 * exp(-4 / 8), abs=0.01)
    assert result.primary_minutes == pytest.approx(2 * 0.3 * 8, rel=0.05)
    assert simulate_delays(*railway, **drawing).minutes == result.minutes
    assert simulate_delays(*railway, **drawing, seed=1).minutes != result.minutes


def test_a_week_is_played_by_weeks_and_a_stated_delay_needs_its_day():
    scenario, plan = shuttles(1, 4)
    assert len(simulate_delays(scenario, plan, days=15).by_horizon) == 3
    trains = simulate_delays(scenario, plan, {"S0-0": 12}, day="Wed").trains
    assert trains[["train", "day", "minutes"]].to_numpy().tolist() == [["S0-1", 3, 7], ["S0-2", 3, 2]]
    with pytest.raises(InputError, match="give one with --day"):
        simulate_delays(scenario, plan, {"S0-0": 12})


def test_a_faulty_plan_is_not_simulated():
    scenario, plan = valley()
    with pytest.raises(InputError, match="fails the check"):
        simulate_delays(scenario, edited(plan, 5, services=("wash",)))


@pytest.mark.slow
def test_the_command(command, tmp_path):
    scenario, plan = valley()
    write_scenario(scenario, "in")
    write_plan(scenario, plan, "plan")
    printed = command("simulate in plan --delay T1 200 --out late")
    assert (
        "180 knock-on minutes, on 2 trips" in printed
        and "B 07:00, T1 to T2 (50 min of slack): 150 min" in printed
    )
    assert pd.read_csv("late/knock_on_trains.csv")["minutes"].tolist() == [150, 30]
    assert "180 knock-on minutes" in (tmp_path / "late/report.html").read_text()
    assert "50 days with seed 3" in command("simulate in plan --days 50 --seed 3 --mean-delay 60")
    refused = {
        "--delay T9 5": "no train 'T9'",
        "--delay X1 5": "does not run X1",
        "--delay T1 soon": "not a number of minutes",
        "--delay T1 nan": "must be from 0",
        "--delay T1 5 --days 3": "leave out --days",
        "--days 1000000000": "from 1 to 100,000",
        "--share 20": "from 0 to 1",
        "--day 3": "--days",
        "--seed -1": "negative",
    }
    for flags, message in refused.items():
        assert message in command(f"simulate in plan {flags}", status=2)
