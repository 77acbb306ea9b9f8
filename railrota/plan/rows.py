"""Making the rows of a plan's duties, and placing them in time."""

from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import count
from typing import Any

import pandas as pd

from railrota.plan.roster import Roster, Row
from railrota.scenario import DAY, Settings
from railrota.tables.cells import format_time

Timed = tuple[int, Row]  # a row, and when it leaves on its unit's own clock

TRIP_FACTS = ("train", "day", "origin", "departure", "destination", "arrival", "km")

_BLANK: dict[str, Any] = {
    **dict.fromkeys(Row._fields, ""),
    **dict.fromkeys(("day", "departure", "arrival", "km", "position", "place")),
    "activity": "trip",
    "then": "turn",
    "services": (),
    "services_at": (),
}


def new_row(**cells: Any) -> Row:
    return Row(**(_BLANK | cells))


def standing(activity: str, station: str, then: str, services: tuple[str, ...] = ()) -> Row:
    """An `idle` or `start` row."""
    return new_row(activity=activity, origin=station, destination=station, then=then, services=services)


def in_duty(row: Row, rotation: str, duty: str, next_duty: str, unit_type: str) -> Row:
    return Row(rotation, duty, next_duty, unit_type, *row[4:])


def as_run(row: Row, trip: Mapping[str, Any]) -> Row:
    """The row with this trip's facts. It keeps the shift that it had, if the timetable still allows it."""
    facts = {name: trip[name] for name in TRIP_FACTS}
    shift = row.departure - trip["departure"]
    if shift % 60 == 0 and -trip["earlier"] <= shift // 60 <= trip["later"]:
        facts |= {end: trip[end] + shift for end in ("departure", "arrival")}
    return row._replace(**facts)


def to_frame(rows: Iterable[Row]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=list(Row._fields)).drop(columns="place")
    return frame.astype({"km": float, **dict.fromkeys(("day", "departure", "arrival", "position"), "Int64")})


def leaves(row: Row, settings: Settings) -> int:
    """Seconds from the beginning of the horizon to a run's departure."""
    return ((row.day - 1) * DAY + (row.departure or 0) - settings.day_starts) % settings.period


def duration(row: Row) -> int:
    return (row.arrival or 0) - (row.departure or 0)


def midnight(row: Row, settings: Settings) -> int:
    """When the clock of a row's times begins, in seconds since the horizon did."""
    if row.is_run:
        return leaves(row, settings) - (row.departure or 0)
    return ((row.day or 1) - 1) * DAY - settings.day_starts


def written_times(starts: Iterable[int]) -> tuple[str, ...]:
    """As `services_at` has them. A service in a `start` row may have begun before midnight."""
    return tuple("-" * (start < 0) + format_time(abs(start)) for start in starts)


def on_the_clock(moment: int, settings: Settings) -> tuple[int, int]:
    """The day and the time of day of a moment since the horizon began."""
    day, time = divmod(moment % settings.period, DAY)
    return day + 1, time + settings.day_starts


def empty_names(taken: Container[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"empty-{number}") not in taken)


def cut(runs: list[Timed], horizons: int, period: int, rotation: str, unit_type: str) -> Iterator[Row]:
    """A rotation's runs, dealt out to the duties in which they leave. One must leave in the first horizon."""
    duties: list[list[Row]] = [[] for _ in range(horizons)]
    for clock, row in sorted(runs, key=lambda run: run[0] % (horizons * period)):
        duties[clock // period % horizons].append(row)
    for number, rows in enumerate(duties):
        if rows:
            station, then = rows[-1].destination, rows[-1].then
        duty, next_duty = f"{rotation}.{number + 1}", f"{rotation}.{(number + 1) % horizons + 1}"
        for row in rows or [standing("idle", station, then)]:
            yield in_duty(row, rotation, duty, next_duty, unit_type)


def uncut(roster: Roster, rotation: list[str], settings: Settings) -> list[Timed]:
    """The rows of a rotation's duties on one clock."""
    return [
        (number * settings.period + leaves(row, settings), row)
        for number, duty in enumerate(rotation)
        for row in roster.duties[duty]
    ]
