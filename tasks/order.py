"""What to plan and where to keep it: the parameters of the flows, and the settings of a network."""

import datetime as dt
import os
import re
from dataclasses import dataclass, replace
from typing import Literal
from zoneinfo import ZoneInfo

from data_contracts.limits import DAYS
from railrota.errors import InputError
from railrota.job import Allocating, Reading, Solving, require, setting

LATEST = "latest"  # as a reference: the network's published plan
IF_ANY = "latest, if any"
BY_HAND = "by-hand"


def default_store() -> str:
    return os.environ.get("RAILROTA_STORE") or ".railrota"


def check_network_name(name: str) -> None:
    require(
        bool(re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", name)),
        f"{name!r} can't name a network: use up to 40 small letters, digits and dashes",
    )


@dataclass(frozen=True)
class Guard:
    """When a plan is held back until someone promotes it, and when its gap is worth an alert."""

    max_cost_increase: float = setting(0.2, "Hold a plan that costs this share more than the published one.")
    max_trips_lost: float = setting(
        0.5, "Hold a plan whose timetable has lost more than this share of its trips."
    )
    max_gap: float = setting(0.05, "Emit an event when the proved gap is wider than this share, or unknown.")

    def __post_init__(self) -> None:
        shares = (self.max_cost_increase, self.max_trips_lost, self.max_gap)
        require(all(share >= 0 for share in shares), "the guard's shares must be 0 or more")


@dataclass(frozen=True)
class Calendar:
    """Which days of a dated feed to plan, unless `reading` names them."""

    horizon: Literal["day", "week"] = setting(
        "day", "Plan the coming day, or the coming week from its Monday."
    )
    days_ahead: int = setting(1, "The plan begins at least this many days after today.")
    timezone: str = setting(
        "UTC", "The railway's time zone, such as Europe/Zurich; also that of the schedule."
    )
    days: int = setting(7, "How many days a network with vehicles allocates each night.")
    date: dt.date | None = setting(None, "Plan as in the night before this date, whatever the clock says.")

    def __post_init__(self) -> None:
        require(0 <= self.days_ahead <= 366, "days_ahead must be from 0 to 366")
        require(1 <= self.days <= DAYS.most, f"days must be from 1 to {DAYS.most}")
        try:
            ZoneInfo(self.timezone)
        except (LookupError, ValueError, OSError):
            raise InputError(f"{self.timezone!r} is not a time zone: write, say, Europe/Zurich") from None

    def first_date(self, now: dt.datetime) -> dt.date:
        return self.date or now.astimezone(ZoneInfo(self.timezone)).date() + dt.timedelta(self.days_ahead)

    def moved_on(self, reading: Reading, now: dt.datetime) -> Reading:
        if reading.date or reading.week:
            return reading
        day = self.first_date(now)
        if self.horizon == "day":
            return replace(reading, date=day)
        return replace(reading, week=day + dt.timedelta(-day.weekday() % 7))


@dataclass(frozen=True)
class Order:
    """What to plan and where to keep it. A place is a path or an s3:// URL."""

    timetable: str | None = setting(None, "A scenario, a GTFS feed or a Netzgrafik-Editor file.")
    inbox: str | None = setting(None, "Where timetables arrive. Without a timetable, its newest is planned.")
    scenario: str | None = setting(
        None, "A scenario with the fleet and rules, into which the timetable drops."
    )
    network: str | None = setting(None, "Publish as this network's latest plan, if the guard lets it pass.")
    store: str | None = setting(
        None, "Where artifacts and runs are kept; by default RAILROTA_STORE or .railrota."
    )
    out: str | None = setting(None, "A folder that also gets the plan and its report.")
    start: str | None = setting(None, "A plan from which the search starts.")
    scheduler: str | None = setting(
        None, "A Dask scheduler's address; by default RAILROTA_SCHEDULER, or none."
    )
    credentials: str | None = setting(
        None, "The name of a Prefect Secret block with the store's AWS_ variables."
    )
    reading: Reading = setting(Reading, "How to read a feed.")
    solving: Solving = setting(Solving, "The method and the limits of the search.")
    guard: Guard = setting(Guard, "When a network's plan is held back.")
    calendar: Calendar | None = setting(None, "Move a dated feed on to the coming day or week.")
    allocating: Allocating | None = setting(None, "Allocate numbered vehicles to certain dates.")
    previous: str | None = setting(None, 'The earlier allocation from which the vehicles start, or "latest".')

    def __post_init__(self) -> None:
        if self.network is not None:
            check_network_name(self.network)
