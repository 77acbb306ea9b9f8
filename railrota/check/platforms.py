"""Rule 14: how many trains turn at a station's platforms at once."""

from math import inf

from railrota.check.ledger import Ledger
from railrota.check.occupancy import Stay, peak, stays_of
from railrota.check.through import through_stands
from railrota.check.work import Work
from railrota.plan.wording import figure, listed

RULE = "Rule 14 (platforms)"


def check_platforms(work: Work, ledger: Ledger) -> None:
    book = work.book
    turns: dict[str, dict[tuple, list[Stay]]] = {
        name: {} for name, station in sorted(book.stations.items()) if station.platforms < inf
    }
    if not turns:
        return
    through = through_stands(work)
    for stand in work.stands:
        if stand.station in turns and (onto := stand.turns_onto) and stand.arrival and stand not in through:
            turns[stand.station].setdefault((stand.arrival.run.head("join"), onto), stays_of(work, stand))
    for station, parts in turns.items():
        most, moment, duties = peak(book, [stay for stays in parts.values() for stay in stays])
        if most > (platforms := book.stations[station].platforms):
            turning = f"{most:.0f} turning at {book.told(moment)} (duties {listed(duties)})"
            ledger.fault(RULE, f"{station} has {turning}, but its platforms take {figure(platforms)}")
