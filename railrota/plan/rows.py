"""The rows of a plan's duties as records, for code that follows one unit at a time."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from railrota.errors import Fault, InputError
from railrota.scenario import DAY, Settings


class Row(NamedTuple):
    """The columns of `duties.csv`. Where a row is no run, its day, times and position are None."""

    rotation: str = ""
    duty: str = ""
    next_duty: str = ""
    unit_type: str = ""
    activity: str = "trip"
    train: str = ""
    day: int | None = None
    origin: str = ""
    departure: int | None = None
    destination: str = ""
    arrival: int | None = None
    km: float = 0.0
    position: int | None = None
    marked_end: str = ""
    coupled_with: str = ""
    then: str = "turn"
    services: tuple[str, ...] = ()

    @property
    def runs(self) -> bool:
        return self.activity in ("trip", "empty")

    @property
    def key(self) -> tuple[str, int]:
        return self.train, self.day or 1

    @property
    def duration(self) -> int:
        return (self.arrival or 0) - (self.departure or 0)

    def leaves(self, settings: Settings) -> int:
        """Seconds from the beginning of the horizon to this departure."""
        return (((self.day or 1) - 1) * DAY + (self.departure or 0) - settings.day_starts) % settings.period


Timed = tuple[int, Row]  # a row, and when it leaves on its unit's own clock

WHOLE_NUMBERS = ("day", "departure", "arrival", "position")


def to_frame(rows: Iterable[Row]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=list(Row._fields))
    return frame.astype({"km": float, **dict.fromkeys(WHOLE_NUMBERS, "Int64")})


def by_duty(duties: pd.DataFrame) -> dict[str, list[Row]]:
    columns = [
        duties[name].to_numpy(object, na_value=None) if name in WHOLE_NUMBERS else duties[name]
        for name in Row._fields
    ]
    rows: dict[str, list[Row]] = {}
    for row in map(Row._make, zip(*(column.tolist() for column in columns), strict=True)):
        rows.setdefault(row.duty, []).append(row)
    return rows


def cycles(duties: dict[str, list[Row]]) -> list[list[str]]:
    """The rotations of a cyclic plan, each as its duties in order."""
    following = {duty: rows[0].next_duty for duty, rows in duties.items()}
    if set(following.values()) != set(following):
        orphan = min(set(following) - set(following.values()))
        raise misfit(f"no duty has {orphan} as its next_duty")
    rotations = []
    for first in duties:
        duty, rotation = first, []
        while duty in following:
            rotation.append(duty)
            duty = following.pop(duty)
        if rotation:
            rotations.append(rotation)
    return rotations


def misfit(why: str) -> InputError:
    return InputError(Fault(f"the plan does not fit this scenario: {why}", "duties.csv"))
