"""What may be said of a plan, once the checker has seen it."""

from dataclasses import dataclass, replace
from math import isfinite

import pandas as pd

from data_contracts.plan import SUMMARY
from railrota.check import Checker, Verdict
from railrota.check.ledger import Ledger
from railrota.check.work import Work
from railrota.errors import Fault, InputError
from railrota.ingest import validated
from railrota.netgraph import expand
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster
from railrota.plan.saved_times import as_timetabled
from railrota.review.within_horizon import check_within_horizon, lay_out_within_horizon
from railrota.scenario import Scenario

CHANGED = "changed since it was planned"
OTHER_REFERENCE = (
    "The plan's changes were not counted against this reference, so it is only compared with it."
)


class PlanRejected(InputError):
    """A plan that fails the check was given where a good one is needed."""


@dataclass(frozen=True, eq=False)
class Review:
    """`plan` states only what the checker confirms, or what `unchecked` says that it could not look at.

    `broken` are the rules that the duties break, and `misstated` is where the summary was wrong about them.
    """

    plan: Plan
    broken: tuple[str, ...] = ()
    misstated: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def faults(self) -> tuple[str, ...]:
        return self.broken + self.misstated

    def annotated(self) -> Plan:
        """The plan to pass on, with notes on what was not checked. One that breaks a rule is refused."""
        if self.broken:
            raise PlanRejected(Fault(f"the plan fails the check: {fault}") for fault in self.broken)
        return replace(self.plan, notes=tuple(dict.fromkeys((*self.plan.notes, *self.unchecked))))


def is_exception(plan: Plan) -> bool:
    if plan.allocation:
        return False
    return plan.replanning.exception if plan.replanning else bool((plan.duties["activity"] == "start").any())


def undated_scenario(scenario: Scenario, plan: Plan, what: str) -> Scenario:
    """The scenario as the plan sees it, for something that can't be done to an allocation."""
    if plan.allocation:
        advice = "give the cyclic plan, or allocate again with appointments for what must change"
        raise InputError(f"an allocation can't be {what}: {advice}")
    return expand(validated(scenario, plan.interpretation))


def work_of(scenario: Scenario, plan: Plan, reference: Plan | None = None) -> Work:
    """The plan's runs and stands. An exception has its first and last stands only with its reference."""
    if reference is None and is_exception(plan):
        return lay_out_within_horizon(scenario, plan, Roster(plan.duties), Ledger())
    return Checker(scenario, reference).lay_out(plan, Ledger())[0]


def as_changed(plan: Plan, verdict: Verdict) -> Plan:
    """The plan with the checker's figures, and without what the search proved of its earlier duties."""
    return replace(
        verdict.fill(plan),
        objective=verdict.objective if isfinite(verdict.objective) else None,
        status="feasible",
        stop_reason=CHANGED,
        lower_bound=None,
        seconds=0.0,
        progress=pd.DataFrame(),
        statistics={},
    )


def review_plan(
    scenario: Scenario, plan: Plan, reference: Plan | None = None, *, any_reference: bool = False
) -> Review:
    """Check all that can be checked. With `any_reference`, the reference may be there only for comparison."""
    if not plan.found:
        return Review(plan)
    plan, reference = as_timetabled(plan, scenario), reference and as_timetabled(reference, scenario)
    if reference is None or not any_reference or plan.allocation:
        return _review(scenario, plan, reference)
    if is_exception(plan) and _can_be_exception_from(plan, reference):
        return _review(scenario, plan, reference)
    if not is_exception(plan) and plan.objective is not None and plan.changes is None:
        return _review(scenario, plan, None)  # it was made afresh, and never paid for its changes
    if not is_exception(plan) and not (against := _review(scenario, plan, reference)).misstated:
        return against
    alone = _review(scenario, plan, None)
    if alone.faults and not is_exception(plan):
        return against
    return replace(alone, unchecked=(OTHER_REFERENCE, *alone.unchecked))


def _can_be_exception_from(plan: Plan, reference: Plan) -> bool:
    return not is_exception(reference) and set(plan.duties["duty"]) == set(reference.duties["duty"])


def _review(scenario: Scenario, plan: Plan, reference: Plan | None) -> Review:
    if reference is None and is_exception(plan):
        verdict = check_within_horizon(scenario, plan, Roster(plan.duties))
    else:
        verdict = Checker(scenario, reference).check(plan)
    misstated = tuple(fault for fault in verdict.faults if fault.startswith(f"{SUMMARY}: "))
    broken = tuple(fault for fault in verdict.faults if not fault.startswith(f"{SUMMARY}: "))
    if verdict.faults:
        plan = as_changed(plan, verdict)
    elif plan.objective is None:  # it claims no cost, so it has no proof of its status either
        plan = replace(as_changed(plan, verdict), stop_reason=plan.stop_reason)
    # A fresh plan beside a reference has a note too, but nothing of it is left unchecked.
    unchecked = verdict.notes if reference is None or plan.allocation else ()
    return Review(plan, broken, misstated, unchecked)
