"""An allocation's scenario, ready to be solved; and its plan, ready to be published."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from railrota.check import Checker
from railrota.dated import DatedScenario, as_allocated, lay_out_dates
from railrota.dated.changes import allocation_difference
from railrota.dated.joining import joined_duties
from railrota.errors import Fault, InputError
from railrota.job import Allocating
from railrota.netgraph import expand
from railrota.plan.difference import Difference
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster
from railrota.plan.rows import to_frame
from railrota.scenario import Dates, Scenario
from railrota.tables.cells import CellError, format_moment, parse_moment

JOINED = "joined from several allocations"


def ready_to_solve(
    scenario: Scenario,
    dates: Dates,
    reference: Plan | None,
    previous: Plan | None,
    frozen_until: str | None = None,
) -> DatedScenario:
    """What has left is no one's decision, so the checker's cost of it is taken as it is."""
    try:
        until = format_moment(parse_moment(frozen_until)) if frozen_until else 0
    except CellError as error:
        raise InputError(f"--from: {error}") from None
    dated = lay_out_dates(scenario, dates, previous, until)
    if not dated.opens:
        return dated
    rows = [row for *over, last in dated.kept.values() for row in (*over, last._replace(then="depot"))]
    verdict = Checker(dated, reference).check(Plan(to_frame(rows)))
    if not verdict.costs and verdict.objective:
        raise InputError(Fault(f"the previous allocation can't be kept: {each}") for each in verdict.faults)
    return replace(dated, spent=verdict.objective)


def as_allocation(plan: Plan, scenario: DatedScenario, reference: Plan | None) -> Plan:
    """With its record, and the date of each row."""
    days = plan.duties["day"].fillna(1)
    dates = pd.array([scenario.dates.of(day).isoformat() for day in days.tolist()], dtype="str")
    return replace(
        plan,
        duties=plan.duties.assign(date=dates),
        replanning=None,
        allocation=scenario.record(reference is not None),
    )


def difference_from_baseline(
    scenario: DatedScenario, plan: Plan, reference: Plan | None
) -> Difference | None:
    """None if the allocation had neither a reference nor a previous one."""
    checker = Checker(scenario, reference).dated
    if not (checker and checker.baseline):
        return None
    return allocation_difference(scenario, checker.baseline, plan, checker.changes(Roster(plan.duties)))


def scenario_of(scenario: Scenario, plan: Plan, previous: Plan | None = None) -> Scenario:
    """The scenario as this plan sees it: on its dates if it is an allocation, and otherwise repeating."""
    if plan.allocation and plan.found:
        return as_allocated(scenario, plan, previous)
    if previous and plan.found:
        raise InputError("--previous is for an allocation, and this plan's summary.json has no first_date")
    return expand(scenario)


def joined_dates(plans: Sequence[Plan], days: int | None) -> Dates:
    """By default until the last one ends."""
    if not (records := [plan.allocation.dates for plan in plans if plan.allocation]):
        raise InputError("there are no allocations to join")
    first, last = records[0].first, records[-1]
    return Allocating(first, (last.first - first).days + last.days if days is None else days).dates


def joined(
    scenario: Scenario, plans: Sequence[Plan], days: int | None, reference: Plan | None, previous: Plan | None
) -> Plan:
    """Checked and costed as one allocation, which has no bound."""
    dates = joined_dates(plans, days)
    dated = lay_out_dates(scenario, dates, previous)
    plan = Plan(
        joined_duties(scenario, plans, dates), stop_reason=JOINED, interpretation=plans[0].interpretation
    )
    verdict = Checker(dated, reference).check(plan)
    if not verdict.passed:
        raise InputError("\n".join(f"the joined plan fails the check: {fault}" for fault in verdict.faults))
    return as_allocation(verdict.fill(plan), dated, reference)
