from railrota.explain import why_so_many
from tests.replan.railway import HEADER, solved
from tests.support import make_scenario

# The first train misses the second by three minutes, and C is a railway of its own.
NEAR_MISS = f"""
    {HEADER}
    out,A,06:00,B,07:00,50
    back,B,07:07,A,08:00,50
    ring,C,12:00,C,13:00,50
"""


def test_the_turn_that_costs_a_unit_is_found():
    scenario = make_scenario(trains=NEAR_MISS)
    answer = why_so_many(scenario, solved(scenario), 120)
    assert (answer.units, answer.moment, answer.running, answer.turning) == (3, "07:07", 1, 1)
    assert answer.stations.values.tolist() == [["C", 1, "12:00"]]
    assert answer.savings.values.tolist() == [["B", 3, 1, ("out to back in 7 min (07:00)",)]]
    assert "Turns up to 3 minutes shorter at B save 1 unit" in answer.lines()[-1]


def test_a_saving_that_another_rule_prevents_is_not_claimed():
    scenario = make_scenario(trains=NEAR_MISS, depots="station,unit_type,min_start\nB,unit,1")
    answer = why_so_many(scenario, solved(scenario), 120)
    assert answer.savings.empty
    assert answer.lines()[-1] == "No unit was saved by turns up to 10 minutes shorter."
