"""What each stage does, and at the end the one list of them."""

import logging
import shutil
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from railrota import ingest
from railrota.allocating import as_allocation, difference_from_baseline, ready_to_solve
from railrota.check import check
from railrota.dated import DatedScenario
from railrota.errors import Fault, InputError
from railrota.explain import has_obstacle, why_no_plan
from railrota.job import Allocating, Reading, Revising, Solving, require
from railrota.netgraph import expand
from railrota.netgraph.expansion import expand_patterns
from railrota.output import companions, write_plan
from railrota.pipeline.stage import Frames, Stage
from railrota.pipeline.timed_search import GRACE, Progress, TimedSearch
from railrota.plan.difference import Difference, difference
from railrota.plan.files import no_duties, plan_to_frames, read_plan
from railrota.plan.lines import line_notes
from railrota.plan.locks import with_carried_locks
from railrota.plan.naming import named_after
from railrota.plan.plan import Plan, Replanning
from railrota.plan.saved_times import as_timetabled
from railrota.plan.succession import in_force
from railrota.reference import read_reference, replanning_for, terminals_of
from railrota.scenario import Scenario
from railrota.solve.speed import seconds_for
from railrota.solve.workers import Workers

EARLIER = "earlier"
SHORTEST_SEARCH = 2.0  # seconds, even if starting up took the whole limit
LONGEST_EXPLANATION = 60.0
PUBLISHING_WORK, PUBLISHING_WORK_PER_TRIP = 0.3, 2e-4  # to check, draw and write a plan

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
    allocating: Allocating | None = None
    previous: Path | Plan | None = None


class Pipeline:
    """One job on its way through `STAGES`, with all that they have made so far.

    The time limit counts from `started`, and leaves `closing` seconds to the caller.
    """

    as_read: Scenario
    expanded: Scenario
    scenario: Scenario  # for an allocation, laid out on its dates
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
        self.search = TimedSearch(job.solving, workers, on_progress, on_plan)
        self._started = time.monotonic() if started is None else started
        self._ends = self._started + job.solving.time_limit
        self._deadline = self._ends - closing
        self._replanning: Replanning | None = None
        self._start: Plan | None = None
        self._notes: list[str] = []

    @cached_property
    def reference(self) -> Plan | None:
        given = self.job.reference
        plan = (
            read_reference(given, self.job.reading, self.job.revising) if isinstance(given, Path) else given
        )
        require(plan is None or plan.found, "the reference has no duties: its run ended without a plan")
        return plan

    @cached_property
    def previous(self) -> Plan | None:
        return read_plan(self.job.previous) if isinstance(self.job.previous, Path) else self.job.previous

    def run_all(self) -> Plan:
        try:
            for stage in STAGES:
                stage.run(self)
        except KeyboardInterrupt:
            self.search.abandon("interrupted")
            raise
        return self.plan

    def read(self) -> None:
        job = self.job
        if isinstance(job.source, Scenario):
            self.as_read = job.source
            return
        earlier, dates = self.previous or self.reference, job.allocating.dates if job.allocating else None
        terminals = (
            terminals_of(self.reference, self.previous) if dates or job.revising.is_exception else set()
        )
        recorded = earlier.interpretation.for_a_new_plan() if earlier else None
        self.as_read = ingest.read_for_dates(
            job.source,
            dates,
            timetable=job.feed,
            terminals=terminals,
            recorded=recorded,
            **asdict(job.reading),
        )

    def restore_as_read(self, frames: Frames) -> None:
        self.as_read = ingest.scenario_from_frames(frames)

    def expand(self) -> None:
        self.set_up(expand_patterns(self.as_read) if self.job.allocating else expand(self.as_read))

    def set_up(self, scenario: Scenario) -> None:
        job, self.expanded = self.job, scenario
        if self.reference is not None:
            self.reference = as_timetabled(self.reference, scenario)
        if allocating := job.allocating:
            scenario = ready_to_solve(
                scenario, allocating.dates, self.reference, self.previous, allocating.frozen_until
            )
        self.scenario = scenario
        if job.reference is not None and not allocating:
            self._replanning = replanning_for(job.revising, scenario.settings, self.reference)
        start = self._start = read_plan(job.start) if isinstance(job.start, Path) else job.start
        publishing = seconds_for(PUBLISHING_WORK + PUBLISHING_WORK_PER_TRIP * len(scenario.trips()))
        deadline = max(self._deadline - publishing, time.monotonic() + SHORTEST_SEARCH)
        self.search.begin(scenario, self.reference, self._replanning, deadline)
        if start is not None and not self.search.offer(start):
            self._notes.append(
                "The plan to start from does not pass the check here, so it is at most a draft."
            )

    def check(self) -> None:
        search = self.search
        plan = search.result()
        if self.reference and self._replanning:
            plan = with_carried_locks(self.scenario, plan, self.reference, self._replanning)
        if isinstance(self.scenario, DatedScenario):
            plan = as_allocation(plan, self.scenario, self.reference)
        if plan.found and plan.allocation:
            plan = self._checked(named_after(self.scenario, plan, self.previous or self.reference))
        elif plan.found:
            plan = self._checked(named_after(self.scenario, plan, self.reference or self._start))
        elif search.failed:
            plan = replace(plan, reasons=(f"A fault in railrota: {search.given_up}",))
        elif not search.cancelled:
            plan = self._with_reasons(plan)
        if plan.found and isinstance(self.scenario, DatedScenario):
            self.difference = difference_from_baseline(self.scenario, plan, self.reference)
        elif plan.found and self.reference is not None:
            self.difference = difference(self.reference, plan, self.scenario)
            plan = self._with_standard(plan, self.reference)
        lines = line_notes(self.scenario, plan)
        self.plan = replace(
            plan,
            interpretation=self.scenario.interpretation,
            stop_reason=search.cancelled
            or search.given_up * (plan.status != "infeasible")
            or plan.stop_reason,
            notes=tuple(dict.fromkeys((*self.scenario.notes, *lines, *self._notes, *plan.notes))),
        )

    def _with_standard(self, plan: Plan, reference: Plan) -> Plan:
        """An exception keeps its cyclic plan, so that another can follow it."""
        if not (plan.replanning and plan.replanning.exception):
            return plan
        standard, earlier = in_force(reference, plan.replanning)
        if earlier is not reference and (reference.duties["next_duty"] == "").any():
            self._notes.append(
                "The exception before this one left a duty open. This plan takes it that every unit is back "
                "where the cyclic plan has it; if not, allocate vehicles from where they stand."
            )
        return replace(plan, standard=standard)

    def _checked(self, plan: Plan) -> Plan:
        verdict = check(self.scenario, plan, self.reference)
        if verdict.passed:
            return replace(plan, violations=verdict.violations)  # in the duties' final names
        failed = Plan(no_duties(), "no_plan", "the best plan failed the check", reasons=verdict.faults)
        return replace(failed, allocation=plan.allocation)

    def _with_reasons(self, plan: Plan) -> Plan:
        """Counting may prove what the search had no time to. More time is then no advice."""
        repeats = not (self.job.allocating or self.job.revising.is_exception)
        if plan.status == "no_plan" and repeats and has_obstacle(self.scenario):
            plan = replace(
                plan, status="infeasible", stop_reason="proved infeasible", lower_bound=None, reasons=()
            )
        return replace(plan, reasons=(*plan.reasons, *self._explain()))

    def _explain(self) -> tuple[str, ...]:
        seconds = min(max(self._ends - time.monotonic() - GRACE, 1.0), LONGEST_EXPLANATION)
        running = self.search.aside(
            lambda: why_no_plan(self.scenario, seconds, self.reference, self._replanning),
            until=time.monotonic() + seconds + GRACE / 2,
        )
        if not running.done():
            return ()
        if error := running.exception():
            log.debug("the explanation failed", exc_info=error)
            return (f"The search for the cause failed: {error!r}",)
        return running.result()

    def publish(self) -> None:
        self.plan = replace(self.plan, seconds=time.monotonic() - self._started)
        if not self.job.folders:
            return
        try:
            extra = companions(self.scenario, self.plan, self.difference)
        except Exception as error:  # a checked plan is worth more than its picture
            log.debug("the report failed", exc_info=True)
            extra, note = {}, f"There is no report, because drawing it failed: {error!r}"
            self.plan = replace(self.plan, notes=(*self.plan.notes, note))
        refused: list[Fault] = []
        for folder in self.job.folders:  # one that can't be written does not keep the plan from the others
            try:
                if not self.plan.found:
                    self._spare_input(folder)
                write_plan(self.plan, folder, self.scenario, extra, self.reference)
            except InputError as error:
                refused += error.faults
        if refused:
            raise InputError(refused)

    def _spare_input(self, folder: Path) -> None:
        """A plan that was to be replaced by its successor must not be lost when there is none."""
        given = (self.job.reference, self.job.start, self.job.previous)
        if any(isinstance(plan, Path) and plan.resolve() == folder.resolve() for plan in given):
            shutil.copytree(
                folder, folder / EARLIER, ignore=shutil.ignore_patterns(EARLIER), dirs_exist_ok=True
            )
            self.plan = replace(
                self.plan, notes=(*self.plan.notes, f"The earlier plan is in {folder / EARLIER}.")
            )


