"""Rule 19: the units that a depot must hold in reserve."""

from collections.abc import Iterator

from railrota.check.ledger import Ledger
from railrota.check.occupancy import Stay, depot_stays, levels
from railrota.check.work import Work

RULE = "Rule 19 (standby)"


def on_standby(work: Work, stays: list[Stay], unit_type: str) -> list[Stay]:
    """Those of a depot's stays that count for a row of `standby.csv` with this type."""
    return [
        part for stay in stays if unit_type in ("", stay.stand.unit_type) for part in _in_service(work, stay)
    ]


def check_standby(work: Work, ledger: Ledger) -> None:
    book = work.book
    stays = depot_stays(work, {row.station for row in book.standby})
    for row in book.standby:
        counted = on_standby(work, stays[row.station], row.unit_type)
        periods = book.periods(row.days, row.start, row.end, 0, book.period)
        held = (
            level for begin, end in periods for level in levels(counted, max(begin, 0), min(end, book.period))
        )
        units, moment = min(held, default=(row.units, 0))
        if units < row.units:
            kind = f"of type {row.unit_type}" if row.unit_type else "of any type"
            holds = f"holds {units:.0f} {kind} at {book.told(moment)}, but must hold {row.units}"
            ledger.fault(RULE, f"the depot at {row.station} {holds}")


def _in_service(work: Work, stay: Stay) -> Iterator[Stay]:
    """The parts of a stay outside its unit's outages."""
    enters = stay.enters
    for start, end in sorted(work.outages.get(stay.stand.duty, ())):
        if enters < min(start, stay.leaves):
            yield stay._replace(enters=enters, leaves=min(start, stay.leaves))
        enters = max(enters, end)
    if enters < stay.leaves:
        yield stay._replace(enters=enters)
