"""A scenario as frames that Parquet stores without loss."""

import json
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from data_contracts.scenario import TABLES
from data_contracts.table import Table
from railrota.ingest import settings
from railrota.scenario import Scenario
from railrota.tables.findings import Findings
from railrota.tables.parsing import to_frame


def scenario_to_frames(scenario: Scenario) -> dict[str, pd.DataFrame]:
    # The feed's path means nothing on the machine that reads these frames.
    cells = settings.setting_cells(scenario.settings, replace(scenario.origin, feed=""))
    return {name: to_parquet_safe(getattr(scenario, name), table) for name, table in TABLES.items()} | {
        "settings": pd.DataFrame({"setting": list(cells), "value": list(cells.values())}, dtype="str"),
        "notes": pd.DataFrame({"note": list(scenario.notes)}, dtype="str"),
    }


def scenario_from_frames(frames: Mapping[str, pd.DataFrame]) -> Scenario:
    """Tables and columns that an earlier release didn't have take their defaults."""
    findings = Findings()
    entries: list[settings.Entry] = [
        (name, text, None) for name, text in frames["settings"].itertuples(index=False)
    ]
    values = settings.parse_settings(entries, "the stored scenario", findings)
    findings.raise_faults()
    tables = {
        name: from_parquet_safe(frames.get(name, pd.DataFrame()), table) for name, table in TABLES.items()
    }
    notes = tuple(frames["notes"]["note"])
    return Scenario(
        settings.to_settings(values), **tables, notes=notes, origin=settings.section(values, "origin")
    )


def to_parquet_safe(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Lists become JSON text."""
    lists = {}
    for name in _lists(frame, table):
        texts = {items: json.dumps(items, ensure_ascii=False) for items in set(frame[name])}
        lists[name] = pd.array([texts[items] for items in frame[name]], dtype="str")
    return frame.assign(**lists)


def from_parquet_safe(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    lists = {}
    for name in _lists(frame, table):
        items = {text: tuple(json.loads(text)) for text in frame[name].unique()}
        lists[name] = pd.Series([items[text] for text in frame[name].tolist()], frame.index, object)
    return to_frame(table, frame.assign(**lists))


def _lists(frame: pd.DataFrame, table: Table) -> list[str]:
    return [column.name for column in table.columns if column.kind == "list" and column.name in frame]
