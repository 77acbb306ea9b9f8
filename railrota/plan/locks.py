"""The locks of a reference plan, as they bind a plan for another timetable."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from railrota.plan.plan import Plan, Replanning, TripLock
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, TripKey
from railrota.plan.wording import listed
from railrota.scenario import Scenario
from railrota.tables.findings import counted

LOCKS_KEPT = "The plan keeps the locks on "


def is_disruption(replanning: Replanning) -> bool:
    return replanning.frozen_until is not None or bool(replanning.outages)


def carried_locks(scenario: Scenario, reference: Plan, replanning: Replanning) -> tuple[TripLock, ...]:
    """Each lock follows its trip as that is recognised, and lapses with it.

    A disruption or an allocation lifts them all. An exception keeps no connection past the end of a duty.
    """
    if not reference.locks or is_disruption(replanning) or scenario.settings.dates:
        return ()
    roster, trips = Roster(reference.duties), scenario.trips()
    now = {old: new for new, old in recognise(scenario, reference).items()}
    unused = set(zip(trips["train"], trips["day"].tolist(), strict=True)) - set(now.values())
    carried = []
    for lock in reference.locks:
        if not lock.position:
            carried += [lock] * (lock.trip in unused)
        elif lock.trip in now:
            following = (
                now.get(lock.next_trip) if not replanning.exception or within_duty(roster, lock) else None
            )
            link = (*following, lock.next_position) if following else ()
            carried.append(TripLock(lock.lock, *now[lock.trip], lock.position, lock.unit_type, *link))
    return tuple(carried)


def within_duty(roster: Roster, lock: TripLock) -> bool:
    """Whether these duties make the locked connection without passing the end of a horizon."""
    ones, others = (roster.trips.get(trip, ()) for trip in (lock.trip, lock.next_trip))
    return any(
        one.duty == other.duty and one.place < other.place
        for one in ones
        if one.position == lock.position
        for other in others
    )


def by_trip(locks: Iterable[TripLock]) -> Mapping[TripKey, list[TripLock]]:
    """Front first."""
    trips: dict[TripKey, list[TripLock]] = {}
    for lock in sorted(locks, key=lambda lock: lock.position):
        trips.setdefault(lock.trip, []).append(lock)
    return trips


def locks_in_words(locks: Iterable[TripLock]) -> str:
    trips = by_trip(locks)
    names = listed(lock.lock for units in trips.values() for lock in units if lock.lock)
    return f"{counted(len(trips), 'trip')}" + f" ({names})" * bool(names)


def with_carried_locks(scenario: Scenario, plan: Plan, reference: Plan, replanning: Replanning) -> Plan:
    """The result of a re-plan, with its locks and with what a planner must know of them."""
    locks, notes = carried_locks(scenario, reference, replanning), []
    if locks and not plan.found:
        cause = f"The reference has locks on {locks_in_words(locks)}, which may be the cause"
        return replace(plan, reasons=(*plan.reasons, f"{cause}; `railrota unlock` takes them off."))
    if locks:
        kept = f"{LOCKS_KEPT}{locks_in_words(locks)}."
        notes.append(f"{kept} Its status, bound and gap hold only for plans that keep them too.")
        if (more := _past_duty_ends(plan, locks) - _past_duty_ends(reference, reference.locks)) > 0:
            waits = "no longer within one duty: the unit waits for a later horizon's train"
            notes.append(f"{more:,} of the locked connections are {waits}.")
    if lapsed := len(by_trip(reference.locks)) - len(by_trip(locks)):
        why = (
            "a disruption lifts them" if is_disruption(replanning) else "the timetable has no such trips now"
        )
        notes.append(f"The reference's locks on {counted(lapsed, 'trip')} are not kept: {why}.")
    return replace(plan, locks=locks, notes=(*plan.notes, *notes))


def _past_duty_ends(plan: Plan, locks: Iterable[TripLock]) -> int:
    roster = Roster(plan.duties)
    return sum(not within_duty(roster, lock) for lock in locks if lock.next_train)
