"""Day diagrams: what one unit does from one `day_starts` to the next. Equal days share one, and its name."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import count, groupby
from typing import NamedTuple

import pandas as pd

from data_contracts.plan import DIAGRAMS, DUTY_DIAGRAMS
from data_contracts.table import Table
from railrota.plan.frames import frame_of
from railrota.plan.roster import Roster, Row, TripKey
from railrota.plan.rows import duration, leaves
from railrota.scenario import DAY, Settings


class DiagramRun(NamedTuple):
    """Times are seconds after the midnight before `day_starts`."""

    departure: int
    origin: str
    destination: str
    arrival: int
    position: int


class Shape(NamedTuple):
    """All that tells one diagram from another."""

    unit_type: str
    runs: tuple[DiagramRun, ...]


class DutyDay(NamedTuple):
    duty: str
    day: int
    rows: list[Row]


@dataclass(frozen=True, eq=False)
class Diagram:
    name: str
    shape: Shape
    worked: list[DutyDay]

    @property
    def days(self) -> list[int]:
        return sorted({each.day for each in self.worked})

    def runs(self) -> Iterator[tuple[DiagramRun, tuple[Row, ...]]]:
        """Each run, with its row on each of the days `worked`."""
        return zip(self.shape.runs, zip(*(each.rows for each in self.worked), strict=True), strict=True)


def days_by_shape(roster: Roster, settings: Settings) -> dict[Shape, list[DutyDay]]:
    """By type, first day and first departure."""

    def run(row: Row) -> DiagramRun:
        departure = leaves(row, settings) % DAY + settings.day_starts
        return DiagramRun(
            departure, row.origin, row.destination, departure + duration(row), row.position or 0
        )

    found = defaultdict(list)
    for duty, rows in roster.duties.items():
        runs = (row for row in rows if row.is_run)
        for day, of_day in groupby(runs, lambda row: leaves(row, settings) // DAY + 1):
            own = list(of_day)
            found[Shape(own[0].unit_type, tuple(map(run, own)))].append(DutyDay(duty, day, own))
    for days in found.values():
        days.sort(key=lambda each: each.day)
    return dict(sorted(found.items(), key=lambda item: (item[0].unit_type, item[1][0].day, item[0].runs)))


def diagrams_of(duties: pd.DataFrame, settings: Settings) -> list[Diagram]:
    """By the names in the column `diagram`. Of two that claim one name, that with more such rows keeps it."""
    shapes = days_by_shape(Roster(duties), settings)
    given = duties["diagram"].fillna("").tolist() if "diagram" in duties else [""] * len(duties)
    claims = Counter(
        (number, given[row.place])
        for number, days in enumerate(shapes.values())
        for each in days
        for row in each.rows
        if given[row.place]
    )
    return named_diagrams(shapes, best_matches(claims), set(given))


def best_matches(claims: Mapping[tuple, float]) -> dict:
    """For (claimant, name) pairs: the strongest claims first, each claimant and each name once."""
    matched, taken = {}, set()
    for claimant, name in sorted(claims, key=lambda pair: -claims[pair]):
        if claimant not in matched and name not in taken:
            matched[claimant] = name
            taken.add(name)
    return matched


def named_diagrams(
    shapes: Mapping[Shape, list[DutyDay]], names: Mapping[int, str], used: Collection[str]
) -> list[Diagram]:
    """`names` go by the place among `shapes`. The others get numbers above all that have been `used`."""
    numbers = count(1 + max((int(name) for name in used if name.isdecimal()), default=0))
    diagrams = [
        Diagram(names.get(place) or str(next(numbers)), shape, days)
        for place, (shape, days) in enumerate(shapes.items())
    ]
    return sorted(diagrams, key=lambda diagram: (len(diagram.name), diagram.name))


def with_diagrams(duties: pd.DataFrame, diagrams: list[Diagram]) -> pd.DataFrame:
    names = {row.place: diagram.name for diagram in diagrams for each in diagram.worked for row in each.rows}
    return duties.assign(diagram=pd.array([names.get(place, "") for place in range(len(duties))], "str"))


def diagram_tables(diagrams: list[Diagram], numbers: Mapping[TripKey, str]) -> dict[Table, pd.DataFrame]:
    """`numbers` are the trips' public names."""
    runs = (
        (
            *(diagram.name, diagram.shape.unit_type, tuple(map(str, diagram.days)), rows[0].activity),
            tuple(dict.fromkeys(numbers.get(row.key, row.train) for row in rows if row.activity == "trip")),
            *(run.origin, run.departure, run.destination, run.arrival, rows[0].km, run.position),
        )
        for diagram in diagrams
        for run, rows in diagram.runs()
    )
    days = sorted((each.duty, each.day, diagram.name) for diagram in diagrams for each in diagram.worked)
    return {DIAGRAMS: frame_of(DIAGRAMS, runs), DUTY_DIAGRAMS: frame_of(DUTY_DIAGRAMS, days)}
