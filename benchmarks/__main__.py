"""python -m benchmarks SET: run, in the set's order, what has no result yet, and make the page anew."""

import argparse
import re
import time
from collections.abc import Container
from dataclasses import replace
from math import inf
from pathlib import Path

from benchmarks import records, tables, usage
from benchmarks.cases import LIMITS, SETS, Case
from benchmarks.measure import PLANS, measure
from benchmarks.records import Row
from benchmarks.studies import STUDIES

BUSY = 0.2  # of the machine: if other processes used more, a run does not count
SHOWN = "status", "objective", "gap", "seconds", "megabytes", "cpu_after_first_plan", "midweek_diagrams"


def main() -> None:
    given = _arguments()
    cases = chosen(SETS.get(given.set, []), given, records.read_runs())
    if given.list:
        print(*(f"{case.limit:4} s  {case.key}" for case in cases), sep="\n")
        print(f"{len(cases)} runs, of {sum(case.limit for case in cases) / 60:.0f} minutes at most")
        return
    if cases:
        usage.run(["compile"])
    ends = time.monotonic() + 60 * given.minutes
    for case in cases:
        if time.monotonic() + case.limit <= ends:
            _run(case, given.data.resolve())
    whole = given.set == "full" and not (given.only or given.limit) and given.minutes == inf
    for name, study in STUDIES.items():
        if given.set == name or (whole and (given.again or name not in records.read_studies())):
            records.add_study(name, list(study(given.data)))
    tables.write()


def chosen(cases: list[Case], given: argparse.Namespace, done: Container[str]) -> list[Case]:
    if given.seed is not None:
        cases = list(dict.fromkeys(replace(case, seed=given.seed) for case in cases))
    return [
        replace(case, limit=min(case.limit, given.limit or case.limit))
        for case in cases
        if re.search(given.only, case.key) and (given.again or given.limit or case.key not in done)
    ]


def why_not_recorded(run: Row) -> str:
    if run["limit"] != LIMITS[run["family"]]:
        return "its limit is not its family's"
    return f"other processes used {run['others']:.0%} of the machine" if run["others"] > BUSY else ""


def _run(case: Case, data: Path) -> None:
    """A case that fails does not keep the others from running."""
    try:
        run = measure(case, data, PLANS)
    except (RuntimeError, OSError) as error:
        print(f"{case.key}: FAILED: {error}", flush=True)
        return
    first = run["costs_over_time"][0][0] if run["costs_over_time"] else None
    print(f"{case.key}: first plan {first},", ", ".join(f"{name} {run[name]}" for name in SHOWN), flush=True)
    if reason := why_not_recorded(run):
        print(f"  It is kept only in {PLANS}, because {reason}.", flush=True)
    records.add_run(run, PLANS if reason else records.RESULTS)
    tables.write()


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("set", choices=[*SETS, *STUDIES, "tables"])
    parser.add_argument("--data", type=Path, help="the folder that holds benchmarks/, railway/ and data/")
    parser.add_argument("--only", default="", help="a regular expression that a case's key must contain")
    parser.add_argument("--minutes", type=float, default=inf, help="leave out runs that might end after that")
    parser.add_argument("--limit", type=int, help="seconds, in place of any longer limit: a trial")
    parser.add_argument("--seed", type=int, help="of every run, in place of the set's own")
    parser.add_argument("--again", action="store_true", help="also run cases that have a result")
    parser.add_argument("--list", action="store_true", help="only say what would be run")
    given = parser.parse_args()
    if given.set != "tables" and not (given.list or (given.data and (given.data / "benchmarks").is_dir())):
        parser.error("--data must name the folder that holds benchmarks/, railway/ and data/")
    return given


if __name__ == "__main__":
    main()
