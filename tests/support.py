"""Small scenarios from text, and the data that lies beside the repository."""

import tempfile
from pathlib import Path

import pytest

from railrota.ingest import read_scenario
from railrota.netgraph import expand

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"


def write_scenario_files(folder, toml="", **tables):
    """Write `scenario.toml` and a CSV file for each table, from text that may be indented."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    files = {"scenario.toml": toml} | {f"{name}.csv": text for name, text in tables.items()}
    for name, text in files.items():
        (folder / name).write_text(unindent(text), encoding="utf-8")
    return folder


def make_scenario(toml="", **tables):
    """The expanded scenario with these settings and tables."""
    with tempfile.TemporaryDirectory() as scratch:
        return expand(read_scenario(write_scenario_files(Path(scratch) / "scenario", toml, **tables)))


def unindent(text):
    return "".join(line.strip() + "\n" for line in text.strip().splitlines())


def shared(relative):
    """A path under `../shared`; the test is skipped where that data is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not here: that data is not ours to distribute")
    return path
