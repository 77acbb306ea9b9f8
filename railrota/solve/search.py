"""One search for a plan: the stages that a method fills in, and the best checked plan and bound so far."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import inf, isfinite
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from railrota.arrays import Ints
from railrota.check import Checker
from railrota.errors import InputError
from railrota.network.circulation import Circulation
from railrota.network.from_duties import from_duties
from railrota.network.network import Network
from railrota.network.to_duties import to_duties
from railrota.optim.program import Effort
from railrota.plan.files import no_duties
from railrota.plan.plan import OPTIMAL_GAP, Plan, Replanning
from railrota.replan import network_for, reference_circulation
from railrota.scenario import Scenario
from railrota.solve import artifacts
from railrota.solve.dive import NEAR
from railrota.solve.methods import stage_of
from railrota.solve.model import Model
from railrota.solve.workers import Workers

T = TypeVar("T")

STAGES = ("hypergraph", "relax", "first_plan", "filter", "improve", "close")
ROUND_NODES = 100
EXACT_TRIPS = 300  # up to this size the search goes on past `OPTIMAL_GAP`, to the last cent


@dataclass(frozen=True)
class Options:
    """`rounds` limits each loop by a count, so that a run on one worker repeats exactly.

    `partition` groups the names of the unit types that the method `aggregate` merges; by default, all.
    """

    method: str = "auto"
    solver: str = "cbc"
    time_limit: float = 300.0
    seed: int = 0
    rounds: int | None = None
    partition: tuple[tuple[str, ...], ...] | None = None


@dataclass(frozen=True)
class Progress:
    stage: str
    cost: float | None
    bound: float | None
    seconds: float
    round: int = 0


class Search:
    """Methods `propose` circulations and `prove` bounds. Only what the checker passes is kept."""

    model: Model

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
        self.scenario, self.options, self.workers, self.reference = scenario, options, workers, reference
        self.replanning = replanning or (Replanning() if reference else None)
        self.rng = np.random.default_rng(options.seed)
        self.best: Circulation | None = None
        self.draft: Circulation | None = None  # the best whole flow; it may break rules that follow a unit
        self.rivals: list[Ints] = []  # each trip's composition in other good plans, or -1, to borrow from
        self.cost, self.bound = inf, -inf
        self.statistics: dict[str, Any] = {}
        self.hints: list[str] = []
        self.kept: dict[str, Any] = {}
        self._started = time.monotonic()
        self._deadline = self._started + options.time_limit if deadline is None else deadline
        self._on_progress, self._on_plan = on_progress, on_plan
        self._plan: Plan | None = None
        self._history: list[Progress] = []
        self._stage, self._round, self._stopped = STAGES[0], 0, ""
        self._lock = threading.RLock()
        self._threads: list[threading.Thread] = []
        self._hurried_until = 0.0

    @cached_property
    def network(self) -> Network:
        return network_for(self.scenario, self.reference, self.replanning)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.scenario, self.reference)

    def run(self, stage: str) -> None:
        began, self._stage = time.monotonic(), stage
        self._report()
        if stage == STAGES[0]:
            self._carry_over()
        if stage == STAGES[0] or self.running():
            self.workers.scoped(stage_of(self.options.method, stage))(self)
        if stage == STAGES[-1] and self.running():
            for thread in self._threads:
                thread.join(max(self.left(), 0) + 0.5)
        self.statistics.setdefault("stage_seconds", {})[stage] = round(time.monotonic() - began, 3)

    def artifact(self, stage: str) -> dict[str, pd.DataFrame]:
        with self._lock:
            return artifacts.frames_of(self, self._plan)

    def restore(self, stage: str, frames: dict[str, pd.DataFrame]) -> None:
        self._stage = stage
        artifacts.restore(self, frames)

    def left(self) -> float:
        return 0.0 if self._stopped else self._deadline - time.monotonic()

    def running(self) -> bool:
        enough = OPTIMAL_GAP if len(self.network.trips) > EXACT_TRIPS else 2e-6
        closed = self.bound == inf or (
            isfinite(self.cost) and self.cost - self.bound <= enough * abs(self.cost) + 1e-6
        )
        return self.left() > 0 and not closed

    def rounds(self) -> Iterator[int]:
        for number in count() if self.options.rounds is None else range(self.options.rounds):
            if not self.running():
                return
            self._round += 1
            yield number

    def stop(self, reason: str) -> None:
        self._stopped = self._stopped or reason

    def count(self, name: str, more: int = 1) -> None:
        self.statistics[name] = self.statistics.get(name, 0) + more

    def lost(self, task: Future[Any]) -> bool:
        """Waits for a worker's task. If it has no result, the statistics say why."""
        try:
            error = task.exception()
        except CancelledError as cancelled:
            error = cancelled
        if error:
            self.statistics["last_failure"] = repr(error)
        return error is not None

    def effort(self, seconds: float, gap: float = Effort.gap) -> Effort:
        """For branch and bound, in which a round is so many nodes."""
        options = self.options
        nodes = None if options.rounds is None else ROUND_NODES * options.rounds
        return Effort(seconds, options.solver, options.seed, nodes, gap)

    def once(self, name: str, make: Callable[[], T]) -> T:
        """Something that several stages need. No artifact holds it, so any of them may have to make it."""
        if name not in self.kept:
            self.kept[name] = make()
        return self.kept[name]

    def aside(self, work: Callable[[], None]) -> None:
        """Do this beside the stages; it must end once the search is not `running`."""
        work = self.workers.scoped(work)
        self._threads.append(threading.Thread(target=work, name="railrota-bound", daemon=True))
        self._threads[-1].start()

    def hurry(self, seconds: float) -> None:
        """For so long the plans need every core."""
        self._hurried_until = time.monotonic() + seconds

    def give_way(self) -> None:
        """Work that is done `aside` waits here while the search is in a hurry."""
        aside = threading.current_thread() in self._threads
        while aside and time.monotonic() < self._hurried_until and self.running():
            time.sleep(0.1)

    def propose(self, circulation: Circulation, mend: Callable[[], bool] = lambda: False) -> bool:
        """Whether it is the best plan now. If the checker refuses it, the answer is that of `mend`."""
        plan = Plan(to_duties(self.network, circulation), replanning=self.replanning)
        verdict = self._checker.check(plan)
        if not verdict.passed:
            self.statistics["last_refusal"] = verdict.faults[0]
            return mend()
        with self._lock:
            if verdict.objective >= self.cost - 1e-6:
                return False
            self._plan, self.best, self.cost = verdict.fill(plan), circulation, verdict.objective
            self.statistics.setdefault("first_plan_seconds", round(time.monotonic() - self._started, 3))
            self._report()
            if self._on_plan:
                self._on_plan(self.result())
        return True

    def offer(self, plan: Plan) -> bool:
        """A warm start. If it breaks a rule but fits the timetable, it still serves as a draft."""
        if not plan.found:
            return False
        try:
            circulation = from_duties(self.network, plan.duties)
        except InputError as error:
            self.statistics["start"] = f"not used: {error}"
            return False
        self.draft = self.draft or circulation
        return self.propose(circulation)

    def offer_flow(self, model: Model) -> bool:
        self.draft = model.circulation()
        if not self.network.follows_units:
            return self.propose(self.draft)
        from railrota.solve.rotations import repair  # which itself works on a search

        better = self.propose(self.draft)
        if self.cost <= model.cost + NEAR * abs(model.cost):  # or else it pays for soft rules of that kind
            return better
        seed, moves = int(self.rng.integers(1 << 30)), 200 * len(self.draft.links)
        repaired = repair(self.network, self.draft, seed, moves, self.running)
        return (repaired is not None and self.propose(repaired)) or better

    def prove(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._report()

    def result(self) -> Plan:
        with self._lock:
            plan = self._plan or Plan(no_duties(), "infeasible" if self.bound == inf else "no_plan")
            plan = replace(plan, lower_bound=self._proved(), reasons=() if plan.found else tuple(self.hints))
            if plan.gap is not None and plan.gap <= OPTIMAL_GAP:
                plan = replace(plan, status="optimal")
            columns = ["stage", "cost", "bound", "seconds"]
            history = pd.DataFrame([vars(step) for step in self._history], columns=columns)
            return replace(
                plan,
                stop_reason=self._stop_reason(plan),
                seconds=time.monotonic() - self._started,
                progress=history.astype({"cost": float, "bound": float, "seconds": float}),
                statistics=dict(self.statistics),
            )

    def _carry_over(self) -> None:
        if self.reference and (same := reference_circulation(self.network, self.reference)):
            self.propose(same)

    def _proved(self) -> float | None:
        """A bound above a checked plan's cost was not proved, whatever a solver said."""
        if self.bound > self.cost + 1e-6 * max(abs(self.cost), 1):
            self.statistics["refuted_bound"] = str(self.bound)
            return None
        return min(max(self.bound, 0.0), self.cost) if isfinite(self.bound) else None

    def _stop_reason(self, plan: Plan) -> str:
        if plan.status in ("optimal", "infeasible"):
            return f"proved {plan.status}"
        if self._stopped or self.left() <= 1:
            return self._stopped or "time limit"
        return "the method has finished" if self.options.rounds is None else "round limit"

    def _report(self) -> None:
        cost = self.cost if isfinite(self.cost) else None
        self._history.append(
            Progress(self._stage, cost, self._proved(), time.monotonic() - self._started, self._round)
        )
        if self._on_progress:
            self._on_progress(self._history[-1])


def solve(
    scenario: Scenario,
    options: Options | None = None,
    workers: Workers | None = None,
    reference: Plan | None = None,
    replanning: Replanning | None = None,
) -> Plan:
    """All the stages in one call, on one thread unless given workers."""
    own = workers or Workers(1)
    search = Search(scenario, options or Options(), own, reference=reference, replanning=replanning)
    try:
        for stage in STAGES:
            search.run(stage)
        return search.result()
    finally:
        search.stop("finished")
        if workers is None:
            own.close()
