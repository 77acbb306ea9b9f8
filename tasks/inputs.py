"""An order's input, fetched and hashed."""

import logging
import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from data_contracts.artifacts import key_of
from railrota.errors import InputError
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
    """`reading_key` covers all that makes the scenario, and `solving_key` all else that makes the plan.

    A night's allocation is held if there is an `objection` to its standard week, and is published only while
    `basis` is still the latest run.
    """

    job: Job
    timetable: Delivered
    reading_key: str
    solving_key: str
    fingerprint: str
    reference: str | None = None
    previous: str | None = None
    facts: list[str] = field(default_factory=list)
    is_standard: bool = False
    objection: str = ""
    basis: str | None = None


def gather(
    order: Order,
    reference: str | None,
    revising: Revising,
    history: RunHistory,
    scratch: Path,
    caller: Caller,
) -> Inputs:
    """`reference` is a place, `LATEST` or `IF_ANY`."""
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

    if reference in (LATEST, IF_ANY):
        published = _published_reference(history, exception=reference == IF_ANY and revising.is_exception)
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
    follows, previous = order.previous, None
    if follows == LATEST and order.allocating:
        first = order.allocating.dates.first
        if not (earlier := history.allocation_before(first)):
            raise InputError(f"the network {history.network} has no allocation that leads up to {first}")
        follows, previous = earlier.run, history.download(earlier.run, scratch / "previous")
    elif follows:
        previous = fetch(follows, scratch / "input")
    inputs = assemble(order, chosen, fleet, revising, before=before, start=start, previous=previous)
    return replace(inputs, reference=reference, previous=follows)


def content_of(timetable: Delivered, fleet: Path | None) -> tuple[list[str], dict[str, Any]]:
    return [timetable.digest, *([timetable_digest(fleet)] if fleet else [])], asdict(timetable.reading)


def assemble(
    order: Order,
    chosen: Delivered,
    fleet: Path | None,
    revising: Revising,
    *,
    before: Path | None = None,
    start: Path | None = None,
    previous: Path | None = None,
) -> Inputs:
    """The job and its keys, from what has been fetched."""
    timetable, folders = chosen.path, _local_out(order, fleet or chosen.path)
    job = Job(
        fleet or timetable,
        chosen.reading,
        order.solving,
        revising,
        before,
        start,
        fleet and timetable,
        folders,
    )
    job = replace(job, allocating=order.allocating, previous=previous)
    content, settings = content_of(chosen, fleet), (asdict(order.solving), asdict(revising))
    name = timetable.resolve().name  # a feed's name becomes the scenario's
    before_digest, start_digest = (path and plan_digest(path) for path in (before, start))
    dates = order.allocating and asdict(order.allocating)
    follows = [dates, before_digest, previous and plan_digest(previous)] * bool(dates)
    return Inputs(
        job,
        chosen,
        reading_key=key_of(
            content, name, revising.is_exception and (before_digest, revising.reference_date), *follows
        ),
        solving_key=key_of(settings, before_digest, start_digest),
        fingerprint=key_of(content, settings, *follows),
    )


def _published_reference(history: RunHistory, *, exception: bool) -> str | None:
    """An allocation stands for its standard week. Each night's exception hands back to one cyclic plan."""
    if not (latest := history.latest()) or not (exception or history.record(latest).days):
        return latest
    return cyclic.run if (cyclic := history.cyclic_behind(latest)) else None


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
