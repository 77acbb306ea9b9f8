"""Rules 2 to 4: how each train is taken over or apart when it arrives, and made up when it leaves."""

from itertools import groupby

from railrota.check.ledger import SLACK, Ledger
from railrota.check.rows import EMPTY_RUNS
from railrota.check.rulebook import Rulebook, Station
from railrota.check.through import RULE as THROUGH
from railrota.check.through import branches, is_through
from railrota.check.work import Run, UnitStand, Work
from railrota.plan.wording import listed, minutes

TURN = "Rule 2 (direct turn)"
PLATFORM = "Rule 3 (split or join)"
DEPOT = "Rule 4 (depot)"


def check_turns(work: Work, ledger: Ledger) -> None:
    for stand in work.stands:
        if stand.departure and stand.departure.run.origin != stand.station:
            ledger.fault(TURN, f"{stand}: that run leaves from {stand.departure.run.origin}")
        elif stand.in_depot and not work.book.station(stand.station).depot:
            ledger.fault(DEPOT, f"{stand} goes to the depot, but {stand.station} has none")
        elif not (stand.in_depot or (stand.arrival and stand.departure)):
            ledger.fault(DEPOT, f"{stand} is a spare unit, so it must stand in the depot")
    for run in work.arrivals():
        check_arrival(work.book, run, ledger)
    for run in work.departures():
        check_departure(work.book, run, ledger)


def _off(stand: UnitStand) -> tuple[Run, float] | None:
    return None if stand.in_depot or not stand.arrival else (stand.arrival.run.head("join"), stand.gap)


def check_arrival(book: Rulebook, run: Run, ledger: Ledger) -> None:
    station, legs = book.station(run.destination), run.arriving()
    stands = [leg.after for leg in legs if leg.after]
    parts = [(onto, list(part)) for onto, part in groupby(stands, lambda stand: stand.turns_onto)]
    if len(parts) > 1:
        _check_platform(station, run, len(parts), "split", branches(book, stands, True), ledger)
        ledger.charge("splits_and_joins", book.costs.decoupling)
    least = 60 * (station.min_turn + book.composition(tuple([leg.unit_type for leg in legs])).extra_turn)
    for onto, part in parts:
        if onto:
            _check_direct(book, run, onto[0], part, len(parts) > 1, least, ledger)
            continue
        ledger.charge("depot_moves", book.costs.shunt + book.costs.decoupling * (len(part) - 1))
        needed = max(least, 120 * station.shunt_time)
        for stand in part:
            if stand.planned and stand.gap < needed - SLACK:
                has = f"has {minutes(stand.gap)}, but needs {minutes(needed)} to pass through the depot"
                ledger.fault(DEPOT, f"{stand} {has}")


def check_departure(book: Rulebook, run: Run, ledger: Ledger) -> None:
    stands = [leg.before for leg in run.leaving() if leg.before]
    parts = [(off, len(list(part))) for off, part in groupby(stands, _off)]
    if len(parts) > 1:
        _check_platform(
            book.station(run.origin), run, len(parts), "joined", branches(book, stands, False), ledger
        )
        ledger.charge("splits_and_joins", book.costs.coupling)
    for off, units in parts:
        if not off:
            ledger.charge("depot_moves", book.costs.shunt + book.costs.coupling * (units - 1))


def _check_platform(
    station: Station, run: Run, parts: int, done: str, timetabled: bool, ledger: Ledger
) -> None:
    """A split or join is `timetabled` if a through train branches there."""
    what = f"{run} is {done} at {station.station}"
    if run.empty:
        ledger.fault(EMPTY_RUNS, f"{what}, but each of its ends must be one whole train or the depot")
    if not (station.coupling or timetabled):
        ledger.fault(PLATFORM, f"{what}, where coupling is not allowed")
    if parts > 2:
        ledger.fault(PLATFORM, f"{what} in {parts} parts, but only a front and a rear part are allowed")


def _check_direct(
    book: Rulebook, run: Run, onto: Run, part: list[UnitStand], split: bool, least: float, ledger: Ledger
) -> None:
    """Units that stay coupled, from the arrival `run` to the departure `onto`."""
    station, first, train = book.station(run.destination), part[0], onto.leaving()
    if not first.planned or onto.origin != run.destination:
        return

    def fault(rule: str, problem: str) -> None:
        duties = listed(stand.duty for stand in part)
        ledger.fault(rule, f"the turn from {run} to {onto} at {station.station} (duty {duties}) {problem}")

    joined = len(part) != len(train)
    if split and joined:
        fault(PLATFORM, "both splits units off and joins them on")
    if run.empty and onto.empty:
        fault(EMPTY_RUNS, "is between two empty runs, so it must pass through the depot")
    elif (run.empty and joined) or (onto.empty and split):
        fault(EMPTY_RUNS, "links an empty run with a part of a train, not a whole one")
    if len(part) > 1:
        order = [stand.departure for stand in (part[::-1] if first.reverses else part)]
        if order != train[: len(order)] and order != train[-len(order) :]:
            way = "reverses" if first.reverses else "runs through"
            fault(TURN, f"changes the order of the units: the train {way} here")
    if any(is_through(book, stand) for stand in part):
        arriving = [leg.after for leg in run.arriving() if leg.after]
        leaving = [leg.before for leg in train if leg.before]
        cut = (split and not branches(book, arriving, True)) or (
            joined and not branches(book, leaving, False)
        )
        if cut and first.gap < (needed := 60 * station.coupling_time) - SLACK:
            fault(THROUGH, f"has {minutes(first.gap)}, but needs {minutes(needed)} to attach or detach units")
        return
    needed = least + 60 * station.coupling_time * (split or joined)
    if first.gap < needed - SLACK:
        rule = PLATFORM if first.gap >= least - SLACK else TURN
        fault(rule, f"has {minutes(first.gap)}, but needs {minutes(needed)}")
    if (waited := first.gap if first.waited is None else first.waited) > 60 * station.max_stay + SLACK:
        fault(TURN, f"takes {minutes(waited)}, but max_stay is {minutes(60 * station.max_stay)}")
