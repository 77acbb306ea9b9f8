"""`plan`, `replan` and `allocate`."""

import os
from argparse import Namespace
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from infra.server import server
from railrota.job import Allocating, Reading, Revising, Solving
from railrota_cli.parser import settings_from
from railrota_cli.terminal import Terminal, say
from tasks.caller import Caller
from tasks.errors import SetupError
from tasks.order import LATEST, Order
from tasks.store.places import Place, absolute

if TYPE_CHECKING:
    from tasks.run import PlanningRun

QUICK_TO_READ = 2_000_000  # bytes
CLOSING_A_FLOW = 3.0  # seconds to tell Prefect the result, and to stop the workers and the server


def plan(args: Namespace) -> int:
    return _carry_out(args, _order(args), settings_from(args, Revising))


def allocate(args: Namespace) -> int:
    order = replace(_order(args), allocating=settings_from(args, Allocating), previous=args.previous)
    return _carry_out(args, order, Revising())


def _order(args: Namespace) -> Order:
    return Order(
        timetable=args.input,
        network=args.network,
        store=args.store,
        out=args.out,
        start=args.start,
        scheduler=args.scheduler,
        reading=settings_from(args, Reading),
        solving=settings_from(args, Solving),
    )


def _carry_out(args: Namespace, order: Order, revising: Revising) -> int:
    reference = getattr(args, "reference", None)
    if reference == LATEST and os.path.isdir(reference):
        reference = absolute(reference)
    for url in filter(
        None, (order.timetable, order.store, order.out, order.start, order.previous, reference)
    ):
        absolute(url)  # a URL with a password in it must not get as far as a flow's parameters

    limit = order.solving.time_limit
    with Terminal(args.started + limit, args.quiet) as terminal:
        caller = Caller(args.started, listeners=[terminal])
        if args.direct:
            run = _directly(order, reference, revising, caller)
        else:
            until = args.started + max(0.7 * limit, limit - 10)
            with server(until, meanwhile=lambda: _prepare(order)) as ready:
                run = (_in_a_flow if ready else _directly)(order, reference, revising, caller)
    return _summarise(order, run)


def _prepare(order: Order) -> None:
    """Use the wait for a server: load the flows, and report bad input now if that is quick."""
    from railrota.ingest import read_scenario
    from railrota.pipeline import options_for
    from tasks.store.sources import files_of

    options_for(order.solving)
    if not (order.allocating or (place := Place(str(order.timetable))).remote):
        path = Path(place.url)
        if (
            not path.exists()
            or sum(file.stat().st_size for file in files_of(path) if file.exists()) < QUICK_TO_READ
        ):
            read_scenario(path, **asdict(order.reading))
    import_module("flows.planning")


def _directly(order: Order, reference: str | None, revising: Revising, caller: Caller) -> "PlanningRun":
    from tasks.run import PlanningRun

    with PlanningRun(order, reference, revising, caller, local_cluster=False) as run:
        run.carry_out()
    return run


def _in_a_flow(order: Order, reference: str | None, revising: Revising, caller: Caller) -> "PlanningRun":
    from flows import planning
    from tasks.flow_run import FlowCall, flow_call

    caller.closing = min(CLOSING_A_FLOW, order.solving.time_limit / 10)
    flow_call.set(call := FlowCall(caller))
    if order.allocating:
        state = planning.allocate(order, reference, return_state=True)
    elif reference:
        state = planning.replan(order, reference, revising, return_state=True)
    else:
        state = planning.plan(order, return_state=True)
    if not call.run:
        raise call.error or SetupError(f"The flow ended as {state.name}: {state.message}")
    return call.run


def _summarise(order: Order, run: "PlanningRun") -> int:
    from railrota.output import REPORT
    from railrota.present import summary_lines

    plan = run.pipeline.plan
    say(plan.notes, "note: ")
    if run.reused:
        say([f"reused from {run.store}: {', '.join(run.reused)}"], "note: ")
    say(summary_lines(plan))
    if order.network:
        say([run.verdict()])
    say([f"{'Plan' if plan.found else 'Summary'} in {order.out}; open {str(order.out).rstrip('/')}/{REPORT}"])
    return 0 if plan.found else 1
