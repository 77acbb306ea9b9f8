"""What may be deleted once it is old. Each function takes a time, and returns the bytes that it freed."""

import datetime as dt
from itertools import islice

from railrota.job import Reading
from tasks.inbox import arrivals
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
    """The plan in force stays, with those to which the next rollbacks would return."""
    return artifacts.prune(
        history.place / "runs", before, sparing=set(islice(history.in_force(), ROLLBACKS_KEPT))
    )


def prune_timetables(history: RunHistory, before: float) -> int:
    """In the store's own inbox, and its copies.

    A timetable stays if it arrived with or after that of the plan in force, or covers a date yet to come.
    """
    if not (latest := history.latest()):
        return 0
    before, freed = min(before, history.record(latest).timetable_time), 0
    yesterday = dt.date.today() - dt.timedelta(1)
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