def _searching(name: str, title: str, reads: str, writes: str) -> Stage[Pipeline]:
    return Stage(
        name,
        title,
        reads,
        writes,
        run=lambda pipeline: pipeline.search.run(name),
        store=lambda pipeline: pipeline.search.artifact(name),
        restore=lambda pipeline, frames: pipeline.search.restore(name, frames),
    )


STAGES: tuple[Stage[Pipeline], ...] = (
    Stage(
        "ingest",
        "ingestion",
        reads="timetable",
        writes="scenario",
        run=Pipeline.read,
        store=lambda pipeline: ingest.scenario_to_frames(pipeline.as_read),
        restore=Pipeline.restore_as_read,
    ),
    Stage(
        "expand",
        "netgraph",
        reads="scenario",
        writes="trips",
        run=Pipeline.expand,
        store=lambda pipeline: ingest.scenario_to_frames(pipeline.expanded),
        restore=lambda pipeline, frames: pipeline.set_up(ingest.scenario_from_frames(frames)),
    ),
    _searching("hypergraph", "hypergraph", reads="trips", writes="hypergraph"),
    _searching("relax", "relaxation", reads="hypergraph", writes="LP solution"),
    _searching("first_plan", "first plan", reads="LP solution", writes="first plan"),
    _searching("filter", "filter", reads="first plan", writes="filtered model"),
    _searching("improve", "subproblems", reads="filtered model", writes="incumbent"),
    _searching("close", "closing", reads="incumbent", writes="plan and bound"),
    # It has no `restore`: the check is never taken on trust.
    Stage(
        "check",
        "check",
        reads="plan and bound",
        writes="checked plan",
        run=Pipeline.check,
        store=lambda pipeline: plan_to_frames(pipeline.plan),
    ),
    Stage("publish", "publish", reads="checked plan", writes="run", run=Pipeline.publish),
)
