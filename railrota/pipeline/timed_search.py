"""The search, held to its deadline: a stage that hangs or fails still leaves the best plan so far."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from math import inf
from typing import TypeVar

from railrota.errors import InputError
from railrota.job import Solving, require
from railrota.pipeline.stage import Frames
from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario
from railrota.solve.incumbent import Progress
from railrota.solve.methods import METHODS
from railrota.solve.options import Options
from railrota.solve.stages import STAGES, StagedSearch
from railrota.solve.workers import Workers

GRACE = 2.0  # seconds that a stage gets to end by itself, once it is told to
STRICT_SHARE = 0.5  # of the time, to find a plan that takes up every duty while a unit is out of service

T = TypeVar("T")
log = logging.getLogger(__name__)


def options_for(solving: Solving) -> Options:
    require(
        solving.method in METHODS, f"there is no method {solving.method!r}: choose from {', '.join(METHODS)}"
    )
    groups = solving.partition.split("|") if solving.partition else ()
    partition = tuple(tuple(name.strip() for name in group.split(",")) for group in groups)
    return Options(
        solving.method, solving.solver, solving.time_limit, solving.seed, solving.rounds, partition or None
    )


class TimedSearch:
    """`cancelled` and `given_up` hold the reasons, if there are any. The stages come after `begin`."""

    def __init__(
        self,
        solving: Solving,
        workers: Workers,
        on_progress: Callable[[Progress], None] | None,
        on_plan: Callable[[Plan], None] | None,
    ) -> None:
        self.cancelled = self.given_up = ""
        self.has_plan = self.failed = False
        self._options = options_for(solving)
        self._workers = workers
        self._on_progress = on_progress
        self._on_plan = on_plan
        self._cut_short = False
        self._last_resort: Callable[[], None] | None = None

    def begin(
        self, scenario: Scenario, reference: Plan | None, replanning: Replanning | None, deadline: float
    ) -> None:
        """An exception is first searched with every duty taken up: see `_leave_duties_open`."""
        self._deadline, self._last_resort = deadline, None
        if (
            replanning
            and replanning.exception
            and not replanning.open_duties
            and self._options.method == "auto"
        ):
            lenient = replace(replanning, open_duties=True)
            if scenario.settings.soft.open_duty < inf:
                replanning = lenient
            else:
                self._last_resort = partial(self.begin, scenario, reference, lenient, deadline)
        if self._last_resort and replanning and replanning.outages:
            timer = threading.Timer(STRICT_SHARE * (deadline - time.monotonic()), self._give_way)
            timer.daemon = True
            timer.start()
        self._search = StagedSearch(
            scenario,
            self._options,
            self._workers,
            reference=reference,
            replanning=replanning,
            deadline=deadline,
            on_progress=self._on_progress,
            on_plan=self._found,
        )

    def run(self, stage: str) -> None:
        if self.given_up:
            return
        running = self.aside(lambda: self._search.run(stage), self._deadline + GRACE / 2)
        if not running.done() or self.cancelled:
            self.abandon(self.cancelled or "time limit")
            wait([running], GRACE / 2)
            self._cut_short = not running.done() or running.exception() is not None
        elif isinstance(error := running.exception(), InputError):
            raise error
        elif error:  # whatever went wrong in there, the best plan so far has passed the check
            log.debug("the stage %s failed", stage, exc_info=error)
            self.failed = self._cut_short = True
            self.abandon(f"the stage {stage} failed: {error!r}")
            log.warning("The search ends early, because %s", self.given_up)
        if stage == STAGES[-1] and not (self.has_plan or self.given_up):
            self._leave_duties_open()

    def _give_way(self) -> None:
        if self._last_resort and not self.has_plan:
            self._cut_short = True
            self._search.stop("no plan takes up every duty")

    def _leave_duties_open(self) -> None:
        """Where no plan hands back to the reference, one that names its open duties is better than none."""
        begin, strict = self._last_resort, self._search
        if not begin or time.monotonic() >= self._deadline:
            return
        self._cut_short = True  # what is stored of this run is of the strict search
        begin()
        for stage in STAGES:
            self.run(stage)
        if not self.has_plan and self._search.result().status != "infeasible":
            self._search = strict

    def artifact(self, stage: str) -> Frames | None:
        in_vain = not self.has_plan and time.monotonic() >= self._deadline
        return None if self.cancelled or self._cut_short or in_vain else self._search.artifact(stage)

    def restore(self, stage: str, frames: Frames) -> None:
        self._search.restore(stage, frames)

    def offer(self, plan: Plan) -> bool:
        return self._search.offer(plan)

    def result(self) -> Plan:
        return self._search.result()

    def cancel(self, reason: str) -> None:
        """End the search with the best plan so far. Safe in a signal handler."""
        self.cancelled = reason

    def abandon(self, reason: str) -> None:
        """Stop the search and its solvers now, and leave out the stages that it has yet to run."""
        self.given_up = reason
        if hasattr(self, "_search"):
            self._search.stop(reason)
        self._workers.interrupt()

    def aside(self, work: Callable[[], T], until: float) -> Future[T]:
        """Run in a thread that nobody has to wait for, and wait no longer than `until` or a cancellation."""
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=self._workers.scoped(run), daemon=True).start()
        while not self.cancelled and time.monotonic() < until and not future.done():
            wait([future], 0.2)
        return future

    def _found(self, plan: Plan) -> None:
        self.has_plan = True
        if self._on_plan:
            self._on_plan(plan)
