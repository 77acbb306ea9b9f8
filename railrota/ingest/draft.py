"""A scenario as it was read, before it is validated: it still knows where each row came from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from data_contracts import fleet
from data_contracts.scenario import INPUT_TABLES, TABLES
from railrota.ingest.findings import Findings
from railrota.ingest.settings import to_settings
from railrota.ingest.sheet import Sheet
from railrota.ingest.tables import parse_table, to_frame
from railrota.scenario import Scenario


@dataclass
class Draft:
    """`settings` are those given, by dotted name. Frames are indexed by their row in `sheets`."""

    settings: dict[str, Any] = field(default_factory=dict)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    sheets: dict[str, Sheet] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    unreadable: set[str] = field(default_factory=set)
    route_names: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.frames:
            self.frames[table] = to_frame(INPUT_TABLES[table])
        return self.frames[table]

    @property
    def week(self) -> bool:
        return self.settings.get("horizon") == "week"

    def add(self, table: str, sheet: Sheet) -> None:
        self.sheets[table] = sheet
        self.frames[table] = parse_table(sheet, INPUT_TABLES[table], self.findings)
        if sheet.code_page:
            advice = "if names look wrong, save it as CSV UTF-8"
            self.findings.note(f"is not UTF-8 and was read as {sheet.code_page}; {advice}", sheet.file)

    def file(self, table: str) -> str:
        return self.sheets[table].file if table in self.sheets else "the timetable"

    def whole(self, table: str) -> bool:
        """Whether every row was read. If not, a name missing from the table proves nothing."""
        rows = len(self.sheets[table].rows) if table in self.sheets else 0
        return table not in self.unreadable and len(self[table]) >= rows

    def refuse(self, table: str, column: str, rows: pd.DataFrame, message: Any) -> None:
        """A fault for each of these rows, in the words of `message(row)`."""
        faults = ((row.Index, message(row)) for row in rows.itertuples())
        self.findings.faults_in(self.file(table), column, faults)

    def to_scenario(self) -> Scenario:
        """Fill in the defaults that depend on other cells or tables."""
        frames = {name: self[name].reset_index(drop=True) for name in TABLES}
        settings = dict(self.settings)
        if frames["unit_types"].empty:
            frames["unit_types"] = default_fleet([fleet.DEFAULT_TYPE])
            settings.setdefault("costs.empty_km", fleet.DEFAULT_EMPTY_KM)
        _fill(frames["trains"], "series", "train")
        _fill(frames["unit_types"], "family", "unit_type")
        named = [frames[name][end] for name in ("trains", "patterns", "deadheads") for end in ENDS]
        others = sorted(set(pd.concat(named).unique()) - set(frames["stations"]["station"]))
        added = to_frame(TABLES["stations"], {"station": others})
        frames["stations"] = pd.concat([frames["stations"], added], ignore_index=True)
        everywhere = tuple(frames["stations"]["station"])
        services = frames["maintenance"]
        services["stations"] = pd.Series([each or everywhere for each in services["stations"]], dtype=object)
        return Scenario(to_settings(settings), **frames, notes=tuple(dict.fromkeys(self.findings.notes)))


ENDS = ("origin", "destination")


def default_fleet(types: list[str]) -> pd.DataFrame:
    prices = [fleet.DEFAULT_COST_PER_DAY] * len(types)
    return to_frame(fleet.UNIT_TYPES, {"unit_type": types, "cost_per_day": prices})


def _fill(frame: pd.DataFrame, column: str, source: str) -> None:
    frame[column] = frame[column].where(frame[column] != "", frame[source])
