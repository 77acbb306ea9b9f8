"""A GTFS feed being edited: the tables that were touched, and the rest as they came."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.feed import Feed
from railrota.tables.archive import DAMAGE
from railrota.tables.cells import parse_time


class FeedEdit:
    """Tables are frames of text, by file name. One that is left with no rows is not written."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._read: dict[str, pd.DataFrame] = {}
        self._edited: dict[str, pd.DataFrame] = {}

    def table(self, name: str, *columns: str) -> pd.DataFrame:
        """The table as it now is, with `columns` added where it lacks them."""
        if name not in self._edited and name not in self._read:
            self._read[name] = self.feed.table(name).reset_index(drop=True)
        table = self._edited[name] if name in self._edited else self._read[name]
        blank = pd.Series("", table.index, dtype="str")
        return table.assign(**{column: blank for column in columns if column not in table})

    def replace(self, name: str, *parts: pd.DataFrame) -> None:
        self._edited[name] = pd.concat(parts, ignore_index=True).fillna("").astype("str")

    def append(self, name: str, rows: pd.DataFrame) -> None:
        self.replace(name, self.table(name), rows)

    def write(self, out: Path) -> None:
        names = sorted({*self.feed.names, *self._edited})
        names = [name for name in names if name not in self._edited or len(self._edited[name])]
        if out.suffix.lower() == ".zip":
            with ZipFile(out, "w") as archive:
                for name in names:
                    member = ZipInfo(name)  # Its fixed date makes equal exports equal files.
                    member.compress_type, member.external_attr = ZIP_DEFLATED, 0o644 << 16
                    with archive.open(member, "w") as stream:
                        self._write_file(name, stream)
            return
        out.mkdir()
        for name in names:
            with (out / name).open("wb") as stream:
                self._write_file(name, stream)

    def _write_file(self, name: str, stream: IO[bytes]) -> None:
        if name in self._edited:
            stream.write(self._edited[name].to_csv(index=False, lineterminator="\n").encode())
            return
        try:
            with self.feed.open(name) as original:
                shutil.copyfileobj(original, stream)
        except DAMAGE as error:
            raise InputError(Fault(f"can't be copied from the feed: {error}", name)) from None


class Ids:
    """Hands out ids that the feed does not use yet."""

    def __init__(self, *taken: Iterable[str]) -> None:
        self.taken = set().union(*taken)

    def new(self, wish: str) -> str:
        choices = (f"{wish}~{number}" if number > 1 else wish for number in count(1))
        chosen = next(choice for choice in choices if choice not in self.taken)
        self.taken.add(chosen)
        return chosen


def gtfs_time(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def gtfs_seconds(times: pd.Series) -> pd.Series:
    """NaN where a cell is no time."""
    seconds = {}
    for text in times.unique():
        with suppress(ValueError):
            seconds[text] = parse_time(text)
    return times.map(seconds).astype(float)
