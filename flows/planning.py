"""The flows. They differ in where the timetable and the reference come from, and share all the rest."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Cancelled, Completed, Failed

from data_contracts.artifacts import Damaged
from railrota.errors import InputError
from railrota.job import Revising
from tasks import events
from tasks.caller import Caller
from tasks.dashboard import Dashboard
from tasks.errors import Interrupted, SetupError, cause
from tasks.logs import forwarded_to
from tasks.order import BY_HAND, IF_ANY, LATEST, Order
from tasks.run import PlanningRun
from tasks.stages import run_as_tasks
from tasks.store.credentials import use_block

CLOSING = 1.5  # seconds to stop the workers and to tell Prefect the result
AS_USUAL = Revising()


@dataclass
class Call:
    """The command line, when it calls a flow in its own process, gets the finished `run` or the `error`."""

    caller: Caller
    run: PlanningRun | None = None
    error: Exception | None = None


call: ContextVar[Call | None] = ContextVar("call", default=None)


@flow(name="plan", retries=0)
def plan(order: Order) -> State:
    """Plan a timetable afresh, check the plan and publish it."""
    return _carry_out(order, None, AS_USUAL)


@flow(name="replan", retries=0)
def replan(order: Order, reference: str = LATEST, revising: Revising = AS_USUAL) -> State:
    """Plan close to a reference, check the plan and publish it.

    Args:
        reference: A plan's folder, a GTFS feed with blocks, or "latest" for the network's published plan.
    """
    return _carry_out(order, reference, revising)


@flow(name="nightly", retries=0)
def nightly(order: Order, revising: Revising = AS_USUAL) -> State:
    """Re-plan the newest timetable against the published plan, unless nothing has changed."""
    return _carry_out(order, IF_ANY, revising, unattended=True)


@flow(name="new-timetable", retries=0)
def new_timetable(order: Order, timetable: str = "", revising: Revising = AS_USUAL) -> State:
    """Re-plan a timetable that has just arrived against the published plan.

    Args:
        timetable: The path or s3:// URL of the timetable; if empty, the newest in the inbox.
    """
    return _carry_out(replace(order, timetable=timetable or None), IF_ANY, revising, unattended=True)


def _carry_out(order: Order, reference: str | None, revising: Revising, *, unattended: bool = False) -> State:
    waiting = call.get() or Call(Caller(closing=CLOSING))
    network = order.network or BY_HAND
    dashboard = Dashboard(network, waiting.caller.started, order.solving.time_limit)
    waiting.caller.listeners.append(dashboard)
    try:
        use_block(order.credentials)
        with (
            forwarded_to(get_run_logger().log),
            PlanningRun(order, reference, revising, waiting.caller, local_cluster=True) as run,
        ):
            if unattended and (last := run.done_before()):
                return Completed(name="Unchanged", message=f"Nothing has changed since run {last.run}.")
            run_as_tasks(run)
        waiting.run = run
        with _if_possible():
            dashboard.show_result(run, run.verdict())
        return _conclude(run)
    except Interrupted as error:
        waiting.error = error
        return Cancelled(message=str(error))
    except Exception as error:
        waiting.error = error
        if not isinstance(error, InputError | SetupError | Damaged):
            get_run_logger().exception("The run failed")
        with _if_possible():
            dashboard.show_failure(error)
        _emit(events.FAILED, network, cause(error))
        return Failed(message=cause(error))
    finally:
        dashboard.close()


def _conclude(run: PlanningRun) -> State:
    record, verdict, network = run.record, run.verdict(), run.history.network
    about = {"run": run.id, "place": run.history.folder(run.id).url}
    if run.pipeline.search.cancelled:
        return Cancelled(message=verdict)
    if record.state == "no_plan":
        _emit(events.FAILED, network, verdict, **about)
        return Failed(message=verdict)
    if not run.recorded:
        return Completed(name="Unrecorded", message=verdict)
    if record.gap is None or record.gap > run.order.guard.max_gap:
        gap = "is unknown" if record.gap is None else f"is {record.gap:.1%}"
        _emit(events.WIDE_GAP, network, f"The gap of run {run.id} {gap}.", **about)
    if record.state == "held":
        _emit(events.HELD, network, verdict, **about)
        return Completed(name="Held", message=verdict)
    if not run.published:
        return Completed(name="Superseded", message=verdict)
    _emit(events.PUBLISHED, network, verdict, **about)
    return Completed(message=verdict)


def _emit(name: str, network: str, message: str, **payload: str) -> None:
    with _if_possible():
        events.emit(name, network, message, flow_run=flow_run.id, **payload)


@contextmanager
def _if_possible() -> Iterator[None]:
    """A missing artifact or event does not change how a run ended."""
    try:
        yield
    except Exception:
        get_run_logger().exception("Prefect could not be told everything")
