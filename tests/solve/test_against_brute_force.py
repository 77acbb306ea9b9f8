"""The solver against brute force, on tiny scenarios that mix all rules.

For a longer run: `RAILROTA_SEEDS=100-400 pytest tests/solve/test_against_brute_force.py`.
"""

import os

import pytest

from railrota.check import check
from railrota.solve.search import Options, solve
from tests.brute_force import brute_force
from tests.tiny_scenarios import RULES, tiny_scenario

FIRST, LAST = map(int, os.environ.get("RAILROTA_SEEDS", f"1-{len(RULES)}").split("-"))


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
def test_the_solver_finds_the_optimum_and_never_bounds_above_it(seed):
    tiny = tiny_scenario(seed)
    print(tiny)
    scenario = tiny.scenario()
    best, plan = brute_force(scenario, most_plans=1000), solve(scenario, Options(time_limit=20))
    if best.plan:
        print(best.plan.duties.to_csv(index=False))
        assert plan.found
        assert (plan.lower_bound or 0) <= best.cost + 1e-6
        assert plan.objective <= best.cost * (1 + 1e-4)
    if plan.found:
        assert check(scenario, plan).faults == ()
        # Brute force tries empty runs at some times only.
        if best.finished and not plan.empty_km:
            assert plan.objective >= best.cost - 1e-6
