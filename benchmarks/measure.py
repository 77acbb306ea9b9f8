"""One case through the command line, as a user would run it."""

import json
import os
import platform
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.cases import FULL_WEEK, Case
from benchmarks.records import ROOT, Row
from benchmarks.usage import run
from data_contracts.artifacts import MANIFEST
from railrota.api import compare_plans, read_plan
from railrota.ingest import read_scenario, write_scenario
from railrota.netgraph import expand
from railrota.plan.diagrams import diagrams_of
from railrota.scenario import Scenario

PLANS = ROOT / "out/benchmarks"
WORKERS = 2
MIDWEEK = {2, 3, 4}  # Tuesday to Thursday
SUMMARY = "status", "objective", "lower_bound", "gap", "units", "trips", "changes"


def read(path: Path, **options: Any) -> Scenario:
    return expand(read_scenario(path, **options))


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def measure(case: Case, data: Path, plans: Path) -> Row:
    """Each instance's plan is kept in `plans`, for the cases that re-plan against it."""
    before = (data if "/" in case.reference else plans) / case.reference
    out = plans / (case.name if (case.method, case.direct, case.seed) == ("auto", True, 0) else case.key)
    source = data / case.source
    if case.shifts:
        source = with_shifts(source, plans / f"{case.name} scenario", *case.shifts)
    arguments = ["plan", str(source), *case.flags, "--out", str(out), "--quiet"]
    if case.reference:
        arguments[0] = "replan"
        arguments += ["--reference", str(before)]
    arguments += ["--method", case.method, "--solver", case.solver, "--workers", str(WORKERS)]
    arguments += ["--time-limit", str(case.limit), "--seed", str(case.seed), *["--direct"] * case.direct]
    (out / "summary.json").unlink(missing_ok=True)  # an earlier run's must not pass for this one's
    with tempfile.TemporaryDirectory() as store:  # an empty store, or finished stages would be reused
        usage = run([*arguments, "--store", store])
        # The search begins when the trips are stored, and its own clock counts from there.
        began = [path.stat().st_mtime for path in Path(store).glob(f"stages/expand/*/{MANIFEST}")]
    summary = json.loads((out / "summary.json").read_text())
    if "failed" in summary["stop_reason"]:
        raise RuntimeError(summary["stop_reason"])
    progress = pd.read_csv(out / "progress.csv").dropna(subset="cost").drop_duplicates("cost")
    found = len(progress) > 0
    if case.family == "templates" and found:  # one yardstick: a run leaves out trips that it can't recognise
        summary["changes"] = compare_plans(read_plan(before), read_plan(out), read(data / case.source)).counts
    known = data / case.source / "reference-plan" / "summary.json"
    diagrams = found and case.family == FULL_WEEK.family
    return {
        "key": case.key,
        **asdict(case),
        **{name: summary.get(name) for name in SUMMARY},
        "midweek_diagrams": midweek_diagrams(out, read(data / case.source)) if diagrams else None,
        "seconds": round(usage.seconds, 1),
        "megabytes": usage.memory >> 20,
        "cpu_after_first_plan": usage.cpu_since(began[0] + progress["seconds"].min()) if found else None,
        "others": round(usage.others, 2),
        "stage_seconds": summary["statistics"].get("stage_seconds"),
        "costs_over_time": progress[["seconds", "cost"]].round(1).to_numpy().tolist(),
        "reference_cost": json.loads(known.read_text()).get("objective") if known.exists() else None,
        "machine": _machine(),
        "revision": _revision(),
    }


def with_shifts(source: Path, copy: Path, minutes: int, price: int) -> Path:
    scenario = read_scenario(source)
    settings = replace(scenario.settings, costs=replace(scenario.settings.costs, shift=price))
    trains = scenario.trains.assign(earlier=minutes, later=minutes)
    shutil.rmtree(copy, ignore_errors=True)
    write_scenario(replace(scenario, settings=settings, trains=trains), copy)
    return copy


def midweek_diagrams(plan: Path, scenario: Scenario) -> int:
    diagrams = diagrams_of(read_plan(plan).duties, scenario.settings)
    return sum(not MIDWEEK.isdisjoint(diagram.days) for diagram in diagrams)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{os.cpu_count()} cores of {named[1] if named else platform.machine()}"


def _revision() -> str:
    asked = subprocess.run(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, capture_output=True, text=True)
    return asked.stdout.strip() or "unknown"
