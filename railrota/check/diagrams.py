"""The price of each different day's work."""

from itertools import groupby

from railrota.check.ledger import Ledger
from railrota.check.work import Work
from railrota.scenario import DAY


def diagrams(work: Work) -> set[tuple]:
    """What a unit does from one `day_starts` to the next, if anything."""
    return {
        (
            work.unit_type(duty),
            *(
                (
                    leg.run.origin,
                    leg.run.destination,
                    leg.row.position,
                    leg.run.start % DAY,
                    leg.run.end % DAY,
                )
                for leg in of_day
            ),
        )
        for duty, legs in work.duties.items()
        for _, of_day in groupby(legs, lambda leg: leg.run.start // DAY)
    }


def charge_diagrams(work: Work, ledger: Ledger) -> None:
    if price := work.book.costs.diagram:
        ledger.charge("diagrams", price * len(diagrams(work)))
