"""`replay`: the nights of a range of dates, in a store of their own."""

import datetime as dt
from argparse import Namespace
from dataclasses import replace

from railrota.job import Reading, Revising, Solving, require
from railrota_cli.parser import settings_from
from railrota_cli.terminal import Terminal, say
from tasks.caller import Caller
from tasks.errors import Interrupted, Skipped
from tasks.inbox import arrivals
from tasks.order import IF_ANY, Calendar, Order
from tasks.run import NOT_JOINED
from tasks.store.history import history_of
from tasks.store.places import Place
from tasks.unattended import carry_out_order

NETWORK = "replay"


def replay(args: Namespace) -> int:
    """A night that is held or has no plan is said, and the next goes on from the plan in force."""
    reading, out, given = settings_from(args, Reading), Place(args.out), Place(args.input)
    require(not (reading.date or reading.week), "name the dates with --first-date and --last-date")
    require(args.first_date <= args.last_date, "the last date must not be before the first")
    is_inbox = any(each.place.url != given.url for each in arrivals(given))
    order = Order(
        timetable=None if is_inbox else args.input,
        inbox=args.input if is_inbox else None,
        scenario=args.scenario,
        network=NETWORK,
        store=(out / "store").url,
        scheduler=args.scheduler,
        solving=settings_from(args, Solving),
        calendar=Calendar() if args.days is None else Calendar(days=args.days),
        reading=reading,
    )
    history = history_of(order)
    if (latest := history.latest()) and (last := history.record(latest).date):
        taken = f"{args.out} holds a trial as far as {last}: go on from a later date, or name another folder"
        require(last < str(args.first_date), taken)
    dates = [
        args.first_date + dt.timedelta(day) for day in range((args.last_date - args.first_date).days + 1)
    ]
    unpublished = sum(not _night(replace(order, out=(out / str(date)).url), date) for date in dates)
    if (latest := history.latest()) and history.record(latest).is_one_day:
        say([NOT_JOINED], "note: ")
    say([f"Each date's plan is in {args.out}; `railrota runs --store {order.store}` lists the runs"])
    return 1 if unpublished else 0


def _night(order: Order, date: dt.date) -> bool:
    caller, order = Caller(), replace(order, calendar=replace(order.calendar or Calendar(), date=date))
    try:
        with Terminal(caller.started + order.solving.time_limit, quiet=True):
            run = carry_out_order(order, IF_ANY, Revising(), caller)
    except Skipped as skipped:
        say([f"{date}  {skipped}"])
        return skipped.state != "Early"
    if run.pipeline.search.cancelled:
        raise Interrupted(run.verdict())
    plan = run.pipeline.plan
    changes = f", {sum(plan.changes.values()):,} changes" if plan.changes is not None else ""
    figures = f"{plan.trips:,} trips, {plan.units:,} units, cost {plan.objective or 0:,.0f}{changes}"
    say([f"{date}  {run.inputs.timetable.name}: {figures if run.published else run.verdict()}"])
    return run.published
