import pytest

from railrota.explain import why_no_plan
from tests.replan.railway import HEADER, SHUTTLE
from tests.support import make_scenario

THERE_AND_BACK = "out,A,06:00,B,07:00,100{}\nback,B,08:00,A,09:00,100{}"
TYPES = "unit_type,seats,length,features,cost_per_day,available\nS,100,50,,1,\nL,300,150,bikes,2,"


def trains(columns="", out="", back=""):
    return f"{HEADER}{columns}\n{THERE_AND_BACK.format(out, back)}"


OBSTACLES = {
    "B is unbalanced: 1 unit must arrive each day, at most 0 can leave": {
        "trains": trains().split("back")[0]
    },
    "B is unbalanced: 1 S unit must arrive": {
        "trains": trains(",unit_types", ",S", ",L"),
        "unit_types": TYPES,
    },
    "train out: min_seats is 200, but the most with max_units = 1 and within 100 m is 100": {
        "trains": trains(",min_seats,max_length", ",200,100", ",,"),
        "unit_types": TYPES,
    },
    "train out: none with max_units = 1 and of S has the feature bikes": {
        "trains": trains(",unit_types,requires", ",S,bikes", ",,"),
        "unit_types": TYPES,
    },
    "Type unit is short: at 06:30 the trains that are running or turning need 2, and it has 1": {
        "trains": SHUTTLE,
        "unit_types": "unit_type,available\nunit,1",
    },
    "Pool coach is short: at 06:30 the trains that are running or turning need 4, and it has 3": {
        "trains": SHUTTLE,
        "unit_types": "unit_type,cost_per_day,uses\nunit,1,coach coach",
        "pools": "pool,available\ncoach,3",
    },
    "from train a1 to train a3 can't be made: no empty run leads from B to A": {
        "trains": SHUTTLE,
        "turns": "train,next_train,rule\na1,a3,force",
    },
    "out and back exclude each other": {"trains": trains(), "exclusions": "train,other\nout,back"},
    "wash is due every 90 km, less than one trip of trains out, back": {
        "trains": trains(),
        "maintenance": "service,max_km\nwash,90",
    },
    "B has no depot, and nothing leaves within its max_stay of 30 minutes": {
        "trains": trains(),
        "stations": "station,depot,max_stay\nB,no,30",
    },
    "wants 3 units of type unit in depots, and the fleet has 2": {
        "trains": trains(),
        "unit_types": "unit_type,available\nunit,2",
        "depots": "station,unit_type,min_start\nA,unit,3",
    },
    "Mission peak needs 900 seats, but its window has 2 trains with 600 at most": {
        "patterns": "pattern,origin,destination,first,last,every,duration,km\nring,A,A,06:00,07:00,60,30,9",
        "unit_types": TYPES,
        "missions": "mission,pattern,arrives_from,arrives_to,min_seats\npeak,ring,06:00,09:00,900",
    },
}


@pytest.mark.parametrize("reason", OBSTACLES)
def test_counting_finds_the_obstacle_without_solving(reason):
    assert reason in " ".join(why_no_plan(make_scenario(**OBSTACLES[reason]), seconds=0))


def test_a_scenario_with_a_plan_has_no_obstacle():
    scenario = make_scenario(
        trains=trains().split("back")[0], deadheads="origin,destination,duration,km\nB,A,60,9"
    )
    assert why_no_plan(scenario, seconds=0) == ("No single cause was found.",)


@pytest.mark.slow
def test_the_fleet_is_raised_no_further_than_needed():
    rings = "\n".join(f"t{number},A,06:00,A,07:00,9" for number in range(6))
    scenario = make_scenario(
        trains=f"{HEADER}\n{rings}", unit_types="unit_type,available,cost_per_day\nS,1,1"
    )
    assert "There is a plan if you change available of S from 1 to 6 (unit_types.csv)." in why_no_plan(
        scenario, 120
    )


def test_an_unbalanced_timetable_needs_one_empty_run_or_one_train_less():
    reasons = why_no_plan(make_scenario(trains=trains() + "\nspur,B,12:00,C,12:30,9"), 120)
    assert "There is a plan if you allow an empty run from C to B of 30 minutes (deadheads.csv)." in reasons
    assert "There is a plan if you let train spur be cancelled." in reasons


@pytest.mark.slow
def test_only_the_rule_at_fault_is_dropped():
    scenario = make_scenario(
        trains=SHUTTLE, turns="train,next_train,rule\nb1,a3,forbid\na1,a3,force\na2,b1,force"
    )
    assert "There is a plan if you drop the rule to force the turn from a1 to a3 (turns.csv)." in why_no_plan(
        scenario, 120
    )


@pytest.mark.slow
def test_obstacles_of_two_kinds_are_removed_together():
    scenario = make_scenario(
        trains=trains(),
        maintenance="service,max_km\nwash,90",
        unit_types="unit_type,available,cost_per_day\nS,1,1",
        depots="station,unit_type,min_start\nB,S,2",
    )
    remedy = next(each for each in why_no_plan(scenario, 120) if each.startswith("There is a plan"))
    assert "change max_km of wash from 90 to 100" in remedy
    assert "min_start of S at B" in remedy or "available of S" in remedy
