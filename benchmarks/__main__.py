"""python -m benchmarks SET: run what has no result yet, and make the tables anew."""

import argparse
import json
import re
from dataclasses import replace
from pathlib import Path

from benchmarks import tables
from benchmarks.cases import SETS
from benchmarks.measure import measure
from benchmarks.studies import STUDIES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("set", choices=[*SETS, *STUDIES, "tables"])
    parser.add_argument("--data", type=Path, help="the folder that holds benchmarks/ and data/")
    parser.add_argument("--only", default="", help="a regular expression that a case's key must contain")
    parser.add_argument("--limit", type=int, help="seconds, in place of any longer limit")
    parser.add_argument("--seed", type=int, default=0, help="of every run")
    parser.add_argument("--again", action="store_true", help="also run cases that have a result")
    given = parser.parse_args()
    if given.set != "tables" and not (given.data and (given.data / "benchmarks").is_dir()):
        parser.error("--data must name the folder that holds benchmarks/ and data/")

    runs, plans = tables.read_runs(), tables.ROOT / "out/benchmarks"
    cases = [
        replace(case, limit=min(case.limit, given.limit or case.limit), seed=given.seed)
        for case in SETS.get(given.set, [])
    ]
    for case in dict.fromkeys(cases):
        if re.search(given.only, case.key) and (given.again or case.key not in runs):
            run = measure(case, given.data.resolve(), plans)
            runs = tables.read_runs() | {case.key: run}
            (tables.RESULTS / "runs.jsonl").write_text(
                "".join(json.dumps(each) + "\n" for each in runs.values())
            )
            print(case.key, *(run[name] for name in ("status", "objective", "lower_bound", "gap", "seconds")))
    for name, study in STUDIES.items():
        path = tables.RESULTS / f"{name}.json"
        if given.set == name or (
            given.set == "full" and not given.only and (given.again or not path.exists())
        ):
            path.write_text(json.dumps(list(study(given.data)), indent=1) + "\n")
    tables.write()


if __name__ == "__main__":
    main()
