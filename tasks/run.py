"""A run: the pipeline with the store behind it. `--direct` and the flows take it through its stages."""

import logging
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from data_contracts.artifacts import Damaged, RunRecord, StageOutput, key_of
from railrota.errors import InputError
from railrota.ingest import write_scenario
from railrota.job import Revising
from railrota.pipeline import STAGES, Pipeline, Progress, Stage
from railrota.plan.plan import Plan
from railrota.version import code_version
from tasks.caller import Caller
from tasks.cluster import workers_for
from tasks.errors import Interrupted, SetupError, Skipped
from tasks.guard import reason_to_hold
from tasks.inputs import Inputs, gather
from tasks.order import IF_ANY, Order, default_store
from tasks.records import record_of, record_of_idle_day
from tasks.scratch import scratch_folder
from tasks.store import artifacts
from tasks.store.best import BestPlan
from tasks.store.history import history_of, new_run_id
from tasks.store.places import Place
from tasks.store.sources import files_in, upload

FINISHED = ("checked", "held", "no_trains")
NOT_JOINED = (
    "This network's nights don't join up: each date is planned alone, so a unit may start where the day "
    "before left none. `railrota vehicles` makes the list that joins them."
)

Perform = Callable[[Stage[Pipeline], StageOutput], StageOutput]
log = logging.getLogger(__name__)


