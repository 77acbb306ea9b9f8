"""Rules 13 to 20 and the price of diagrams in the exact model, in cases that can be worked out by hand."""

import pytest

from benchmarks.one_rule import RULES, one_rule_case
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.exact.solving import solved
from tests.support import make_scenario

HEADER = "train,origin,departure,destination,arrival,km"
UNIT = 10_000


def optimum(**texts):
    found = solved(make_scenario(**texts))
    assert found.proved
    return found.cost


def test_a_through_train_divides_and_joins_where_nothing_else_may_couple():
    trains = ["trunk,A,06:00,B,07:00", "east,B,07:01,B,08:00", "west,B,07:02,B,08:01", "home,B,08:02,A,09:00"]
    turns = ["trunk,east", "trunk,west", "east,home", "west,home"]
    cost = optimum(
        toml="rules.max_units = 2\ncosts.coupling = 7\ncosts.decoupling = 20",
        trains="\n".join([HEADER, *(f"{train},50" for train in trains)]),
        turns="\n".join(["train,next_train,rule", *(f"{turn},through" for turn in turns)]),
        stations="station,coupling,platforms\nA,yes,\nB,no,0",
        turn_costs="station,from_minutes,to_minutes,cost\nB,0,10,500",
    )
    assert cost == 2 * UNIT + 7 + 20


def test_one_of_two_trains_that_meet_at_one_platform_goes_to_the_depot():
    trains = "a,A,06:00,B,07:00,50\nb,A,06:10,B,07:10,50\nc,B,08:00,A,09:00,50\nd,B,08:10,A,09:10,50"
    cost = optimum(
        toml="costs.shunt = 30", trains=f"{HEADER}\n{trains}", stations="station,platforms\nA,\nB,1"
    )
    assert cost == 2 * UNIT + 2 * 30


def test_a_slot_that_falls_within_a_trip_takes_another_unit():
    cost = optimum(
        trains=f"{HEADER}\nring,A,06:00,A,10:00,50",
        maintenance="service,max_km,duration,cost\nexam,50,60,7",
        slots="service,station,start\nexam,A,07:00",
    )
    assert cost == 2 * UNIT + 7


def test_an_empty_run_waits_for_the_end_of_a_standby_and_of_a_closure():
    cost = optimum(
        trains=f"{HEADER}\nout,A,06:00,B,07:00,50",
        deadheads="origin,destination,duration,km\nB,A,60,40",
        standby="station,from,to,units\nB,08:00,20:00,1",
        closures="origin,destination,from,to\nB,A,20:30,28:50",
    )
    assert cost == UNIT + 40


def test_a_through_train_is_shifted_as_one_to_save_a_unit():
    trains = "a,A,06:00,B,07:00,50,0,0\nb,B,07:08,C,08:00,50,0,3\nc,C,08:01,A,09:00,50,0,3"
    cost = optimum(
        toml="costs.shift = 5",
        trains=f"{HEADER},earlier,later\n{trains}",
        turns="train,next_train,rule\nb,c,through",
    )
    assert cost == UNIT + 2 * 2 * 5


def test_days_share_a_diagram_when_their_empty_runs_leave_alike():
    """On Tuesday the line is closed until 15:00, so the unit waits as long on the other days."""
    cost = optimum(
        toml="horizon = 'week'\ncosts.diagram = 100",
        trains=f"{HEADER},days\nout,A,06:00,B,07:00,50,123",
        deadheads="origin,destination,duration,km\nB,A,50,40",
        closures="origin,destination,days,from,to\nB,A,2,07:00,15:00",
    )
    assert cost == 7 * UNIT + 3 * 40 + 100


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(36, 36 + len(RULES)))
def test_auto_proves_a_small_case_with_any_one_of_them(seed):
    assert solve(one_rule_case(seed)[1], Options(time_limit=600, rounds=2)).status == "optimal"
