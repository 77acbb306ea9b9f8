"""The solver against brute force, on tiny scenarios that mix all rules.

For a longer run: `BRUTE_FORCE_SEEDS=100-400 pytest tests/solve/test_against_brute_force.py`.
"""

from math import inf

import pytest

from railrota.check import check
from railrota.plan.plan import OPTIMAL_GAP, Replanning
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers
from tests.brute_force import brute_force, seeds
from tests.exact.switch import without_exact_model  # noqa: F401
from tests.tiny_railways import RAILWAY_RULES, tiny_railway
from tests.tiny_scenarios import RULES, changed_scenario, tiny_scenario

# tests/exact compares the exact model, which would otherwise solve all of these.
pytestmark = pytest.mark.usefixtures("without_exact_model")


def compare(tiny, reference=None, replanning=None):
    print(tiny)
    scenario = tiny.scenario()
    best = brute_force(scenario, reference, replanning, most_plans=600)
    search = StagedSearch(
        scenario, Options(time_limit=60, rounds=2), Workers(1), reference=reference, replanning=replanning
    )
    incumbent, claimed = search.search.incumbent, [-inf]
    prove = incumbent.prove

    def noted(bound, *source):  # as the solver gave it: the incumbent would drop one that a plan refutes
        claimed.append(bound)
        prove(bound, *source)

    incumbent.prove = noted
    plan = search.run_all()
    assert max(claimed) <= min(best.cost, incumbent.cost) * (1 + 1e-6) + 1e-6, "a false bound"
    if best.plan:
        print(best.plan.duties.to_csv(index=False))
        assert plan.found
        assert plan.objective <= best.cost * (1 + OPTIMAL_GAP)
    if plan.found:
        assert check(scenario, plan, reference).faults == ()
        # Brute force tries empty runs at some times only.
        if best.finished and not plan.empty_km:
            assert plan.objective >= best.cost - 1e-6


@pytest.mark.parametrize("seed", seeds(range(1, len(RULES) + 1)))
def test_the_solver_finds_the_optimum_and_never_bounds_above_it(seed):
    compare(tiny_scenario(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(range(36, 36 + len(RAILWAY_RULES))))
def test_so_it_does_under_rules_13_to_20_and_with_diagrams(seed):
    compare(tiny_railway(seed))


@pytest.mark.parametrize("exception", [False, True])
@pytest.mark.parametrize("seed", seeds([6, 12, 18]))
def test_so_does_replanning(seed, exception):
    tiny = tiny_scenario(seed)
    reference = brute_force(tiny.scenario(), most_plans=200).plan
    if reference is None or not reference.trips or "stock" in tiny.rules:
        pytest.skip("brute force needs a reference in which every unit runs")
    compare(changed_scenario(tiny, seed), reference, Replanning(exception=exception))


def test_a_planted_false_bound_is_caught(monkeypatch, solver_faults):
    run = Relaxation.run

    def too_high(relaxation, *limits):
        run(relaxation, *limits)
        relaxation.bound *= 3

    monkeypatch.setattr(Relaxation, "run", too_high)
    with pytest.raises(AssertionError, match="a false bound"):
        compare(tiny_scenario(5))
    assert "is dropped" in solver_faults.take()[0]
