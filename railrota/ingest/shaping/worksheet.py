"""The trains and turns of a valid draft as plain records, while they are cut and given their needs."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from data_contracts.scenario import INPUT_TABLES
from data_contracts.timetable import EVERY_DAY
from railrota.calls import Calls, fitted
from railrota.ingest.raw import RawScenario
from railrota.ingest.shaping.track import Track
from railrota.ingest.suspects import Suspect
from railrota.ingest.timetable import Names
from railrota.netgraph.expansion import pattern_trains
from railrota.tables.findings import quoted
from railrota.tables.parsing import to_frame

Cells = dict[str, Any]
# These are prices of a whole train, so its parts share them.
SHARED = ("fare", "cancel_cost")
_RUN = ("origin", "departure", "destination", "arrival", "km")


@dataclass(frozen=True)
class CallingTrain:
    """A row of `trains`. A part of a train has a `share` of its running time, and `cut_ends`."""

    cells: Cells
    calls: Calls
    routes: Names
    share: float = 1.0
    cut_ends: frozenset[str] = field(default_factory=frozenset)

    def __getitem__(self, column: str) -> Any:
        return self.cells[column]

    def changed(self, **cells: Any) -> "CallingTrain":
        return replace(self, cells=self.cells | cells)

    def part(self, first: int, last: int, name: str, series: str) -> "CallingTrain":
        """From one of its calls to a later one."""
        start, end = self.calls[first], self.calls[last]
        share = (end.arrival - start.departure) / (self["arrival"] - self["departure"])
        run = start.station, start.departure, end.station, end.arrival, round(end.km - start.km, 6)
        cells = self.cells | dict(zip(_RUN, run, strict=True))
        cells |= {column: round(self[column] * share, 6) for column in SHARED}
        cells |= {"train": name, "series": series, "number": self["number"] or self["train"]}
        cells["reversals"] = 0 if first else self["reversals"]
        cut = {"origin": first > 0, "destination": last < len(self.calls) - 1}
        ends = frozenset(end for end, inner in cut.items() if inner or end in self.cut_ends)
        return CallingTrain(cells, self.calls[first : last + 1], self.routes, self.share * share, ends)

    def suspect(self, kind: str, what: str, done: str, station: str = "") -> Suspect:
        """`what` goes on from the train's public number."""
        public = self["number"] or self["train"]
        what = f"{quoted(public)} {what}"
        return Suspect(kind=kind, train=public, trip=self["train"], station=station, what=what, done=done)


class Worksheet:
    """Patterns become trains here. A row of `turns` is `derived` unless the planner wrote it."""

    def __init__(self, draft: RawScenario) -> None:
        self.draft = draft
        self.trains = _trains(draft, "trains", draft["trains"])
        if len(draft["patterns"]):
            self.trains += _trains(draft, "patterns", pattern_trains(draft["patterns"]))
        self._own = [train for train, row in zip(self.trains, draft["trains"].index, strict=False) if row > 0]
        turns = draft["turns"]
        self.turns: list[Cells] = plain_rows(turns.assign(derived=turns.index < 0))
        self.sections = self._sections()

    @cached_property
    def track(self) -> Track:
        return Track(self.sections)

    @cached_property
    def stations(self) -> list[str]:
        """All at which some train calls, also on other dates of a feed."""
        return sorted({*self.sections["origin"].unique(), *self.sections["destination"].unique()})

    def days(self, row: CallingTrain | Cells) -> str:
        return row["days"] if self.draft.week else EVERY_DAY

    def add_through(self, train: CallingTrain, next_train: CallingTrain) -> None:
        defaults = {column.name: column.default for column in INPUT_TABLES["turns"].columns}
        when = {name: train[name] for name in defaults if name in train.cells} | {"days": self.days(train)}
        self.turns.append(
            defaults | when | {"next_train": next_train["train"], "rule": "through", "derived": True}
        )

    def write_back(self) -> None:
        draft = self.draft
        for table, rows in ("trains", [train.cells for train in self.trains]), ("turns", self.turns):
            columns = {name: [row[name] for row in rows] for name in INPUT_TABLES[table].names}
            draft.frames[table] = to_frame(INPUT_TABLES[table], columns)
        draft.frames["patterns"] = draft["patterns"].iloc[:0]
        draft.calls = {row: train.calls for row, train in enumerate(self.trains) if len(train.calls) > 2}

    def _sections(self) -> pd.DataFrame:
        """Those of a feed or export, and those of the scenario's own trains."""
        imported = self.draft.sections
        steps = [
            (one.station, other.station, (other.arrival - one.departure) / 60, other.km - one.km)
            for train in (self._own if len(imported) else self.trains)
            for one, other in pairwise(train.calls)
        ]
        own = pd.DataFrame(steps, columns=["origin", "destination", "minutes", "km"])
        return pd.concat([each[own.columns] for each in (imported, own) if len(each)], ignore_index=True)


def _trains(draft: RawScenario, table: str, rows: pd.DataFrame) -> list[CallingTrain]:
    calls, routes = draft.calls if table == "trains" else {}, draft.route_names.get(table, {})
    return [
        CallingTrain(
            cells,
            fitted(calls.get(row, ()), *map(cells.__getitem__, _RUN)),
            routes.get(row, (cells["route"],)),
        )
        for row, cells in zip(rows.index.tolist(), plain_rows(rows), strict=True)
    ]


def plain_rows(frame: pd.DataFrame) -> list[Cells]:
    names = list(frame.columns)
    rows = zip(*(frame[name].tolist() for name in names), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]
