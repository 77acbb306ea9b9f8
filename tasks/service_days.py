"""The dates of a GTFS feed: which it covers, and how many trips it usually has on each weekday."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from railrota.errors import InputError
from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.routes import RAIL_MODES, read_routes
from railrota.ingest.gtfs.trips import read_trips
from railrota.ingest.timetable import select
from railrota.job import Reading
from railrota.reference import feed_of
from railrota.tables.findings import Findings

WEEKS = 3  # two holidays may fall on one weekday a week apart, as Christmas and New Year do


@dataclass(frozen=True)
class ServiceDays:
    """The number of rail trips on each date that has any."""

    trips: dict[dt.date, int]

    @property
    def first(self) -> dt.date:
        return min(self.trips)

    @property
    def last(self) -> dt.date:
        return max(self.trips)

    def covered(self, dates: list[dt.date]) -> int:
        first, last = self.first, self.last
        return sum(first <= date <= last for date in dates)

    def usual(self, date: dt.date) -> list[int]:
        """For Monday to Sunday, the most trips in the weeks from `date`, or else in the feed's last week."""
        start = min(date, self.last - dt.timedelta(6))
        most = [0] * 7
        for day in (start + dt.timedelta(number) for number in range(7 * WEEKS)):
            most[day.weekday()] = max(most[day.weekday()], self.trips.get(day, 0))
        return most


def service_days(timetable: Path, reading: Reading) -> ServiceDays | None:
    """None for a timetable that has no dates, or is broken: reading it will say why."""
    findings = Findings()
    try:
        if not (path := feed_of(timetable)):
            return None
        with Feed(path) as feed:
            calendar = ServiceCalendar(feed)
            trips = read_trips(feed, read_routes(feed, findings), calendar, own_modes=True, findings=findings)
        trips = trips[trips["mode"].isin(RAIL_MODES)]
        for names, noun in (reading.routes, "route"), (reading.agencies, "agency"):
            if names:
                column = trips[f"{noun}_names"]
                trips = trips[column.isin(select(names, set(column), noun))]
    except InputError:
        return None
    counts = calendar.trips_by_date(trips["service_id"].value_counts())
    dated = {dt.date.fromordinal(number): int(count) for number, count in counts.items()}
    return ServiceDays(dated) if dated else None


def planned_dates(reading: Reading) -> list[dt.date]:
    if reading.week:
        return [reading.week + dt.timedelta(number) for number in range(7)]
    return [reading.date] if reading.date else []
