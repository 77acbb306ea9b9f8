"""Carries a feed's transfers between two trips over to the trips' copies, date by date."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import pandas as pd

from railrota.present.exports.feed_edit import FeedEdit, gtfs_seconds
from railrota.scenario import DAY
from railrota.tables.cells import parse_time
from railrota.tables.parsing import records

FILE = "transfers.txt"
STAY_ABOARD, GET_OFF = LINK_TYPES = "4", "5"
ENDS = ["from_trip_id", "to_trip_id"]
# A second trip that seems to leave this little too early is a slip in the times, and not the next day's.
_EARLY_SECONDS = 3600


class TripCopy(NamedTuple):
    """A copy for some planned `dates`, or without any for the others. A run of a repeated trip is `late`."""

    id: str
    dates: Collection[date] = ()
    late: int = 0


def copy_transfers(
    edit: FeedEdit, copies: pd.DataFrame, dates: dict[int, list[date]], running: Callable[[date], set[str]]
) -> None:
    """Each transfer joins those copies of its trips that meet on some date. Call it before they are copied.

    `copies` has each one's `trip_id`, `train`, `day`, `copy`, and whether it is a `run` of a repeated trip.
    """
    transfers = edit.table(FILE, *ENDS, "from_stop_id", "to_stop_id", "transfer_type")
    affected = transfers[ENDS].isin(set(copies["trip_id"])).any(axis=1)
    if not affected.any():
        return
    trips = _DatedTrips(edit, set(transfers.loc[affected, ENDS].to_numpy().ravel()), copies, dates, running)
    rows, pairs = [], []
    for row in records(transfers.loc[affected, [*ENDS, "from_stop_id", "to_stop_id", "transfer_type"]]):
        for pair in dict.fromkeys(trips.meetings(row)):
            rows.append(row.Index)
            pairs.append(pair)
    copied = transfers.loc[rows].reset_index(drop=True)
    edit.replace(FILE, transfers[~affected], copied.assign(**pd.DataFrame(pairs, columns=ENDS)))


class _DatedTrips:
    """The trips that transfers name: their times, and their copies on each date."""

    def __init__(
        self,
        edit: FeedEdit,
        named: set[str],
        copies: pd.DataFrame,
        dates: dict[int, list[date]],
        running: Callable[[date], set[str]],
    ) -> None:
        trips, stops = edit.table("trips.txt"), edit.table("stops.txt", "parent_station")
        self._running, self._service = running, dict(zip(trips["trip_id"], trips["service_id"], strict=True))
        parents = dict(zip(stops["stop_id"], stops["parent_station"], strict=True))
        calls = edit.table("stop_times.txt")
        calls = calls[calls["trip_id"].isin(named)]
        times = gtfs_seconds(calls["departure_time"]).fillna(gtfs_seconds(calls["arrival_time"]))
        self._times: dict[tuple[str, str], list[float]] = defaultdict(list)
        for trip, stop, time in calls[["trip_id", "stop_id"]].assign(time=times).dropna().to_numpy().tolist():
            for place in {"", stop, parents.get(stop, "")}:
                self._times[trip, place].append(time)

        self._planned: dict[str, list[TripCopy]] = defaultdict(list)
        self._other = {trip: TripCopy(trip) for trip in named.difference(copies["trip_id"])}
        for copy in records(copies[copies["trip_id"].isin(named)]):
            if copy.day not in dates:
                self._other[copy.trip_id] = TripCopy(copy.copy)
                continue
            late = (
                parse_time(copy.train.rpartition("@")[2]) - min(self._times[copy.trip_id, ""])
                if copy.run
                else 0
            )
            self._planned[copy.trip_id].append(TripCopy(copy.copy, frozenset(dates[copy.day]), int(late)))

    def meetings(self, row: Any) -> Iterator[tuple[str, str]]:
        """The pairs of copies for a row of the file."""
        first, second = row.from_trip_id, row.to_trip_id
        if first in self._other and second in self._other:
            yield self._other[first].id, self._other[second].id
        if not (first in self._service and second in self._service):
            yield from ((copy.id, second) for copy in self._planned[first])
            yield from ((first, copy.id) for copy in self._planned[second])
            return
        wait = self._wait(row)
        later = timedelta(max(ceil((-wait - _EARLY_SECONDS) / DAY), 0))
        days = {day for copy in self._planned[first] for day in copy.dates}
        days |= {day - later for copy in self._planned[second] for day in copy.dates}
        for day in sorted(days):
            arriving, leaving = self._on(first, day), self._on(second, day + later)
            yield from _nearest(arriving, leaving, wait + later.total_seconds())

    def _wait(self, row: Any) -> float:
        """The seconds from the first trip to the second, were both of one service day."""
        arrivals, departures = (
            self._times.get((trip, "" if row.transfer_type in LINK_TYPES else stop))
            or self._times[trip, ""]
            or [0]
            for trip, stop in ((row.from_trip_id, row.from_stop_id), (row.to_trip_id, row.to_stop_id))
        )
        if row.transfer_type in LINK_TYPES:
            return min(departures) - max(arrivals)
        return max(departures) - min(arrivals)

    def _on(self, trip: str, day: date) -> list[TripCopy]:
        if planned := [copy for copy in self._planned[trip] if day in copy.dates]:
            return planned
        return (
            [self._other[trip]] if trip in self._other and self._service[trip] in self._running(day) else []
        )


def _nearest(arriving: list[TripCopy], leaving: list[TripCopy], wait: float) -> Iterator[tuple[str, str]]:
    """Of repeated trips, each run that leaves meets the last one that has arrived, if none left between."""
    if len(arriving) == len(leaving) == 1:
        yield arriving[0].id, leaving[0].id
        return
    events = sorted(
        [(copy.late, False, copy.id) for copy in arriving]
        + [(copy.late + wait, True, copy.id) for copy in leaving]
    )
    for (_, left, first), (_, leaves, second) in pairwise(events):
        if leaves and not left:
            yield first, second
