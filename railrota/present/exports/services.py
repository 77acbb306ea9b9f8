"""The services of an exported feed: one for each planned day, and one for the other dates of each old one."""

from datetime import date

import pandas as pd

from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.present.exports.feed_edit import FeedEdit, Ids

OTHER_DATES = -1000  # in place of a day of the plan; an allocation may have a day 0
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
# A common extension, which only describes each service.
_DESCRIPTIONS = "calendar_attributes.txt"
_DATED = ["service_id", "date", "exception_type"]


class DayServices:
    """The service of each day of the plan. It enters the feed once it is asked for, so none is unused."""

    def __init__(self, edit: FeedEdit, dates: dict[int, list[date]]) -> None:
        self.ids = Ids(*(edit.table(name, "service_id")["service_id"] for name in (*_CALENDARS, "trips.txt")))
        self._edit, self._dates, self._added = edit, dates, dict[int, str]()

    def __getitem__(self, day: int) -> str:
        if day not in self._added:
            service = self._added[day] = self.ids.new(f"railrota-{self._dates[day][0]:%Y%m%d}")
            rows = [(service, f"{each:%Y%m%d}", "1") for each in self._dates[day]]
            self._edit.append("calendar_dates.txt", pd.DataFrame(rows, columns=_DATED))
        return self._added[day]


def other_dates(
    edit: FeedEdit, trips: pd.DataFrame, dates: dict[int, list[date]], calendar: ServiceCalendar, ids: Ids
) -> pd.DataFrame:
    """The trips that also run on dates not planned, each with a service for just those."""
    days: dict[tuple[str, str], set[int]] = {}
    for trip, service, day in trips[["trip_id", "service_id", "day"]].to_numpy():
        days.setdefault((trip, service), set()).add(day)
    date_counts, weekly = calendar.date_counts(), set(edit.table("calendar.txt", "service_id")["service_id"])
    clones: dict[tuple[str, frozenset[int]], str] = {}
    others, removed = [], []
    for (trip, service), planned in days.items():
        key = service, frozenset(planned)
        if key not in clones and date_counts[service] > sum(len(dates[day]) for day in planned):
            clones[key] = ids.new(f"{service}~other")
            removed += [
                (clones[key], f"{each:%Y%m%d}", "2") for day in sorted(planned) for each in dates[day]
            ]
        if key in clones:
            others.append((trip, "", OTHER_DATES, clones[key]))

    names = pd.DataFrame([(key[0], clone) for key, clone in clones.items()], columns=["service_id", "copy"])

    def cloned(name: str) -> pd.DataFrame:
        rows = edit.table(name, "service_id").merge(names.astype("str"), on="service_id")
        return rows.assign(service_id=rows["copy"]).drop(columns="copy")

    for name in {"calendar.txt", _DESCRIPTIONS}.intersection(edit.feed.names):
        edit.append(name, cloned(name))
    dated = pd.concat([cloned("calendar_dates.txt"), pd.DataFrame(removed, columns=_DATED)])
    dated = dated.drop_duplicates(["service_id", "date"], keep="last")
    # Without a weekly pattern there is nothing to remove a date from.
    patterned = dated["service_id"].isin(names["copy"][names["service_id"].isin(weekly)])
    edit.append("calendar_dates.txt", dated[patterned | (dated["exception_type"] != "2")])
    return pd.DataFrame(others, columns=["trip_id", "train", "day", "service_id"])


def drop_services(edit: FeedEdit, emptied: set[str]) -> None:
    """Those of the services that no file refers to any more."""
    defining = {*_CALENDARS, _DESCRIPTIONS}
    unused = emptied.difference(
        *(
            edit.table(name)[column]
            for name in set(edit.feed.names) - defining
            for column in edit.feed.header(name)
            if column.endswith("service_id")
        )
    )
    for name in defining.intersection(edit.feed.names):
        rows = edit.table(name, "service_id")
        edit.replace(name, rows[~rows["service_id"].isin(unused)])
