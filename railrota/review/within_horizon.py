"""An exception without its reference: the rules that can be checked between its first and last runs."""

from dataclasses import replace
from itertools import pairwise

from data_contracts.plan import SUMMARY
from railrota.check import Checker, Verdict, claims, connections, exception, fleet, maintenance
from railrota.check.checker import RULES_OF_RUNS
from railrota.check.cycles import stand_between
from railrota.check.ledger import Ledger
from railrota.check.orientation import check_orientation
from railrota.check.platforms import check_platforms
from railrota.check.portions import settle_portions
from railrota.check.rows import ROWS
from railrota.check.slots import check_slots
from railrota.check.turns import check_turns
from railrota.check.work import Course, Work
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster
from railrota.scenario import Scenario

UNCHECKED = (
    "This exception's reference was not given, so its first and last stands, the rules that need them (depot "
    "limits, standby, through trains) and its cost were not checked."
)
# A fault that these find in some of a plan's stands is a fault whatever the other stands are.
RULES_OF_SOME_STANDS = (
    check_turns,
    connections.check_fixed_turns,
    check_orientation,
    maintenance.check_services,
    maintenance.check_intervals,
    check_slots,
    check_platforms,
)


def lay_out_within_horizon(scenario: Scenario, plan: Plan, roster: Roster, ledger: Ledger) -> Work:
    """The runs, and the stands between those of one duty if the rows have no fault."""
    found = Ledger()
    work, _, _ = Checker(scenario).lay_out(plan, found, roster)
    ledger.faults += [fault for fault in found.faults if not fault.startswith(f"{exception.RULE}: ")]
    if not ledger.faults:
        for duty, legs in work.duties.items():
            work.stands += [stand_between(first, second) for first, second in pairwise(legs)]
            work.courses.append(Course([duty], work.unit_type(duty), legs, cyclic=False))
        settle_portions(work)
    return work


def check_within_horizon(scenario: Scenario, plan: Plan, roster: Roster) -> Verdict:
    """The verdict has no cost."""
    ledger = Ledger()
    work = lay_out_within_horizon(scenario, plan, roster, ledger)
    if all(work.unit_type(duty) in work.book.unit_types for duty in work.duties):
        for rule in RULES_OF_RUNS + RULES_OF_SOME_STANDS:
            rule(work, ledger)
    for duty, (opening, *others) in roster.duties.items():
        if others and opening.activity == "start" and opening.destination not in ("", others[0].origin):
            leaves = f"{others[0].train} leaves from {others[0].origin}"
            ledger.fault(ROWS, f"duty {duty} starts at {opening.destination}, but {leaves}")
    verdict = Verdict(
        (),
        units_by_type=fleet.units_by_type(work),
        trips=len(work.trips),
        empty_km=round(sum(run.km for run in work.empty_runs), 6),
        violations=tuple(ledger.violations),
        notes=(UNCHECKED,),
    )
    if plan.objective is not None:
        as_stated = replace(verdict, objective=plan.objective, costs=plan.costs, violations=plan.violations)
        for claim in claims.false_claims(plan, plan.objective, as_stated):
            ledger.fault(SUMMARY, claim)
    return replace(verdict, faults=tuple(dict.fromkeys(ledger.faults)))
