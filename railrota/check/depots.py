"""Rule 4: how many units are in each depot, at any time and at `day_starts`."""

from collections import Counter, defaultdict
from math import floor, inf, isfinite

from railrota.check.ledger import Ledger
from railrota.check.rulebook import Rulebook
from railrota.check.turns import DEPOT
from railrota.check.work import UnitStand, Work
from railrota.plan.wording import figure, listed
from railrota.scenario import DAY
from railrota.tables.cells import format_time

Stay = tuple[float, float, UnitStand]


def check_depots(work: Work, ledger: Ledger) -> None:
    book = work.book
    limited = {name for name, station in book.stations.items() if station.capacity < inf}
    watched = limited | {row.station for row in book.stock}
    stays: dict[str, list[Stay]] = defaultdict(list)
    for stand in work.stands if watched else ():
        if stand.in_depot and stand.station in watched:
            stays[stand.station] += _stays(work, stand)
    for station in sorted(limited):
        _check_capacity(book, station, stays[station], ledger)
    _check_stock(book, stays, 0, "at day_starts", ledger)
    if work.reference:
        _check_stock(book, stays, book.period, "at the end of the horizon", ledger)


def _stays(work: Work, stand: UnitStand) -> list[Stay]:
    """When a stand is in the depot. In a cyclic plan the units of earlier horizons do the same, earlier."""
    shunt, period = round(60 * work.book.station(stand.station).shunt_time, 6), work.book.period
    enters, leaves = stand.begin + shunt, stand.end - shunt
    if leaves <= enters:
        return []
    horizons = 1 if work.reference or not isfinite(leaves) else floor(leaves / period) + 1
    return [(enters - past * period, leaves - past * period, stand) for past in range(horizons)]


def _check_capacity(book: Rulebook, station: str, stays: list[Stay], ledger: Ledger) -> None:
    steps: dict[float, int] = defaultdict(int)
    for enters, leaves, _ in stays:
        if enters < book.period and leaves > 0:
            steps[max(enters, 0)] += 1
            steps[leaves] -= 1
    units, most, worst = 0, 0, 0.0
    for moment in sorted(steps):
        units += steps[moment]
        if units > most:
            most, worst = units, moment
    if most > (capacity := book.stations[station].capacity):
        day, clock = divmod(int(worst), DAY)
        when = format_time(clock + book.settings.day_starts) + f" on day {day + 1}" * book.week
        duties = listed(stand.duty for enters, leaves, stand in stays if enters <= worst < leaves)
        holds = f"holds {most} units at {when} (duties {duties}), but its capacity is {figure(capacity)}"
        ledger.fault(DEPOT, f"the depot at {station} {holds}")


def _check_stock(
    book: Rulebook, stays: dict[str, list[Stay]], moment: int, when: str, ledger: Ledger
) -> None:
    stock = Counter(
        (station, stand.unit_type)
        for station, there in stays.items()
        for enters, leaves, stand in there
        if enters < moment <= leaves
    )
    for row in book.stock:
        units = stock[row.station, row.unit_type]
        if not row.min_start <= units <= row.max_start:
            limit = f"at least {row.min_start}" if units < row.min_start else f"at most {row.max_start:g}"
            holds = f"holds {units} of type {row.unit_type} {when}, but must hold {limit}"
            ledger.fault(DEPOT, f"the depot at {row.station} {holds}")
