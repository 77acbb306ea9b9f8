import pytest

from railrota.check import check
from railrota.errors import InputError
from railrota.replan.blocks import plan_from_blocks
from tests.replan.railway import HEADER, SHUTTLE, runs
from tests.support import make_scenario

BLOCKS = {
    (train, 1): block
    for block, trains in {"x": "a1 b2", "y": "a2 b1 a3 b3"}.items()
    for train in trains.split()
}


def test_closed_blocks_repeat_themselves():
    scenario = make_scenario(trains=SHUTTLE)
    plan = plan_from_blocks(scenario, BLOCKS)
    assert runs(plan) == {"x.1": ["a1", "b2"], "y.1": ["a2", "b1", "a3", "b3"]}
    assert check(scenario, plan).passed


def test_a_block_is_handed_on_where_it_ends():
    scenario = make_scenario(trains=f"{HEADER}\nout,A,06:00,B,07:00,9\nback,B,25:00,A,28:00,9")
    plan = plan_from_blocks(scenario, {("out", 1): "x", ("back", 1): "y"})
    assert list(plan.duties["next_duty"]) == ["x.2", "x.1"]
    assert check(scenario, plan).passed


@pytest.mark.parametrize(("deadheads", "activities"), [("\nB,A,30,9", ["trip", "empty"]), ("", ["trip"])])
def test_an_open_block_is_closed_by_an_empty_run_if_there_is_one(deadheads, activities):
    scenario = make_scenario(
        trains=f"{HEADER}\nout,A,06:00,B,07:00,9", deadheads="origin,destination,duration,km" + deadheads
    )
    plan = plan_from_blocks(scenario, {("out", 1): "x"})
    assert list(plan.duties["activity"]) == activities
    assert check(scenario, plan).passed == bool(deadheads)


def test_a_week_of_blocks_takes_the_units_of_its_busiest_day():
    trains = f"{HEADER},days\na,A,06:00,A,07:00,9,1234567\nb,A,06:00,A,07:00,9,12345"
    scenario = make_scenario('horizon = "week"', trains=trains)
    plan = plan_from_blocks(scenario, {(train, day): train for train in "ab" for day in range(1, 8)})
    assert runs(plan) == {"a/1.1": ["a"] * 7, "b/1.1": ["b"] * 5}
    assert check(scenario, plan).passed


def test_a_feed_without_blocks_is_refused():
    with pytest.raises(InputError, match="block_id"):
        plan_from_blocks(make_scenario(trains=SHUTTLE), {})
