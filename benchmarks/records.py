"""The stored results: a line for each run, and a file for each study."""

import json
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks/results"
Row = dict[str, Any]


def read_runs(folder: Path = RESULTS) -> dict[str, Row]:
    """By key."""
    path = folder / "runs.jsonl"
    lines = path.read_text().splitlines() if path.exists() else []
    return {run["key"]: run for run in map(json.loads, lines)}


def add_run(run: Row, folder: Path = RESULTS) -> None:
    """It replaces an earlier run of its case. The file is replaced whole, so stopping loses nothing."""
    runs, part = read_runs(folder) | {run["key"]: run}, folder / "runs.part"
    folder.mkdir(parents=True, exist_ok=True)
    part.write_text("".join(json.dumps(each) + "\n" for each in runs.values()))
    part.replace(folder / "runs.jsonl")


def read_studies() -> dict[str, list[Row]]:
    return {path.stem: json.loads(path.read_text()) for path in RESULTS.glob("*.json")}


def add_study(name: str, rows: list[Row]) -> None:
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.json").write_text(json.dumps(rows, indent=1) + "\n")
