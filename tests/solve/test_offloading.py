"""The heavy work of a large case, on workers that share no memory with the search."""

import pickle
import time

import numpy as np
import pytest

from railrota.solve.bounds import raising
from railrota.solve.bounds.filtering import filter_again, filter_columns
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.diving.first import first_flow
from railrota.solve.methods.method import build
from railrota.solve.offloading import GoOn
from railrota.solve.tuning import bounds as tuning
from railrota.solve.workers import Kept, Workers
from tests.solve.railways import optimum, railway, searching


def sent(value):
    return pickle.loads(pickle.dumps(value))


class Apart(Workers):
    """Everything is copied on its way there and back. A `forgetful` worker is lost before each call."""

    apart = True

    def __init__(self, forgetful=False):
        super().__init__(2)
        self.forgetful, self.calls, self.tasks = forgetful, [], []

    def submit(self, function, *args):
        self.tasks.append(function.__name__)
        return super().submit(function, *sent(args))

    def keep(self, value):
        workers = self

        class Copied(Kept):
            def call(self, function, *args):
                self._value = sent(value) if workers.forgetful else self._value
                workers.calls += [each.__name__ for each in (function, *args) if hasattr(each, "__name__")]
                return sent(super().call(*sent((function, *args))))

        return Copied(sent(value))


@pytest.fixture(autouse=True)
def _every_case_is_large(monkeypatch):
    for name in "WORTH_SENDING", "TINY_ENTRIES", "SMALL_ENTRIES", "REMOTE_STEP":
        monkeypatch.setattr(tuning, name, 0)


def bounded(scenario, workers):
    search = searching(scenario, workers)
    build(search)
    raising.relax(search)
    search.background.join()
    return search


@pytest.mark.slow
@pytest.mark.parametrize("forgetful", [False, True])
def test_the_bound_rises_on_a_worker_and_the_model_learns_its_duals(forgetful, monkeypatch):
    monkeypatch.setattr(tuning, "ROUGH", 1e9)  # so it moves after its first look
    monkeypatch.setattr(tuning, "BLOCKS_BETWEEN_LOOKS", 1)
    monkeypatch.setattr(tuning, "LAST_DIGITS_SHARE", 0)
    search = bounded(railway(3, trips=12, units=1), workers := Apart(forgetful))
    model = search.state.model
    assert "relax" in workers.calls
    assert model.prices.bound == pytest.approx(optimum(model.program.relaxed()).objective, rel=1e-3)
    assert model.prices.bound - 1e-6 <= search.incumbent.bound <= optimum(model.program).objective + 1e-6


@pytest.mark.slow
def test_a_worker_builds_the_hypergraph_for_the_bound_and_cuts_it(monkeypatch):
    monkeypatch.setattr("railrota.hypergraph.build.is_exact", lambda network, shifts: False)
    scenario = railway(1, trips=8, empty_runs=True)
    here, there = bounded(scenario, Workers(1)), bounded(scenario, workers := Apart())
    assert here.state.bounding and not there.state.bounding and "tighten" in workers.calls
    assert there.incumbent.bound == pytest.approx(here.incumbent.bound, rel=1e-3)


@pytest.mark.slow
def test_a_worker_makes_the_same_first_dive():
    def dived(workers):
        search = searching(railway(3, trips=12, empty_runs=True), workers)
        build(search)
        Relaxation(search.state.model, 1e-3).run(60)
        first_flow(search)
        return search.incumbent.cost

    assert dived(workers := Apart()) == dived(Workers(1)) < np.inf
    assert "dive" in workers.calls


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_workers_filter_again_as_the_plan_improves_and_keep_every_useful_arc(seed, monkeypatch):
    monkeypatch.setattr(tuning, "WORTH_SHRINKING", 0.99)
    search = searching(railway(seed, trips=12, empty_runs=seed == 1, week=seed == 2), workers := Apart())
    build(search)
    whole = search.state.model
    whole.learn_duals(optimum(whole.program.relaxed()).duals)
    best, counts = optimum(whole.program).objective, [len(whole.graph.columns)]

    search.incumbent.cost = 100 * best
    filter_columns(search)
    assert search.state.model is whole and not workers.tasks

    for share in 0.55, 0.0:
        room = np.quantile(whole.prices.reduced_costs[whole.prices.reduced_costs > 1e-3], share)
        search.incumbent.cost = whole.prices.bound + room
        filter_again(search)
        model, useful = search.state.model, whole.prices.within(search.incumbent.cost)
        counts.append(len(model.graph.columns))
        assert model.prices.within(search.incumbent.cost).sum() == useful.sum()
    assert counts[0] > counts[1] > counts[2] and set(workers.tasks) == {"_useful_ends"}
    assert search.statistics.figures()["filtered_out"] == counts[0] - counts[2]


def test_in_another_process_work_goes_on_until_its_time_is_up(monkeypatch):
    go_on = GoOn(lambda: False, 100)
    there, later = sent(go_on), time.monotonic() + 101
    assert not go_on() and there()
    monkeypatch.setattr("railrota.solve.offloading.time.monotonic", lambda: later)
    assert not there()
