"""Rule 18: when each service is done, and the workshop slots that some of them need."""

from collections import Counter, defaultdict
from itertools import pairwise
from math import floor, isfinite

from railrota.check.ledger import SLACK, Ledger
from railrota.check.rows import ROWS
from railrota.check.rulebook import Rulebook
from railrota.check.work import UnitStand, Work
from railrota.plan.form import service_times
from railrota.plan.wording import listed

RULE = "Rule 18 (slots)"


def check_times_given(work: Work, ledger: Ledger) -> None:
    for row in work.roster.rows:
        if row.services_at and not service_times(row):
            given = f"{' '.join(row.services_at)!r} for the services {' '.join(row.services)!r}"
            ledger.fault(ROWS, f"duty {row.duty} has services_at {given}; write one HH:MM for each service")


def check_slots(work: Work, ledger: Ledger) -> None:
    book = work.book
    offered: Counter[tuple[str, str, int]] = Counter()
    for row in book.slots:
        for moment in book.moments(row.days, row.start):
            offered[row.service, row.station, moment % book.cycle] += row.count
    taken: dict[tuple[str, str, int], list[str]] = defaultdict(list)
    for stand in work.stands:
        if stand.services:
            _check_stand(book, stand, ledger)
            for name in sorted(book.slotted & stand.times.keys()):
                begins = stand.times[name]
                if (name, stand.station, begins % book.cycle) not in offered:
                    ledger.fault(
                        RULE, f"{stand} begins {name} at {book.told(begins)}, when it has no slot there"
                    )
                else:
                    taken[name, stand.station, begins % book.period if work.repeats else begins].append(
                        stand.duty
                    )
    if work.reference:
        _add_slots_outside(work.reference, taken)
    for (name, station, begins), duties in taken.items():
        if len(duties) > (most := offered[name, station, begins % book.cycle]):
            slot = f"the slot for {name} at {station} at {book.told(begins)}"
            ledger.fault(
                RULE, f"{slot} is taken by {len(duties)} (duties {listed(duties)}), but has room for {most}"
            )


def _check_stand(book: Rulebook, stand: UnitStand, ledger: Ledger) -> None:
    timed = []
    for name in (name for name in stand.services if name in book.services):
        if name not in stand.times:
            if name in book.slotted:
                ledger.fault(RULE, f"{stand} has {name}, which is done only in a slot: give its services_at")
            continue
        begins = stand.times[name]
        ends = begins + 60 * book.services[name].duration
        timed.append((begins, ends, name))
        shunt = 60 * book.station(stand.station).shunt_time * (name in book.slotted)
        done = f"{stand} has {name} from {book.told(begins)} to {book.told(ends)}"
        if begins < stand.begin or ends > stand.end + SLACK:
            ledger.fault(RULE, f"{done}, which is not within that stand")
        elif name in book.slotted and not (
            stand.in_depot and stand.begin + shunt - SLACK <= begins and ends <= stand.end - shunt + SLACK
        ):
            ledger.fault(RULE, f"{done}, but is not in the depot for all of that time")
    for (_, ends, name), (begins, _, other) in pairwise(sorted(timed)):
        if begins < ends - SLACK:
            ledger.fault(RULE, f"{stand} begins {other} at {book.told(begins)}, before {name} is over")


def _add_slots_outside(reference: Work, taken: dict[tuple[str, str, int], list[str]]) -> None:
    """A stand at the end of an exception may use a slot of another horizon, as the reference's units do."""
    period, by_slot = reference.book.period, defaultdict(list)
    for stand in reference.stands:
        for name, begins in stand.times.items() if isfinite(stand.end) else ():
            by_slot[name, stand.station, begins % period].append((stand, begins))
    for (name, station, begins), duties in taken.items():
        for stand, usually in by_slot[name, station, begins % period]:
            horizon = (begins - usually) // period
            if not horizon <= 0 <= horizon + floor(stand.end / period):
                duties.append(f"{stand.duty} of the reference")
