"""Any duration that is accepted means the same whole seconds to the solver and to the checker."""

import random

import pytest

import railrota
from railrota.plan.files import read_plan
from tests.support import make_scenario, write_scenario_files

TRAINS = "train,origin,departure,destination,arrival\n1,A,08:00,B,09:00\n2,C,12:00,A,13:00"


def test_durations_are_whole_seconds():
    scenario = make_scenario(
        patterns="pattern,origin,destination,first,last,every,duration\nP,A,B,6:00,7:00,6.6667,9",
        stations="station,min_turn,max_stay,shunt_time\nA,0.32,0.33,0.1",
        unit_types="unit_type,extra_turn,available\nu,0.31,9",
        turn_costs="from_minutes,to_minutes\n0.32,",
        maintenance="service,max_hours\nwash,1.0001",
    )
    station = scenario.stations.set_index("station").loc["A"]
    assert (station.min_turn, station.max_stay, station.shunt_time) == (19 / 60, 20 / 60, 0.1)
    assert (scenario.unit_types["extra_turn"][0], scenario.turn_costs["from_minutes"][0]) == (
        18 / 60,
        20 / 60,
    )
    assert (scenario.maintenance["max_hours"][0], scenario.trains["departure"].max()) == (1, 7 * 3600)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_duration_can_be_planned(seed):
    rng = random.Random(seed)

    def minutes():
        return [0.32, 0.001][seed] if seed < 2 else round(rng.uniform(0, 2), 3)

    scenario = make_scenario(
        "[rules]\nmax_units = 2",
        trains=TRAINS.replace("arrival", "arrival,min_seats").replace("09:00", "09:00,2"),
        stations="station,min_turn,shunt_time,coupling_time\n"
        + "\n".join(f"{name},{minutes()},{minutes()},{minutes()}" for name in "ABC"),
        unit_types=f"unit_type,seats,cost_per_day,extra_turn\nu,1,100,{minutes()}",
        deadheads=f"origin,destination,duration\nB,C,{minutes()}",
        maintenance=f"service,max_hours,duration,stations\nwash,30.0001,{minutes()},B",
    )
    plan = railrota.make_plan(scenario, workers=1, time_limit=120, method="direct", solver="highs")
    assert plan.units == 2
    assert railrota.check_plan(scenario, plan).passed


def test_a_plan_that_keeps_the_exact_figures_passes_at_their_cost(tmp_path):
    """The turn of 75 seconds needs 19.2 + 3 x 18.6, and lies just below the band from 75.3."""
    scenario = make_scenario(
        "[rules]\nmax_units = 3",
        trains="train,origin,departure,destination,arrival\n1,A,08:00,B,09:00\n2,B,09:01:15,A,10:00",
        stations="station,min_turn\nB,0.32",
        unit_types="unit_type,cost_per_day,extra_turn\nu,100,0.31",
        turn_costs="station,from_minutes,cost\nB,1.255,7",
    )
    runs = ("1,1,A,08:00,B,09:00", "2,1,B,09:01:15,A,10:00")
    header = "duty,next_duty,unit_type,activity,train,day,origin,departure,destination,arrival,position,then"
    rows = [
        f"{unit},{unit},u,trip,{run},{position},turn"
        for unit in (1, 2, 3)
        for run, position in zip(runs, (unit, 4 - unit), strict=True)
    ]
    write_scenario_files(tmp_path, duties="\n".join([header, *rows]))
    (tmp_path / "summary.json").write_text('{"format": 1}')
    verdict = railrota.check_plan(scenario, read_plan(tmp_path))
    assert (verdict.passed, verdict.objective) == (True, 300)
