"""An artifact is a folder of files that counts only once its manifest, with their checksums, is there."""

import datetime as dt
import io
import logging
from collections.abc import Container
from typing import Any

import pandas as pd

from data_contracts.artifacts import (
    MANIFEST,
    Damaged,
    Manifest,
    NewerFormat,
    StoredFile,
    checksum,
    decode,
    encode,
    key_of,
)
from railrota.version import code_version
from tasks.errors import SetupError
from tasks.store.places import Place

Frames = dict[str, pd.DataFrame]
log = logging.getLogger(__name__)


def now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


def save(place: Place, files: dict[str, bytes], details: dict[str, Any], *, replaceable: bool) -> Manifest:
    """Replaceable files go into a folder named by their content, so that two writers never mix theirs."""
    listed = {name: StoredFile(bytes=len(data), sha256=checksum(data)) for name, data in files.items()}
    manifest = Manifest(listed, key_of(listed)[:12] if replaceable else "", now(), code_version(), details)
    for name, data in files.items():
        (place / manifest.folder / name).write(data)
    (place / MANIFEST).write(encode(manifest))
    return manifest


def read_manifest(place: Place) -> Manifest | None:
    try:
        return decode(Manifest, (place / MANIFEST).read())
    except FileNotFoundError:
        return None
    except Damaged as error:
        raise Damaged(f"{place / MANIFEST} is damaged: {error}") from None
    except NewerFormat as error:
        raise SetupError(f"{place} can't be read: {error}; upgrade railrota") from None


def read_files(place: Place, manifest: Manifest) -> dict[str, bytes]:
    files = {}
    for name, listed in manifest.files.items():
        file = place / manifest.folder / name
        try:
            files[name] = file.read()
        except FileNotFoundError:
            raise Damaged(f"{file} is missing") from None
        if checksum(files[name]) != listed["sha256"]:
            raise Damaged(f"{file} is damaged: it does not match its checksum")
    return files


def save_frames(place: Place, frames: Frames, details: dict[str, Any]) -> Manifest:
    files = {f"{name}.parquet": frame.to_parquet() for name, frame in frames.items()}
    return save(place, files, details, replaceable=True)


def load_frames(place: Place) -> tuple[Manifest, Frames] | None:
    """None if the artifact is absent, unfinished or damaged: it is then to be made again."""
    try:
        if not (manifest := read_manifest(place)):
            return None
        files = read_files(place, manifest)
    except Damaged as error:
        log.warning("%s; it will be rebuilt", error)
        return None
    frames = {
        name.removesuffix(".parquet"): pd.read_parquet(io.BytesIO(data)) for name, data in files.items()
    }
    return manifest, frames


def prune(folder: Place, before: float, sparing: Container[str] = ()) -> int:
    """Delete the artifacts in `folder` that were last written before that time. Returns the bytes freed."""
    places = (folder / name for name in folder.children() if name not in sparing)
    return sum(
        remove(place) for place in places if all(each.changed < before for each in place.files().values())
    )


def remove(place: Place) -> int:
    size = sum(stamp.size for stamp in place.files().values())
    (place / MANIFEST).remove()  # first, so that what is left at any moment does not count
    place.remove()
    return size
