"""What a GTFS feed and a Netzgrafik export have in common once they are read."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from data_contracts.settings import Timetable
from railrota.errors import InputError
from railrota.tables.findings import quoted, suggestion

Names = tuple[str, ...]


class Continuation(NamedTuple):
    """A trip, by train and day, that goes on as another: `linked` by an in-seat transfer, or by its block."""

    trip: tuple[str, int]
    next_trip: tuple[str, int]
    station: str
    gap: int
    linked: bool


@dataclass(frozen=True)
class Imported:
    """A timetable from another format.

    `rows` belong in `table`, which is `trains` or `patterns`. Each also has its `mode`, and in
    `route_names` everything that its route is called, and in a feed its `calls`.
    `sections` are the steps from stop to stop of the
    whole network: `origin`, `destination`, `minutes` and `km`, and in a feed their `route`. `routes`
    includes those that don't run.
    """

    table: str
    rows: pd.DataFrame
    sections: pd.DataFrame
    routes: set[Names]
    first_date: date | None
    min_turns: dict[str, float] = field(default_factory=dict)
    continuations: list[Continuation] = field(default_factory=list)


def planned_dates(options: Timetable) -> list[date]:
    """The day, or the seven days, asked for; none if the choice is left to us."""
    if options.date and options.week:
        raise InputError("both a date and a week are given; choose one")
    text = options.date or options.week
    if not text:
        return []
    try:
        first = date.fromisoformat(text.removesuffix(" 00:00:00"))
        dates = [first + timedelta(days) for days in range(7 if options.week else 1)]
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(text)} is not a date; write YYYY-MM-DD") from None
    if options.week and first.weekday():
        monday = first - timedelta(first.weekday())
        raise InputError(f"a week starts on a Monday, but {first} is a {first:%A}; use {monday}")
    return dates


def matches(wanted: str, names: Iterable[str]) -> bool:
    """Whether one of the names is this one, in any letter case; `*` stands for any text."""
    first, *rest = wanted.casefold().split("*")
    if not rest:
        return any(name.casefold() == first for name in names)
    # Atomic groups keep many stars from taking exponential time.
    middle = "".join(f"(?>.*?{re.escape(part)})" for part in rest[:-1])
    pattern = re.compile(f"{re.escape(first)}{middle}.*{re.escape(rest[-1])}", re.S)
    return any(pattern.fullmatch(name.casefold()) for name in names)


def select(wanted: Names, known: Collection[Names], noun: str) -> set[Names]:
    """Those of the known things, each given by its names, that are wanted; all if none is named."""
    chosen = set() if wanted else set(known)
    for each in wanted:
        found = {names for names in known if matches(each, names)}
        if not found:
            hint = suggestion(each, sorted(name for names in known for name in names), 0)
            raise InputError(f"the timetable has no rail {noun} {quoted(each)}{hint}")
        chosen |= found
    return chosen


def distinct(names: pd.Series, ids: pd.Series) -> pd.Series:
    """The names, with the id added to any that occurs twice."""
    while (twice := names.duplicated(keep=False)).any():
        names = names.where(~twice, names + " [" + ids + "]")
        ids = pd.Series(range(1, len(names) + 1), names.index).astype("str")
    return names
