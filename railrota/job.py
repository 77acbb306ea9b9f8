"""What a run is asked to do. Each description here is the flag's help and the label in Prefect's form."""

import datetime as dt
import math
import os
from dataclasses import dataclass, field
from typing import Any, Literal

from data_contracts import limits
from data_contracts.settings import Dates
from railrota.errors import InputError


def setting(default: Any, description: str) -> Any:
    if isinstance(default, type):
        return field(default_factory=default, metadata={"description": description})
    return field(default=default, metadata={"description": description})


def require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Reading:
    """How to read a GTFS feed or a Netzgrafik-Editor file."""

    date: dt.date | None = setting(None, "Plan this service day, repeating.")
    week: dt.date | None = setting(None, "Plan the seven days from this Monday.")
    min_turn: float | None = setting(None, "The shortest turn at every station, in minutes.")
    deadheads: bool = setting(True, "Estimate empty runs along the timetable's own network.")
    routes: tuple[str, ...] = setting((), "Plan only these routes.")
    agencies: tuple[str, ...] = setting((), "Plan only these agencies' routes.")
    service_hours: str | None = setting(None, "When a Netzgrafik's trains run, such as 05:00-23:00.")
    duplicates: bool = setting(True, "Plan every copy of a train that a feed publishes twice.")
    through: bool | None = setting(
        None, "Recognise a feed's through trains; by default yes, or as the given plan or reference did."
    )
    closed: tuple[str, ...] = setting((), "Lines closed both ways, each as STATION|STATION|DAY|FROM|TO.")

    def __post_init__(self) -> None:
        require(not (self.date and self.week), "give a date or a week, not both")
        require(0 <= (self.min_turn or 0) < math.inf, "the shortest turn must be 0 minutes or more")


@dataclass(frozen=True)
class Solving:
    """How to search, and for how long."""

    time_limit: float = setting(300.0, "The wall time of the whole run, in seconds.")
    method: str = setting("auto", "The search method.")
    solver: Literal["cbc", "highs"] = setting("cbc", "The solver of the integer models.")
    workers: int | None = setting(None, "How many parts to solve at once; by default one for each core.")
    seed: int = setting(0, "The seed of every random choice.")
    rounds: int | None = setting(
        None, "Stop after this many rounds; with one worker a run then repeats exactly."
    )
    partition: str | None = setting(None, "The unit types that the method aggregate merges, as in A,B|C.")

    def __post_init__(self) -> None:
        require(0 < self.time_limit < math.inf, "the time limit must be more than 0 seconds")
        require(self.solver in ("cbc", "highs"), f"the solver must be cbc or highs, not {self.solver!r}")
        require(self.workers is None or 1 <= self.workers <= 1024, "there must be from 1 to 1024 workers")
        require(0 <= self.seed < 2**31, "the seed must be from 0 to 2147483647")
        require(self.rounds is None or self.rounds >= 0, "the number of rounds must be 0 or more")


@dataclass(frozen=True)
class Allocating:
    """The dates of an allocation."""

    first_date: dt.date | None = setting(None, "The first date.")
    days: int | None = setting(None, f"How many days to allocate, up to {limits.DAYS.most}.")
    frozen_until: str | None = setting(
        None, "A disruption: keep all of the previous allocation that has left by this DATE TIME."
    )

    def __post_init__(self) -> None:
        within = self.days is None or 1 <= self.days <= limits.DAYS.most
        require(within, f"an allocation has from 1 to {limits.DAYS.most} days")
        require(
            not self.first_date or 1970 <= self.first_date.year < 2200,
            "the first date must lie from 1970 to 2199",
        )

    @property
    def dates(self) -> Dates:
        if not (self.first_date and self.days):
            raise InputError("an allocation needs its first date and its number of days")
        return Dates(self.first_date, self.days)


@dataclass(frozen=True)
class Revising:
    """How a new plan relates to its reference. A moment is a day and a time, such as `3 14:30`."""

    exception: bool = setting(False, "Plan one horizon that starts from the reference and hands back to it.")
    connection_templates: bool = setting(True, "Recognise renumbered, retimed and moved trips.")
    rotation_templates: bool = setting(True, "Keep trips in their reference rotation.")
    frozen_until: str | None = setting(None, "A disruption: keep all that has left by this DAY TIME.")
    out_of_service: tuple[str, ...] = setting(
        (), "A disruption: a reference DUTY whose unit can't run, then optionally from and until DAY TIME."
    )
    reference_date: dt.date | None = setting(
        None, "If the reference is a GTFS feed: the first day of its blocks, where that differs."
    )

    @property
    def is_exception(self) -> bool:
        return self.exception or bool(self.frozen_until or self.out_of_service)
