"""An allocation laid out against its dated scenario, and put to the rules that only it has."""

from functools import cached_property, partial

from railrota.check import portions, rows, vehicles
from railrota.check.allocation import RULE, AllocationEnds, check_duties_taken, check_vehicles
from railrota.check.ledger import Ledger
from railrota.check.mileage import check_mileage
from railrota.check.open_ends import excuse_outages
from railrota.check.rulebook import Rulebook
from railrota.check.work import Work
from railrota.dated import DatedScenario
from railrota.dated.baseline import Baseline
from railrota.dated.changes import allocation_changes
from railrota.dated.following import RunFacts
from railrota.dated.standard import StandardPlan, handovers
from railrota.plan.changes import KINDS, Change, counted
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster

RULES = (
    vehicles.check_starts,
    vehicles.check_appointments,
    vehicles.check_next_duties,
    vehicles.check_forced_ends,
    check_mileage,
)


class AllocationChecker:
    def __init__(self, book: Rulebook, scenario: DatedScenario, reference: Plan | None) -> None:
        self.book, self.scenario = book, scenario
        self.standard = StandardPlan(reference, scenario) if reference else None
        self.handovers = handovers(self.standard, RunFacts(scenario)) if self.standard else []

    @cached_property
    def baseline(self) -> Baseline | None:
        return Baseline(self.scenario, self.standard) if self.standard or self.scenario.previous else None

    def lacks(self, plan: Plan, roster: Roster) -> list[str]:
        """The plans that this one was made against, and that were not given."""
        record = plan.allocation
        reference = any(roster.next.values()) or bool(record and record.has_reference)
        wanted = {
            "reference": reference and not self.standard,
            "previous allocation": bool(record and record.has_previous) and not self.scenario.previous,
        }
        return [name for name, lacking in wanted.items() if lacking]

    def lay_out(self, roster: Roster, ledger: Ledger) -> tuple[Work, AllocationEnds | None]:
        """The ends, unless the rows are too broken to follow the vehicles."""
        work = rows.lay_out(self.book, roster, ledger, partial(rows.allowed_run, repeats=False))
        work.opens = self.scenario.opens
        check_vehicles(work, self.scenario, ledger)
        if self.standard:
            check_duties_taken(work, self.handovers, ledger)
        if not ledger.faults:
            vehicles.check_kept(work, self.scenario, ledger)
        followed = not ledger.faults
        portions.couple_portions(work, ledger)
        for pair in work.pairs:
            if pair.kind == "join" and pair.front.end != pair.rear.end:
                ledger.fault(RULE, f"{pair.front} and {pair.rear} are coupled, but arrive on different dates")
        if not followed:
            return work, None
        ends = AllocationEnds(work, self.scenario, ledger)
        ends.join(self.handovers)
        portions.settle_portions(work)
        excuse_outages(work)
        return work, ends

    def changes(self, roster: Roster) -> list[Change]:
        baseline = self.baseline
        return list(allocation_changes(self.scenario, baseline, self.handovers, roster)) if baseline else []

    def check(self, plan: Plan, ends: AllocationEnds, ledger: Ledger) -> dict[str, int] | None:
        """Returns the changes by kind, if there is a plan to count them against."""
        vehicles.check_dates(plan.duties, self.scenario, ledger)
        for rule in RULES:
            rule(ends, ledger)
        if not self.baseline:
            return None
        counts = counted(self.changes(ends.work.roster), ())
        counts.setdefault("empty_run", 0)
        for kind in (*KINDS, "empty_run"):
            ledger.charge(f"{kind}_changes", counts[kind] * getattr(self.book.settings.replan, kind))
        return counts
