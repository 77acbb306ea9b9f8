"""The tables and the plot of docs/benchmarks.md, from the results."""

import json
import re
from collections.abc import Callable, Iterator
from html import escape
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks/results"
PAGE, PLOT = ROOT / "docs/benchmarks.md", ROOT / "docs/images/gaps.svg"
Row = dict[str, Any]


def read_runs() -> dict[str, Row]:
    """By key; a later run replaces an earlier one."""
    path = RESULTS / "runs.jsonl"
    lines = path.read_text().splitlines() if path.exists() else []
    return {run["key"]: run for run in map(json.loads, lines)}


def page() -> str:
    """The page with each marked block made anew."""
    tables = {path.stem: json.loads(path.read_text()) for path in RESULTS.glob("*.json")}
    runs = list(read_runs().values())
    for run in sorted(runs, key=lambda run: (run["name"], run["limit"], run["method"], run["key"])):
        tables.setdefault(run["family"], []).append(_row(run))
    tables["baselines"] = list(_against(runs, _is_baseline))
    tables["workers"] = list(_against(runs, lambda other: _method(other) == "auto, 1 worker"))
    tables["sooner"] = list(medians(runs))
    return re.sub(
        r"<!-- (.+?) -->\n.*?<!-- end -->",
        lambda block: f"<!-- {block[1]} -->\n{_markdown(tables.get(block[1], []))}\n<!-- end -->",
        PAGE.read_text(),
        flags=re.DOTALL,
    )


def _row(run: Row) -> Row:
    costs = run["costs_over_time"]
    changes = run["changes"] or {}
    return {
        "instance": run["name"],
        "method": _method(run),
        "limit s": run["limit"],
        "trips": run["trips"] or None,
        "units": run["units"] or None,
        "cost": run["objective"] if costs else "no plan",
        "reference plan": run["reference_cost"],
        "bound": run["lower_bound"],
        "gap %": "optimal" if run["status"] == "optimal" else run["gap"] and 100 * run["gap"],
        "connections changed": changes.get("connection"),
        "rotation changes": changes.get("rotation"),
        "first plan s": costs[0][0] if costs else None,
        "wall s": run["seconds"],
        "MB": run["megabytes"],
    }


def _method(run: Row) -> str:
    method = run["method"] + (f", {run['solver']}" if run["method"] == "direct" else "")
    method += f", seed {run['seed']}" if run.get("seed") else ""
    return method + ", 1 worker" * (run["workers"] == 1) + ", as a flow" * (not run["direct"])


def _is_baseline(run: Row) -> bool:
    return bool(run["method"] != "auto")


def _against(runs: list[Row], counts: Callable[[Row], bool]) -> Iterator[Row]:
    """Each run of `auto` beside the best of the others that count, under the same limit."""
    for run in sorted(runs, key=lambda run: (run["name"], run["limit"])):
        alike = [other for other in runs if (other["name"], other["limit"]) == (run["name"], run["limit"])]
        if _method(run) == "auto" and run["costs_over_time"] and (others := list(filter(counts, alike))):
            yield beside(run, others)


def medians(runs: list[Row]) -> Iterator[Row]:
    """By family: how much sooner `auto` is where the best baseline needs over a minute. Never is 0 times."""
    for family in sorted({run["family"] for run in runs}):
        rows = list(_against([run for run in runs if run["family"] == family], _is_baseline))
        slow = [row["times sooner"] or 0.0 for row in rows if (row["reached at s"] or 0) > 60]
        if rows:
            yield {
                "family": family,
                "comparisons": len(rows),
                "no baseline has a plan": sum(row["its cost"] is None for row in rows),
                "the best needs over a minute": len(slow),
                "median times sooner": median(slow) if slow else None,
            }


def beside(run: Row, others: list[Row]) -> Row:
    ends = [(*each["costs_over_time"][-1][::-1], _method(each)) for each in others if each["costs_over_time"]]
    cost, seconds, method = min(ends, default=(None, None, "none has a plan"))
    ours = next((at for at, reached in run["costs_over_time"] if cost and reached <= cost), None)
    return {
        "instance": run["name"],
        "limit s": run["limit"],
        "auto": run["objective"],
        "best other": method,
        "its cost": cost,
        "reached at s": seconds,
        "auto there at s": ours or (cost and "never"),
        "times sooner": ours and seconds / ours,
    }


def _markdown(rows: list[Row]) -> str:
    if not rows:
        return "Not measured."
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    rule = ["---" if all(isinstance(row[name], str) for row in rows) else "--:" for name in columns]
    lines = [columns, rule, *([_cell(row[name]) for name in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100_000 else f"{value:,.1f}" if value >= 10 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else value or ""


def plot() -> str:
    """For each instance with a reference plan, its gap and ours at the longest limit, to the same bound."""
    runs = [
        run
        for run in read_runs().values()
        if run["method"] == "auto" and run["reference_cost"] and run["gap"]
    ]
    runs = list(
        {
            run["name"]: run
            for run in sorted(runs, key=lambda run: (run["name"], run["limit"], run["workers"]))
        }.values()
    )
    height, marks = 18 * len(runs) + 60, []
    for percent in range(0, 12, 2):
        x = 130 + 45 * percent
        marks.append(
            f'<path d="M{x} 30V{height - 22}" stroke="#ddd"/>'
            f'<text x="{x - 8}" y="{height - 8}">{percent} %</text>'
        )
    for number, run in enumerate(runs):
        y, ours = 42 + 18 * number, 130 + 4500 * run["gap"]
        theirs = 130 + 4500 * (1 - run["lower_bound"] / run["reference_cost"])
        marks.append(
            f'<text x="8" y="{y + 4}">{escape(run["name"])}</text>'
            f'<path d="M{ours:.0f} {y}H{theirs:.0f}" stroke="#999"/>'
            f'<circle cx="{theirs:.0f}" cy="{y}" r="4" fill="#fff" stroke="#555"/>'
            f'<circle cx="{ours:.0f}" cy="{y}" r="4" fill="#0b5cad"/>'
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="660" height="{height}" '
        'font-family="sans-serif" font-size="12">'
        f'<rect width="660" height="{height}" fill="#fff"/>'
        f'<text x="130" y="18">Proved gap: ● railrota, ○ the reference plan</text>{"".join(marks)}</svg>\n'
    )


def write() -> None:
    PAGE.write_text(page())
    PLOT.write_text(plot())
