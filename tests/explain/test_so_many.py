import pytest

from railrota.explain import why_cancelled, why_so_many
from railrota.plan.plan import Outage, Replanning
from tests.check.plans import SHUTTLE, columns, make_plan
from tests.replan.railway import HEADER, at, solved
from tests.support import make_scenario

# The first train misses the second by three minutes, and C is a railway of its own.
NEAR_MISS = f"""
    {HEADER}
    out,A,06:00,B,07:00,50
    back,B,07:07,A,08:00,50
    ring,C,12:00,C,13:00,50
"""


@pytest.mark.slow
def test_the_turn_that_costs_a_unit_is_found():
    scenario = make_scenario(trains=NEAR_MISS)
    answer = why_so_many(scenario, solved(scenario), 120)
    assert (answer.units, answer.moment, answer.running, answer.turning) == (3, "07:07", 1, 1)
    assert answer.stations.values.tolist() == [["C", 1, "12:00"]]
    assert answer.savings.values.tolist() == [["B", 3, 1, ("out to back in 7 min (07:00)",)]]
    assert "Turns up to 3 minutes shorter at B save 1 unit" in answer.lines()[-1]
    moving, rows = answer.remedies
    assert moving.startswith("You save 1 unit, as a new plan shows, if you let train ")
    # The two trains may share the three minutes.
    moved = [row.split(",") for row in rows.splitlines()[2:]]
    assert {row[0] for row in moved} <= {"out", "back"}
    assert sum(int(minutes) for row in moved for minutes in row[6:]) == 3


def test_a_saving_that_another_rule_prevents_is_not_claimed():
    scenario = make_scenario(trains=NEAR_MISS, depots="station,unit_type,min_start\nB,unit,1")
    answer = why_so_many(scenario, solved(scenario), 120)
    assert answer.savings.empty and not answer.remedies
    assert answer.lines()[-1] == "No unit was saved by turns up to 10 minutes shorter."


@pytest.mark.slow
def test_the_rule_that_costs_a_unit_is_named_and_no_other():
    scenario = make_scenario(
        trains=SHUTTLE,
        stations="station,platforms\nA,1",
        standby="station,from,to,units\nA,07:00,08:30,1\nA,01:00,02:00,1",
    )
    answer = why_so_many(scenario, solved(scenario), 120, minutes=0)
    assert answer.remedies == (
        "You save 1 unit, as a new plan shows, if you change units of the standby at A from 07:00 to 08:30 "
        "from 1 to 0 (standby.csv).",
        "Replace 1 row of standby.csv:\nstation,from,to,units\nA,07:00,08:30,0",
    )


def test_what_a_better_search_saves_is_not_put_down_to_a_change():
    scenario = make_scenario(trains=SHUTTLE)
    answer = why_so_many(scenario, make_plan(scenario, "1>2: out", "2>1: back"), 120, minutes=2)
    assert not answer.remedies
    assert "Solving again found a plan with 1 unit fewer, without any change." in answer.lines()


@pytest.mark.slow
def test_a_disruption_names_the_train_whose_move_saves_cancellations():
    scenario = make_scenario(trains=columns(SHUTTLE, cancel_cost=50_000))
    reference = solved(scenario)
    outage = Outage(reference.duties["duty"][0], at(7), at(8) + 240)
    plan = solved(scenario, reference, Replanning(exception=True, frozen_until=at(7), outages=(outage,)))
    assert why_cancelled(scenario, plan, reference, 120)[:2] == [
        "The plan cancels 2 trips: out, back.",
        "You save 2 cancellations, as a new plan shows, if you let train out, the 08:00 from A, run "
        "4 minutes later (trains.csv).",
    ]
