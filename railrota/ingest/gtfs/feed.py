"""The files of a GTFS feed, zipped or in a folder, as frames of text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO, Self

import pandas as pd

from data_contracts import limits
from railrota.errors import Fault, InputError
from railrota.tables.archive import DAMAGE, check_members, open_archive
from railrota.tables.findings import suggestion
from railrota.tables.sheet import Sheet, find_delimiter, to_sheet
from railrota.tables.text import encoding_of

_HEAD_BYTES = 1_000_000
_HEADER_BYTES = 50_000
_ROWS_AT_ONCE = 50_000
# A row is held whole while it is split, so one without an end must be stopped before it fills the memory.
ROW_LENGTH = limits.Limit(1_000, f"characters in a row, on average over {_ROWS_AT_ONCE:,} rows")
KEPT_TEXT = limits.Limit(500_000_000, "bytes used from one file of a GTFS feed")
_NEVER_READ = ("shapes.txt",)
RowFilter = Callable[[pd.DataFrame], pd.Series]


class RationedText(io.TextIOWrapper):
    """Text that gives no more than one batch of rows may hold, until it is told of the `next_batch`."""

    def __init__(self, stream: IO[bytes], encoding: str, file: str) -> None:
        super().__init__(stream, encoding)
        self._file = file
        self.next_batch()

    def next_batch(self) -> None:
        self._left = ROW_LENGTH.most * _ROWS_AT_ONCE

    def read(self, size: int | None = -1, /) -> str:
        text = super().read(size)
        self._left -= len(text)
        if self._left < 0:
            raise InputError(
                Fault(ROW_LENGTH.refusal("is a line break or a closing quote missing?"), self._file)
            )
        return text


class Feed:
    """`names` are the feed's files in lower case, also where a zip file wraps them in a folder."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self._archive: zipfile.ZipFile | None = None
        if self.path.is_dir():
            files = [file for file in sorted(self.path.iterdir()) if file.is_file()]
            self._members = {file.name.lower(): file.name for file in files}
            size = sum(
                file.stat().st_size
                for file in files
                if file.suffix == ".txt" and file.name not in _NEVER_READ
            )
            if size > limits.FEED_BYTES.most:
                raise InputError(Fault(limits.FEED_BYTES.refusal("cut it down to rail"), self.path.name))
            return
        self._archive = open_archive(self.path)
        try:
            self._members = self._unwrap(self._archive)
        except InputError:
            self._archive.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._archive:
            self._archive.close()

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def open(self, name: str) -> IO[bytes]:
        member = self._members[name]
        return self._archive.open(member) if self._archive else (self.path / member).open("rb")

    def header(self, name: str) -> list[str]:
        """The columns of a file, or none if it is no table or can't be read."""
        with suppress(*DAMAGE, csv.Error):
            if name.endswith(".txt"):
                with self.open(name) as stream:
                    head = stream.read(_HEADER_BYTES)
                return _first_rows(head, encoding_of(head, whole=False), name, ())[0].header
        return []

    def table(
        self,
        name: str,
        required: Sequence[str] = (),
        optional: Sequence[str] | None = None,
        keep: RowFilter | None = None,
    ) -> pd.DataFrame:
        """Stripped text, indexed by row number; with no rows if the file is absent.

        Without `optional`, all columns are read. `keep` drops rows while the file streams by.
        """
        wanted = [*required, *(optional or ())]
        frame = pd.DataFrame(columns=wanted, dtype="str")
        try:
            if name in self._members:
                with self.open(name) as stream:
                    head = stream.read(_HEAD_BYTES)
                encoding = encoding_of(head, whole=len(head) < _HEAD_BYTES)
                try:
                    frame = self._read(name, head, encoding, required, optional, keep)
                except UnicodeDecodeError:
                    if len(head) < _HEAD_BYTES:
                        raise
                    frame = self._read(name, head, "cp1252", required, optional, keep)
        except InputError:
            raise
        except (*DAMAGE, csv.Error) as error:
            reason = " ".join(str(error).split())[-120:]
            raise InputError(Fault(f"can't be read as CSV ({reason}); is it damaged?", name)) from None
        return frame.assign(**{column: "" for column in wanted if column not in frame})

    def _read(
        self,
        name: str,
        head: bytes,
        encoding: str,
        required: Sequence[str],
        optional: Sequence[str] | None,
        keep: RowFilter | None,
    ) -> pd.DataFrame:
        wanted = [*required, *(optional or ())]
        sheet, delimiter = _first_rows(head, encoding, name, wanted)
        if not sheet.header:
            return pd.DataFrame(columns=wanted, dtype="str")
        if missing := [column for column in required if column not in sheet.header]:
            hints = {column: suggestion(column, set(sheet.header) - set(wanted), 0.7) for column in missing}
            raise InputError(
                Fault(
                    f"is missing from the header{hint.replace('did you mean', 'is it')}",
                    name,
                    sheet.header_row,
                    column,
                )
                for column, hint in hints.items()
            )
        places = {
            sheet.header.index(column): column
            for column in sheet.header
            if column in wanted or (optional is None and column)
        }
        parts, rows, size, blank = [], 0, 0, 0
        with (
            RationedText(self.open(name), encoding, name) as stream,
            warnings.catch_warnings(action="ignore", category=pd.errors.ParserWarning),
        ):
            # The header is read as a row, so that it sets the width and the row numbers.
            for part in pd.read_csv(
                stream,
                sep=delimiter,
                header=None,
                names=range(len(sheet.header)),
                usecols=list(places),
                index_col=False,
                skiprows=sheet.header_row - 1,
                dtype="str",
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                chunksize=_ROWS_AT_ONCE,
            ):
                stream.next_batch()
                part = pd.DataFrame(
                    {column: part[place].str.strip(" \t\xa0\x1a") for place, column in places.items()}
                )
                filled = (part != "").any(axis=1)
                # Some programs write an empty row after each full one.
                blank += len(part) - 2 * int(filled.sum())
                if blank > limits.ROWS.most:
                    raise InputError(
                        Fault(f"has more than {limits.ROWS.most:,} empty rows; is it damaged?", name)
                    )
                part = part[filled & (part.index > 0)]
                part.index += sheet.header_row
                parts.append(part[keep(part)] if keep else part)
                rows, size = rows + len(parts[-1]), size + parts[-1].memory_usage(deep=True).sum()
                for used, limit in ((rows, limits.FEED_ROWS), (size, KEPT_TEXT)):
                    if used > limit.most:
                        raise InputError(Fault(limit.refusal("cut the feed down"), name))
        return pd.concat(parts)

    def _unwrap(self, archive: zipfile.ZipFile) -> dict[str, str]:
        paths = {
            PurePosixPath(member.filename.replace("\\", "/").lower()): member for member in archive.infolist()
        }
        folders = sorted({path.parent for path in paths if path.name == "stop_times.txt"})
        if len(folders) > 1 and PurePosixPath() not in folders:
            raise InputError(Fault("holds several feeds; unpack it and name one", self.path.name))
        if not folders and any(path.suffix in (".zip", ".csv") for path in paths):
            raise InputError(
                Fault("is not itself a GTFS feed; unpack it and name what is inside", self.path.name)
            )
        folder = folders[0] if folders else PurePosixPath()
        members = {
            path.name: member for path, member in paths.items() if path.parent == folder and path.suffix
        }
        read = [member for name, member in members.items() if name not in _NEVER_READ]
        check_members(read, limits.FEED_BYTES, self.path.name)
        return {name: member.filename for name, member in members.items()}


def _first_rows(head: bytes, encoding: str, name: str, wanted: Sequence[str]) -> tuple[Sheet, str]:
    """The start of a file as a table, and its delimiter."""
    start = head[:_HEADER_BYTES].decode(encoding, "replace")
    delimiter = find_delimiter(start, wanted)
    lines = csv.reader(io.StringIO(start, newline=""), delimiter=delimiter, skipinitialspace=True)
    return to_sheet(lines, name, wanted), delimiter
