"""From rows to runs: is each row a trip of the timetable, or an empty run that is allowed?"""

from collections.abc import Callable
from itertools import pairwise

from railrota.check.ledger import Ledger
from railrota.check.rulebook import Rulebook
from railrota.check.work import Run, UnitRun, Work
from railrota.plan.form import duty_faults, name_of, run_key
from railrota.plan.roster import Roster, Row
from railrota.plan.wording import figure
from railrota.tables.cells import format_time

ROWS = "duties.csv"
EMPTY_RUNS = "Rule 5 (empty runs)"
# Programs round the km that they write.
KM_ROUNDING = 0.051

RunMaker = Callable[[Rulebook, Row], Run]


class UnknownRun(Exception):
    """A row describes no run that the scenario allows. Its arguments are the rule and the message."""


def allowed_run(book: Rulebook, row: Row, repeats: bool = True) -> Run:
    """The run that a row names, with the scenario's facts about it.

    Only where the horizon `repeats` does a trip that is moved past one of its ends come back at the other.
    """
    name = name_of(row, book.week)
    if row.activity == "trip":
        trip = book.trips.get(row.key)
        if trip is None:
            raise UnknownRun(ROWS, f"duty {row.duty} runs {name}, which is not in the timetable")
        way, clock, duration = trip, trip.departure, trip.arrival - trip.departure
        shift = row.departure - clock if (trip.earlier or trip.later) and row.departure is not None else 0
        start = book.moment(row.day, clock + shift) if repeats else book.moment(row.day, clock) + shift
        return Run(
            *(name, row, trip, way.origin, way.destination, start, start + duration, way.km),
            *(way.reversals % 2 == 1, way.departure_side, way.arrival_side),
            shift=shift,
        )
    deadhead = book.deadheads.get((row.origin, row.destination))
    if deadhead is None:
        raise UnknownRun(EMPTY_RUNS, f"{name} from {row.origin} to {row.destination} is not in deadheads.csv")
    if row.departure is None or row.arrival is None or not (book.dated or 1 <= row.day <= book.settings.days):
        raise UnknownRun(ROWS, f"{name} in duty {row.duty} needs a day of the horizon and both of its times")
    start = book.moment(row.day, row.departure)
    if not 0 <= start < book.period:
        raise UnknownRun(ROWS, f"{name} in duty {row.duty} leaves outside the allocation")
    return Run(
        *(name, row, None, row.origin, row.destination, start, start + row.arrival - row.departure),
        *(deadhead.km, deadhead.reversals % 2 == 1, deadhead.departure_side, deadhead.arrival_side),
    )


def lay_out(book: Rulebook, roster: Roster, ledger: Ledger, make: RunMaker = allowed_run) -> Work:
    """Gather the rows into runs. A row with a fault that leaves its run unknown is left out."""
    work = Work(book, roster)
    empty_runs: dict[tuple, Run] = {}
    for duty, rows in roster.duties.items():
        for fault in duty_faults(duty, rows, book.unit_types, book.week):
            ledger.fault(ROWS, fault)
        legs = work.duties[duty] = []
        for row in rows:
            if not row.is_run or row.unit_type not in book.unit_types:
                continue
            key = run_key(row)
            runs: dict = work.trips if row.activity == "trip" else empty_runs
            if key not in runs:
                try:
                    runs[key] = make(book, row)
                except UnknownRun as error:
                    ledger.fault(*error.args)
                    continue
            legs.append(UnitRun(runs[key], row, duty, row.unit_type))
            runs[key].legs.append(legs[-1])
        for first, second in pairwise(legs):
            if second.run.start < first.run.start:
                ledger.fault(
                    ROWS, f"duty {duty} is not in time order: {second.run} leaves before {first.run}"
                )
    work.empty_runs = list(empty_runs.values())
    for run in (*work.trips.values(), *work.empty_runs):
        if len(run.legs) > 1:
            run.legs.sort(key=lambda leg: leg.row.position or 0)
    return work


def check_rows(work: Work, ledger: Ledger) -> None:
    """Each row repeats its run's facts truly, and has a place of its own in the train."""
    for run in (*work.trips.values(), *work.empty_runs):
        source = run.trip or run.row
        leaves, arrives = ((time or 0) + run.shift for time in (source.departure, source.arrival))
        facts = (source.origin, leaves, source.destination, arrives)
        for position, leg in enumerate(run.legs, 1):
            row = leg.row
            if (stated := (row.origin, row.departure, row.destination, row.arrival)) != facts:
                ledger.fault(ROWS, f"duty {leg.duty} has {run} {_way(*stated)}, but it runs {_way(*facts)}")
            if row.km is not None and not abs(row.km - run.km) <= KM_ROUNDING:
                ledger.fault(
                    ROWS, f"duty {leg.duty} has {run} at {figure(row.km)} km, but it is {figure(run.km)} km"
                )
            if row.position != position:
                found = ", ".join(str(leg.row.position or "none") for leg in run.legs)
                ledger.fault(ROWS, f"the units of {run} must have the positions 1, 2, ..., but have {found}")
                break


def _way(origin: str, departure: int | None, destination: str, arrival: int | None) -> str:
    leaves, arrives = ("(no time)" if time is None else format_time(time) for time in (departure, arrival))
    return f"from {origin} {leaves} to {destination} {arrives}"
