"""Locks: trips that keep their composition, and units that keep their next trip."""

from collections.abc import Iterable

from railrota.check.ledger import Ledger
from railrota.check.work import Work
from railrota.plan.locks import by_trip
from railrota.plan.plan import TripLock
from railrota.plan.roster import TripKey


def check_locks(work: Work, locks: Iterable[TripLock], ledger: Ledger) -> None:
    if not (trips := by_trip(locks)):
        return
    onward = {first: second for course in work.courses for first, second in course.connections()}

    def name(trip: TripKey) -> str:
        return trip[0] + f" on day {trip[1]}" * work.book.week

    for trip, units in trips.items():
        run = work.trips.get(trip)
        wanted = [(lock.position, lock.unit_type) for lock in units if lock.position]
        if wanted != list(enumerate(run.types if run else (), 1)):
            runs = f"runs as {' + '.join(run.types)}" if run else "does not run"
            locked = f"as {' + '.join(unit_type for _, unit_type in wanted)}" if wanted else "not to run"
            ledger.fault(_rule(units[0]), f"{name(trip)} {runs}, but is locked {locked}")
            continue
        for lock, leg in zip(units, run.legs if run else (), strict=False):
            following = onward.get(leg)
            made = following and not following.run.horizon and (following.row.key, following.row.position)
            if lock.next_train and made != (lock.next_trip, lock.next_position):
                goes = f"{following.run} in position {following.row.position}" if following else "no trip"
                must = f"{name(lock.next_trip)} in position {lock.next_position}"
                ledger.fault(
                    _rule(lock), f"duty {leg.duty} goes from {leg.run} to {goes}, but is locked to {must}"
                )


def _rule(lock: TripLock) -> str:
    return f"Lock ({lock.lock})" if lock.lock else "Lock"
