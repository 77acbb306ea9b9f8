"""Copies of the timetables that a network's runs have found sound, since an inbox may overwrite its own."""

import logging
from dataclasses import dataclass
from pathlib import Path

from data_contracts.artifacts import Damaged, Manifest
from tasks.store import artifacts
from tasks.store.places import Place
from tasks.store.sources import files_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class KeptTimetable:
    """`url` is where it arrived, and `last_date` the last that it covers, if it has dates."""

    place: Place
    manifest: Manifest
    url: str
    arrived: float
    last_date: str | None

    def fetch(self, scratch: Path) -> Path:
        for name, data in artifacts.read_files(self.place, self.manifest).items():
            (Place(scratch) / name).write(data)
        return scratch / Place(self.url).name


def keep(place: Place, path: Path, url: str, arrived: float, last_date: str | None) -> None:
    """A scenario that names a feed outside itself is not copied."""
    path, files = path.resolve(), [file.resolve() for file in files_of(path)]
    if all(file.is_relative_to(path) for file in files):
        root = Path(Place(url).name)
        contents = {(root / file.relative_to(path)).as_posix(): file.read_bytes() for file in files}
        details = {"url": url, "arrived": arrived, "last_date": last_date}
        artifacts.save(place, contents, details, replaceable=True)


def kept_in(folder: Place) -> list[KeptTimetable]:
    kept = []
    for name in folder.children():
        try:
            if manifest := artifacts.read_manifest(folder / name):
                kept.append(KeptTimetable(folder / name, manifest, **manifest.details))
        except Damaged as error:
            log.warning("%s", error)
    return kept
