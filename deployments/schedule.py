"""Cron expressions, read by the parser with which Prefect runs them."""

import datetime as dt
from zoneinfo import ZoneInfo

from prefect._vendor.croniter import CroniterError, croniter
from prefect.client.schemas.schedules import CronSchedule

from railrota.errors import InputError


def check_cron(cron: str) -> None:
    if len(cron.split()) > 5:  # Prefect takes a sixth field for seconds, where other programs put them first
        raise InputError(f"cron {cron!r}: write five fields, for minute, hour, day, month and weekday")
    try:
        CronSchedule(cron=cron)
        croniter(cron, dt.datetime.now()).get_next()
    except (ValueError, CroniterError):
        raise InputError(
            f"cron {cron!r}: Prefect can't run this; 0 22 * * * is every night at 22:00"
        ) from None


def last_start(cron: str, timezone: str, before: dt.datetime) -> dt.datetime:
    start: dt.datetime = croniter(cron, before.astimezone(ZoneInfo(timezone))).get_prev(dt.datetime)
    return start
