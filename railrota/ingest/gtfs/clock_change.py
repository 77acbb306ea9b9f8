"""A week in which the clocks change.

GTFS counts a day's times from noon minus twelve hours. On the day when the clocks go forward, that is
23:00 of the day before, so the two days' times overlap by an hour more than they seem to.
"""

from datetime import date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

import pandas as pd

from data_contracts.settings import DAY
from railrota.ingest.gtfs.feed import Feed
from railrota.tables.findings import Findings, counted, quoted

_STEP = 900


def to_wall_clock(trips: pd.DataFrame, dates: list[date], feed: Feed, findings: Findings) -> pd.DataFrame:
    """Move the times around a change forward to what the station clock shows, which keeps their order."""
    zone = _zone(feed, findings) if len(dates) > 1 else None
    if zone is None:
        return trips
    for before, day in enumerate(dates[1:], 1):
        noon = datetime.combine(day, time(12), zone)
        jump = _offset(noon) - _offset(noon - timedelta(1))
        if jump < 0:
            findings.note(f"The clocks go back on {day}; the plan makes no use of the extra hour.")
        elif jump > 0:
            start = int(noon.timestamp()) - DAY // 2
            moments = range(-DAY // 2, DAY, _STEP)
            change = next(
                each
                for each in moments
                if _offset(datetime.fromtimestamp(start + each, zone)) == _offset(noon)
            )
            earlier = trips["day"] <= before
            moved = {}
            for end in ("departure", "arrival"):
                moment = trips[end] + (trips["day"] - before - 1) * DAY + jump * earlier
                moved[end] = (trips[end] + jump * (earlier.astype("int64") - (moment < change))).clip(lower=0)
            moved["arrival"] = moved["arrival"].clip(lower=moved["departure"] + 60)
            count = (
                (moved["departure"] != trips["departure"]) | (moved["arrival"] != trips["arrival"])
            ).sum()
            findings.note(
                f"The clocks go forward on {day}: {counted(count, 'trip')} of that night moved to "
                f"station time. A stand across the change is {jump // 60} minutes shorter than it seems."
            )
            trips = trips.assign(**moved)
    return trips


def _offset(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds())


def _zone(feed: Feed, findings: Findings) -> tzinfo | None:
    for name in filter(
        None, feed.table("agency.txt", (), ("agency_name", "agency_timezone"))["agency_timezone"]
    ):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            findings.note(
                f"the time zone {quoted(name)} is unknown, so clock changes are not seen", "agency.txt"
            )
            break
    return None
