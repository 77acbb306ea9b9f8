"""Rule 5: empty runs. How they meet other trains is checked with the turns."""

from railrota.check.compositions import check_coupled
from railrota.check.ledger import Ledger
from railrota.check.rows import EMPTY_RUNS
from railrota.check.work import Work
from railrota.plan.wording import minutes


def check_empty_runs(work: Work, ledger: Ledger) -> None:
    book = work.book
    for run in work.empty_runs:
        units = check_coupled(book, run.types, EMPTY_RUNS, run, ledger)
        ledger.charge("empty_runs", run.km * (book.costs.empty_km + units.cost_per_km))
        duration = 60 * book.deadheads[run.origin, run.destination].duration
        # Times are whole seconds, and a duration need not be.
        if abs(run.end - run.start - duration) >= 1:
            takes = f"takes {minutes(run.end - run.start)}, but must take {minutes(duration)}"
            ledger.fault(EMPTY_RUNS, f"{run} from {run.origin} to {run.destination} {takes}")


def check_depot_to_depot(work: Work, ledger: Ledger) -> None:
    for run in dict.fromkeys([*work.departures(), *work.arrivals()]):
        if run.empty and len(run.legs) > 1:
            stands = [stand for leg in run.legs for stand in (leg.before, leg.after)]
            if all(stand and stand.in_depot for stand in stands):
                ledger.fault(EMPTY_RUNS, f"{run} takes {len(run.legs)} units from depot to depot, not one")
