"""A network's local time, and its service dates, which begin at `day_starts`."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from tasks.caller import Caller
from tasks.order import Calendar, Order


@dataclass(frozen=True)
class NightClock:
    """`coming` is the date to plan. If the order names it, `now` is set to the last minute before it."""

    day_starts: dt.timedelta
    now: dt.datetime
    coming: dt.date
    is_set: bool

    @classmethod
    def of(cls, order: Order, caller: Caller, day_starts: int) -> "NightClock":
        calendar, starts = order.calendar or Calendar(), dt.timedelta(seconds=day_starts)
        if date := calendar.date or order.reading.date or order.reading.week:
            now = dt.datetime.combine(date, dt.time()) + starts - dt.timedelta(minutes=1)
            return cls(starts, now, date, is_set=True)
        now = (caller.now or dt.datetime.now(dt.UTC)).astimezone(ZoneInfo(calendar.timezone))
        return cls(
            starts, now.replace(tzinfo=None, microsecond=0), calendar.first_date(caller.due), is_set=False
        )

    @property
    def today(self) -> dt.date:
        return self.date_of(self.now)

    def date_of(self, moment: dt.datetime) -> dt.date:
        return (moment - self.day_starts).date()

    def start_of(self, date: dt.date) -> dt.datetime:
        return dt.datetime.combine(date, dt.time()) + self.day_starts
