"""A network's runs, which are never overwritten, and which of them is `latest`."""

import datetime as dt
import logging
import re
import uuid
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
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
from tasks.store import artifacts
from tasks.store.places import Place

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

    def folder(self, run: str) -> Place:
        require(bool(re.fullmatch(r"[\w-]+", run)), f"{run!r} is not the id of a run")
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
        number = self._last_move() or None
        while number:
            move = self._read_move(number)
            yield move.run
            number = move.previous

    def publish(self, record: RunRecord) -> bool:
        """Make the run `latest`, unless that one comes from a newer timetable."""

        def move(last: int) -> Pointer | None:
            if last and self._read_move(last).timetable_time > record.timetable_time:
                return None
            return Pointer(record.run, "publish", artifacts.now(), record.timetable_time, last or None)

        return self._move(move) is not None

    def promote(self, run: str) -> None:
        record = self.record(run)
        require(record.state != "no_plan", f"run {run} has no plan to promote")
        self.files(run)  # only a whole plan may become the latest
        self._move(lambda last: Pointer(run, "promote", artifacts.now(), record.timetable_time, last or None))

    def roll_back(self) -> str:
        """Return to the plan that was in force before the present one."""

        def move(last: int) -> Pointer:
            previous = self._read_move(last).previous if last else None
            if previous is None:
                raise InputError(f"the network {self.network} has no earlier plan to roll back to")
            earlier = self._read_move(previous)
            self.files(earlier.run)
            return replace(earlier, action="rollback", at=artifacts.now())

        made = self._move(move)
        assert made
        return made.run

    def _manifest(self, run: str) -> Manifest:
        if manifest := artifacts.read_manifest(self.folder(run)):
            return manifest
        raise InputError(f"the network {self.network} has no run {run}: `railrota runs` lists them")

    def _move(self, decide: Callable[[int], Pointer | None]) -> Pointer | None:
        while pointer := decide(last := self._last_move()):
            file, data = self._move_file(last + 1), encode(pointer)
            # A write whose answer was lost is tried again, and then finds its own file.
            if file.create(data) or file.read() == data:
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
