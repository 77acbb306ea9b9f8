"""The price of expected knock-on changes the plan, and is kept apart from its cost."""

import pytest

from railrota import check_plan, make_plan, simulate_delays
from railrota.netgraph.knock_on import knock_on_prices
from railrota.present import render_report, summary_lines
from tests.support import make_scenario

# One unit can do it all with a turn of no slack. A second one costs 100 more.
TRAINS = """
    train,origin,departure,destination,arrival,km
    out,A,06:00,A,07:00,9
    again,A,07:10,A,08:00,9
"""


def planned(price):
    scenario = make_scenario(
        f"[costs]\nknock_on = {price}", trains=TRAINS, unit_types="unit_type,cost_per_day\nunit,100"
    )
    plan = make_plan(scenario, time_limit=30, workers=1)
    assert plan.status == "optimal" and check_plan(scenario, plan).passed
    return scenario, plan


@pytest.mark.slow
def test_a_tight_turn_is_kept_while_its_knock_on_is_worth_less_than_a_unit():
    scenario, plan = planned(100)
    assert (plan.costs, plan.real_cost) == ({"units": 100, "knock_on": 75.2}, 100)
    assert simulate_delays(scenario, plan).minutes == pytest.approx(1, abs=0.3)
    assert "  Cost      100 (units 100)" in summary_lines(plan)
    assert "with 75.2 for expected knock-on" in render_report(scenario, plan)
    scenario, plan = planned(200)
    assert (plan.costs, simulate_delays(scenario, plan).minutes) == ({"units": 200}, 0)


def test_the_prices_end_before_a_stand_in_a_distant_depot_begins():
    stations = "station,min_turn,shunt_time\nA,8,9\nB,8,0"
    prices = knock_on_prices(make_scenario("[costs]\nknock_on = 1", trains=TRAINS, stations=stations))
    assert prices.groupby("station")["to_minutes"].max().to_dict() == {"A": 18, "B": 21}
