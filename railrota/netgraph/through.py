"""The `through` rows of `turns.csv` become connections between trips."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from railrota.scenario import DAY, Scenario

LONGEST_STOP = 6 * 3600


class ThroughConnection(NamedTuple):
    """Trips are (train, day)."""

    row: Any  # its label in the table of turns
    trip: tuple[str, int]
    next_trip: tuple[str, int]
    gap: int  # seconds, by the timetable
    destination: str  # of the trip
    origin: str  # of the next


def through_of(scenario: Scenario) -> Iterator[ThroughConnection]:
    settings = scenario.settings
    return through_connections(scenario.trains, scenario.turns, settings.horizon == "week", settings.cycle)


def through_connections(
    trains: pd.DataFrame, turns: pd.DataFrame, week: bool, period: int = 0
) -> Iterator[ThroughConnection]:
    """Each trip of a row's `train` with the first of its `next_train` that leaves then or soon after."""
    rows, period = turns[turns["rule"] == "through"], period or DAY * (7 if week else 1)
    trips: dict[str, list[tuple[int, Any]]] = defaultdict(list)
    for train in _records(trains[trains["train"].isin({*rows["train"], *rows["next_train"]})]):
        trips[train.train] += [(int(day), train) for day in (train.days if week else "1")]
    for row in _records(rows):
        for day, train in trips[row.train]:
            onward = (
                (((next_day - day) * DAY + other.departure - train.arrival) % period, next_day, other.origin)
                for next_day, other in trips[row.next_train]
            )
            gap, next_day, origin = min(onward, default=(period, 0, ""))
            if gap <= LONGEST_STOP and (not week or str(day) in row.days):
                ends = (row.train, day), (row.next_train, next_day)
                yield ThroughConnection(row.Index, *ends, int(gap), train.destination, origin)


def _records(frame: pd.DataFrame) -> Iterable[Any]:
    return frame.itertuples() if len(frame) else ()
