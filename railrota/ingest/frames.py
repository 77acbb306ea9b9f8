"""A scenario as frames that Parquet stores without loss."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace

import pandas as pd

from data_contracts.scenario import TABLES
from railrota.ingest import settings
from railrota.interpretation import UNRECORDED, Interpretation
from railrota.scenario import Scenario
from railrota.tables.durations import in_whole_seconds
from railrota.tables.findings import Findings
from railrota.tables.output import from_parquet_safe, to_parquet_safe


def scenario_to_frames(scenario: Scenario) -> dict[str, pd.DataFrame]:
    # The feed's path means nothing on the machine that reads these frames.
    cells = settings.setting_cells(scenario.settings, replace(scenario.origin, feed=""))
    return {name: to_parquet_safe(getattr(scenario, name), table) for name, table in TABLES.items()} | {
        "settings": pd.DataFrame({"setting": list(cells), "value": list(cells.values())}, dtype="str"),
        "reading": pd.DataFrame({"json": [json.dumps(asdict(scenario.interpretation))]}),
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
        name: in_whole_seconds(from_parquet_safe(frames.get(name, pd.DataFrame()), table), table)
        for name, table in TABLES.items()
    }
    notes = tuple(frames["notes"]["note"])
    origin, interpretation = settings.section(values, "origin"), UNRECORDED
    if "reading" in frames:
        record = json.loads(frames["reading"]["json"].iloc[0])
        interpretation = Interpretation(**record | {"closed": tuple(record["closed"])})
    return Scenario(
        settings.to_settings(values), **tables, notes=notes, origin=origin, interpretation=interpretation
    )
