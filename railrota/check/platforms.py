"""Rule 14: how many trains turn at a station's platforms at once."""

from math import inf

from railrota.check.ledger import Ledger
from railrota.check.occupancy import Stay, peak, stays_of
from railrota.check.through import through_stands
from railrota.check.work import Work
from railrota.plan.wording import figure, listed

RULE = "Rule 14 (platforms)"


def platform_stays(work: Work) -> dict[str, list[Stay]]:
    """At each station with a limit, a stay for each train or part that turns there."""
    turns: dict[str, dict[tuple, list[Stay]]] = {
        name: {} for name, station in sorted(work.book.stations.items()) if station.platforms < inf
    }
    if not turns:
        return {}
    through = through_stands(work)
    for stand in work.stands:
        if stand.station in turns and (onto := stand.turns_onto) and stand.arrival and stand not in through:
            turns[stand.station].setdefault((stand.arrival.run.head("join"), onto), stays_of(work, stand))
    return {station: [stay for stays in parts.values() for stay in stays] for station, parts in turns.items()}


def check_platforms(work: Work, ledger: Ledger) -> None:
    book = work.book
    for station, stays in platform_stays(work).items():
        most, moment, duties = peak(book, stays)
        if most > (platforms := book.stations[station].platforms):
            turning = f"{most:.0f} turning at {book.told(moment)} (duties {listed(duties)})"
            ledger.fault(RULE, f"{station} has {turning}, but its platforms take {figure(platforms)}")
