"""A run: the pipeline with the store behind it. `--direct` and the flows take it through its stages."""

import logging
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from data_contracts.artifacts import RunRecord, key_of
from railrota.ingest import write_scenario
from railrota.job import Revising, Solving, cores
from railrota.pipeline import STAGES, Pipeline
from railrota.plan.plan import Plan
from railrota.solve.search import Progress
from railrota.solve.workers import Workers
from railrota.version import code_version
from tasks.caller import Caller
from tasks.cluster import DaskWorkers
from tasks.errors import Interrupted
from tasks.guard import reason_to_hold
from tasks.inputs import gather
from tasks.order import BY_HAND, Order, default_store
from tasks.store import artifacts
from tasks.store.best import BestPlan
from tasks.store.history import RunHistory, new_run_id
from tasks.store.places import Place
from tasks.store.sources import files_in, upload

log = logging.getLogger(__name__)


def workers_for(solving: Solving, scheduler: str | None, *, local_cluster: bool) -> Workers:
    scheduler = scheduler or os.environ.get("RAILROTA_SCHEDULER")
    if scheduler or local_cluster:
        return DaskWorkers(solving.workers, scheduler)
    return Workers(solving.workers or cores())


class PlanningRun:
    """Use it as a context manager. After the last stage, `record` and `published` say how it ended."""

    record: RunRecord
    published = False

    def __init__(
        self, order: Order, reference: str | None, revising: Revising, caller: Caller, *, local_cluster: bool
    ) -> None:
        self.id = new_run_id()
        self.order = order
        self.store = Place(order.store or default_store())
        self.history = RunHistory(self.store, order.network or BY_HAND)
        self.artifacts: dict[str, str] = {}
        self.reused: list[str] = []
        self._caller = caller
        self._best: BestPlan | None = None
        with ExitStack() as stack:
            self._scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railrota-")))
            self.inputs = gather(order, reference, revising, self.history, self._scratch)
            workers = workers_for(order.solving, order.scheduler, local_cluster=local_cluster)
            stack.callback(workers.close)
            self.pipeline = Pipeline(
                self.inputs.job,
                workers,
                started=caller.started,
                closing=caller.closing,
                on_progress=self._progressed,
                on_plan=self._found,
            )
            stack.callback(self.pipeline.abandon, "the run has ended")
            stack.enter_context(_on_signal(self.pipeline.cancel))
            self._stack = stack.pop_all()
        self._key: str | None = key_of(code_version(), self.inputs.reading_key)

    def __enter__(self) -> "PlanningRun":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def done_before(self) -> RunRecord | None:
        """The network's last finished run, if it had this very timetable, these days and these settings."""
        last = next((each for each in self.history.records() if each.state in ("checked", "held")), None)
        return last if last and last.fingerprint == self.inputs.fingerprint else None

    def stages(self) -> Iterator[str]:
        """The names for `stage`, in order."""
        for name in STAGES:
            if self.pipeline.cancelled and not self.pipeline.has_plan:
                raise Interrupted("Cancelled before there was a plan.")
            yield name

    def stage(self, name: str) -> None:
        for listener in self._caller.listeners:
            listener.began(name)
        if name == "publish":
            self._publish()
        else:
            self._make_or_reuse(name)
        if name == "expand":
            self._resume()

    def verdict(self) -> str:
        """How the run ended, in one sentence."""
        record, network = self.record, self.history.network
        promote = f"`railrota promote {self.id} --network {network}` publishes it"
        if record.state == "no_plan":
            return f"No plan: {record.reason}"
        if record.state == "held":
            return f"The plan is held back, because {record.reason}; {promote}."
        if record.state == "cancelled":
            return f"Cancelled, and the best plan so far is kept; {promote}."
        if not self.published:
            return (
                f"The plan is kept as run {self.id}, but the latest comes from a newer timetable; {promote}."
            )
        return f"Published as run {self.id} of the network {network}."

    def _make_or_reuse(self, name: str) -> None:
        place = self.store / "stages" / name / self._key if self._key else None
        # The check is never taken on trust.
        if place and name != "check" and (found := artifacts.load_frames(place)):
            manifest, frames = found
            self.pipeline.restore(name, frames)
            self.reused.append(name)
        else:
            self.pipeline.run(name)
            if not place or (made := self.pipeline.artifact(name)) is None:
                self._key = None  # what follows an unfinished stage is not worth keeping either
                return
            manifest = artifacts.save_frames(place, made, {"stage": name, "run": self.id})
        self.artifacts[name] = place.url
        self._key = key_of(self._key, manifest.files)

    def _resume(self) -> None:
        """From here the keys hold the search's settings too. If it ran before, go on from its best plan."""
        self._key = key_of(self._key, self.inputs.solving_key)
        self._best = BestPlan(self.store / "stages" / "best" / self._key)
        self._stack.callback(self._best.close)
        if plan := self._best.stored:
            log.info("Going on from the best plan of an earlier run, which costs %.2f", plan.objective)
            self.pipeline.search.offer(plan)

    def _publish(self) -> None:
        self.pipeline.run("publish")
        folder = self._scratch / "plan"
        if self.order.out and (out := Place(self.order.out)).remote:
            upload(folder, out)
        if self._best and not self._key:
            self._best.save()
        write_scenario(self.pipeline.as_read, folder / "scenario")
        self.record = self._describe()
        if self.record.state == "checked" and self.order.network:
            reason = reason_to_hold(self.order.guard, self.record, self.history)
            self.record = replace(self.record, state="held", reason=reason) if reason else self.record
        self.history.add(self.record, files_in(folder))
        self.artifacts["publish"] = self.history.folder(self.id).url
        self.published = self.record.state == "checked" and self.history.publish(self.record)

    def _describe(self) -> RunRecord:
        plan, job, cancelled = self.pipeline.plan, self.inputs.job, self.pipeline.cancelled
        day = job.reading.date or job.reading.week
        changes = sum(cost for item, cost in plan.costs.items() if item.endswith("_changes"))
        return RunRecord(
            run=self.id,
            state="no_plan" if not plan.found else "cancelled" if cancelled else "checked",
            reason=cancelled or ("" if plan.found else (*plan.reasons, plan.stop_reason)[0]),
            timetable=self.inputs.timetable.url,
            timetable_time=self.inputs.arrived,
            timetable_trips=len(self.pipeline.scenario.trips()),
            date=day.isoformat() if day else None,
            fingerprint=self.inputs.fingerprint,
            reference=self.inputs.reference,
            cost=None if plan.objective is None else plan.objective - changes,
            gap=plan.gap,
            units=plan.units,
            settings={name: asdict(getattr(job, name)) for name in ("reading", "solving", "revising")},
            stages=dict(self.artifacts),
        )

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
