"""The exact model against brute force, on tiny scenarios that mix all rules."""

import pytest

from railrota.plan.plan import Replanning
from tests.brute_force import brute_force, seeds
from tests.exact.solving import solved
from tests.tiny_railways import RAILWAY_RULES, tiny_railway
from tests.tiny_scenarios import RULES, changed_scenario, tiny_scenario


def compare(tiny, reference=None, replanning=None):
    print(tiny)
    scenario = tiny.scenario()
    best, found = (
        brute_force(scenario, reference, replanning, most_plans=300),
        solved(scenario, reference, replanning),
    )
    assert found.proved
    assert found.bound <= best.cost + 1e-6
    if best.finished and not len(scenario.deadheads):  # brute force tries empty runs at some times only
        assert found.cost == pytest.approx(best.cost)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(range(41, 41 + len(RULES))))
def test_it_proves_the_optimum_or_that_there_is_no_plan(seed):
    compare(tiny_scenario(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(range(36, 36 + 2 * len(RAILWAY_RULES))))
def test_so_it_does_under_rules_13_to_20_and_with_diagrams(seed):
    compare(tiny_railway(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [6, 12, 18])
def test_so_it_does_with_the_prices_of_replanning(seed):
    tiny = tiny_scenario(seed)
    reference = brute_force(tiny.scenario(), most_plans=200).plan
    if reference is None or not reference.trips:
        pytest.skip("there is no reference")
    compare(changed_scenario(tiny, seed), reference, Replanning())
