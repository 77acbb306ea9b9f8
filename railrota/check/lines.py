"""Rules 16 and 17: what may run between two stations, and when."""

from collections import defaultdict
from itertools import product

from railrota.check.ledger import Ledger
from railrota.check.work import Work
from railrota.plan.wording import listed

TRACTION = "Rule 16 (traction)"
CLOSURES = "Rule 17 (closures)"


def check_traction(work: Work, ledger: Ledger) -> None:
    book = work.book
    if unpowered := {name for name, unit_type in book.unit_types.items() if not unit_type.powered}:
        for run in (*work.trips.values(), *work.empty_runs):
            if unpowered.issuperset(run.types):
                ledger.fault(TRACTION, f"{run} runs as {' + '.join(run.types)}, with no powered unit")
    for run in work.empty_runs:
        allowed = book.deadheads[run.origin, run.destination].unit_types
        if allowed and (others := [name for name in run.types if name not in allowed]):
            runs = f"{run} from {run.origin} to {run.destination} runs with {listed(others)}"
            ledger.fault(TRACTION, f"{runs}, but that line allows only {listed(allowed)}")


def check_closures(work: Work, ledger: Ledger) -> None:
    book, closures = work.book, defaultdict(list)
    for row in book.closures:
        closures[row.origin, row.destination].append(row)
    for run in (*work.trips.values(), *work.empty_runs) if closures else ():
        for way in product(("", run.origin), ("", run.destination)):
            for row in closures.get(way, ()):
                if (row.trips or run.empty) and run.start >= work.opens:  # what has left is not called back
                    for begin, end in book.periods(row.days, row.start, row.end, run.start, run.end):
                        closed = (
                            f"is under way while that is closed, from {book.told(begin)} to {book.told(end)}"
                        )
                        ledger.fault(CLOSURES, f"{run} from {run.origin} to {run.destination} {closed}")
