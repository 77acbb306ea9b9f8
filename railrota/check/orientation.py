"""Rule 9: which way round each unit runs."""

from railrota.check.ledger import Ledger
from railrota.check.work import UnitStand, Work

RULE = "Rule 9 (orientation)"
_OPPOSITE = {"leading": "trailing", "trailing": "leading"}


def leaves_otherwise(stand: UnitStand) -> bool:
    """Whether the marked ends before and after a stand contradict the reversals between them."""
    if not (stand.arrival and stand.departure):
        return False
    before, after = stand.arrival.row.marked_end, stand.departure.row.marked_end
    swapped = stand.arrival.run.reverses != stand.reverses
    return before in _OPPOSITE and after in _OPPOSITE and (before != after) != swapped


def check_orientation(work: Work, ledger: Ledger) -> None:
    book = work.book
    if not book.oriented:
        return
    for duty, legs in work.duties.items():
        for leg in legs:
            marked, origin = leg.row.marked_end, leg.run.origin
            if marked not in _OPPOSITE:
                ledger.fault(RULE, f"duty {duty} on {leg.run} needs a marked_end: leading or trailing")
            elif book.station(origin).orientation == _OPPOSITE[marked]:
                message = f"duty {duty} leaves {origin} on {leg.run} the wrong way round, marked end {marked}"
                ledger.breach(RULE, message, "soft_orientation", book.settings.soft.orientation)
    for stand in work.stands:
        if stand.departure and leaves_otherwise(stand):
            stated = stand.departure.row.marked_end
            ledger.fault(RULE, f"{stand} leaves with its marked end {_OPPOSITE[stated]}, not {stated}")
