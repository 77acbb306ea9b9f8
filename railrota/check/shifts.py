"""Rule 20: trips that run off their timetabled time."""

from railrota.check.ledger import Ledger
from railrota.check.through import running_connections
from railrota.check.work import Run, Work
from railrota.plan.plan import ShiftedTrip
from railrota.plan.wording import minutes

RULE = "Rule 20 (shifts)"


def check_shifts(work: Work, ledger: Ledger) -> None:
    book = work.book
    for run in work.trips.values():
        if run.shift and run.trip:
            ledger.charge("shifts", book.costs.shift * abs(run.shift) / 60)
            if not run.trip.may_move(run.shift):
                allowed = f"by whole minutes, up to {run.trip.earlier} earlier and {run.trip.later} later"
                ledger.fault(RULE, f"{run} runs {_told(run)}, but may move only {allowed}")
            elif not work.repeats and run.start < 0:
                ledger.fault(RULE, f"{run} runs {_told(run)}, which is before the horizon begins")
    tied = [(pair.front, pair.rear, "are coupled") for pair in work.pairs]
    tied += [(one, other, "are one through train") for one, other, _ in running_connections(work)]
    for one, other, reason in tied:
        if one.shift != other.shift:
            moved = f"run {_told(one)} and {_told(other)}"
            ledger.fault(RULE, f"{one} and {other} {reason} and must move alike, but {moved}")


def shifted_trips(work: Work) -> tuple[ShiftedTrip, ...]:
    """In the order in which they leave."""
    runs = sorted((run for run in work.trips.values() if run.shift), key=lambda run: (run.start, run.row.key))
    return tuple(ShiftedTrip(*run.row.key, round(run.shift / 60)) for run in runs)


def _told(run: Run) -> str:
    return f"{minutes(abs(run.shift))} {'late' if run.shift > 0 else 'early'}" if run.shift else "on time"
