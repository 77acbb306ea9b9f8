"""The search, held to its deadline: a stage that hangs or fails still leaves the best plan so far."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from railrota.errors import InputError
from railrota.job import Solving, require
from railrota.pipeline.stage import Frames
from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario
from railrota.solve.incumbent import Progress
from railrota.solve.methods import METHODS
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers

GRACE = 2.0  # seconds that a stage gets to end by itself, once it is told to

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

    def begin(
        self, scenario: Scenario, reference: Plan | None, replanning: Replanning | None, deadline: float
    ) -> None:
        self._deadline = deadline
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
