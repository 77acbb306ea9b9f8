"""Lay a plan out against its scenario, and put it to every rule."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

from data_contracts.plan import DUTIES, SUMMARY
from railrota.check import (
    allocation,
    claims,
    compositions,
    connections,
    cycles,
    depots,
    diagrams,
    disruption,
    empty_runs,
    exception,
    fleet,
    lines,
    locks,
    maintenance,
    orientation,
    platforms,
    portions,
    regularity,
    rows,
    selection,
    shifts,
    slots,
    standby,
    through,
    turns,
)
from railrota.check.dated import AllocationChecker
from railrota.check.ledger import Ledger
from railrota.check.reference import lay_out_earlier, lay_out_reference
from railrota.check.rulebook import Rulebook
from railrota.check.verdict import Verdict
from railrota.check.work import Work
from railrota.garbage import uncollected
from railrota.plan.changes import KINDS, booked_changes, counted, find_changes
from railrota.plan.locks import carried_locks
from railrota.plan.plan import Plan, Replanning, TripLock
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, TripKey
from railrota.plan.saved_times import as_timetabled
from railrota.plan.spelling import respelt
from railrota.plan.succession import in_force
from railrota.plan.wording import listed
from railrota.scenario import Scenario

Rule = Callable[[Work, Ledger], None]

# These hold for each run by itself, so they are checked even where the units can't be followed.
RULES_OF_RUNS: tuple[Rule, ...] = (
    rows.check_rows,
    selection.check_selection,
    compositions.check_compositions,
    empty_runs.check_empty_runs,
    portions.check_portions,
    fleet.check_fleet,
    fleet.check_home,
    lines.check_traction,
    lines.check_closures,
    slots.check_times_given,
    shifts.check_shifts,
    diagrams.charge_diagrams,
)
RULES_OF_STANDS: tuple[Rule, ...] = (
    turns.check_turns,
    depots.check_depots,
    empty_runs.check_depot_to_depot,
    connections.check_fixed_turns,
    connections.charge_turn_costs,
    fleet.check_rotations,
    orientation.check_orientation,
    maintenance.check_services,
    maintenance.check_intervals,
    regularity.charge_irregularity,
    through.check_through,
    platforms.check_platforms,
    depots.check_sidings,
    slots.check_slots,
    standby.check_standby,
    exception.check_handover,
)


class Checker:
    """Checks any number of plans against one scenario and reference, which it prepares once."""

    @uncollected()
    def __init__(self, scenario: Scenario, reference: Plan | None = None) -> None:
        self._book = Rulebook(scenario)
        self._reference = reference and respelt(reference, scenario.stations["station"])
        self._recognised: dict[bool, dict[TripKey, TripKey]] = {}
        self._dated = AllocationChecker(self._book, dated, reference) if (dated := self._book.dated) else None
        standard = reference and reference.standard
        self._standard = Checker(scenario, standard) if standard and not self._dated else None
        self._locks: dict[Replanning, tuple[TripLock, ...]] = {}

    @uncollected()
    def check(self, plan: Plan) -> Verdict:
        """A plan without an `objective` claims nothing: its rules are checked and it is costed."""
        if not plan.found:
            return Verdict((f"{SUMMARY}: the status is {plan.status}, so there is no plan to check",))
        if missing := [each.name for each in DUTIES.columns if not (each.seldom or each.name in plan.duties)]:
            return Verdict((f"{DUTIES.file}: the column {listed(missing)} is missing",))
        return self.judge(plan, Roster(plan.duties))

    def judge(self, plan: Plan, roster: Roster) -> Verdict:
        """As `check`, with the plan's duties given as a roster."""
        if (
            self._standard
            and self._reference
            and plan.replanning
            and in_force(self._reference, plan.replanning)[1] is not self._reference
        ):
            return self._standard.judge(plan, roster)
        ledger = Ledger()
        if self._dated:
            work, ends = self._dated.lay_out(roster, ledger)
            followed = ends is not None
        else:
            work, replanning, followed = self.lay_out(plan, ledger, roster)
        if all(work.unit_type(duty) in self._book.unit_types for duty in work.duties):
            for rule in RULES_OF_RUNS + (RULES_OF_STANDS if followed else ()):
                rule(work, ledger)
        verdict = Verdict(
            tuple(dict.fromkeys(ledger.faults)),
            units_by_type=fleet.units_by_type(work),
            trips=len(work.trips),
            empty_km=round(sum(run.km for run in work.empty_runs), 6),
            shifts=shifts.shifted_trips(work),
        )
        if not followed:
            return verdict
        locks.check_locks(work, plan.locks, ledger)
        if self._dated and ends:
            changes = self._dated.check(plan, ends, ledger)
        else:
            self._check_disruption(work, replanning, ledger)
            locks.check_locks(work, self._reference_locks(replanning), ledger)
            changes = self._charge_changes(plan, work, replanning, ledger)
        verdict = replace(
            verdict,
            objective=ledger.total,
            costs={item: round(cost, 6) for item, cost in ledger.costs.items() if round(cost, 6)},
            violations=tuple(ledger.violations),
            changes=changes,
            notes=tuple(ledger.notes),
        )
        if self._dated and (lacking := self._dated.lacks(plan, roster)):
            verdict = _as_stated(verdict, plan, lacking)
        for claim in claims.false_claims(plan, plan.objective, verdict) if plan.objective is not None else ():
            ledger.fault(SUMMARY, claim)
        return replace(verdict, faults=tuple(dict.fromkeys(ledger.faults)))

    def lay_out(
        self, plan: Plan, ledger: Ledger, roster: Roster | None = None
    ) -> tuple[Work, Replanning, bool]:
        """The plan's runs; how it relates to the reference; and whether its stands could be laid out too."""
        roster = roster or Roster(plan.duties)
        if self._dated:
            work, ends = self._dated.lay_out(roster, ledger)
            return work, Replanning(exception=True), ends is not None
        replanning = plan.replanning or Replanning(exception=roster.has_starts)
        work = rows.lay_out(
            self._book, roster, ledger, partial(rows.allowed_run, repeats=not replanning.exception)
        )
        work.opens = replanning.frozen_until or 0
        (exception if replanning.exception else cycles).check_succession(roster, ledger)
        reference = None
        if replanning.exception:
            for outage in replanning.outages:
                work.outages.setdefault(outage.duty, []).append((outage.start, outage.end))
            if reference := self._reference_work(ledger):
                exception.check_units(work, reference, ledger)
        elif roster.has_starts:
            ledger.fault(rows.ROWS, "there are `start` rows, but the plan is not an exception")
        followed = not ledger.faults
        portions.couple_portions(work, ledger)
        if followed:
            if reference:
                exception.join_reference(work, reference, ledger)
            else:
                cycles.close_rotations(work, ledger)
            portions.settle_portions(work)
        return work, replanning, followed

    @property
    def dated(self) -> AllocationChecker | None:
        """Of an allocation."""
        return self._dated

    @cached_property
    def _reference_roster(self) -> Roster:
        assert self._reference
        return Roster(self._reference.duties)

    def _recognition(self, templates: bool) -> dict[TripKey, TripKey]:
        assert self._reference
        if templates not in self._recognised:
            self._recognised[templates] = recognise(self._book.scenario, self._reference, templates=templates)
        return self._recognised[templates]

    def _reference_locks(self, replanning: Replanning) -> tuple[TripLock, ...]:
        if self._reference and replanning not in self._locks:
            self._locks[replanning] = carried_locks(self._book.scenario, self._reference, replanning)
        return self._locks.get(replanning, ())

    def _reference_work(self, ledger: Ledger) -> Work | None:
        if self._standard:
            return self._standard._reference_work(ledger)
        if self._reference is None:
            ledger.fault(
                exception.RULE, "its two ends can be checked only against its reference; give that too"
            )
            return None
        return lay_out_reference(self._book, self._reference_roster, self._recognition(True), ledger)

    def _check_disruption(self, work: Work, replanning: Replanning, ledger: Ledger) -> None:
        if work.reference:
            disruption.check_outages(work, replanning, ledger)
            if (until := replanning.frozen_until) is None:
                return
            earlier, recognised = work.reference, self._recognition(True)
            if self._standard:
                earlier = (
                    lay_out_earlier(self._book, self._reference_roster, recognised, earlier, ledger) or work
                )
            disruption.check_frozen(work, earlier, recognised, until, ledger)

    def _charge_changes(
        self, plan: Plan, work: Work, replanning: Replanning, ledger: Ledger
    ) -> dict[str, int] | None:
        if self._reference is not None:
            plans, recognised = (
                (self._reference_roster, work.roster),
                self._recognition(replanning.connection_templates),
            )
            found = find_changes(
                *plans, recognised, exception=replanning.exception, oriented=self._book.oriented
            )
            booked = booked_changes(*plans, recognised, self._book.settings, self._book.slotted)
            counts = counted([*found, *booked], plans)
        elif plan.changes is not None:
            counts = dict.fromkeys(KINDS, 0) | plan.changes
            ledger.notes.append(
                "The changes are priced as the plan states them; give its reference to verify them."
            )
        else:
            return None
        # A plan that was made afresh can be compared with a reference, but it never paid for its changes.
        afresh = plan.changes is None and plan.replanning is None and plan.objective is not None
        if afresh and claims.agrees(plan.objective or 0, ledger.total):
            ledger.notes.append("The plan was not made against a reference, so its changes are not priced.")
        else:
            for kind in (*KINDS, "empty_run"):
                if kind != "rotation" or replanning.rotation_templates:
                    price = getattr(self._book.settings.replan, kind)
                    ledger.charge(f"{kind}_changes", counts.get(kind, 0) * price)
        return counts


def _as_stated(verdict: Verdict, plan: Plan, lacking: list[str]) -> Verdict:
    note = (
        f"This allocation's {' and '.join(lacking)} was not given, so its ends and its cost were not checked."
    )
    verdict = replace(verdict, notes=(*verdict.notes, note))
    if plan.objective is None:
        return verdict
    return replace(
        verdict, objective=plan.objective, costs=plan.costs, violations=plan.violations, changes=plan.changes
    )


def check(scenario: Scenario, plan: Plan, reference: Plan | None = None) -> Verdict:
    """Check every rule, the cost, and all that the plan claims."""
    plan, reference = as_timetabled(plan, scenario), reference and as_timetabled(reference, scenario)
    checker = Checker(scenario, reference)
    verdict = checker.check(plan)
    if checker.dated and plan.found and (lacking := checker.dated.lacks(plan, Roster(plan.duties))):
        fault = (
            f"{allocation.RULE}: it can be checked only against its {' and '.join(lacking)}; give that too"
        )
        return replace(verdict, faults=(fault, *verdict.faults), notes=())
    return verdict
