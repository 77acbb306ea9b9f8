"""The files that go beside a plan's own: its report and, after a re-plan, the difference."""

from railrota.plan.difference import Difference
from railrota.plan.plan import Plan
from railrota.present import render_report
from railrota.scenario import Scenario

REPORT = "report.html"


def companions(scenario: Scenario, plan: Plan, difference: Difference | None) -> dict[str, str | bytes]:
    return {REPORT: render_report(scenario, plan, difference), **(difference.files() if difference else {})}
