"""Which services run on which date."""

from collections import Counter
from datetime import date

import numpy as np
import pandas as pd

from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.columns import ordinal, parsed, whole
from railrota.ingest.gtfs.feed import Feed
from railrota.tables.findings import Findings, quoted

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Mondays and Fridays often have extra trains.
_TYPICAL_WEEKDAYS = ((1, 2, 3), (0, 4), (5, 6))
# Some services run on for years after the rest of the feed has ended; such thin days are not typical.
_FULL_SERVICE = 0.8


class ServiceCalendar:
    def __init__(self, feed: Feed) -> None:
        if not {"calendar.txt", "calendar_dates.txt"} & set(feed.names):
            raise InputError(Fault("has neither calendar.txt nor calendar_dates.txt", feed.path.name))
        findings = Findings()
        weekly = feed.table("calendar.txt", ("service_id", *WEEKDAYS, "start_date", "end_date"), ())
        dated = feed.table("calendar_dates.txt", ("service_id", "date", "exception_type"), ())
        self._weekly = weekly[["service_id"]].assign(
            **{day: parsed(weekly[day], _runs, "calendar.txt", findings) == 1 for day in WEEKDAYS},
            start=parsed(weekly["start_date"], ordinal, "calendar.txt", findings),
            end=parsed(weekly["end_date"], ordinal, "calendar.txt", findings),
        )
        self._dated = dated[["service_id"]].assign(
            date=parsed(dated["date"], ordinal, "calendar_dates.txt", findings),
            added=parsed(dated["exception_type"], _added, "calendar_dates.txt", findings) == 1,
        )
        self._dated = self._dated.drop_duplicates(["service_id", "date"], keep="last")
        findings.raise_faults()

    @property
    def services(self) -> pd.Series:
        return pd.concat([self._weekly["service_id"], self._dated["service_id"]]).drop_duplicates()

    def services_on(self, day: date) -> set[str]:
        weekly, number = self._weekly, day.toordinal()
        usual = weekly[
            weekly[WEEKDAYS[day.weekday()]] & (weekly["start"] <= number) & (number <= weekly["end"])
        ]
        dated = self._dated[self._dated["date"] == number]
        return (set(usual["service_id"]) - set(dated["service_id"])) | set(
            dated["service_id"][dated["added"]]
        )

    def date_counts(self) -> Counter[str]:
        """On how many dates each service runs."""
        weekly = self._weekly[self._weekly["start"] <= self._weekly["end"]].drop_duplicates()
        # Of the dates from the first to the last, those of one weekday.
        days = sum(
            weekly[name] * ((weekly["end"] - 1 - weekday) // 7 - (weekly["start"] - 2 - weekday) // 7)
            for weekday, name in enumerate(WEEKDAYS)
        )
        dated = self._dated.reset_index(names="row").merge(weekly, how="left", on="service_id")
        usual = pd.Series(_usually(dated)).groupby(dated["row"]).any().reindex(self._dated.index)
        changes = self._dated["added"].astype("int64") - usual.astype("int64")
        counts = pd.concat(
            [pd.Series(days).set_axis(weekly["service_id"]), changes.set_axis(self._dated["service_id"])]
        )
        return Counter(counts.groupby(level=0).sum().astype("int64").to_dict())

    def trips_by_date(self, trips_by_service: pd.Series) -> pd.Series:
        """The number of trips on each date that has any, indexed by the date's ordinal."""
        weekly = self._weekly[self._weekly["start"] <= self._weekly["end"]].drop_duplicates("service_id")
        bounds = np.concatenate([weekly["start"], weekly["end"], self._dated["date"]]).astype("int64")
        if not len(bounds):
            return pd.Series(dtype="int64")
        first = bounds.min()
        dates = np.arange(first, bounds.max() + 2)
        trips = np.zeros(len(dates))
        for weekday, name in enumerate(WEEKDAYS):
            rows = weekly[weekly[name]]
            weight = trips_by_service.reindex(rows["service_id"], fill_value=0).to_numpy()
            begun = np.bincount(rows["start"].astype("int64") - first, weight, len(dates))
            ended = np.bincount(rows["end"].astype("int64") + 1 - first, weight, len(dates))
            trips += np.cumsum(begun - ended) * (_weekday(dates) == weekday)
        dated = self._dated.merge(weekly, how="left", on="service_id")
        number, usual = dated["date"].to_numpy("int64"), _usually(dated)
        weight = trips_by_service.reindex(dated["service_id"], fill_value=0).to_numpy()
        trips += np.bincount(number - first, weight * (dated["added"].to_numpy("int64") - usual), len(dates))
        return pd.Series(trips[trips > 0].astype("int64"), dates[trips > 0])


def typical_day(trips_by_date: pd.Series) -> date:
    """The first midweek day with the number of trips that is most common among days of full service."""
    weekdays = _weekday(trips_by_date.index.to_numpy())
    busy = trips_by_date.nlargest(max(5, min(len(trips_by_date) // 10, 15))).median()
    full = (trips_by_date >= _FULL_SERVICE * busy).to_numpy()
    days = next(
        days for wanted in _TYPICAL_WEEKDAYS if len(days := trips_by_date[full & np.isin(weekdays, wanted)])
    )
    count = Counter(days.tolist()).most_common(1)[0][0]
    return date.fromordinal(days.index[days == count][0])


def _usually(dated: pd.DataFrame) -> np.ndarray:
    """Whether the weekly pattern in each row has that row's date."""
    number = dated["date"].to_numpy("int64")
    usual = dated[list(WEEKDAYS)].eq(True).to_numpy()[np.arange(len(dated)), _weekday(number)]
    return usual & ((dated["start"] <= number) & (number <= dated["end"])).to_numpy()


def _weekday(ordinals: np.ndarray) -> np.ndarray:
    return (ordinals - 1) % 7


def _runs(text: str) -> bool:
    if text and whole(text) > 1:
        raise ValueError(f"{quoted(text)} is not 1 (runs) or 0")
    return bool(text and whole(text))


def _added(text: str) -> bool:
    if whole(text) not in (1, 2):
        raise ValueError(f"{quoted(text)} is not 1 (added) or 2 (removed)")
    return whole(text) == 1
