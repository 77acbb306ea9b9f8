"""Tells Prefect of each new timetable or file of facts in a network's inbox, once for each content."""

import datetime as dt
import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from data_contracts.artifacts import checksum, key_of
from railrota.errors import InputError
from railrota.job import require
from tasks import events
from tasks.errors import SetupError
from tasks.facts import read_facts
from tasks.inbox import SUFFIXES, Arrival, arrivals, fact_files, in_seconds, is_facts
from tasks.order import Order
from tasks.scratch import scratch_folder
from tasks.store import artifacts
from tasks.store.history import history_of
from tasks.store.places import Place, Stamp
from tasks.store.sources import fetch_timetable, files_of, timetable_digest

CLAIMED = "claimed"
CLAIM_HOLDS = 120.0  # seconds; after that, whoever made it is taken to have died before the event was sent

log = logging.getLogger(__name__)
Emit = Callable[..., None]


class Watcher:
    def __init__(self, order: Order, emit: Emit = events.emit) -> None:
        require(bool(order.inbox), f"the network {order.network} has no inbox")
        self.order = order
        self.inbox = Place(str(order.inbox))
        self._history = history_of(order)
        self._emit = emit
        self._read: dict[str, dict[str, Stamp]] = {}
        self._sent: set[str] = set()  # the digests whose events have gone, and whose marks don't say so yet

    def look(self, now: float | None = None) -> None:
        """Announce what is whole and new, oldest first. An arrival that fails holds up no other."""
        now, found, troubles = now or time.time(), arrivals(self.inbox) + fact_files(self.inbox), []
        self._read = {
            each.place.url: each.files for each in found if self._read.get(each.place.url) == each.files
        }
        for arrival in found:
            try:
                if (
                    arrival.place.url not in self._read
                    and arrival.is_ready(now)
                    and self._settle(arrival, now)
                ):
                    self._read[arrival.place.url] = arrival.files
            except (SetupError, OSError) as error:
                troubles.append(str(error))
        if troubles:
            raise SetupError("; ".join(dict.fromkeys(troubles)))

    def submit(self, path: Path) -> Place | None:
        """Put a timetable or facts in the inbox and announce it. None if that was done before."""
        require(
            path.is_dir() or path.suffix.lower() in SUFFIXES or is_facts(path.name),
            f"{path} is not a timetable: submit a folder, or a {', '.join(SUFFIXES)} or .csv file",
        )
        require(
            all(arrival.place.url != self.inbox.url for arrival in arrivals(self.inbox)),
            f"the inbox {self.inbox} is itself a timetable: replace it there",
        )
        path = path.resolve()
        if path.is_file() and is_facts(path.name):
            return self._submit_facts(path)
        files = [file.resolve() for file in files_of(path)]
        require(
            all(file.is_relative_to(path) for file in files),
            f"{path} names a feed outside it: submit that feed",
        )
        digest = timetable_digest(path)
        place = self.inbox / f"{path.stem}-{digest[:8]}{path.suffix}"
        for file in files:
            (place / ("" if file == path else file.relative_to(path).as_posix())).write(file.read_bytes())
        return place if self._announce(place, digest, time.time()) == "sent" else None

    def _submit_facts(self, path: Path) -> Place | None:
        """They are read first, so that whoever sends them hears at once of a fault in their form."""
        read_facts(path, dt.datetime.now())
        data = path.read_bytes()
        (place := self.inbox / f"{path.stem}-{checksum(data)[:8]}{path.suffix}").write(data)
        (arrival,) = (each for each in fact_files(self.inbox) if each.place.url == place.url)
        return place if self._announce(place, _stamp_digest(arrival), time.time()) == "sent" else None

    def _settle(self, arrival: Arrival, now: float) -> bool:
        """Whether the arrival needs no further look."""
        place = arrival.place
        digest = _stamp_digest(arrival)
        if not is_facts(place.name):
            with suppress(InputError), scratch_folder() as scratch:  # its run will fail, and say why
                digest = timetable_digest(fetch_timetable(place.url, scratch))
        unchanged = place.files().items() >= arrival.files.items()  # while it was read
        return unchanged and self._announce(place, digest, now) != "claimed"

    def _announce(self, timetable: Place, digest: str, now: float) -> Literal["sent", "known", "claimed"]:
        """Only one watcher can make the mark. It is a claim until the event has gone, and then a record."""
        mark = self._history.place / "announced" / digest
        if digest not in self._sent:
            if not mark.create(f"{CLAIMED} {now} {uuid.uuid4().hex}\n".encode()):
                word, since, *_ = mark.read().decode().split()
                if word != CLAIMED:
                    return "known"
                # Of those who find a claim lapsed, one takes it over in each period.
                period = int((now - float(since)) // CLAIM_HOLDS)
                if period < 1 or not Place(f"{mark}-{period}").create(uuid.uuid4().bytes):
                    return "claimed"
            self._send(timetable, digest, mark)
        mark.write(f"{artifacts.now()} {timetable}\n".encode())
        self._sent.discard(digest)
        return "sent"

    def _send(self, timetable: Place, digest: str, mark: Place) -> None:
        if is_facts(timetable.name):
            event, what, payload = events.FACTS_ARRIVED, "New facts have", {"facts": timetable.url}
        else:
            event, what, payload = events.ARRIVED, "A new timetable has", {"timetable": timetable.url}
        try:
            self._emit(
                event, self._history.network, f"{what} arrived: {timetable.name}", **payload, digest=digest
            )
        except BaseException:
            mark.remove()
            raise
        self._sent.add(digest)
        log.info("%s: %s arrived: %s", self._history.network, what.lower(), timetable)


def _stamp_digest(arrival: Arrival) -> str:
    """Facts are known by this: a report without its time says something new each time that it is written."""
    when = [in_seconds(arrival)] * is_facts(arrival.place.name)
    return key_of(arrival.place.url, [(name, stamp.tag) for name, stamp in arrival.files.items()], *when)
