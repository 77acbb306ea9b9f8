"""A run as Prefect sees it: its name, its log, its events, its next try and the state in which it ends."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

from prefect import get_run_logger
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.exceptions import CancelledRun, FailedRun, ParameterTypeError
from prefect.states import Cancelled, Completed, Failed

from data_contracts.artifacts import Damaged
from railrota.errors import InputError
from railrota.job import Reading, Revising
from tasks import events
from tasks.caller import Caller
from tasks.dashboard import Dashboard
from tasks.errors import Interrupted, SetupError, Skipped, cause
from tasks.logs import forwarded_to
from tasks.order import BY_HAND, IF_ANY, Order
from tasks.retries import due_time, retry_later
from tasks.run import PlanningRun
from tasks.stages import run_as_tasks
from tasks.store.credentials import use_block
from tasks.unattended import carry_out_order

CLOSING = 1.5  # seconds to stop the workers and to tell Prefect the result


@dataclass
class FlowCall:
    """The command line, when it calls a flow in its own process, gets the finished `run` or the `error`."""

    caller: Caller
    run: PlanningRun | None = None
    error: Exception | None = None


flow_call: ContextVar[FlowCall | None] = ContextVar("flow_call", default=None)


def _is_news(record: logging.LogRecord) -> bool:
    """A worker's engine raises every end but success, and logs it again as unexpected, with a traceback."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, FailedRun | CancelledRun | ParameterTypeError)


# Not within a flow: parameters are refused before it begins, and its end is raised after it.
logging.getLogger("prefect.flow_runs").addFilter(_is_news)


def carry_out(order: Order, reference: str | None, revising: Revising, facts: str = "") -> State:
    call = flow_call.get() or FlowCall(Caller(closing=CLOSING, due=due_time(_flow_run())))
    caller, network, unattended = call.caller, order.network or BY_HAND, reference == IF_ANY
    dashboard = Dashboard(network, caller, order.solving.time_limit)
    caller.listeners.append(dashboard)
    caller.on_timetable = partial(_name_run, network)
    try:
        use_block(order.credentials)
        with forwarded_to(get_run_logger().log):
            run = carry_out_order(
                order, reference, revising, caller, run_as_tasks, local_cluster=True, facts=facts
            )
        call.run = run
        with _if_possible():
            dashboard.show_result(run, run.verdict())
        return _conclude(run, unattended)
    except Skipped as skipped:
        return Completed(name=skipped.state, message=str(skipped))
    except Interrupted as error:
        call.error = error
        return Cancelled(message=str(error))
    except Exception as error:
        call.error = error
        if not isinstance(error, InputError | SetupError | Damaged):
            get_run_logger().exception("The run failed")
        with _if_possible():
            dashboard.show_failure(error)
        return _fail(network, cause(error), again=unattended and not isinstance(error, InputError | Damaged))
    finally:
        dashboard.close()
        if caller.mishaps:
            _emit(events.DEGRADED, network, "\n".join(dict.fromkeys(caller.mishaps)))


def _conclude(run: PlanningRun, unattended: bool) -> State:
    record, verdict, network = run.record, run.verdict(), run.history.network
    about = {"run": run.id, "place": run.history.folder(run.id).url}
    if run.pipeline.search.cancelled:
        return Cancelled(message=verdict)
    if record.state == "no_plan":
        return _fail(network, verdict, again=unattended and run.pipeline.plan.status != "infeasible", **about)
    if not run.recorded:
        return Completed(name="Unrecorded", message=verdict)
    if record.gap is None or record.gap > run.order.guard.max_gap:
        gap = "is unknown" if record.gap is None else f"is {record.gap:.1%}"
        _emit(events.WIDE_GAP, network, f"The gap of run {run.id} {gap}.", **about)
    if record.state == "held":
        _emit(events.HELD, network, verdict, **about)
        return Failed(name="Held", message=verdict)
    if not run.published:
        return Completed(name="Superseded", message=verdict)
    if record.days and (price := run.pipeline.plan.costs.get("cancellations")):
        cancels = f"Run {run.id}, for {record.dates}, cancels trains at a price of {price:,.0f}."
        _emit(events.CANCELS, network, cancels, **about)
    _emit(events.PUBLISHED, network, verdict, **about)
    return Completed(message=verdict)


def _fail(network: str, message: str, *, again: bool, **about: str) -> State:
    with _if_possible():
        if again and (retry := retry_later(_flow_run())):
            message = f"{message.rstrip('.')}. It is tried again at {retry.expected_start_time:%H:%M} UTC."
    _emit(events.FAILED, network, message, **about)
    return Failed(message=message)


def _flow_run() -> FlowRun:
    context = FlowRunContext.get()
    assert context and context.flow_run
    return context.flow_run


def _emit(name: str, network: str, message: str, **payload: str) -> None:
    with _if_possible():
        events.emit(name, network, message, flow_run=str(_flow_run().id), **payload)


def _name_run(network: str, reading: Reading, timetable: str | None) -> None:
    date = f"week of {reading.week}" if reading.week else reading.date
    name = " ".join(map(str, filter(None, (network, date, timetable and PurePath(timetable).name))))
    with _if_possible(), get_client(sync_client=True) as client:
        client.set_flow_run_name(_flow_run().id, name)


@contextmanager
def _if_possible() -> Iterator[None]:
    """A missing name, artifact or event does not change how a run ended."""
    try:
        yield
    except Exception as error:
        get_run_logger().warning("Prefect could not be told everything: %r", error)
