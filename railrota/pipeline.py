"""The stages of a run and their order: the same for the flow, for `--direct` and for the Python API."""

import logging
import shutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import pandas as pd

from railrota import ingest
from railrota.check import check
from railrota.errors import InputError
from railrota.explain import why_no_plan
from railrota.job import Reading, Revising, Solving, require
from railrota.netgraph import expand
from railrota.output import companions, write_plan
from railrota.plan.difference import Difference, difference
from railrota.plan.files import no_duties, plan_to_frames, read_plan
from railrota.plan.plan import Plan, Replanning
from railrota.reference import read_reference, replanning_for, terminals_of
from railrota.scenario import Scenario
from railrota.solve.methods import METHODS
from railrota.solve.search import STAGES as SEARCH_STAGES
from railrota.solve.search import Options, Progress, Search
from railrota.solve.workers import Workers

STAGES = ("ingest", "expand", *SEARCH_STAGES, "check", "publish")

EARLIER = "earlier"
GRACE = 2.0  # seconds that a stage gets to end by itself, once it is told to
SHORTEST_SEARCH = 2.0  # seconds, even if starting up took the whole limit
LONGEST_EXPLANATION = 60.0
PUBLISHING_PER_TRIP = 2e-4  # seconds to check, draw and write a plan

T = TypeVar("T")
Frames = dict[str, pd.DataFrame]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """`feed` replaces the timetable that the scenario at `source` names. Each of `folders` gets the plan."""

    source: Path | Scenario
    reading: Reading = field(default_factory=Reading)
    solving: Solving = field(default_factory=Solving)
    revising: Revising = field(default_factory=Revising)
    reference: Path | Plan | None = None
    start: Path | Plan | None = None
    feed: Path | None = None
    folders: tuple[Path, ...] = ()


def options_for(solving: Solving) -> Options:
    require(
        solving.method in METHODS, f"there is no method {solving.method!r}: choose from {', '.join(METHODS)}"
    )
    groups = solving.partition.split("|") if solving.partition else ()
    partition = tuple(tuple(name.strip() for name in group.split(",")) for group in groups)
    return Options(
        solving.method, solving.solver, solving.time_limit, solving.seed, solving.rounds, partition or None
    )


