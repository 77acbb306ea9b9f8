"""The marked blocks of docs/benchmarks.md, from whatever results there are."""

import re
from collections.abc import Callable, Iterable
from math import inf
from statistics import median_high
from typing import Any

from benchmarks.cases import FULL, LIMITS, Case
from benchmarks.plot import plot
from benchmarks.records import ROOT, Row, read_runs, read_studies

PAGE, PLOT = ROOT / "docs/benchmarks.md", ROOT / "docs/images/gaps.svg"
NOT_MEASURED = "Not measured."


def page(runs: Iterable[Row] | None = None) -> str:
    """The page with each marked block made anew, from these runs or the stored ones."""
    shown = _comparable(read_runs().values() if runs is None else runs)
    blocks = {name: _markdown(rows) for name, rows in read_studies().items()}
    blocks |= {name: family(name, shown) for name in LIMITS}
    blocks |= {"cluster": cluster(shown), "measured": _measured(shown), "plot": ""}
    if _plotted(shown):
        blocks["plot"] = "![The proved gap of each plan beside that of the reference plan](images/gaps.svg)"
    return re.sub(
        r"<!-- (.+?) -->\n.*?<!-- end -->",
        lambda block: f"<!-- {block[1]} -->\n{blocks.get(block[1], NOT_MEASURED)}\n<!-- end -->",
        PAGE.read_text(),
        flags=re.DOTALL,
    )


def write() -> None:
    PAGE.write_text(page())
    if runs := _plotted(_comparable(read_runs().values())):
        PLOT.write_text(plot(runs))
    else:
        PLOT.unlink(missing_ok=True)


def family(name: str, runs: list[Row]) -> str:
    """A row for each instance that has been run, and the names of the others."""
    cases = {case.name: case for case in sorted(FULL, key=lambda case: case.name) if case.family == name}
    rows = [_row(case, runs) for case in cases.values() if _runs_of(case.name, runs)]
    if not rows:
        return NOT_MEASURED
    missing = [f"`{each}`" for each in cases if not _runs_of(each, runs)]
    rest = f"\n\nNot measured: {', '.join(missing)}." if missing else ""
    return f"Each run may take {LIMITS[name]} s.\n\n{_markdown(rows)}{rest}"


def cluster(runs: list[Row]) -> str:
    """Each instance that has been run as a flow, beside its runs with `--direct`."""
    rows = []
    for name in sorted({run["name"] for run in runs if not run["direct"]}):
        for direct, way in (True, "`--direct`"), (False, "Prefect and Dask"):
            if own := _runs_of(name, runs, direct):
                run = _median_run(own)
                cpu = {} if direct else run["cpu_after_first_plan"] or {}
                total = cpu.get("main", 0) + cpu.get("workers", 0)
                rows.append(
                    {"instance": name, "through": way, "cost": _cost(_objective(run)), "gap %": _gap([run])}
                    | {"first plan s": _first_plan([run]), "ends s": run["seconds"], "MB": run["megabytes"]}
                    | {"main CPU s": cpu.get("main"), "workers' CPU s": cpu.get("workers")}
                    | {"main %": 100 * cpu["main"] / total if cpu.get("workers") else None}
                )
    return _markdown(rows)


def _comparable(runs: Iterable[Row]) -> list[Row]:
    return [run for run in runs if run["limit"] == LIMITS.get(run["family"])]


def _runs_of(name: str, runs: list[Row], direct: bool = True) -> list[Row]:
    return [run for run in runs if (run["name"], run["method"], run["direct"]) == (name, "auto", direct)]


def _row(case: Case, runs: list[Row]) -> Row:
    own = _runs_of(case.name, runs)
    middle, costs = _median_run(own), [_objective(run) for run in own]
    changes = middle["changes"] or {}
    return {
        "instance": case.name,
        "trips": middle["trips"] or None,
        "runs": len(own),
        "units": middle["units"] or None,
        "median cost": _cost(_objective(middle)),
        "worst cost": _cost(max(costs)) if len(own) > 1 else None,
        "gap %": _gap(own),
        "worst gap %": _gap(own, max) if len(own) > 1 else None,
        "published": case.published,
        "reference plan": None if case.published or case.reference else middle["reference_cost"],
        "best baseline": _best_baseline([run for run in runs if run["name"] == case.name]),
        "connections changed": changes.get("connection"),
        "rotation changes": changes.get("rotation"),
        "diagrams a unit": middle["midweek_diagrams"] and middle["midweek_diagrams"] / middle["units"],
        "first plan s": _first_plan(own),
        "ends s": median_high(run["seconds"] for run in own),
        "MB": max(run["megabytes"] for run in own),
    }


def _median_run(runs: list[Row]) -> Row:
    """Of an even number, the dearer."""
    return sorted(runs, key=_objective)[len(runs) // 2]


def _objective(run: Row) -> float:
    return float(run["objective"]) if run["costs_over_time"] else inf


def _cost(objective: float) -> float | str:
    return objective if objective < inf else "no plan"


def _gap(runs: list[Row], pick: Callable[[Iterable[float]], float] = median_high) -> float | str:
    gap = pick(
        -1 if run["status"] == "optimal" else inf if run["gap"] is None else run["gap"] for run in runs
    )
    return "optimal" if gap < 0 else "none proved" if gap == inf else 100.0 * gap


def _first_plan(runs: list[Row]) -> float | None:
    first = median_high(run["costs_over_time"][0][0] if run["costs_over_time"] else inf for run in runs)
    return first if first < inf else None


def _best_baseline(runs: list[Row]) -> str | None:
    methods: dict[str, list[Row]] = {}
    for run in runs:
        if run["method"] != "auto":
            name = f"`{run['method']}`" + (f", {run['solver']}" if run["method"] == "direct" else "")
            methods.setdefault(name, []).append(run)
    if not methods:
        return None
    cost, name = min((_objective(_median_run(each)), name) for name, each in methods.items())
    return f"{_cell(cost)} ({name})" if cost < inf else f"no plan ({'; '.join(sorted(methods))})"


def _measured(runs: list[Row]) -> str:
    if not runs:
        return "No run is recorded."
    machines, revisions = (
        "; ".join(dict.fromkeys(run[name] for run in runs)) for name in ("machine", "revision")
    )
    return f"Recorded runs: {len(runs)}. Machine: {machines}. Revision: {revisions}."


def _plotted(runs: list[Row]) -> list[Row]:
    own = [
        _median_run(each) for name in sorted({run["name"] for run in runs}) if (each := _runs_of(name, runs))
    ]
    return [run for run in own if run["reference_cost"] and run["gap"] is not None and not run["reference"]]


def _markdown(rows: list[Row]) -> str:
    if not rows:
        return NOT_MEASURED
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    rule = ["---" if all(isinstance(row[name], str) for row in rows) else "--:" for name in columns]
    lines = [columns, rule, *([_cell(row[name]) for name in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100_000 else f"{value:,.1f}" if value >= 10 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else value or ""
