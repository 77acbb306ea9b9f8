"""Which timetable a run plans: the newest that covers its dates, is sound, and was not rolled back."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from data_contracts.artifacts import MANIFEST, Damaged, timetable_keys
from railrota.errors import InputError
from railrota.ingest import read_scenario
from railrota.job import Reading
from railrota.reference import feed_of
from tasks import inbox
from tasks.errors import Skipped, cause
from tasks.order import Order
from tasks.service_days import ServiceDays, planned_dates, service_days
from tasks.store import timetables
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tasks.store.sources import fetch_timetable, timetable_digest

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Delivered:
    """A timetable as it arrived at `url`, fetched to `path`. `reading` names the dates, if it has any."""

    url: str
    arrived: float
    path: Path
    digest: str
    reading: Reading
    days: ServiceDays | None

    @property
    def name(self) -> str:
        return Place(self.url).name

    @property
    def missing(self) -> int:
        """How many of the dates to plan it does not cover."""
        dates = planned_dates(self.reading)
        return len(dates) - self.days.covered(dates) if self.days else 0

    @property
    def is_idle(self) -> bool:
        """It covers the dates, and runs no train on them."""
        dates = planned_dates(self.reading)
        return bool(self.days and dates and not self.missing and not self.days.trips.keys() & dates)


@dataclass(frozen=True)
class _Candidate:
    url: str
    arrived: float
    fetch: Callable[[Path], Path]


class TimetableChoice:
    """`dated` is the order's reading, moved on to the dates to plan. `broken` says what was passed over."""

    def __init__(
        self, order: Order, dated: Reading, fleet: Path | None, history: RunHistory, scratch: Path
    ) -> None:
        self.broken: list[str] = []
        self._order = order
        self._dated = dated
        self._fleet = fleet
        self._history = history
        self._scratch = scratch

    def named(self, url: str) -> Delivered:
        arrived = inbox.time_of(Place(url)) if self._order.network else time.time()
        return self._fetched(_Candidate(Place(url).url, arrived, partial(fetch_timetable, url)), "input")

    def newest(self) -> Delivered:
        """Where no feed covers a whole week, the one that covers most of it."""
        candidates, partly, failures = self._candidates(), [], list[Exception]()
        for timetable in self._sound(candidates, failures):
            if not timetable.missing:
                return timetable
            partly.append(timetable)
        dates = planned_dates(self._dated)
        if partly and (best := min(partly, key=lambda each: each.missing)).missing < len(dates):
            return best
        if failures:
            raise failures[0]
        if not candidates:
            raise InputError(
                f"no whole timetable has arrived in {self._order.inbox}: put a feed or a scenario there"
            )
        covering = f" that covers {dates[0]}" if partly else ""
        others = "; the others were rolled back" if self._history.kept_out() else ""
        raise InputError(
            f"{self._order.inbox} holds no timetable{covering} that may be planned{others}: deliver one"
        )

    def with_digest(self, digest: str) -> Delivered | None:
        """The timetable of an earlier run, if it is still there and covers the dates."""
        found = (each for each in self._sound(self._candidates(), []) if each.digest == digest)
        timetable = next(found, None)
        self.broken.clear()
        return timetable if timetable and not timetable.missing else None

    def announced(self, url: str) -> Delivered:
        """The timetable that has just arrived, unless there is no point in planning it now."""
        candidates = self._candidates() if self._order.inbox else []
        urls = [candidate.url for candidate in candidates]
        newer = candidates[: urls.index(Place(url).url)] if Place(url).url in urls else []
        for other in self._sound(newer, []):
            if not other.missing:
                raise Skipped("Superseded", f"A newer timetable has arrived: {other.name}.")
        self.broken.clear()  # each of those has a run of its own
        timetable = self.named(url)
        if self._is_kept_out(timetable):
            raise Skipped("Rejected", "This timetable was rolled back; promoting a run of it lets it in.")
        self._read(timetable)
        dates = planned_dates(timetable.reading)
        if timetable.days and dates and timetable.days.first > dates[0]:
            raise Skipped(
                "Early", f"{timetable.name} begins on {timetable.days.first}, and will be planned from then."
            )
        return timetable

    def _candidates(self) -> list[_Candidate]:
        """Newest first. A copy stands in for what was overwritten, but not for what was taken away."""
        arrivals, now = inbox.arrivals(Place(str(self._order.inbox))), time.time()
        present = {each.place.url: inbox.in_seconds(each) for each in arrivals}
        candidates = [
            _Candidate(each.place.url, present[each.place.url], partial(fetch_timetable, each.place.url))
            for each in arrivals
            if each.is_ready(now)
        ]
        ready = {(each.url, each.arrived) for each in candidates}
        overwritten = [
            _Candidate(each.url, each.arrived, each.fetch)
            for each in timetables.kept_in(self._history.timetables)
            if each.url in present and (each.url, each.arrived) not in ready
        ]
        return sorted(overwritten + candidates, key=lambda each: each.arrived)[::-1]

    def _sound(self, candidates: list[_Candidate], failures: list[Exception]) -> Iterator[Delivered]:
        for number, candidate in enumerate(candidates):
            try:
                timetable = self._fetched(candidate, f"candidate-{number}")
                if self._is_kept_out(timetable):
                    log.info("%s was rolled back, and stays out", timetable.name)
                    continue
                self._read(timetable)
            except (InputError, Damaged) as error:
                failures.append(error)
                self.broken.append(f"{Place(candidate.url).name} is passed over. {cause(error)}")
                continue
            yield timetable

    def _fetched(self, candidate: _Candidate, folder: str) -> Delivered:
        path = candidate.fetch(self._scratch / folder)
        days = service_days(path, self._order.reading) if self._order.network or self._order.inbox else None
        reading = self._dated if self._order.calendar and feed_of(path) else self._order.reading
        return Delivered(candidate.url, candidate.arrived, path, timetable_digest(path), reading, days)

    def _is_kept_out(self, timetable: Delivered) -> bool:
        keys = timetable_keys(timetable.digest, timetable.url, timetable.arrived)
        return not set(keys).isdisjoint(self._history.kept_out())

    def _read(self, timetable: Delivered) -> None:
        """Raises what is wrong with it; if nothing is, the store keeps a copy."""
        reading, days = timetable.reading, timetable.days
        if days and (timetable.missing or timetable.is_idle):  # tried on a day when it has trains
            busiest = max(days.trips, key=days.trips.__getitem__)
            monday = busiest - dt.timedelta(busiest.weekday())
            reading = replace(reading, week=monday) if reading.week else replace(reading, date=busiest)
        feed = timetable.path if self._fleet else None
        read_scenario(self._fleet or timetable.path, timetable=feed, **asdict(reading))
        place = self._history.timetables / f"{timetable.arrived:.0f}-{timetable.digest}"
        if not place.files().keys() & {MANIFEST}:
            last = days.last.isoformat() if days else None
            timetables.keep(place, timetable.path, timetable.url, timetable.arrived, last)
