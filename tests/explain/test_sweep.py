from contextlib import closing

import pytest

from railrota.errors import InputError
from railrota.explain import sweep
from railrota.explain.edits import with_setting
from railrota.present import changes_chart
from railrota.solve.options import Options
from railrota.solve.workers import Workers
from tests.check.plans import make_plan
from tests.explain.test_so_many import NEAR_MISS
from tests.support import make_scenario

TWO_PAIRS = """
    train,origin,departure,destination,arrival
    out,A,06:00,B,07:00
    back,B,08:00,A,09:00
    again,A,10:00,B,11:00
    home,B,12:00,A,13:00
"""


@pytest.fixture(scope="module")
def scenario():
    return make_scenario(trains=NEAR_MISS)


def test_turn_times_side_by_side(scenario):
    with closing(Workers(2)) as workers:
        table = sweep(scenario, "min_turn", [5, 7, 7.5], Options(time_limit=120), workers)
    assert table[["value", "status", "units", "objective"]].values.tolist() == [
        [5, "optimal", 2, 20_000],
        [7, "optimal", 2, 20_000],
        [7.5, "optimal", 3, 30_000],
    ]


def test_a_fleet_that_is_too_small_is_a_row_without_figures(scenario):
    table = sweep(scenario, "available", [2, 3], Options(time_limit=120))
    assert list(table["status"]) == ["infeasible", "optimal"]
    assert list(table["units"].isna()) == [True, False]


def test_a_setting_may_name_one_row_or_a_price(scenario):
    assert list(with_setting(scenario, "min_turn:B", 4).stations["min_turn"]) == [10, 4, 10]
    assert with_setting(scenario, "shunt", 4).settings.costs.shunt == 4


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("min_trun", 1, "did you mean 'min_turn'"),
        ("min_turn:Z", 1, "no row for 'Z'"),
        ("min_turn", -1, "negative"),
        ("min_turn", float("nan"), "not a number"),
        ("available", 1.5, "whole number"),
        ("cost_per_km", 1, "could be"),
        ("maintenance.max_km", 1, "no maintenance.csv"),
        ("costs.shunt:A", 1, "whole scenario"),
    ],
)
def test_a_bad_setting_is_named(scenario, setting, value, message):
    with pytest.raises(InputError, match=message):
        sweep(scenario, setting, [value], Options())


def test_the_items_of_cost_add_up(scenario):
    table = sweep(scenario, "costs.train_km", [0, 2], Options(time_limit=120))
    assert table[["cost_units", "cost_trips"]].values.tolist() == [[30_000, 0], [30_000, 300]]
    assert "changes" not in table


def test_against_a_reference_cost_is_traded_for_changes():
    scenario = make_scenario("replan.rotation = 0", trains=TWO_PAIRS)
    wasteful = make_plan(scenario, "1: out home", "2>3: again", "3>2: back")
    table = sweep(scenario, "replan.connection", [1, 10_000], Options(time_limit=120), reference=wasteful)
    columns = ["units", "changes", "changes_connection", "cost_connection_changes", "cost_without_changes"]
    assert table[columns].values.tolist() == [[1, 4, 2, 2, 10_000], [2, 0, 0, 0, 20_000]]
    chart = changes_chart(table, "<b>")
    assert chart.count("<circle") == 2 and ">20,000<" in chart and "<b>" not in chart
