"""Allocations over a month, night by night, and after a disruption, each through the command line."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measure import PLANS, WORKERS
from benchmarks.records import ROOT
from benchmarks.usage import run
from railrota import read_plan, read_scenario, write_scenario
from railrota.allocating import scenario_of

FIRST = date(2027, 3, 1)
LONG_DISTANCE, MONTH = "benchmarks/longdistance-m", "railway/longdistance-m-month"
COMMUTER, REFERENCE = "railway/commuter-full-week", "reference-plan"
Figures = dict[str, Any]


def command(*arguments: object) -> None:
    subprocess.run(
        [sys.executable, "-m", "railrota", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL
    )


def allocate(
    source: Path, out: Path, days: int, limit: float, *flags: object, first: date = FIRST
) -> Figures:
    arguments = ["allocate", source, "--first-date", first, "--days", days, "--out", out, *flags]
    arguments += ["--time-limit", limit, "--workers", WORKERS, "--direct", "--quiet"]
    with tempfile.TemporaryDirectory() as store:  # an empty store, or finished stages would be reused
        usage = run([*map(str, arguments), "--store", store])
    return figures(source, out) | {"seconds": round(usage.seconds, 1), "megabytes": usage.memory >> 20}


def figures(source: Path, out: Path) -> Figures:
    plan = read_plan(out)
    if not plan.found:
        return {"plan": out.name, "status": plan.status}
    found = plan.progress.dropna(subset="cost") if len(plan.progress) else pd.DataFrame({"seconds": []})
    return {
        "plan": out.name,
        "status": plan.status,
        "objective": plan.objective,
        "gap": plan.gap,
        "cancelled": len(scenario_of(read_scenario(source, as_for=plan), plan).trips()) - plan.trips,
        "open duties": len(plan.violations),
        "first plan, after the search began": min(found["seconds"], default=None),
    }


def with_vehicles(source: Path, copy: Path, cancel_cost: float | None = None) -> Path:
    scenario = read_scenario(source)
    if cancel_cost:
        scenario = replace(scenario, trains=scenario.trains.assign(cancel_cost=cancel_cost))
    shutil.rmtree(copy, ignore_errors=True)
    write_scenario(scenario, copy)
    command("vehicles", copy, source / REFERENCE, "--first-date", FIRST, "--out", copy)
    return copy


def four_weeks(data: Path, plans: Path) -> Iterator[Figures]:
    """To be no dearer than four weeks of the reference."""
    source = with_vehicles(data / LONG_DISTANCE, plans / "long distance")
    yield allocate(source, plans / "four weeks", 28, 30, "--reference", data / LONG_DISTANCE / REFERENCE)


def month(data: Path, plans: Path) -> Iterator[Figures]:
    yield allocate(data / MONTH, plans / "month", 28, 300, "--reference", data / LONG_DISTANCE / REFERENCE)


def nights(data: Path, plans: Path) -> Iterator[Figures]:
    """Their first days are to cost within 1 % of the month."""
    reference, made = ("--reference", data / LONG_DISTANCE / REFERENCE), list[Path]()
    for night in range(28):
        previous = ("--previous", made[-1]) if made else ()
        made.append(plans / f"night {night + 1:02}")
        yield allocate(data / MONTH, made[-1], 5, 20, *reference, *previous, first=FIRST + timedelta(night))
    command("join", data / MONTH, *made, "--days", 28, *reference, "--out", plans / "nights")
    command("check", data / MONTH, plans / "nights", *reference)
    yield figures(data / MONTH, plans / "nights")


def commuter(data: Path, plans: Path) -> Iterator[Figures]:
    """A week, and then a line closed in Tuesday's peak."""
    reference = "--reference", data / COMMUTER / REFERENCE
    yield allocate(with_vehicles(data / COMMUTER, plans / "commuter"), plans / "week", 7, 300, *reference)
    source, tuesday = with_vehicles(data / COMMUTER, plans / "cancellable", 100_000), FIRST + timedelta(1)
    closed = "--close", "Stamford", "New_Haven", tuesday, "07:00", "09:00", "--from", tuesday, "07:00"
    yield allocate(source, plans / "closed", 7, 30, *reference, "--previous", plans / "week", *closed)


CASES: dict[str, Callable[[Path, Path], Iterator[Figures]]] = {
    case.__name__.replace("_", "-"): case for case in (four_weeks, month, nights, commuter)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", choices=CASES)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared")
    args = parser.parse_args()
    for name in args.cases:
        for row in CASES[name](args.data, PLANS / "allocations"):
            print(json.dumps(row), flush=True)


if __name__ == "__main__":
    main()
