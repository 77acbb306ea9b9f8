"""What if a setting had other values?"""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from math import ceil
from typing import Any

import pandas as pd

from railrota.errors import InputError
from railrota.explain.edits import with_setting
from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.stages import solve
from railrota.solve.workers import Workers

MOST_VALUES = 200
FIGURES = ("objective", "lower_bound", "gap", "units", "trips", "empty_km")


def sweep(
    scenario: Scenario,
    setting: str,
    values: Sequence[float],
    options: Options,
    workers: Workers | None = None,
    reference: Plan | None = None,
    replanning: Replanning | None = None,
) -> pd.DataFrame:
    """A row for each value, solved side by side. `options.time_limit` is for all of them together.

    Each item of cost has a column, such as `cost_units`. Against a `reference` so has each kind of change.
    """
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"a sweep takes 1 to {MOST_VALUES} values, but {len(values):,} were given")
    variants = [with_setting(scenario, setting, value) for value in values]
    with ExitStack() as own:
        workers = workers or own.enter_context(closing(Workers(1)))
        each = replace(options, time_limit=options.time_limit / ceil(len(variants) / workers.count))
        futures = [workers.submit(_outcome, variant, each, reference, replanning) for variant in variants]
        rows = [{"value": value} | future.result() for value, future in zip(values, futures, strict=True)]
    changes, costs = (
        [*dict.fromkeys(n for row in rows for n in row if n.startswith(of))] for of in ("changes", "cost_")
    )
    table = pd.DataFrame(rows, columns=["value", "status", *FIGURES, "seconds", *changes, *costs])
    found = table["objective"].notna()
    table.loc[found, costs] = table.loc[found, costs].fillna(0.0)
    return table.astype(dict.fromkeys(FIGURES, float) | dict.fromkeys(["units", "trips", *changes], "Int64"))


def _outcome(
    scenario: Scenario, options: Options, reference: Plan | None, replanning: Replanning | None
) -> dict[str, Any]:
    plan = solve(scenario, options, None, reference, replanning)
    figures = {name: getattr(plan, name) for name in FIGURES} if plan.found else {}
    figures |= {f"cost_{item}": cost for item, cost in plan.costs.items()}
    if plan.changes is not None:
        figures["changes"] = sum(plan.changes.values())
        figures |= {f"changes_{kind}": count for kind, count in plan.changes.items()}
        prices = sum(cost for item, cost in plan.costs.items() if item.endswith("_changes"))
        figures["cost_without_changes"] = round(sum(plan.costs.values()) - prices, 6)
    return {"status": plan.status, "seconds": round(plan.seconds, 1), **figures}
