"""One search for a plan, stage by stage: the way in to this package."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import isfinite

import numpy as np
import pandas as pd

from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario
from railrota.solve.artifacts import Artifacts, Frames
from railrota.solve.background import Background
from railrota.solve.booked import keep_booked_times
from railrota.solve.budget import Budget
from railrota.solve.incumbent import Incumbent, Progress
from railrota.solve.methods import METHODS
from railrota.solve.methods.method import STAGES
from railrota.solve.options import Instance, Options
from railrota.solve.proposals import offer_plan, offer_reference
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.state import SearchState
from railrota.solve.statistics import Statistics
from railrota.solve.ties import TIES, tidied
from railrota.solve.tuning import ties as tuning
from railrota.solve.workers import Workers

__all__ = ["STAGES", "StagedSearch", "solve"]


class StagedSearch:
    """`run` each of the `STAGES` in turn, or `restore` it from its `artifact`."""

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        workers: Workers,
        *,
        reference: Plan | None = None,
        replanning: Replanning | None = None,
        deadline: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_plan: Callable[[Plan], None] | None = None,
    ) -> None:
        self._started, self._on_progress, self._on_plan = time.monotonic(), on_progress, on_plan
        instance = Instance(scenario, reference, replanning or (Replanning() if reference else None))
        statistics = Statistics()
        incumbent = Incumbent(instance, statistics, self._changed)
        self._deadline = deadline or self._started + options.time_limit
        self._for_ties = min(
            seconds_for(tuning.WORK_PER_TRIP * len(scenario.trips())),
            tuning.SHARE * max(self._deadline - self._started, 0),
        )
        budget = Budget(options, self._deadline - self._for_ties, incumbent.closed)
        rng, background = np.random.default_rng(options.seed), Background(budget)
        self.search = Search(
            instance, options, budget, incumbent, SearchState(), rng, workers, background, statistics
        )
        self._method, self._artifacts = METHODS[options.method], Artifacts(self.search)
        self._stage, self._resumed = STAGES[0], False
        self._history: list[Progress] = []
        self._seconds: dict[str, float] = {}

    def run(self, stage: str) -> None:
        search, began, self._stage = self.search, time.monotonic(), stage
        self._report()
        self._method.require(search.network.rules)
        if stage == STAGES[0]:
            offer_reference(search)
        if self._resumed and search.budget.running():
            self._resumed = False
            search.workers.scoped(self._method.resume)(search)
        if stage == STAGES[0] or search.budget.running():
            search.workers.scoped(self._method.step(stage))(search)
        if stage == STAGES[-1]:
            search.background.join()
            search.workers.scoped(self._break_ties)()
            keep_booked_times(search.network, search.incumbent, lambda: time.monotonic() < self._deadline)
        self._seconds[stage] = round(time.monotonic() - began, 3)
        search.statistics.note("stage_seconds", dict(self._seconds))

    def _break_ties(self) -> None:
        """In the time that was kept for it, or in what a closed gap has left."""
        search, incumbent, network = self.search, self.search.incumbent, self.search.network
        if search.budget.stopped or incumbent.best is None or not TIES.allows(network.rules):
            return

        def until(share: float) -> Budget:
            ends = self._deadline - share * self._for_ties
            return Budget(search.options, ends, lambda: bool(search.budget.stopped))

        self._method.break_ties(replace(search, budget=until(1)))
        better = tidied(network, incumbent.best, until(tuning.CHECK_SHARE).running)
        if better.links != incumbent.best.links:
            incumbent.propose(better, TIES, on_a_tie=True)

    def run_all(self) -> Plan:
        try:
            for stage in STAGES:
                self.run(stage)
            return self.result()
        finally:
            self.stop("finished")

    def artifact(self, stage: str) -> Frames:
        return self._artifacts.made()

    def restore(self, stage: str, frames: Frames) -> None:
        self._stage, self._resumed = stage, stage != STAGES[0]
        self._artifacts.restore(frames)

    def offer(self, plan: Plan) -> bool:
        return offer_plan(self.search, plan)

    def stop(self, reason: str) -> None:
        self.search.budget.stop(reason)

    def result(self) -> Plan:
        search = self.search
        with search.incumbent.lock:
            plan = search.incumbent.result()
            columns = ["stage", "cost", "bound", "seconds"]
            history = pd.DataFrame([vars(step) for step in self._history], columns=columns)
        return replace(
            plan,
            reasons=() if plan.found else tuple(search.state.hints),
            stop_reason=self._stop_reason(plan),
            seconds=time.monotonic() - self._started,
            progress=history.astype({"cost": float, "bound": float, "seconds": float}),
            statistics=search.statistics.figures(),
        )

    def _stop_reason(self, plan: Plan) -> str:
        budget = self.search.budget
        if plan.status in ("optimal", "infeasible"):
            return f"proved {plan.status}"
        if budget.stopped or budget.left() <= 1:
            return budget.stopped or "time limit"
        return "round limit" if budget.counted else "the method has finished"

    def _changed(self, new_plan: bool) -> None:
        if new_plan and all(step.cost is None for step in self._history):
            self.search.statistics.note("first_plan_seconds", round(time.monotonic() - self._started, 3))
        self._report()
        if new_plan and self._on_plan:
            self._on_plan(self.result())

    def _report(self) -> None:
        incumbent, seconds = self.search.incumbent, time.monotonic() - self._started
        with incumbent.lock:
            cost = incumbent.cost if isfinite(incumbent.cost) else None
            step = Progress(self._stage, cost, incumbent.lower_bound, seconds, self.search.budget.round)
            self._history.append(step)
            if self._on_progress:
                self._on_progress(step)


def solve(
    scenario: Scenario,
    options: Options | None = None,
    workers: Workers | None = None,
    reference: Plan | None = None,
    replanning: Replanning | None = None,
) -> Plan:
    """All the stages in one call, on one thread unless given workers."""
    own = workers or Workers(1)
    try:
        return StagedSearch(
            scenario, options or Options(), own, reference=reference, replanning=replanning
        ).run_all()
    finally:
        if workers is None:
            own.close()
