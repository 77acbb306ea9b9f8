"""One case through the command line, as a user would run it."""

import json
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.cases import Case
from benchmarks.usage import run
from data_contracts.artifacts import MANIFEST
from railrota.api import compare_plans, read_plan
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.scenario import Scenario

Row = dict[str, Any]


def read(path: Path, **options: Any) -> Scenario:
    return expand(read_scenario(path, **options))


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def measure(case: Case, data: Path, plans: Path) -> Row:
    """The best plan of each instance is kept in `plans`, for the cases that re-plan against it."""
    before = (data if "/" in case.reference else plans) / case.reference
    out = plans / (case.name if (case.method, case.workers, case.seed) == ("auto", 2, 0) else case.key)
    arguments = ["plan", str(data / case.source), *case.flags, "--out", str(out), "--quiet"]
    if case.reference:
        arguments[0] = "replan"
        arguments += ["--reference", str(before)]
    arguments += ["--method", case.method, "--solver", case.solver, "--workers", str(case.workers)]
    arguments += ["--time-limit", str(case.limit), "--seed", str(case.seed), *["--direct"] * case.direct]
    with tempfile.TemporaryDirectory() as store:  # an empty store, or finished stages would be reused
        usage = run([*arguments, "--store", store])
        # The search begins when the trips are stored, and its own clock counts from there.
        searching = min(path.stat().st_mtime for path in Path(store).glob(f"stages/expand/*/{MANIFEST}"))
    summary = json.loads((out / "summary.json").read_text())
    if "failed" in summary["stop_reason"]:
        raise RuntimeError(f"{case.key}: {summary['stop_reason']}")
    if case.family == "templates":  # one yardstick: a run does not count the trips that it can't recognise
        summary["changes"] = compare_plans(read_plan(before), read_plan(out), read(data / case.source)).counts
    progress = pd.read_csv(out / "progress.csv").dropna(subset="cost").drop_duplicates("cost")
    # A solver that held its last plan before it stopped is credited with the time at which it found it.
    progress.loc[progress.index[-1:], "seconds"] -= summary["statistics"].get("held_seconds", 0.0)
    first = summary["statistics"].get("first_plan_seconds")
    known = data / case.source / "reference-plan" / "summary.json"
    reference = json.loads(known.read_text()) if known.exists() else {}
    return {
        "key": case.key,
        **asdict(case),
        **{
            name: summary.get(name)
            for name in ("status", "objective", "lower_bound", "gap", "units", "trips", "changes")
        },
        "seconds": round(usage.seconds, 1),
        "megabytes": usage.memory >> 20,
        "cpu_after_first_plan": None if first is None else usage.cpu_since(searching + first),
        "stage_seconds": summary["statistics"].get("stage_seconds"),
        "costs_over_time": progress[["seconds", "cost"]].round(1).to_numpy().tolist(),
        "reference_cost": reference.get("objective"),
        "reference_bound": reference.get("lower_bound"),
    }
