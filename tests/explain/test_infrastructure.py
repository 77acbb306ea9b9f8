"""Rules 13 to 20 as causes and as remedies."""

from contextlib import closing

import pytest

from railrota.explain import why_no_plan
from railrota.explain.infrastructure_levers import infrastructure_levers, shift_lever
from railrota.explain.remedies import remedies
from railrota.explain.trials import Trials
from railrota.solve.workers import Workers
from tests.check.plans import SHUTTLE, columns
from tests.support import make_scenario

THROUGH = "train,next_train,rule\nout,back,through"
TYPES = "unit_type,seats,length,cost_per_day\nS,100,50,100\nL,300,150,200"
ONE_WAY = SHUTTLE.split("back")[0]
# Two trains are at B together.
PAIRS = f"{SHUTTLE} out2,A,08:05,B,09:05,100\n back2,B,09:40,A,10:40,100"
ONE_UNIT = "unit_type,length,cost_per_day,available\nS,50,100,1"

CASES = {  # the obstacle: the scenario, and the remedy
    "Train out goes on as back at B, but no unit type may run both": (
        {
            "trains": columns(
                f"{SHUTTLE} out2,A,11:00,B,12:00,9\n back2,B,13:00,A,14:00,9", unit_types=list("SLLS")
            ),
            "unit_types": TYPES,
            "turns": THROUGH,
        },
        "no longer run out through as back (turns.csv)",
    ),
    "goes on as back at B with another number of units, but none can be attached": (
        {
            "toml": "rules.max_units = 2",
            "trains": columns(SHUTTLE, min_seats=[200, 0], max_length=["", 50], unit_types="S"),
            "unit_types": TYPES,
            "stations": "station,coupling\nB,no",
            "turns": THROUGH,
        },
        None,
    ),
    "B has 1 platform and no depot, but at 09:05 trains out, out2 must stand there": (
        {"trains": PAIRS, "stations": "station,depot,platforms\nB,no,1"},
        "change platforms of B from 1 to 2 (stations.csv)",
    ),
    "wants 100 m of units in the depot of A, whose siding_length is 75 m": (
        {
            "trains": SHUTTLE,
            "unit_types": TYPES,
            "stations": "station,siding_length\nA,75",
            "depots": "station,unit_type,min_start\nA,S,2",
        },
        "change siding_length of A from 75 to 100 (stations.csv)",
    ),
    "a train needs a powered unit, and it may have only S": (
        {"trains": columns(SHUTTLE, unit_types="S"), "unit_types": columns(TYPES, powered=["no", "yes"])},
        "change powered of S from no to yes (unit_types.csv)",
    ),
    "1 S unit must arrive each day, at most 0 can leave, and no empty run for that type leads away": (
        {
            "trains": columns(ONE_WAY, unit_types="S"),
            "unit_types": TYPES,
            "deadheads": "origin,destination,duration,km,unit_types\nB,A,60,9,L",
        },
        "change unit_types of the empty run from B to A from L to empty (deadheads.csv)",
    ),
    "and no empty run that is ever open leads away": (
        {
            "trains": ONE_WAY,
            "deadheads": "origin,destination,duration,km\nB,A,60,9",
            "closures": "origin,from,to\nB,00:00,23:30",
        },
        "lift the closure from B to any station between 00:00 and 23:30 (closures.csv)",
    ),
    "closes the line of train out, at every time that its shifts allow": (
        {"trains": columns(SHUTTLE, later=2), "closures": "origin,from,to,trips\nA,07:00,08:04,yes"},
        "let train out, the 08:00 from A, run 4 minutes later (trains.csv)",
    ),
    "wash falls due at least 2 times each day, but its slots take 1 unit": (
        {
            "trains": PAIRS,
            "maintenance": "service,max_km,duration\nwash,200,30",
            "slots": "service,station,start\nwash,A,22:00",
        },
        "change count of the slot for wash at A at 22:00 from 1 to 2 (slots.csv)",
    ),
    "wants 1 unit at A, but at 08:00 the running trains need 1 of the 1 available": (
        {"trains": SHUTTLE, "unit_types": ONE_UNIT, "standby": "station,from,to,units\nA,07:00,08:30,1"},
        "change units of the standby at A from 07:00 to 08:30 from 1 to 0 (standby.csv)",
    ),
    "wants 2 units at A, which take 100 m, but its siding_length is 60 m": (
        {
            "trains": SHUTTLE,
            "unit_types": TYPES,
            "stations": "station,siding_length\nA,60",
            "standby": "station,from,to,units\nA,01:00,02:00,2",
        },
        None,
    ),
}
TIGHT = SHUTTLE.replace("09:30", "09:07")
NO_OBSTACLE = {
    "a through train needs no turn": {"trains": TIGHT, "unit_types": ONE_UNIT, "turns": THROUGH},
    "a shift makes the turn": {"trains": columns(TIGHT, later=3), "unit_types": ONE_UNIT},
    "a shift shortens the stay": {
        "trains": columns(SHUTTLE, later=5),
        "stations": "station,depot,max_stay\nB,no,25",
    },
    "a shift leaves the closure": {
        "trains": columns(SHUTTLE, later=4),
        "closures": "origin,from,to,trips\nA,07:00,08:04,yes",
    },
    "a through train takes no platform": {
        "trains": PAIRS,
        "stations": "station,depot,platforms\nB,no,1",
        "turns": THROUGH,
    },
}


@pytest.mark.parametrize("obstacle", CASES)
def test_counting_finds_the_obstacle(obstacle):
    assert obstacle in " ".join(why_no_plan(make_scenario(**CASES[obstacle][0]), seconds=0))


@pytest.mark.parametrize("case", NO_OBSTACLE)
def test_what_a_rule_allows_is_no_obstacle(case):
    assert why_no_plan(make_scenario(**NO_OBSTACLE[case]), seconds=0) == ("No single cause was found.",)


@pytest.mark.slow
@pytest.mark.parametrize("obstacle", [obstacle for obstacle, (_, remedy) in CASES.items() if remedy])
def test_the_remedy_is_proved_by_a_plan_and_comes_with_its_rows(obstacle):
    tables, words = CASES[obstacle]
    scenario = make_scenario(**tables)
    with closing(Workers(1)) as workers:
        found = remedies(
            scenario, [*infrastructure_levers(scenario), shift_lever(scenario, 5)], Trials(300, workers)
        )
        remedy = next(each for each in found if each.changes == [words])
    [rows] = remedy.rows
    assert words.endswith(f"({rows.partition(':')[0].split()[-1]})") and len(rows.splitlines()) == 3
