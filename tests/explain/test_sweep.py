from contextlib import closing

import pytest

from railrota.errors import InputError
from railrota.explain import sweep
from railrota.explain.edits import with_setting
from railrota.solve.options import Options
from railrota.solve.workers import Workers
from tests.explain.test_so_many import NEAR_MISS
from tests.support import make_scenario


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
