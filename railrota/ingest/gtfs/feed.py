"""The files of a GTFS feed, zipped or in a folder, as frames of text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Self

import pandas as pd

from data_contracts import limits
from railrota.errors import Fault, InputError
from railrota.tables.archive import DAMAGE, check_members, open_archive
from railrota.tables.findings import suggestion
from railrota.tables.sheet import find_delimiter, to_sheet
from railrota.tables.text import encoding_of

_HEAD_BYTES = 1_000_000
_ROWS_AT_ONCE = 200_000
_NEVER_READ = ("shapes.txt",)
RowFilter = Callable[[pd.DataFrame], pd.Series]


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
        start = head[:50_000].decode(encoding, "replace")
        delimiter = find_delimiter(start, wanted)
        lines = csv.reader(io.StringIO(start, newline=""), delimiter=delimiter, skipinitialspace=True)
        sheet = to_sheet(lines, name, wanted)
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
        parts, rows = [], 0
        with (
            io.TextIOWrapper(self.open(name), encoding) as stream,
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
                part = pd.DataFrame(
                    {column: part[place].str.strip(" \t\xa0\x1a") for place, column in places.items()}
                )
                part = part[(part != "").any(axis=1) & (part.index > 0)]
                part.index += sheet.header_row
                parts.append(part[keep(part)] if keep else part)
                rows += len(parts[-1])
                if rows > limits.FEED_ROWS.most:
                    raise InputError(Fault(limits.FEED_ROWS.refusal("cut the feed down"), name))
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
