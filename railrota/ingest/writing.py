"""Writes a scenario as a folder or a workbook that reads back the same."""

from pathlib import Path

import pandas as pd

from data_contracts.scenario import INPUT_TABLES, TABLES
from data_contracts.shorthand import ROUTES
from railrota.errors import Fault, InputError
from railrota.ingest import settings
from railrota.ingest.calls_table import calls_frame
from railrota.ingest.folder import FILES, visible_files
from railrota.scenario import Scenario
from railrota.tables.cells import format_cell, tidy_name
from railrota.tables.findings import some
from railrota.tables.headings import canonical
from railrota.tables.output import csv_bytes, grid_of
from railrota.tables.parsing import to_frame

MOST_CALLS = 400_000
# Written even without rows, as the tables that planners add first.
_TEMPLATES = ("maintenance", "routes")
# These have many rows, so columns that hold nothing but the default are left out.
_LONG_TABLES = ("trains", "patterns", "deadheads")
_ALWAYS_WRITTEN = ("km", "unit_types", "min_seats")


def write_scenario(scenario: Scenario, out: str | Path, *, overwrite: bool = False) -> None:
    """Write a folder, or a workbook if `out` ends in `.xlsx`. Only `overwrite` replaces another scenario."""
    out = Path(out)
    cells = settings.setting_cells(scenario.settings, scenario.origin)
    frames = {name: as_given(scenario, name) for name in TABLES} | {"routes": to_frame(ROUTES)}
    if 0 < len(calls := calls_frame(scenario)) <= MOST_CALLS:
        # The closures already name each run that they bind.
        frames |= {"calls": calls, "closures": scenario.closures.assign(line=False)}
    grids = {name: _scenario_grid(scenario, name, frame) for name, frame in frames.items()}
    grids = {name: grid for name, grid in grids.items() if len(grid) > 1 or name in _TEMPLATES}
    try:
        if out.suffix.lower() == ".xlsx":
            from railrota.ingest.workbook_writing import workbook_bytes  # openpyxl is slow to import.

            _write(out.parent, {out.name: workbook_bytes(grids, cells)}, [out] * out.exists(), overwrite)
        else:
            remarks = "".join(f"# {tidy_name(note, 2000)}\n" for note in scenario.notes)
            files = {INPUT_TABLES[name].file: csv_bytes(grid) for name, grid in grids.items()}
            files[settings.FILE] = (remarks + settings.to_toml(cells)).encode()
            present = (
                [path for path in visible_files(out) if canonical(path.name) in FILES] if out.is_dir() else []
            )
            _write(out, files, present, overwrite)
    except OSError as error:
        raise InputError(Fault(f"can't be written: {error.strerror}", str(out))) from None


def _write(folder: Path, files: dict[str, bytes], present: list[Path], overwrite: bool) -> None:
    other = [path for path in present if files.get(path.name) != path.read_bytes()]
    if other and not overwrite:
        names = some([path.name for path in other])
        raise InputError(
            Fault(f"already holds {names}; choose another place, or overwrite with --force", str(folder))
        )
    folder.mkdir(parents=True, exist_ok=True)
    # Nothing is replaced until everything is on the disk.
    partial = {name: folder / f".{name}.partial" for name in files}
    try:
        for name, content in files.items():
            partial[name].write_bytes(content)
        for path in other:
            path.unlink()
        for name, path in partial.items():
            path.replace(folder / name)
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)


def as_given(scenario: Scenario, name: str) -> pd.DataFrame:
    """A table as a planner would write it: a service that every station does lists none."""
    frame = getattr(scenario, name)
    if name != "maintenance" or "stations" not in frame or not isinstance(scenario.stations, pd.DataFrame):
        return frame
    everywhere = tuple(scenario.stations.get("station", ()))
    listed = [
        () if isinstance(each, tuple) and len(each) > 1 and each == everywhere else each
        for each in frame["stations"]
    ]
    return frame.assign(stations=pd.Series(listed, frame.index, object))


def _scenario_grid(scenario: Scenario, name: str, frame: pd.DataFrame) -> list[list[str]]:
    table = INPUT_TABLES[name]
    kept = [
        column.name
        for column in table.written(frame)
        if name not in _LONG_TABLES
        or column.required
        or column.name in _ALWAYS_WRITTEN
        or (column.name == "days" and scenario.settings.horizon == "week")
        or {format_cell(value, column) for value in frame[column.name].unique()}
        - {format_cell(column.default, column)}
    ]
    return grid_of(frame, table, kept)
