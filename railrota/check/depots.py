"""Rules 4 and 15: how many units, and metres, are in each depot, at any time and at `day_starts`."""

from collections import Counter
from math import inf

from railrota.check.ledger import SLACK, Ledger
from railrota.check.occupancy import Stay, depot_stays, peak
from railrota.check.rulebook import Rulebook
from railrota.check.turns import DEPOT
from railrota.check.work import Work
from railrota.plan.wording import figure, listed

SIDINGS = "Rule 15 (sidings)"


def check_depots(work: Work, ledger: Ledger) -> None:
    book = work.book
    limited = {name for name, station in book.stations.items() if station.capacity < inf}
    stays = depot_stays(work, limited | {row.station for row in book.stock})
    for station in sorted(limited):
        most, moment, duties = peak(book, stays[station])
        if most > (capacity := book.stations[station].capacity):
            holds = f"holds {most:.0f} units at {book.told(moment)} (duties {listed(duties)})"
            ledger.fault(DEPOT, f"the depot at {station} {holds}, but its capacity is {figure(capacity)}")
    if book.dated:
        for moment in book.dated.counts:
            _check_stock(book, stays, moment, f"at {book.told(moment)}", ledger)
        return
    _check_stock(book, stays, 0, "at day_starts", ledger)
    if work.reference:
        _check_stock(book, stays, book.period, "at the end of the horizon", ledger)


def check_sidings(work: Work, ledger: Ledger) -> None:
    book = work.book
    limited = (name for name, station in book.stations.items() if station.siding_length < inf)
    for station, stays in depot_stays(work, limited).items():
        lengths = [stay._replace(size=book.unit_types[stay.stand.unit_type].length) for stay in stays]
        most, moment, duties = peak(book, lengths)
        if most > (length := book.stations[station].siding_length) + SLACK:
            holds = f"holds {figure(most)} m of units at {book.told(moment)} (duties {listed(duties)})"
            ledger.fault(SIDINGS, f"the depot at {station} {holds}, but its sidings have {figure(length)} m")


def _check_stock(
    book: Rulebook, stays: dict[str, list[Stay]], moment: int, when: str, ledger: Ledger
) -> None:
    stock = Counter(
        (station, stand.unit_type)
        for station, there in stays.items()
        for enters, leaves, stand, _ in there
        if enters < moment <= leaves
    )
    for row in book.stock:
        units = stock[row.station, row.unit_type]
        if not row.min_start <= units <= row.max_start:
            limit = f"at least {row.min_start}" if units < row.min_start else f"at most {row.max_start:g}"
            holds = f"holds {units} of type {row.unit_type} {when}, but must hold {limit}"
            ledger.fault(DEPOT, f"the depot at {row.station} {holds}")
