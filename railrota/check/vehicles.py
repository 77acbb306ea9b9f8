"""What binds each vehicle of an allocation: its start, what has left, its appointments, and its next duty."""

from collections.abc import Iterator
from itertools import zip_longest

import pandas as pd

from railrota.check.allocation import RULE, AllocationEnds
from railrota.check.disruption import FROZEN
from railrota.check.ledger import SLACK, Ledger
from railrota.check.rows import ROWS
from railrota.check.work import Run, UnitStand, Work
from railrota.dated import DatedScenario
from railrota.plan.form import service_times
from railrota.plan.roster import Row
from railrota.plan.wording import listed, minutes

START = "The start"
APPOINTMENTS = "appointments.csv"


def check_dates(duties: pd.DataFrame, scenario: DatedScenario, ledger: Ledger) -> None:
    if "date" in duties:
        for day, date in duties[["day", "date"]].fillna({"day": 1}).drop_duplicates().to_numpy().tolist():
            if date and not (abs(day) < 1000 and date == scenario.dates.of(day).isoformat()):
                ledger.fault(ROWS, f"day {day} has the date {date}, but day 1 is {scenario.dates.first}")


def check_kept(work: Work, scenario: DatedScenario, ledger: Ledger) -> None:
    """Each vehicle has the runs that have left, and no others until then, with the stands between them."""
    for vehicle, kept in scenario.kept.items():
        legs = work.duties.get(vehicle, ())
        left = [leg.row for leg in legs if leg.run.start < scenario.opens]
        rows = [*work.roster.duties.get(vehicle, ())[:1], *left]
        for row, was in zip_longest(rows, kept) if rows else ():
            if not (row and was) or _run_of(row) != _run_of(was):
                has = f"has {_told(row)} before {work.book.told(scenario.opens)}"
                ledger.fault(FROZEN, f"{vehicle} {has}, where it has left with {_told(was)}")
                break
            if not _keeps_stand(row, was, over=was is not kept[-1]):
                ledger.fault(FROZEN, f"the stand of {vehicle} after {_told(row)} is not as it has been")


def _run_of(row: Row) -> tuple:
    way = row.origin, row.destination, row.departure and row.departure + 86_400 * row.day, row.position
    return (row.activity == "trip" and row.train, *way) if row.is_run else ()


def _told(row: Row | None) -> str:
    return "no run" if not row else f"{row.train} in position {row.position}" if row.is_run else "its start"


def _keeps_stand(row: Row, was: Row, over: bool) -> bool:
    times, usual = service_times(row), service_times(was)
    alike = (row.then, set(row.services)) == (was.then, set(was.services))
    begun = alike if over else set(was.services) <= set(row.services)
    return begun and all(times.get(name, time) == time for name, time in usual.items())


def check_starts(ends: AllocationEnds, ledger: Ledger) -> None:
    book = ends.work.book
    for vehicle, stand in ends.open.items():
        state = ends.scenario.resumed[vehicle]
        if state.in_depot and not stand.in_depot:
            ledger.fault(START, f"{vehicle} is in the depot at {state.station}, so its `then` must be depot")
        if stand.end < state.ready:
            ledger.fault(START, f"{stand} leaves before it is ready, at {book.told(state.ready)}")
        if book.oriented and not stand.arrival and stand.departure and state.marked_end:
            stated = stand.departure.row.marked_end
            if stated and (stated == state.marked_end) != (
                stand.departure.run.head("split").departure_side == "A"
            ):
                ledger.fault(START, f"{stand} has its marked end {stated}, but stands the other way round")
        free = max(state.free, ends.scenario.opens)
        new = [name for name in stand.services if name in state.wear and state.wear[name].since is not None]
        takes = sum(60 * book.services[name].duration for name in new)
        if new and (
            stand.end - free < takes - SLACK or any(stand.times.get(name, free) < free for name in new)
        ):
            since = f"can't begin before {book.told(free)}, and takes {minutes(takes)}"
            ledger.fault(START, f"{stand} has {listed(new)}, which {since}")
    for run in ends.fresh_trains:
        stands = [leg.after for leg in run.legs if leg.after]
        if len(stands) < ends.scenario.resumed[stands[0].duty].units and not _stay_a_part(stands, run):
            ledger.fault(START, f"{stands[0]} was split off, so it goes on as a whole train or to the depot")


def _stay_a_part(stands: list[UnitStand], run: Run) -> bool:
    """Units that are a part at one end of a direct turn are a whole timetabled train at the other."""
    if all(stand.in_depot for stand in stands):
        return True
    arriving = run.horizon < 0
    legs = [None if stand.in_depot else stand.departure if arriving else stand.arrival for stand in stands]
    other, *rest = {leg and leg.run.head("split" if arriving else "join") for leg in legs}
    return bool(
        other
        and not (rest or other.empty)
        and len(other.leaving() if arriving else other.arriving()) == len(stands)
    )


def check_next_duties(ends: AllocationEnds, ledger: Ledger) -> None:
    book = ends.work.book
    for vehicle, (handover, successor) in ends.successors.items():
        stand = ends.last[vehicle]
        takes = f"{stand} takes up duty {successor.duty}"
        if not handover.run:
            if handover.station not in ("", stand.station) or not stand.in_depot:
                ledger.fault(RULE, f"{takes}, which stands in the depot at {handover.station}")
        elif handover.parts > 1 and stand.departure and not stand.in_depot:
            run = stand.departure.run
            stands = [leg.before for leg in run.legs if leg.before]
            joins = handover.parts == 2 and book.station(stand.station).coupling and not run.empty
            if not (joins and _stay_a_part(stands, run)):
                ledger.fault(RULE, f"{takes}, which is joined to other units, and can't be made up so")


def check_forced_ends(ends: AllocationEnds, ledger: Ledger) -> None:
    """A unit whose next trip is forced has one."""
    forced = {
        (row.train, day): row for row in ends.work.book.turns if row.rule == "force" for day in row.days
    }
    for course in ends.work.courses if forced else ():
        last = next((leg for leg in reversed(course.legs) if not leg.run.empty), None)
        if last and last.run.horizon <= 0 and (row := forced.get((last.row.train, str(last.row.day)))):
            ledger.fault("turns.csv", f"{last.duty} ends with {last.run}, but must go on to {row.next_train}")


def stands_ahead(ends: AllocationEnds, vehicle: str) -> Iterator[UnitStand]:
    yield ends.open[vehicle]
    yield from (leg.after for leg in ends.ahead(vehicle) if leg.after)


def check_appointments(ends: AllocationEnds, ledger: Ledger) -> None:
    book = ends.work.book
    for vehicle, bookings in ends.scenario.bookings.items():
        stands = list(stands_ahead(ends, vehicle))
        for start, end, station, service in bookings:
            stand = next(each for each in reversed(stands) if each.begin <= start or each is stands[0])
            when = f"from {book.told(start)} until {book.told(end)}"
            if stand.departure and stand.end < min(end, book.period):
                ledger.fault(APPOINTMENTS, f"{vehicle} must stand {when}, but is on {stand.departure.run}")
            elif station not in ("", stand.station):
                ledger.fault(
                    APPOINTMENTS, f"{vehicle} must stand at {station} {when}, but is at {stand.station}"
                )
            elif service and service not in stand.services:
                ledger.fault(APPOINTMENTS, f"{stand} must have {service} in its appointment {when}")
