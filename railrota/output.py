"""A plan's folder: its own files, what it achieves, its report and, after a re-plan, the difference."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from railrota.check.results import result_tables
from railrota.plan.diagrams import diagram_tables, diagrams_of, with_diagrams
from railrota.plan.difference import Difference
from railrota.plan.files import write_plan_files
from railrota.plan.numbers import public_numbers, with_numbers
from railrota.plan.plan import Plan
from railrota.present import render_report
from railrota.scenario import Scenario

REPORT = "report.html"


def companions(scenario: Scenario, plan: Plan, difference: Difference | None) -> dict[str, str | bytes]:
    return {REPORT: render_report(scenario, plan, difference), **(difference.files() if difference else {})}


def write_plan(
    plan: Plan,
    folder: str | Path,
    scenario: Scenario | None = None,
    extra: Mapping[str, str | bytes] | None = None,
    reference: Plan | None = None,
) -> None:
    """Replace the plan in a folder; if that fails, the earlier plan is as it was.

    With the `scenario` (and an exception's `reference`), the public numbers and the tables of diagrams,
    selected trains, missions and services are written too. `extra` holds further files, by name.
    """
    results = {}
    if scenario is not None and plan.found:
        diagrams = diagrams_of(plan.duties, scenario.settings)
        results = diagram_tables(diagrams, public_numbers(scenario)) | result_tables(
            scenario, plan, reference
        )
        plan = replace(plan, duties=with_numbers(with_diagrams(plan.duties, diagrams), scenario))
    write_plan_files(plan, folder, results, extra or {})