class PlanningRun:
    """Use it as a context manager. After `carry_out`, `record` and `published` say how it ended."""

    record: RunRecord
    recorded = published = False

    def __init__(
        self,
        order: Order,
        reference: str | None,
        revising: Revising,
        caller: Caller,
        *,
        local_cluster: bool,
        inputs: Inputs | None = None,
    ) -> None:
        """A night gathers the `inputs` of its runs itself."""
        self.id = new_run_id()
        self.order = order
        self.store = Place(order.store or default_store())
        self.history = history_of(order)
        self.artifacts: dict[str, str] = {}
        self.reused: list[str] = []
        self._caller = caller
        self._best: BestPlan | None = None
        self._store_failure: SetupError | None = None
        with ExitStack() as stack:
            self._scratch = stack.enter_context(scratch_folder())
            self.inputs = inputs or gather(order, reference, revising, self.history, self._scratch, caller)
            self._apart = reference == IF_ANY and bool(self.inputs.job.reading.date)
            self._apart &= not (revising.is_exception and self.inputs.reference)
            if reference == IF_ANY and not inputs:
                self._skip_if_pointless()
            workers = workers_for(
                order.solving,
                order.scheduler,
                local_cluster=local_cluster,
                mishaps=caller.mishaps,
                unattended=bool(order.network),
            )
            stack.callback(workers.close)
            self.pipeline = Pipeline(
                replace(self.inputs.job, folders=(*self.inputs.job.folders, self._scratch / "plan")),
                workers,
                started=caller.started,
                closing=caller.closing,
                on_progress=self._progressed,
                on_plan=self._found,
            )
            stack.callback(self.pipeline.search.abandon, "the run has ended")
            stack.enter_context(_on_signal(self.pipeline.search.cancel))
            self._stack = stack.pop_all()

    def __enter__(self) -> "PlanningRun":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def carry_out(self, perform: Perform | None = None) -> None:
        """Go through the stages. A flow gives a `perform` that wraps this run's own in a task."""
        search = self.pipeline.search
        timetable = StageOutput(self.inputs.timetable.url, key_of(code_version(), self.inputs.reading_key))
        outputs = {STAGES[0].reads: timetable}
        for stage in STAGES:
            if search.cancelled and not search.has_plan:
                raise Interrupted("Cancelled before there was a plan.")
            outputs[stage.writes] = (perform or self.perform)(stage, outputs[stage.reads])

    def perform(self, stage: Stage[Pipeline], source: StageOutput) -> StageOutput:
        for listener in self._caller.listeners:
            listener.began(stage.name)
        output = self._make_or_reuse(stage, source) if stage.store else self._publish(stage, source)
        if output.place:
            self.artifacts[stage.name] = output.place
        if output.reused:
            self.reused.append(stage.name)
        return self._resume(output) if stage.writes == "trips" else output

    def verdict(self) -> str:
        """How the run ended, in one sentence."""
        record, network = self.record, self.history.network
        promote = f"`railrota promote {self.id} --network {network}` publishes it"
        if record.state == "no_plan":
            return f"No plan: {record.reason}"
        if not self.recorded:
            return "The store has no record of this run."
        if record.state == "held":
            return f"The plan is held back, because {record.reason}; {promote}."
        if record.state == "cancelled":
            return f"Cancelled, and the best plan so far is kept; {promote}."
        if record.state == "standard":
            return f"The standard week is kept as run {self.id}."
        if not self.published:
            return (
                f"The plan is kept as run {self.id}, but the latest comes from a newer timetable; {promote}."
            )
        return f"Published as run {self.id} of the network {network}." + f" {NOT_JOINED}" * self._apart

    def _skip_if_pointless(self) -> None:
        """An unattended run does not repeat the last finished one, nor plan a day without trains."""
        last = next((each for each in self.history.records() if each.state in FINISHED), None)
        if last and last.fingerprint == self.inputs.fingerprint:
            raise Skipped("Unchanged", f"Nothing has changed since run {last.run}.")
        if self.inputs.timetable.is_idle:
            record = record_of_idle_day(self.id, self.inputs)
            if reason := reason_to_hold(self.order.guard, record, self.history):
                raise InputError(f"no train runs on {record.date}: {reason}")
            self.history.add(record, {})
            raise Skipped("NoTrains", f"{self.inputs.timetable.name} runs no train on {record.date}.")

    def _make_or_reuse(self, stage: Stage[Pipeline], source: StageOutput) -> StageOutput:
        assert stage.store
        if not source.key:  # what follows an unfinished stage is not worth keeping either
            stage.run(self.pipeline)
            return StageOutput()
        place = self.store / "stages" / stage.name / source.key
        with self._sparing_the_plan():
            if stage.restore and (found := artifacts.load_frames(place)):
                stage.restore(self.pipeline, found[1])
                return StageOutput(place.url, key_of(source.key, found[0].files), reused=True)
        stage.run(self.pipeline)
        with self._sparing_the_plan():
            if not self._store_failure and (frames := stage.store(self.pipeline)) is not None:
                manifest = artifacts.save_frames(place, frames, {"stage": stage.name, "run": self.id})
                return StageOutput(place.url, key_of(source.key, manifest.files))
        return StageOutput()

    @contextmanager
    def _sparing_the_plan(self) -> Iterator[None]:
        """Once there is a plan, the run goes on without a store that fails."""
        try:
            yield
        except SetupError as error:
            if not self.pipeline.search.has_plan:
                raise
            self._store_failure = error
            log.warning("%s; the run goes on, and keeps no more stages", error)

    def _resume(self, trips: StageOutput) -> StageOutput:
        """From here the keys hold the search's settings too. If it ran before, go on from its best plan."""
        if not trips.key:
            return trips
        key = key_of(trips.key, self.inputs.solving_key)
        with self._sparing_the_plan():
            self._best = BestPlan(self.store / "stages" / "best" / key)
            self._stack.callback(self._best.close)
            if plan := self._best.stored:
                log.info("Going on from the best plan of an earlier run, which costs %.2f", plan.objective)
                self.pipeline.search.offer(plan)
        return replace(trips, key="" if self._store_failure else key)

    def _publish(self, stage: Stage[Pipeline], source: StageOutput) -> StageOutput:
        """The plan goes to `out` and to the store, each whether or not the other takes it."""
        folder, out = self._scratch / "plan", self.order.out
        failure: Exception | None = None
        if self._apart:
            self.pipeline.plan = replace(self.pipeline.plan, notes=(NOT_JOINED, *self.pipeline.plan.notes))
        try:
            stage.run(self.pipeline)
            if out and Place(out).remote:
                upload(folder, Place(out))
        except (InputError, SetupError) as error:
            if not folder.exists():
                raise
            failure, out = error, None
        self.record = record_of(self.id, self.inputs, self.pipeline, self.artifacts)
        try:
            self._record(folder)
        except (SetupError, Damaged) as error:
            if not self.pipeline.plan.found:
                raise
            where = f"the checked plan is in {out or self._rescue(folder)}"
            if self.order.network or not out:
                raise SetupError(f"{error}. Nothing is published, but {where}") from error
            log.warning("%s. The store has no record of this run, but %s", error, where)
            return StageOutput()
        if self._best and not source.key and not self._store_failure:
            with self._sparing_the_plan():
                self._best.save()
        place = self.history.folder(self.id).url
        if failure:
            raise SetupError(f"{failure}. What was to go there is in {place}") from failure
        return StageOutput(place)

    def _record(self, folder: Path) -> None:
        write_scenario(self.pipeline.as_read, folder / "scenario")
        if self.record.state == "checked" and self.order.network:
            reason = reason_to_hold(self.order.guard, self.record, self.history) or self.inputs.objection
            self.record = replace(self.record, state="held", reason=reason) if reason else self.record
        self.history.add(self.record, files_in(folder))
        self.published = self.record.state == "checked" and self.history.publish(
            self.record, self.inputs.basis
        )
        self.recorded = True

    def _rescue(self, folder: Path) -> Path:
        return shutil.copytree(folder, Path(tempfile.gettempdir()) / f"unpublished-plan-{self.id}")

    def _progressed(self, progress: Progress) -> None:
        for listener in self._caller.listeners:
            listener.progressed(progress)

    def _found(self, plan: Plan) -> None:
        if self._best:
            self._best.offer(plan)


@contextmanager
def _on_signal(cancel: Callable[[str], None]) -> Iterator[None]:
    """Ctrl-C, or Prefect's SIGTERM, ends the search with its best plan. A second Ctrl-C ends the process."""

    def handle(number: int, _: object) -> None:
        cancel("cancelled")
        if number == signal.SIGINT:
            signal.signal(number, signal.SIG_DFL)

    main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
