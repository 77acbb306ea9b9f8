"""Holds back a plan that is too unlike the published ones to go out unseen.

A day is compared with its like. A Sunday or a holiday has fewer trips than a Friday, and has lost none.
"""

import datetime as dt
from calendar import day_name
from itertools import islice

from data_contracts.artifacts import RunRecord
from tasks.order import Guard
from tasks.store.history import LOOKING_BACK, RunHistory

ALIKE = 0.1  # two days whose trips differ by no more than this share should cost about the same


def reason_to_hold(guard: Guard, record: RunRecord, history: RunHistory) -> str:
    """Empty if the plan may be published."""
    if not set(record.timetable_keys).isdisjoint(history.kept_out()):
        return "its timetable was rolled back"
    published = list(history.records_of(islice(history.since_promotion(), LOOKING_BACK)))
    published = [each for each in published if bool(each.days) == bool(record.days)]
    if not published:
        return ""
    if record.days:
        return _weekday_lost(guard, record, published[0])
    return _trips_lost(guard, record, published) or _cost_increase(guard, record, published)


def objection_to_standard(guard: Guard, standard: RunRecord, earlier: RunRecord | None) -> str:
    """An allocation's own cost is not judged: it varies with its dates, and facts must get through."""
    found = earlier and (
        _trips_lost(guard, standard, [earlier]) or _cost_increase(guard, standard, [earlier])
    )
    return f"of its standard week, run {standard.run}: {found}" if found else ""


def _weekday_lost(guard: Guard, record: RunRecord, earlier: RunRecord) -> str:
    for name, now, before in zip(day_name, record.usual_trips, earlier.usual_trips, strict=False):
        if now < before * (1 - guard.max_trips_lost):
            return (
                f"its timetable has {now:,} trips on a {name}, "
                f"and that of the published run {earlier.run} has {before:,}"
            )
    return ""


def _trips_lost(guard: Guard, record: RunRecord, published: list[RunRecord]) -> str:
    weekday, usual, least = _weekday(record), record.usual_trips, 1 - guard.max_trips_lost
    same_day = next((each for each in published if _weekday(each) == weekday), None)
    if weekday is None or not usual:
        earlier = same_day or published[0]
        if record.timetable_trips >= earlier.timetable_trips * least:
            return ""
        return (
            f"its timetable has {record.timetable_trips:,} trips, "
            f"and that of the published run {earlier.run} has {earlier.timetable_trips:,}"
        )

    # Not the latest: that may be from this very feed, on a weekday that it has spared.
    earlier = same_day or published[-1]
    if earlier.usual_trips:
        before = earlier.usual_trips[weekday]
    else:  # all that is known of its timetable is its own day
        weekday, before = _weekday(earlier), earlier.timetable_trips
    now = max(usual) if weekday is None else usual[weekday]
    if now < before * least:
        day = "" if weekday is None else f" on a {day_name[weekday]}"
        return (
            f"its timetable has {now:,} trips{day}, "
            f"and that of the published run {earlier.run} has {before:,}"
        )
    quietest = min(filter(None, usual), default=0)
    if 0 < record.timetable_trips < quietest * least:
        return (
            f"its timetable has {record.timetable_trips:,} trips on {record.date}, "
            f"and {quietest:,} on its quietest ordinary day"
        )
    return ""


def _cost_increase(guard: Guard, record: RunRecord, published: list[RunRecord]) -> str:
    ordinary = (each for each in published if _weekday(each) == _weekday(record) and not _is_holiday(each))
    trips = record.timetable_trips
    alike = (each for each in published if abs(each.timetable_trips - trips) <= ALIKE * trips)
    earlier = next(ordinary, None) or next(alike, None)
    if (
        earlier
        and record.cost
        and earlier.cost
        and record.cost > earlier.cost * (1 + guard.max_cost_increase)
    ):
        return (
            f"it costs {record.cost:,.0f}, {record.cost / earlier.cost - 1:.0%} more "
            f"than the published run {earlier.run}"
        )
    return ""


def _is_holiday(record: RunRecord) -> bool:
    weekday, usual = _weekday(record), record.usual_trips
    return weekday is not None and bool(usual) and record.timetable_trips < (1 - ALIKE) * usual[weekday]


def _weekday(record: RunRecord) -> int | None:
    return dt.date.fromisoformat(record.date).weekday() if record.date else None
