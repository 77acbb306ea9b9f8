"""Tells Prefect of each new timetable in a network's inbox, once for each content."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from railrota.job import require
from tasks import events
from tasks.inbox import SUFFIXES, arrivals
from tasks.order import BY_HAND, Order, default_store
from tasks.store import artifacts
from tasks.store.history import RunHistory
from tasks.store.places import Place, Stamp
from tasks.store.sources import fetch_timetable, files_of, timetable_digest

Emit = Callable[..., None]


class Watcher:
    def __init__(self, order: Order, emit: Emit = events.emit) -> None:
        require(bool(order.inbox), f"the network {order.network} has no inbox")
        self.order = order
        self.inbox = Place(str(order.inbox))
        self._history = RunHistory(Place(order.store or default_store()), order.network or BY_HAND)
        self._emit = emit
        self._read: dict[str, dict[str, Stamp]] = {}

    def look(self, now: float | None = None) -> list[Place]:
        """Announce what is whole and new, oldest first, and return it."""
        announced = []
        for arrival in arrivals(self.inbox):
            place = arrival.place
            if self._read.get(place.url) == arrival.files or not arrival.is_ready(now or time.time()):
                continue
            with tempfile.TemporaryDirectory(prefix="railrota-") as scratch:
                digest = timetable_digest(fetch_timetable(place.url, Path(scratch)))
            if place.files().items() >= arrival.files.items():  # it did not change while it was read
                announced += [place] if self._announce(place, digest) else []
                self._read[place.url] = arrival.files
        return announced

    def submit(self, path: Path) -> Place | None:
        """Put a timetable in the inbox and announce it. None if this content has been announced before."""
        require(
            path.is_dir() or path.suffix.lower() in SUFFIXES,
            f"{path} is not a timetable: submit a folder, or a {', '.join(SUFFIXES)} file",
        )
        require(
            all(arrival.place.url != self.inbox.url for arrival in arrivals(self.inbox)),
            f"the inbox {self.inbox} is itself a timetable: replace it there",
        )
        path = path.resolve()
        files = [file.resolve() for file in files_of(path)]
        require(
            all(file.is_relative_to(path) for file in files),
            f"{path} names a feed outside it: submit that feed",
        )
        digest = timetable_digest(path)
        place = self.inbox / f"{path.stem}-{digest[:8]}{path.suffix}"
        for file in files:
            (place / ("" if file == path else file.relative_to(path).as_posix())).write(file.read_bytes())
        return place if self._announce(place, digest) else None

    def _announce(self, timetable: Place, digest: str) -> bool:
        """The mark is made first, and only one watcher can make it: so no content is announced twice."""
        mark = self._history.place / "announced" / digest
        if not mark.create(f"{artifacts.now()} {timetable}\n".encode()):
            return False
        try:
            message = f"A new timetable has arrived: {timetable.name}"
            self._emit(events.ARRIVED, self._history.network, message, timetable=timetable.url, digest=digest)
        except BaseException:
            mark.remove()
            raise
        return True
