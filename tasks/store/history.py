"""A network's runs, which are never overwritten, and which of them is `latest`."""

import datetime as dt
import logging
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path

from data_contracts.artifacts import (
    Damaged,
    Manifest,
    NewerFormat,
    Pointer,
    RunRecord,
    decode,
    encode,
    from_fields,
)
from railrota.errors import InputError
from railrota.job import require
from tasks.errors import SetupError
from tasks.order import BY_HAND, Order, default_store
from tasks.store import artifacts
from tasks.store.places import Place

LOOKING_BACK = 30  # plans
RUN_ID = r"[\w-]+"

log = logging.getLogger(__name__)


def new_run_id() -> str:
    """Ids sort by time."""
    return f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S%f}"[:-3] + f"-{uuid.uuid4().hex[:6]}"


class RunHistory:
    """`latest` is the last of a series of numbered moves.

    A move is made by creating the next number's file, which only one writer can do; the loser looks
    again. So runs need no lock, and one that dies leaves none behind.
    """

    def __init__(self, store: Place, network: str) -> None:
        self.network = network
        self.place = store / "networks" / network
        self.inbox = self.place / "inbox"
        self.timetables = self.place / "timetables"

    def folder(self, run: str) -> Place:
        require(bool(re.fullmatch(RUN_ID, run)), f"{run!r} is not the id of a run")
        return self.place / "runs" / run

    def add(self, record: RunRecord, files: dict[str, bytes]) -> None:
        artifacts.save(self.folder(record.run), files, asdict(record), replaceable=False)

    def record(self, run: str) -> RunRecord:
        return from_fields(RunRecord, self._manifest(run).details)

    def records(self) -> Iterator[RunRecord]:
        """The finished runs, newest first."""
        for run in reversed((self.place / "runs").children()):
            try:
                if manifest := artifacts.read_manifest(self.folder(run)):
                    yield from_fields(RunRecord, manifest.details)
            except Damaged as error:
                log.warning("%s", error)

    def records_of(self, runs: Iterable[str]) -> Iterator[RunRecord]:
        """But for those that have been pruned."""
        manifests = (artifacts.read_manifest(self.folder(run)) for run in runs)
        return (from_fields(RunRecord, manifest.details) for manifest in manifests if manifest)

    def files(self, run: str) -> dict[str, bytes]:
        return artifacts.read_files(self.folder(run), self._manifest(run))

    def download(self, run: str, folder: Path) -> Path:
        for name, data in self.files(run).items():
            (Place(folder) / name).write(data)
        return folder

    def latest(self) -> str | None:
        return next(self.in_force(), None)

    def in_force(self) -> Iterator[str]:
        """The latest run, then those to which rollbacks would return."""
        return (move.run for move in self._moves_in_force())

    def on(self, date: dt.date) -> RunRecord | None:
        """The plan in force on a service date. One without dates holds from the day when it was put in force.

        An allocation replaces the earlier plans from its first date on, also those that would outlast it.
        """
        for move in self._moves_in_force():
            for record in self.records_of([move.run]):
                if (record.date or move.at[:10]) > str(date):
                    continue
                if not record.date or str(date) <= str(record.last_date):
                    return record
                if record.days:
                    return None
        return None

    def allocations(self) -> Iterator[RunRecord]:
        """Those in force, newest first, unless as many plans as the guard looks at have come since."""
        others = 0
        for record in self.records_of(self.in_force()):
            if record.days:
                yield record
            elif (others := others + 1) >= LOOKING_BACK:
                return

    def latest_allocation(self) -> RunRecord | None:
        return next(self.allocations(), None)

    def allocation_before(self, date: dt.date) -> RunRecord | None:
        """The one that says where the vehicles are when that date begins."""
        record = next((each for each in self.allocations() if each.span.first <= date), None)
        return record if record and date <= record.span.of(record.days + 1) else None

    def allocation_on(self, date: dt.date) -> RunRecord | None:
        record = self.allocation_before(date)
        return record if record and str(date) <= str(record.last_date) else None

    def cyclic_behind(self, run: str) -> RunRecord | None:
        """The run if its plan repeats, or else its reference; for a lost one, the last that was in force."""
        record = self.record(run)
        if not (record.days or record.is_exception):
            return record
        reference = record.reference or ""
        if re.fullmatch(RUN_ID, reference) and any(self.records_of([reference])):
            return self.cyclic_behind(reference)
        earlier = self.records_of(islice(self.in_force(), LOOKING_BACK))
        return next((each for each in earlier if not (record.days or each.days or each.is_exception)), None)

    def since_promotion(self) -> Iterator[str]:
        """As `in_force`, as far as the last plan that someone promoted: that sets a new standard."""
        for move in self._moves_in_force():
            yield move.run
            if move.action == "promote":
                return

    def moves(self) -> Iterator[Pointer]:
        """Newest first."""
        return map(self._read_move, range(self._last_move(), 0, -1))

    def kept_out(self) -> list[str]:
        """The keys of the timetables that were rolled back."""
        return self._kept_out_after(self._last_move())

    def publish(self, record: RunRecord, basis: str | None = None) -> bool:
        """Make the run `latest`, unless that one comes from a newer timetable and is for no earlier date.

        An allocation that was made when `basis` was the latest, or "" for none, must still follow that.
        """

        def move(last: int) -> Pointer | None:
            kept_out = self._kept_out_after(last)
            if basis is not None and basis != (self._read_move(last).run if last else ""):
                raise SetupError(f"The plan in force has changed while run {record.run} was following it")
            if set(record.timetable_keys) & set(kept_out) or (
                last and not record.days and self._outranks(self._read_move(last), record)
            ):
                return None
            return Pointer(
                record.run, "publish", artifacts.now(), record.timetable_time, last or None, kept_out=kept_out
            )

        return self._move(move) is not None

    def promote(self, run: str, by: str = "", reason: str = "") -> None:
        """This also lets the run's timetable in again, if it was rolled back."""
        record = self.record(run)
        require(record.state not in ("no_plan", "no_trains"), f"run {run} has no plan to promote")
        require(
            record.state != "standard", f"run {run} is a standard week: promote an allocation made with it"
        )
        self.files(run)  # only a whole plan may become the latest

        def move(last: int) -> Pointer:
            kept_out = [key for key in self._kept_out_after(last) if key not in record.timetable_keys]
            return Pointer(
                run, "promote", artifacts.now(), record.timetable_time, last or None, by, reason, kept_out
            )

        self._move(move)

    def roll_back(self, by: str = "", reason: str = "") -> str:
        """Return to the plan that was in force before. If that had another timetable, this one stays out."""

        def move(last: int) -> Pointer:
            present = self._read_move(last) if last else None
            if present is None or present.previous is None:
                raise InputError(f"the network {self.network} has no earlier plan to roll back to")
            earlier = self._read_move(present.previous)
            self.files(earlier.run)
            wanted, unwanted = (self._keys_of(each.run) for each in (earlier, present))
            rejected = [] if set(wanted) & set(unwanted) else unwanted[:1]
            kept_out = [key for key in dict.fromkeys(present.kept_out + rejected) if key not in wanted]
            return replace(
                earlier, action="rollback", at=artifacts.now(), by=by, reason=reason, kept_out=kept_out
            )

        made = self._move(move)
        assert made
        return made.run

    def _moves_in_force(self) -> Iterator[Pointer]:
        number = self._last_move() or None
        while number:
            yield (move := self._read_move(number))
            number = move.previous

    def _kept_out_after(self, number: int) -> list[str]:
        for earlier in range(number, 0, -1):
            with suppress(Damaged):  # a promotion must be able to mend that
                return self._read_move(earlier).kept_out
        return []

    def _keys_of(self, run: str) -> list[str]:
        with suppress(Damaged, InputError):  # a damaged run is a reason to roll back
            return self.record(run).timetable_keys
        return []

    def _outranks(self, move: Pointer, record: RunRecord) -> bool:
        if move.timetable_time <= record.timetable_time:
            return False
        date = self.record(move.run).date
        return not (date and record.date and record.date > date)

    def _manifest(self, run: str) -> Manifest:
        if manifest := artifacts.read_manifest(self.folder(run)):
            return manifest
        raise InputError(f"the network {self.network} has no run {run}: `railrota runs` lists them")

    def _move(self, decide: Callable[[int], Pointer | None]) -> Pointer | None:
        while pointer := decide(last := self._last_move()):
            if self._move_file(last + 1).create(encode(pointer)):
                self._copy_last_move()
                break
        return pointer

    def _copy_last_move(self) -> None:
        """Keep `latest.json`, for other programs. Whoever writes it last has also looked last."""
        copied = 0
        while copied != (last := self._last_move()):
            (self.place / "latest.json").write(self._move_file(last).read())
            copied = last

    def _last_move(self) -> int:
        names = (name.removesuffix(".json") for name in (self.place / "moves").children())
        return max((int(name) for name in names if name.isdecimal()), default=0)

    def _move_file(self, number: int) -> Place:
        return self.place / "moves" / f"{number:08}.json"

    def _read_move(self, number: int) -> Pointer:
        file = self._move_file(number)
        try:
            return decode(Pointer, file.read())
        except (Damaged, FileNotFoundError):
            raise Damaged(f"{file} is damaged: name the plan in force with `railrota promote`") from None
        except NewerFormat as error:
            raise SetupError(f"{file} can't be read: {error}; upgrade railrota") from None


def history_of(order: Order) -> RunHistory:
    return RunHistory(Place(order.store or default_store()), order.network or BY_HAND)
