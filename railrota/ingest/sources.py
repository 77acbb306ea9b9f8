"""Tells what kind of input a path is."""

from pathlib import Path
from typing import Literal

from railrota.errors import Fault, InputError
from railrota.ingest import settings
from railrota.ingest.folder import CSV_SUFFIXES, visible_files
from railrota.tables.findings import suggestion
from railrota.tables.headings import canonical

Kind = Literal["folder", "workbook", "table", "gtfs", "netzgrafik"]

_SCENARIO_FILES = {settings.FILE, "trains.csv", "patterns.csv"}
_FEED_FILES = {"stop_times.txt", "trips.txt", "routes.txt", "stops.txt"}
_EXPECTED = (
    "give a scenario folder, an .xlsx workbook, a .csv timetable, a GTFS feed (zip or folder) or a "
    "Netzgrafik .json export"
)


def identify(path: Path) -> tuple[Kind, Path]:
    """The kind of input, and its path: a scenario's settings file stands for its folder."""
    try:
        if path.is_dir():
            names = {canonical(file.name) for file in visible_files(path)}
            return "gtfs" if names & _FEED_FILES and not names & _SCENARIO_FILES else "folder", path
        if not path.is_file():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            raise InputError(Fault(f"is not a file or folder{suggestion(path.name, beside, 0.7)}", str(path)))
        with path.open("rb") as stream:
            head = stream.read(64)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(Fault(f"can't be read: {getattr(error, 'strerror', error)}", str(path))) from None
    suffix = path.suffix.lower()
    if canonical(path.name) in _SCENARIO_FILES:
        return "folder", path.parent
    if suffix in (".xlsx", ".xlsm"):
        return "workbook", path
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(Fault("is a kind of workbook that can't be read; save it as .xlsx", path.name))
    if suffix in CSV_SUFFIXES:
        return "table", path
    if suffix == ".zip" or head.startswith(b"PK"):
        return "gtfs", path
    if suffix == ".json" or head.lstrip().startswith(b"{"):
        return "netzgrafik", path
    raise InputError(Fault(f"is no known kind of input; {_EXPECTED}", path.name))
