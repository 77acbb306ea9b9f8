from dataclasses import replace

import pytest

from railrota.solve.bounds.unordered import unordered
from railrota.solve.methods.method import nothing
from railrota.solve.options import Options
from railrota.solve.stages import STAGES, StagedSearch
from railrota.solve.workers import Workers
from tests.exact.switch import without_exact_model  # noqa: F401
from tests.selection.test_selection import railway as netgraph
from tests.solve.railways import railway


def staged(scenario, **options):
    return StagedSearch(scenario, Options(time_limit=600, **options), Workers(1))


def stored(search, stages=STAGES):
    return {stage: search.run(stage) or search.artifact(stage) for stage in stages}


def resumed(search, artifacts, done):
    for stage in STAGES[:done]:
        search.restore(stage, artifacts[stage])
    for stage in STAGES[done:]:
        search.run(stage)
    return search.result()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "aggregate", "colgen"])
def test_a_search_goes_on_from_any_stored_stage(method):
    scenario = railway(5, trips=6)
    artifacts = stored(first := staged(scenario, method=method))
    for done in 1, 2, 3, 4:
        plan = resumed(staged(scenario, method=method), artifacts, done)
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(first.result().objective))


def test_an_artifact_holds_only_what_its_stage_made():
    artifacts = stored(staged(railway(5, trips=6), method="direct", solver="highs"))
    assert "hyperarcs" in artifacts["hypergraph"] and "plan_duties" in artifacts["close"]
    assert [set(artifacts[stage]) for stage in STAGES[1:-1]] == [{"search"}] * 4


@pytest.mark.slow
def test_a_resumed_search_has_a_relaxation_to_dive_from():
    first, again = (staged(netgraph(0, hours=range(6, 9)), rounds=1) for _ in range(2))
    for stage, frames in stored(first, STAGES[:2]).items():
        again.restore(stage, frames)
    assert unordered(again.search).model.duals is None
    again.run("first_plan")
    bounds = (unordered(each.search).model.prices.bound for each in (first, again))
    assert next(bounds) == pytest.approx(next(bounds), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("done", [2, 5])
@pytest.mark.usefixtures("without_exact_model")
def test_a_resumed_search_ends_with_the_bound_of_an_unbroken_one(done, monkeypatch):
    """The stages are stored before the work on the bound has brought anything."""
    monkeypatch.setattr("railrota.solve.tuning.bounds.TINY_ENTRIES", 0)
    monkeypatch.setattr("railrota.solve.tuning.bounds.AT_ONCE", 0)
    scenario = railway(1, trips=8, empty_runs=True)

    def bounding_only(search):
        search._method = replace(search._method, first_plan=nothing, improve=nothing, close=nothing)
        return search

    unbroken, broken = (bounding_only(staged(scenario)) for _ in range(2))
    monkeypatch.setattr(broken.search.background, "start", lambda work: None)
    artifacts, whole = stored(broken, STAGES[:done]), unbroken.run_all().lower_bound
    assert broken.result().lower_bound < 0.998 * whole
    plan = resumed(bounding_only(staged(scenario)), artifacts, done)
    assert plan.lower_bound == pytest.approx(whole, rel=1e-3)
