"""What if a setting had other values?"""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from math import ceil
from typing import Any

import pandas as pd

from railrota.errors import InputError
from railrota.explain.edits import with_setting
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
) -> pd.DataFrame:
    """A row for each value, solved side by side. `options.time_limit` is for all of them together."""
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"a sweep takes 1 to {MOST_VALUES} values, but {len(values):,} were given")
    variants = [with_setting(scenario, setting, value) for value in values]
    with ExitStack() as own:
        workers = workers or own.enter_context(closing(Workers(1)))
        each = replace(options, time_limit=options.time_limit / ceil(len(variants) / workers.count))
        futures = [workers.submit(_outcome, variant, each) for variant in variants]
        rows = [{"value": value} | future.result() for value, future in zip(values, futures, strict=True)]
    table = pd.DataFrame(rows, columns=["value", "status", *FIGURES, "seconds"])
    return table.astype(dict.fromkeys(FIGURES, float) | {"units": "Int64", "trips": "Int64"})


def _outcome(scenario: Scenario, options: Options) -> dict[str, Any]:
    plan = solve(scenario, options)
    figures = {name: getattr(plan, name) for name in FIGURES} if plan.found else {}
    return {"status": plan.status, "seconds": round(plan.seconds, 1), **figures}
