"""A scenario as it was read, before it is validated: it still knows where each row came from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from data_contracts import fleet
from data_contracts.scenario import INPUT_TABLES, TABLES
from railrota.calls import Calls
from railrota.ingest.settings import section, to_settings
from railrota.ingest.suspects import Inspection
from railrota.scenario import Scenario
from railrota.tables.durations import in_whole_seconds
from railrota.tables.parsing import parse_table, records, to_frame
from railrota.tables.sheet import Sheet, with_accents_alike

ENDS = ("origin", "destination")
RUNS = ("trains", "patterns", "deadheads")


@dataclass
class RawScenario:
    """`settings` are those given, by dotted name. Frames are indexed by their row in `sheets`, and rows
    that come from no sheet by negative numbers. By such a row, `calls` has a train's stops where they are
    known, and `route_names` all that an imported route is called. `sections` are an imported network's."""

    settings: dict[str, Any] = field(default_factory=dict)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    sheets: dict[str, Sheet] = field(default_factory=dict)
    findings: Inspection = field(default_factory=Inspection)
    unreadable: set[str] = field(default_factory=set)
    calls: dict[int, Calls] = field(default_factory=dict)
    route_names: dict[str, dict[int, tuple[str, ...]]] = field(default_factory=dict)
    sections: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.frames:
            self.frames[table] = to_frame(INPUT_TABLES[table])
        return self.frames[table]

    @property
    def week(self) -> bool:
        return self.settings.get("horizon") == "week"

    @property
    def weekday(self) -> str:
        """That of day 1, as a digit, if the timetable has dates."""
        try:
            return str(date.fromisoformat(self.settings.get("origin.first_date", "")).isoweekday())
        except ValueError:
            return ""

    def add_sheets(self, sheets: dict[str, Sheet]) -> None:
        for table, sheet in with_accents_alike(sheets).items():
            self._add_sheet(table, sheet)

    def _add_sheet(self, table: str, sheet: Sheet) -> None:
        self.sheets[table] = sheet
        self.frames[table] = parse_table(sheet, INPUT_TABLES[table], self.findings)
        if (
            any(column.required and column.name not in sheet.header for column in INPUT_TABLES[table].columns)
            and sheet.rows
        ):
            self.unreadable.add(table)

    def add_rows(self, table: str, values: pd.DataFrame | dict[str, Any]) -> pd.Index:
        """Put rows that come from no sheet before the others, and return their index."""
        rows = to_frame(INPUT_TABLES[table], values)
        rows.index += self[table].index.to_numpy().min(initial=0) - len(rows)
        self.frames[table] = pd.concat([rows, self[table]]) if len(self[table]) else rows
        return rows.index

    def file(self, table: str) -> str:
        return self.sheets[table].file if table in self.sheets else "the timetable"

    def texts(self, table: str, column: str) -> dict[int, str]:
        """The cells that the user filled, by row; also those of rows that were dropped for another fault."""
        sheet = self.sheets.get(table)
        cells = zip(sheet.rows, sheet.column(column), strict=True) if sheet else ()
        return {row: text for row, text in cells if text}

    def given(self, table: str, column: str) -> np.ndarray:
        """For each row, whether the user filled this cell."""
        return self[table].index.isin(list(self.texts(table, column)))

    def names(self, table: str, column: str) -> set[str]:
        return {*self[table][column].unique().tolist(), *self.texts(table, column).values()}

    def legible(self, *tables: str) -> bool:
        """If not, a name missing from these tables proves nothing."""
        return self.unreadable.isdisjoint(tables)

    def whole(self, *tables: str) -> bool:
        """Whether all their rows were read."""
        dropped = (
            (self[name].index > 0).sum() < len(self.sheets[name].rows)
            for name in tables
            if name in self.sheets
        )
        return self.legible(*tables) and not any(dropped)

    def terminals(self) -> set[str]:
        return set().union(*(self.names(table, end) for table in RUNS for end in ENDS))

    def named_stations(self) -> set[str]:
        """Those of which some table speaks. To say that a station has no wires makes it no place to stand."""
        stations = self["stations"]
        ruled = {
            row
            for name in INPUT_TABLES["stations"].names[1:]
            if name != "wires"
            for row in self.texts("stations", name)
        }
        names = set(stations["station"][~self.given("stations", "wires") | stations.index.isin(ruled)])
        for table, rows in self.frames.items():
            for column in INPUT_TABLES[table].columns:
                if column.refers == "station":
                    names.update(rows[column.name].explode().dropna())
        return names - {""}

    def refuse(self, table: str, column: str, wrong: pd.Series, message: Callable[[Any], str]) -> None:
        """A fault for each row that is `wrong`, in the words of `message(row)`."""
        if wrong.any():
            faults = ((row.Index, message(row)) for row in records(self[table][wrong]))
            self.findings.faults_in(self.file(table), column, faults)

    def add_default_fleet(self, types: list[str]) -> None:
        self.add_rows(
            "unit_types", {"unit_type": types, "cost_per_day": [fleet.DEFAULT_COST_PER_DAY] * len(types)}
        )
        self.settings.setdefault("costs.empty_km", fleet.DEFAULT_EMPTY_KM)

    def add_stations(self, names: set[str]) -> None:
        if new := names - self.names("stations", "station"):
            self.add_rows("stations", {"station": sorted(new)})

    def to_scenario(self) -> Scenario:
        """Fill in the defaults that depend on other cells or tables."""
        self.add_stations(self.terminals())
        frames = {
            name: in_whole_seconds(self[name][table.names].reset_index(drop=True), table)
            for name, table in TABLES.items()
        }
        _fill(frames["trains"], "series", "train")
        _fill(frames["unit_types"], "family", "unit_type")
        everywhere = tuple(frames["stations"]["station"])
        services = frames["maintenance"]
        services["stations"] = pd.Series([each or everywhere for each in services["stations"]], dtype=object)
        notes = tuple(dict.fromkeys(self.findings.notes))
        keys = zip(self["trains"]["train"].tolist(), self["trains"]["days"].tolist(), strict=True)
        rows = zip(self["trains"].index.tolist(), keys, strict=True)
        calls = {key: self.calls[row] for row, key in rows if len(self.calls.get(row, ())) > 2}
        origin = section(self.settings, "origin")
        return Scenario(to_settings(self.settings), **frames, notes=notes, origin=origin, calls=calls)


def _fill(frame: pd.DataFrame, column: str, source: str) -> None:
    frame[column] = frame[column].where(frame[column] != "", frame[source])
