"""Input and output that may lie in a bucket, as local files for the library."""

import hashlib
import os
from pathlib import Path

from data_contracts.artifacts import key_of
from railrota.errors import Fault, InputError
from railrota.ingest import input_files
from railrota.job import require
from tasks.store.places import Place

MAX_FILES = 2_000
MAX_BYTES = 4 * 2**30


def fetch(url: str, scratch: Path) -> Path:
    """A local path for `url`. What is in a bucket is copied below `scratch`, in the bucket's own layout."""
    place = Place(url)
    path = _download(place, scratch) if place.remote else Path(url).expanduser()
    if not path.exists():
        raise InputError(Fault("there is no such file or folder", url))
    return path


def fetch_timetable(url: str, scratch: Path) -> Path:
    """As `fetch`, with the feed that a scenario names elsewhere in its bucket."""
    path = fetch(url, scratch)
    if path.is_relative_to(scratch):
        for named in (Path(os.path.normpath(file)) for file in files_of(path)):
            if not named.exists() and named.is_relative_to(scratch):
                _download(Place(f"s3://{named.relative_to(scratch).as_posix()}"), scratch)
    return path


def files_of(timetable: Path) -> list[Path]:
    """The files that make up a timetable, even one so broken that reading it will fail."""
    try:
        return input_files(timetable)
    except InputError:
        return _own_files(timetable)


def files_in(path: Path) -> dict[str, bytes]:
    found = (file for file in sorted(path.rglob("*")) if file.is_file())
    return {file.relative_to(path).as_posix(): file.read_bytes() for file in found}


def upload(path: Path, place: Place) -> None:
    if path.is_file():
        place.write(path.read_bytes())
    # A plan's summary goes last: whoever sees it can rely on the rest.
    for name, data in sorted(files_in(path).items(), key=lambda file: file[0] == "summary.json"):
        (place / name).write(data)


def timetable_digest(path: Path) -> str:
    """A hash of the content, whatever the file or folder is called."""
    return _digest(path, files_of(path))


def plan_digest(path: Path) -> str:
    return _digest(path, _own_files(path))


def _own_files(path: Path) -> list[Path]:
    return [path] if path.is_file() else [file for file in path.iterdir() if file.is_file()]


def _digest(path: Path, files: list[Path]) -> str:
    hashes = []
    for file in filter(Path.is_file, files):
        with file.open("rb") as content:
            hashes.append(
                ("" if file == path else file.name, hashlib.file_digest(content, "sha256").hexdigest())
            )
    return key_of(sorted(hashes))


def _download(place: Place, scratch: Path) -> Path:
    files = place.files()
    require(
        len(files) <= MAX_FILES and sum(stamp.size for stamp in files.values()) <= MAX_BYTES,
        f"{place} holds more than {MAX_FILES:,} files or {MAX_BYTES // 2**30} GiB: name one timetable",
    )
    target = scratch / place.url.removeprefix("s3://")
    for name in files:
        require(".." not in (target / name).parts, f"{place / name}: a key with .. in it can't be read")
        (place / name).download(target / name)
    return target
