"""An order's input, fetched and hashed."""

import datetime as dt
import os
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from data_contracts.artifacts import key_of
from railrota.errors import InputError
from railrota.job import Revising, require
from railrota.pipeline import Job
from railrota.reference import feed_of
from tasks import inbox
from tasks.order import IF_ANY, LATEST, Order
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tasks.store.sources import fetch, fetch_timetable, plan_digest, timetable_digest


@dataclass(frozen=True)
class Inputs:
    """`reading_key` covers all that makes the scenario, and `solving_key` all else that makes the plan."""

    job: Job
    timetable: Place
    arrived: float
    reference: str | None
    reading_key: str
    solving_key: str
    fingerprint: str


def gather(
    order: Order, reference: str | None, revising: Revising, history: RunHistory, scratch: Path
) -> Inputs:
    """`reference` is a place, `LATEST` or `IF_ANY`. The plan goes to `scratch / "plan"` and `out`."""
    url = order.timetable or (order.inbox and inbox.newest(Place(order.inbox)).url)
    if not url:
        raise InputError("name a timetable, or an inbox where timetables arrive")
    timetable = fetch_timetable(url, scratch / "input")
    fleet = fetch_timetable(order.scenario, scratch / "input") if order.scenario else None
    reading = order.reading
    if order.calendar and feed_of(timetable):
        reading = order.calendar.moved_on(reading, dt.datetime.now(dt.UTC))

    if reference in (LATEST, IF_ANY):
        published = history.latest()
        require(
            bool(published) or reference == IF_ANY, f"the network {history.network} has no published plan"
        )
        reference, before = (
            published,
            history.download(published, scratch / "reference") if published else None,
        )
    else:
        before = fetch(reference, scratch / "input") if reference else None
    start = fetch(order.start, scratch / "input") if order.start else None

    folders = (*_local_out(order, fleet or timetable), scratch / "plan")
    job = Job(
        fleet or timetable, reading, order.solving, revising, before, start, fleet and timetable, folders
    )
    content = [timetable_digest(path) for path in (timetable, fleet) if path], asdict(reading)
    settings = asdict(order.solving), asdict(revising)
    name = timetable.resolve().name  # a feed's name becomes the scenario's
    before_digest, start_digest = (path and plan_digest(path) for path in (before, start))
    return Inputs(
        job,
        Place(url),
        arrived=_arrived(Place(url)) if order.network else time.time(),
        reference=reference,
        reading_key=key_of(content, name, revising.is_exception and (before_digest, revising.reference_date)),
        solving_key=key_of(settings, before_digest, start_digest),
        fingerprint=key_of(content, settings),
    )


def _arrived(timetable: Place) -> float:
    return max((stamp.changed for stamp in timetable.files().values()), default=time.time())


def _local_out(order: Order, source: Path) -> tuple[Path, ...]:
    """Refuse, before the search, a folder that could not take the plan after it."""
    if not order.out or Place(order.out).remote:
        return ()
    out = Path(Place(order.out).url)
    nearest = next(path for path in (out, *out.parents) if path.exists())
    require(nearest.is_dir(), f"the plan can't go to {order.out}: {nearest} is a file")
    require(os.access(nearest, os.W_OK), f"the plan can't go to {order.out}: {nearest} is not writable")
    require(out.resolve() != source.resolve(), "the plan needs a folder of its own, not that of its input")
    return (out,)
