"""Holds back a plan that is too unlike the published one to go out unseen."""

import datetime as dt
from itertools import islice

from data_contracts.artifacts import RunRecord
from tasks.order import Guard
from tasks.store.history import RunHistory


def reason_to_hold(guard: Guard, record: RunRecord, history: RunHistory) -> str:
    """Empty if the plan may be published."""
    published = _yardstick(record, history)
    if published is None:
        return ""
    if record.timetable_trips < published.timetable_trips * (1 - guard.max_trips_lost):
        return (
            f"its timetable has {record.timetable_trips:,} trips, "
            f"and that of the published run {published.run} has {published.timetable_trips:,}"
        )
    if record.cost and published.cost and record.cost > published.cost * (1 + guard.max_cost_increase):
        return (
            f"it costs {record.cost:,.0f}, {record.cost / published.cost - 1:.0%} more "
            f"than the published run {published.run}"
        )
    return ""


def _yardstick(record: RunRecord, history: RunHistory) -> RunRecord | None:
    """The plan in force; but a Sunday is compared with the last Sunday, where there was one."""
    latest = None
    for run in islice(history.in_force(), 30):
        earlier = history.record(run)
        if _weekday(earlier) == _weekday(record):
            return earlier
        latest = latest or earlier
    return latest


def _weekday(record: RunRecord) -> int | None:
    return dt.date.fromisoformat(record.date).weekday() if record.date else None
