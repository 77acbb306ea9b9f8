"""Each parallel search on 2, 16 and 64 stub workers, for the same time.

A task takes one tick, and its result is drawn: the best of many draws from one start beats the best of few.
"""

from concurrent.futures import Future
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.diving import repeated
from railrota.solve.lns import subproblems
from railrota.solve.methods import lns
from railrota.solve.methods.method import build
from railrota.solve.rotations import trials
from railrota.solve.selection.annealer import pose
from railrota.solve.selection.parallel import ParallelAnnealing
from railrota.solve.workers import Workers
from tests.selection.test_selection import railway as netgraph
from tests.solve.railways import optimum, railway, searching

COUNTS = 2, 16, 64


class StubWorkers(Workers):
    """Tasks end, all together, only when the search waits for one. After `ticks` the time is up."""

    def __init__(self, count, ticks, result):
        super().__init__(count)
        self.ticks, self.result, self.waiting, self.done = ticks, result, [], 0

    def submit(self, function, *args):
        self.waiting.append((future := Future(), args))
        return future

    def tick(self):
        for future, args in self.waiting[: self.count]:
            future.set_result(self.result(*args))
            self.done += 1
        del self.waiting[: self.count]
        self.ticks -= 1


def run(module, monkeypatch, scenario, count, ticks, result, work):
    workers = StubWorkers(count, ticks, result)
    search, wait = searching(scenario, workers), module.wait

    def waiting(tasks, *_):
        if not any(task.done() for task in tasks):
            if workers.ticks <= 0:
                search.budget.stop("time limit")
            workers.tick()
        return wait(tasks, 0)

    with monkeypatch.context() as patch:
        patch.setattr(module, "wait", waiting)
        outcome = work(search)
    assert workers.done >= 0.7 * count * ticks, "workers stood idle, or the search gave up"
    return outcome


def falling(costs):
    return all(more > less for more, less in pairwise(costs))


def test_trials_gain_from_more_workers(monkeypatch):
    class Annealer:
        """A plan is just its cost, and a new start is dear."""

        best, best_cost = 1000.0, 1000.0
        layout = type("Layout", (), {"start": 2000.0, "unheld": 1})

        def measure(self, state):
            self.best = self.best_cost = state

        def propose(self, take):
            pass

    def trial(annealer, start, heat, moves, seconds, seed):
        cost = start * (1 + min(np.random.default_rng(seed).normal(0.005, 0.01), 0))
        return trials.Trial(cost, cost)

    def work(search):
        trials.improve_by_trials(search, annealer := Annealer())
        return annealer.best_cost

    scenario = railway(0, trips=2)
    assert falling([run(trials, monkeypatch, scenario, count, 40, trial, work) for count in COUNTS])


def poor_and_better_flows(search):
    """The model gets a poor flow. Returns ever cheaper ones, for stub tasks to come upon."""
    build(search)
    model = search.state.model
    Relaxation(model).run(60)
    if not FLOWS:
        rng, program = np.random.default_rng(0), model.program
        costs = (program.cost * rng.exponential(size=len(program.cost)) ** (n / 4) for n in range(40))
        found = {program.value(x): x for x in (optimum(replace(program, cost=c)).x for c in costs)}
        FLOWS.extend(found[cost] for cost in sorted(found, reverse=True))
    model.learn_flow(FLOWS[0])
    return model


FLOWS = []


def stepped(start, seed):
    """One task in ten finds the next better flow."""
    place = next((n for n, flow in enumerate(FLOWS) if np.array_equal(flow, start)), len(FLOWS))
    lucky = np.random.default_rng(seed).random() < 0.1
    return FLOWS[place + 1] if lucky and place + 1 < len(FLOWS) else start


@pytest.mark.slow
def test_dives_gain_from_more_workers(monkeypatch):
    def dive(diver, dive):
        start = np.bincount(*dive.start, minlength=len(FLOWS[0])) if dive.start else FLOWS[0]
        flow = stepped(start, dive.seed)
        return np.flatnonzero(flow), flow[flow != 0]

    def work(search):
        model = poor_and_better_flows(search)
        repeated.improve_by_dives(search, model, 600)
        return model.cost

    scenario = railway(0, trips=6)
    assert falling([run(repeated, monkeypatch, scenario, count, 11, dive, work) for count in COUNTS])


@pytest.mark.slow
def test_subproblems_gain_from_more_workers(monkeypatch):
    monkeypatch.setattr(subproblems, "_core", lambda model, cost: np.ones(len(model.flow), bool))
    kind = subproblems.STATIONS

    def solve(model, task):
        start = np.bincount(task.used, task.amounts, len(FLOWS[0]))
        change = stepped(start, task.effort.seed) - start
        return subproblems._Change(np.flatnonzero(change), change[change != 0], True, 0.1)

    def work(search):
        model = poor_and_better_flows(search)
        subproblems.Subproblems(search, model, lambda: None, []).improve([kind], 600)
        return model.cost

    scenario = railway(0, trips=6)
    assert falling([run(subproblems, monkeypatch, scenario, count, 11, solve, work) for count in COUNTS])


class Inline(Workers):
    def submit(self, function, *args):
        future = Future()
        future.set_result(function(*args))
        return future


@pytest.mark.slow
def test_coolings_gain_from_more_workers():
    def cooled(count):
        search = searching(netgraph(1), Inline(count), rounds=1)
        return ParallelAnnealing(search, pose(search.network), 600).cool(3000).rank

    few, some, many = map(cooled, COUNTS)
    assert few >= some >= many < few


@pytest.mark.parametrize("count", COUNTS)
def test_no_two_workers_of_the_method_lns_get_the_same_window(count, monkeypatch):
    search, windows = searching(railway(0, trips=300, plain=True), Workers(count), rounds=1), []
    search.incumbent.best = object()
    monkeypatch.setattr(lns, "solve_parts", lambda search, shared, parts: windows.extend(parts) or [])
    lns.improve(search)
    assert len({part.scope.loose for part in windows}) >= 0.9 * count
