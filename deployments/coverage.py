"""Whether a network has the plan that its schedule should have made by now."""

import datetime as dt
from itertools import islice

from data_contracts.artifacts import RunRecord
from deployments.deployed import DeployedNetwork
from deployments.schedule import last_start
from tasks.store.history import RunHistory

ALLOWANCE = dt.timedelta(hours=1)  # beyond its time limit, for a run to wait its turn or be tried again
LOOKING_BACK = 30  # runs


def last_due(network: DeployedNetwork, now: dt.datetime) -> dt.datetime | None:
    """The last start on the schedule whose run should have ended."""
    order = network.order
    if not network.cron or not order.calendar:
        return None
    return last_start(
        network.cron,
        order.calendar.timezone,
        now - ALLOWANCE - dt.timedelta(seconds=order.solving.time_limit),
    )


def missing_plan(network: DeployedNetwork, history: RunHistory, now: dt.datetime) -> str:
    """Empty if all is well, and while a new network's first night is still to come."""
    due, order = last_due(network, now), network.order
    if due is None or order.calendar is None or due < network.since:
        return ""
    published = history.records_of(islice(history.in_force(), LOOKING_BACK))
    if (latest := next(published, None)) and latest.days:
        return _missing_allocation(latest, order.reading.date or order.calendar.first_date(due), history)
    reading = order.calendar.moved_on(order.reading, due)
    date = str(reading.date or reading.week)
    if latest and (not latest.date or _covers(latest, date)):
        return ""
    idle = (each for each in islice(history.records(), LOOKING_BACK) if each.state == "no_trains")
    if any(_covers(each, date) for records in (published, idle) for each in records):
        return ""
    last = f"the plan in force is for {latest.dates}" if latest else "none has been published"
    return f"There is no plan for {date}: {last}."


def _missing_allocation(latest: RunRecord, date: dt.date, history: RunHistory) -> str:
    """One that was made nights ago will do: the vehicles can go on by it."""
    if history.allocation_on(date):
        return ""
    return f"There is no plan for {date}: the allocation in force is for {latest.dates}."


def _covers(record: RunRecord, date: str) -> bool:
    return bool(record.date and record.last_date and record.date <= date <= record.last_date)