class Pipeline:
    """Carries one job through `STAGES`: `run` each in turn, or `restore` it from its `artifact`.

    The time limit counts from `started`, and leaves `closing` seconds to the caller.
    """

    as_read: Scenario
    scenario: Scenario
    search: Search
    plan: Plan

    def __init__(
        self,
        job: Job,
        workers: Workers,
        *,
        started: float | None = None,
        closing: float = 0.0,
        on_progress: Callable[[Progress], None] | None = None,
        on_plan: Callable[[Plan], None] | None = None,
    ) -> None:
        self.job = job
        self.difference: Difference | None = None
        self.cancelled = ""
        self._options = options_for(job.solving)
        self._workers = workers
        self._started = time.monotonic() if started is None else started
        self._ends = self._started + job.solving.time_limit
        self._deadline = self._ends - closing
        self._on_progress = on_progress
        self._on_plan = on_plan
        self._replanning: Replanning | None = None
        self._notes: list[str] = []
        self.has_plan = False
        self._given_up = ""
        self._failed = self._cut_short = False

    @cached_property
    def reference(self) -> Plan | None:
        given = self.job.reference
        plan = (
            read_reference(given, self.job.reading, self.job.revising) if isinstance(given, Path) else given
        )
        require(plan is None or plan.found, "the reference has no duties: its run ended without a plan")
        return plan

    def run_all(self) -> Plan:
        try:
            for stage in STAGES:
                self.run(stage)
        except KeyboardInterrupt:
            self.abandon("interrupted")
            raise
        return self.plan

    def run(self, stage: str) -> None:
        match stage:
            case "ingest":
                self._ingest()
            case "expand":
                self._set_up(expand(self.as_read))
            case "check":
                self._check()
            case "publish":
                self._publish()
            case _:
                self._solve(stage)

    def artifact(self, stage: str) -> Frames | None:
        """What the stage made, or None if it was cut short and should not be taken for finished."""
        match stage:
            case "ingest":
                return ingest.scenario_to_frames(self.as_read)
            case "expand":
                return ingest.scenario_to_frames(self.scenario)
            case "check":
                return plan_to_frames(self.plan)
        in_vain = not self.has_plan and time.monotonic() >= self._deadline
        return None if self.cancelled or self._cut_short or in_vain else self.search.artifact(stage)

    def restore(self, stage: str, frames: Frames) -> None:
        match stage:
            case "ingest":
                self.as_read = ingest.scenario_from_frames(frames)
            case "expand":
                self._set_up(ingest.scenario_from_frames(frames))
            case _:
                self.search.restore(stage, frames)

    def cancel(self, reason: str) -> None:
        """End the search with the best plan so far. Safe in a signal handler."""
        self.cancelled = reason

    def abandon(self, reason: str) -> None:
        """Stop the search and its solvers now, and leave out the stages that it has yet to run."""
        self._given_up = reason
        if hasattr(self, "search"):
            self.search.stop(reason)
        self._workers.interrupt()

    def _ingest(self) -> None:
        job = self.job
        if isinstance(job.source, Scenario):
            self.as_read = job.source
            return
        terminals = terminals_of(self.reference) if self.reference and job.revising.is_exception else set()
        self.as_read = ingest.read_scenario(
            job.source, timetable=job.feed, terminals=terminals, **asdict(job.reading)
        )

    def _set_up(self, scenario: Scenario) -> None:
        job, self.scenario = self.job, scenario
        if job.reference is not None:
            self._replanning = replanning_for(job.revising, scenario.settings)
        start = read_plan(job.start) if isinstance(job.start, Path) else job.start
        publishing = 0.3 + PUBLISHING_PER_TRIP * len(scenario.trips())
        self._deadline = max(self._deadline - publishing, time.monotonic() + SHORTEST_SEARCH)
        self.search = Search(
            scenario,
            self._options,
            self._workers,
            reference=self.reference,
            replanning=self._replanning,
            deadline=self._deadline,
            on_progress=self._on_progress,
            on_plan=self._found,
        )
        if start is not None and not self.search.offer(start):
            self._notes.append(
                "The plan to start from does not pass the check here, so it is at most a draft."
            )

    def _found(self, plan: Plan) -> None:
        self.has_plan = True
        if self._on_plan:
            self._on_plan(plan)

    def _solve(self, stage: str) -> None:
        if self._given_up:
            return
        running = _aside(lambda: self.search.run(stage))
        if not self._await(running, self._deadline + GRACE / 2) or self.cancelled:
            self.abandon(self.cancelled or "time limit")
            wait([running], GRACE / 2)
            self._cut_short = not running.done() or running.exception() is not None
        elif isinstance(error := running.exception(), InputError):
            raise error
        elif error:  # whatever went wrong in there, the best plan so far has passed the check
            log.debug("the stage %s failed", stage, exc_info=error)
            self._failed = self._cut_short = True
            self.abandon(f"the stage {stage} failed: {error!r}")

    def _await(self, running: Future[T], until: float) -> bool:
        while not self.cancelled and time.monotonic() < until and not running.done():
            wait([running], 0.2)
        return running.done()

    def _check(self) -> None:
        plan = self.search.result()
        if plan.found and not (verdict := check(self.scenario, plan, self.reference)).passed:
            plan = Plan(no_duties(), "no_plan", "the best plan failed the check", reasons=verdict.faults)
        elif not plan.found and self._failed:
            plan = replace(plan, reasons=(f"A fault in railrota: {self._given_up}",))
        elif not plan.found and not self.cancelled:
            plan = replace(plan, reasons=(*plan.reasons, *self._explain()))
        if plan.found and self.reference is not None:
            self.difference = difference(self.reference, plan, self.scenario)
        self.plan = replace(
            plan,
            stop_reason=self.cancelled or self._given_up or plan.stop_reason,
            notes=tuple(dict.fromkeys((*self.scenario.notes, *self._notes, *plan.notes))),
        )

    def _explain(self) -> tuple[str, ...]:
        seconds = min(max(self._ends - time.monotonic() - GRACE, 1.0), LONGEST_EXPLANATION)
        running = _aside(lambda: why_no_plan(self.scenario, seconds, self.reference, self._replanning))
        if not self._await(running, time.monotonic() + seconds + GRACE / 2):
            return ()
        if error := running.exception():
            log.debug("the explanation failed", exc_info=error)
            return (f"The search for the cause failed: {error!r}",)
        return running.result()

    def _publish(self) -> None:
        self.plan = replace(self.plan, seconds=time.monotonic() - self._started)
        if not self.job.folders:
            return
        try:
            extra = companions(self.scenario, self.plan, self.difference)
        except Exception as error:  # a checked plan is worth more than its picture
            log.debug("the report failed", exc_info=True)
            extra, note = {}, f"There is no report, because drawing it failed: {error!r}"
            self.plan = replace(self.plan, notes=(*self.plan.notes, note))
        for folder in self.job.folders:
            if not self.plan.found:
                self._spare_input(folder)
            write_plan(self.plan, folder, self.scenario, extra, self.reference)

    def _spare_input(self, folder: Path) -> None:
        """A plan that was to be replaced by its successor must not be lost when there is none."""
        given = (self.job.reference, self.job.start)
        if any(isinstance(plan, Path) and plan.resolve() == folder.resolve() for plan in given):
            shutil.copytree(
                folder, folder / EARLIER, ignore=shutil.ignore_patterns(EARLIER), dirs_exist_ok=True
            )
            self.plan = replace(
                self.plan, notes=(*self.plan.notes, f"The earlier plan is in {folder / EARLIER}.")
            )


def _aside(work: Callable[[], T]) -> Future[T]:
    """Run in a thread that nobody has to wait for, so that no stage can hold up the time limit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
