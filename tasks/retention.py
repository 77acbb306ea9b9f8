"""What may be deleted once it is old. Each function takes a time, and returns the bytes that it freed."""

import datetime as dt
from contextlib import suppress
from itertools import islice

from railrota.errors import InputError
from railrota.job import Reading
from tasks.facts import fetch_facts
from tasks.inbox import arrivals, fact_files
from tasks.scratch import scratch_folder
from tasks.service_days import service_days
from tasks.store import artifacts, timetables
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tasks.store.sources import fetch_timetable

ROLLBACKS_KEPT = 30  # as many plans as the guard looks at


def prune_stages(store: Place, before: float) -> int:
    stages = store / "stages"
    return sum(artifacts.prune(stages / stage, before) for stage in stages.children())


def prune_runs(history: RunHistory, before: float) -> int:
    """The plan in force stays, with those to which the next rollbacks would return.

    So do the allocations from yesterday's on, and the cyclic plans to which any of these keep.
    """
    kept = set(islice(history.in_force(), ROLLBACKS_KEPT))
    for allocation in history.allocations():
        kept.add(allocation.run)
        if allocation.span.first < dt.date.today() - dt.timedelta(1):
            break
    cyclic = {each.run for record in history.records_of(kept) if (each := history.cyclic_behind(record.run))}
    return artifacts.prune(history.place / "runs", before, sparing=kept | cyclic)


def prune_facts(history: RunHistory, before: float) -> int:
    """In the store's own inbox. Facts stay until the plan in force begins two days after them."""
    if not (latest := history.latest_allocation()):
        return 0
    spent, freed = str(min(latest.span.first, dt.date.today()) - dt.timedelta(2)), 0
    for arrival in (each for each in fact_files(history.inbox) if each.time < before):
        with suppress(InputError), scratch_folder() as scratch:
            if len(fetch_facts(arrival, "UTC", scratch).after(spent, spent).rows):
                continue
        arrival.place.remove()
        freed += arrival.files[""].size
    return freed


def prune_timetables(history: RunHistory, before: float) -> int:
    """In the store's own inbox, and its copies.

    A timetable stays if it arrived with or after that of the plan in force, or covers a date to be planned.
    """
    if not (latest := history.latest()):
        return 0
    before, freed = min(before, history.record(latest).timetable_time), 0
    yesterday = dt.date.today() - dt.timedelta(1)
    if allocation := history.latest_allocation():  # the nights since then have to be caught up
        yesterday = min(yesterday, allocation.span.first - dt.timedelta(1))
    for arrival in arrivals(history.inbox):
        if arrival.time < before and not _covers(arrival.place, yesterday):
            arrival.place.remove()
            freed += sum(stamp.size for stamp in arrival.files.values())
    for kept in timetables.kept_in(history.timetables):
        if kept.arrived < before and (kept.last_date or "") < yesterday.isoformat():
            freed += artifacts.remove(kept.place)
    return freed


def _covers(timetable: Place, date: dt.date) -> bool:
    with scratch_folder() as scratch:
        days = service_days(fetch_timetable(timetable.url, scratch), Reading())
    return days is not None and days.last >= date
