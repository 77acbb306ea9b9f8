"""An order's input, fetched and hashed."""

import logging
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from data_contracts.artifacts import key_of
from railrota.job import Revising, require
from railrota.pipeline import Job
from tasks.caller import Caller
from tasks.order import IF_ANY, LATEST, Order
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tasks.store.sources import fetch, fetch_timetable, plan_digest, timetable_digest
from tasks.timetables import Delivered, TimetableChoice

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Inputs:
    """`reading_key` covers all that makes the scenario, and `solving_key` all else that makes the plan."""

    job: Job
    timetable: Delivered
    reference: str | None
    reading_key: str
    solving_key: str
    fingerprint: str


def gather(
    order: Order,
    reference: str | None,
    revising: Revising,
    history: RunHistory,
    scratch: Path,
    caller: Caller,
) -> Inputs:
    """`reference` is a place, `LATEST` or `IF_ANY`. The plan goes to `scratch / "plan"` and `out`."""
    require(bool(order.timetable or order.inbox), "name a timetable, or an inbox where timetables arrive")
    dated = order.calendar.moved_on(order.reading, caller.due) if order.calendar else order.reading
    caller.on_timetable(dated, order.timetable)
    fleet = fetch_timetable(order.scenario, scratch / "input") if order.scenario else None
    choice = TimetableChoice(order, dated, fleet, history, scratch)
    if order.timetable:
        chosen = (choice.announced if reference == IF_ANY else choice.named)(order.timetable)
    else:
        chosen = choice.newest()
    caller.on_timetable(chosen.reading, chosen.url)
    for passed_over in choice.broken:
        caller.mishaps.append(text := f"Planning from {chosen.name}: {passed_over}")
        log.warning("%s", text)
    timetable, reading = chosen.path, chosen.reading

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
    previous = fetch(order.previous, scratch / "input") if order.previous else None

    folders = (*_local_out(order, fleet or timetable), scratch / "plan")
    job = Job(
        fleet or timetable, reading, order.solving, revising, before, start, fleet and timetable, folders
    )
    job = replace(job, allocating=order.allocating, previous=previous)
    content = [chosen.digest, *([timetable_digest(fleet)] if fleet else [])], asdict(reading)
    settings = asdict(order.solving), asdict(revising)
    name = timetable.resolve().name  # a feed's name becomes the scenario's
    before_digest, start_digest = (path and plan_digest(path) for path in (before, start))
    dates = order.allocating and asdict(order.allocating)
    follows = [dates, before_digest, previous and plan_digest(previous)] * bool(dates)
    return Inputs(
        job,
        chosen,
        reference=reference,
        reading_key=key_of(
            content, name, revising.is_exception and (before_digest, revising.reference_date), *follows
        ),
        solving_key=key_of(settings, before_digest, start_digest),
        fingerprint=key_of(content, settings, *follows),
    )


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
