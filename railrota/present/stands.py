"""What the checker finds out about the stand after a row. Rows go by their `place`."""

from railrota.check.through import is_through
from railrota.check.work import UnitStand, Work
from railrota.plan.form import service_times
from railrota.plan.roster import Row
from railrota.scenario import DAY


class StandFacts:
    def __init__(self, work: Work) -> None:
        self._book = work.book
        self._after: dict[int, UnitStand] = {
            stand.arrival.row.place: stand
            for stand in work.stands
            if stand.arrival and not stand.arrival.run.horizon
        }

    def goes_on_as(self, row: Row) -> Row | None:
        """The unit's next trip, if the two are one through train."""
        stand = self._after.get(row.place)
        return stand.departure.row if stand and stand.departure and is_through(self._book, stand) else None

    def booked(self, row: Row) -> dict[str, int]:
        """When the services begin, where the plan says: in seconds since the row's duty began."""
        if stand := self._after.get(row.place):
            return stand.times  # with those that idle rows give
        midnight = (row.day - 1) * DAY - self._book.settings.day_starts
        return {name: midnight + time for name, time in service_times(row).items()}
