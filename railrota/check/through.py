"""Rule 13: trains that go on as another. What that changes for a turn is in `turns`."""

from collections.abc import Iterator

from railrota.check.ledger import Ledger
from railrota.check.rulebook import Rulebook
from railrota.check.work import Run, UnitStand, Work
from railrota.netgraph.through import LONGEST_STOP

RULE = "Rule 13 (through trains)"


def is_through(book: Rulebook, stand: UnitStand | None) -> bool:
    """Whether the unit makes a through connection."""
    if not (book.through and stand and stand.arrival and stand.departure) or stand.in_depot:
        return False
    one, other = stand.arrival.run.trip, stand.departure.run.trip
    return bool(one and other and (one.key, other.key) in book.through and 0 <= stand.gap <= LONGEST_STOP)


def branches(book: Rulebook, train: list[UnitStand], arriving: bool) -> bool:
    """Whether one trip of the whole train that arrives into these stands, or leaves them, makes two."""
    made = {
        (stand.arrival.run, stand.departure.run)
        for stand in train
        if stand.arrival and stand.departure and is_through(book, stand)
    }
    return len({runs[not arriving] for runs in made}) < len(made)


def through_stands(work: Work) -> set[UnitStand]:
    """Those of through connections, and of the units of a portion that stay coupled to one."""
    return {
        leg.after
        for stand in work.stands
        if stand.arrival and is_through(work.book, stand)
        for leg in stand.arrival.run.arriving()
        if leg.after and leg.after.turns_onto == stand.turns_onto
    }


def running_connections(work: Work) -> Iterator[tuple[Run, Run, bool]]:
    """The two trips of each through connection where both run, and whether the first is the plan's own.

    One of the two is the reference's if the connection crosses an end of an exception.
    """
    book = work.book
    if book.dated:
        runs = work.outside | work.trips
        for first, second in book.through:
            # What has left is a fact.
            ahead = second in runs and runs[second].start >= work.opens
            if ahead and first in runs and (first in work.trips or second in work.trips):
                yield runs[first], runs[second], first in work.trips
        return
    outside = (
        {run.trip.key: run for run in work.reference.trips.values() if run.trip} if work.reference else {}
    )
    for (first, second), gap in book.through.items():
        trip = book.trips[first]
        leaves = book.moment(trip.day, trip.departure) + trip.arrival - trip.departure + gap
        across = work.reference and leaves >= book.period
        for before, after in (
            [(work.trips, outside), (outside, work.trips)] if across else [(work.trips,) * 2]
        ):
            if first in before and second in after:
                yield before[first], after[second], before is work.trips


def check_through(work: Work, ledger: Ledger) -> None:
    for one, other, own in running_connections(work):
        stands = [leg.after for leg in one.legs] if own else [leg.before for leg in other.legs]
        if not any(
            stand.arrival.run.trip is one.trip and stand.departure.run.trip is other.trip
            for stand in stands
            if stand and stand.arrival and stand.departure and is_through(work.book, stand)
        ):
            ledger.fault(RULE, f"{one} goes on as {other} at {one.destination}, but none of its units does")
