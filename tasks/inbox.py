"""The folder or prefix where a network's timetables arrive, each as one file or one folder, and its facts."""

import json
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

from tasks.store.places import Place, Stamp

SUFFIXES = (".zip", ".json", ".xlsx")
FACTS_SUFFIX = ".csv"
MAIN_FILES = {"scenario.toml", "trains.csv", "patterns.csv", "stop_times.txt"}
GTFS_FILES = {"routes.txt", "stops.txt", "trips.txt", "stop_times.txt"}

# The seconds for which an arrival must lie unchanged before it is read.
FILE_SETTLES = 2.0
FOLDER_SETTLES = 30.0
BROKEN_SETTLES = 600.0  # it may be an upload that has stalled; after this it is taken as a broken timetable


@dataclass(frozen=True)
class Arrival:
    place: Place
    files: dict[str, Stamp]

    @property
    def time(self) -> float:
        return max(stamp.changed for stamp in self.files.values())

    def is_ready(self, now: float) -> bool:
        single = "" in self.files
        if single and self.place.remote:  # a bucket shows an object only once it is whole
            return True
        age = abs(now - self.time)
        return age >= BROKEN_SETTLES or (
            age >= (FILE_SETTLES if single else FOLDER_SETTLES) and self._is_whole()
        )

    def _is_whole(self) -> bool:
        if "" not in self.files:
            names = {Path(name).name for name in self.files}
            return names >= GTFS_FILES if names & GTFS_FILES else bool(names & MAIN_FILES)
        if is_facts(self.place.name):
            return True
        if not self.place.name.lower().endswith(".json"):
            return zipfile.is_zipfile(self.place.url)
        try:
            json.loads(self.place.read())
        except (ValueError, RecursionError, FileNotFoundError):
            return False
        return True


def arrivals(inbox: Place) -> list[Arrival]:
    """Oldest first. An inbox that is itself a timetable, replaced in place, has that one."""
    files = {name: stamp for name, stamp in inbox.files().items() if not _is_hidden(name)}
    if "" in files or MAIN_FILES & files.keys():
        return [Arrival(inbox, files)]
    entries: dict[str, dict[str, Stamp]] = {}
    for name, stamp in files.items():
        entry, _, within = name.partition("/")
        if within or entry.lower().endswith(SUFFIXES):
            entries.setdefault(entry, {})[within] = stamp
    found = [Arrival(inbox / entry, within) for entry, within in entries.items()]
    return sorted(found, key=lambda arrival: (arrival.time, arrival.place.name))


def is_facts(name: str) -> bool:
    return name.lower().endswith(FACTS_SUFFIX)


def fact_files(inbox: Place) -> list[Arrival]:
    """Oldest first. In an inbox that is itself a timetable, the tables are its own."""
    files = {name: stamp for name, stamp in inbox.files().items() if not _is_hidden(name)}
    names = (
        [] if MAIN_FILES & files.keys() else [name for name in files if "/" not in name and is_facts(name)]
    )
    found = [Arrival(inbox / name, {"": files[name]}) for name in names]
    return sorted(found, key=lambda arrival: (arrival.time, arrival.place.name))


def in_seconds(arrival: Arrival) -> float:
    """A bucket's time is cut to whole seconds, in which its listing and its objects agree."""
    return float(int(arrival.time)) if arrival.place.remote else arrival.time


def time_of(timetable: Place) -> float:
    files = {name: stamp for name, stamp in timetable.files().items() if not _is_hidden(name)}
    return in_seconds(Arrival(timetable, files)) if files else time.time()


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "~$")) or part.endswith((".part", ".tmp")) for part in name.split("/"))
