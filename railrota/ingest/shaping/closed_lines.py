"""A line that is closed between two stations: trains over it are cut back, and empty runs keep off it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from math import isnan
from typing import NamedTuple

import pandas as pd

from data_contracts.settings import DAY
from railrota.ingest.raw import ENDS, RawScenario
from railrota.ingest.shaping.track import Step
from railrota.ingest.shaping.when import When
from railrota.ingest.shaping.worksheet import CallingTrain, Cells, Worksheet, plain_rows
from railrota.ingest.suspects import Suspect
from railrota.netgraph.legs import wholes_of
from railrota.tables.cells import format_time
from railrota.tables.findings import counted, quoted, suggestion

# The rest of a train is given up only where no unit can reach it: for this many days of the dearest unit.
_UNIT_DAYS, _LEAST_PRICE = 10, 10_000.0
_NAMING_TRAINS = {"mandatory": ["train"], "exclusions": ["train", "other"], "portions": ["front", "rear"]}


class ClosedLine(NamedTuple):
    """A row of `closures`, and the steps that it closes."""

    cells: Cells
    steps: frozenset[Step]


def add_other_direction(draft: RawScenario) -> None:
    """Also settles `line`, whose default depends on the timetable."""
    rows = draft["closures"]
    if rows.empty:
        return
    said = draft.given("closures", "line") | (rows.index < 0)
    rows["line"] &= (said | bool(draft.calls or len(draft.sections))) & (rows[list(ENDS)] != "").all(axis=1)
    back = rows[rows["both_ways"]].rename(columns=dict(zip(ENDS, ENDS[::-1], strict=True)))
    draft.frames["closures"] = pd.concat([rows, back]) if len(back) else rows


def closed_lines(sheet: Worksheet) -> list[ClosedLine]:
    draft, lines = sheet.draft, []
    rows = draft["closures"][draft["closures"]["line"]]
    for row, cells in zip(rows.index.tolist(), plain_rows(rows), strict=True):
        line = sheet.track.line(cells["origin"], cells["destination"])
        if len(line) > 1:
            lines.append(ClosedLine(cells, frozenset(pairwise(line))))
            continue
        problem = f"no line of the timetable links {' and '.join(sorted(cells[end] for end in ENDS))}"
        for name in {cells[end] for end in ENDS}.difference(sheet.stations):
            problem = f"no train calls at {quoted(name)}{suggestion(name, sheet.stations)}"
        if row > 0:
            draft.findings.note(f"binds only runs with these ends, as {problem}", draft.file("closures"), row)
        else:
            draft.findings.fault(f"the line can't be closed: {problem}")
    return lines


def cut_trains_back(sheet: Worksheet, lines: list[ClosedLine]) -> None:
    suspects: list[Suspect] = []
    for line in [line for line in lines if line.cells["trips"]]:
        trains, waiting = [], sheet.trains[::-1]
        cutter = _Cutter(sheet, line)
        while waiting:
            if (instead := cutter.cut(train := waiting.pop())) is None:
                trains.append(train)
            else:
                trains += instead[0]
                waiting += instead[1]
        sheet.trains = [row for train in trains for row in cutter.with_price(train)]
        suspects += cutter.suspects
    if suspects:
        _forget_lost_trains(sheet)
        sheet.draft.findings.report(
            f"The closed line stops {counted(len(suspects), 'train')}",
            suspects,
            f"What is left of a train may be cancelled, by default at {_price(sheet.draft):,.0f}.",
            most=20,
        )


def keep_empty_runs_off(sheet: Worksheet, lines: list[ClosedLine]) -> None:
    """A run is closed for the whole period, since the time at which it would pass is only an estimate."""
    draft, rows = sheet.draft, []
    runs = draft["deadheads"]
    for line in lines if len(runs) else ():
        over = runs.loc[sheet.track.need(runs, line.steps), list(ENDS)].to_numpy().tolist()
        rows += [
            line.cells | dict(zip(ENDS, ends, strict=True)) | {"trips": False}
            for ends in over
            if ends != [line.cells[end] for end in ENDS]
        ]
    if rows:
        draft.frames["closures"] = draft["closures"].reset_index(drop=True)
        draft.add_rows("closures", pd.DataFrame(rows))
        pairs = len({(row["origin"], row["destination"]) for row in rows})
        draft.findings.note(
            f"Empty runs between {pairs:,} other pairs of stations keep off the closed line too."
        )


class _Cutter:
    def __init__(self, sheet: Worksheet, line: ClosedLine) -> None:
        self._sheet, self._line, self._week = sheet, line, sheet.draft.week
        self.suspects: list[Suspect] = []
        self._stopped: dict[str, list[When]] = defaultdict(list)
        self._arrivals = defaultdict(set)
        for train in sheet.trains:
            self._arrivals[train["train"]].add(train["arrival"])

    def cut(self, train: CallingTrain) -> tuple[list[CallingTrain], list[CallingTrain]] | None:
        """What is left of the train where the closure first meets it, and its rows for the other days."""
        cells = self._line.cells
        closed = {place for place, step in self._sheet.track.steps(train.calls) if step in self._line.steps}
        if all(train[end] == cells[end] for end in ENDS):
            closed = set(range(len(train.calls) - 1))
        if not closed:
            return None
        enters, leaves = train.calls[min(closed)].departure, train.calls[max(closed) + 1].arrival
        for days in range((enters - cells["to"]) // DAY + 1, -((cells["from"] - leaves) // DAY)):
            met, others = When.of(train, self._week).split(When.of(cells, self._week).later(-days))
            if met:
                parts = list(self._parts(train.changed(**met._asdict()), closed))
                self._mend_turns(train, parts, met)
                self._stopped[_whole(train)].append(met)
                self.suspects.append(self._suspect(train, parts, met))
                return parts, [train.changed(**each._asdict()) for each in others]
        return None

    def with_price(self, train: CallingTrain) -> list[CallingTrain]:
        """What is left of a stopped train, with its other legs, may be cancelled on those days."""
        if not isnan(train["cancel_cost"]) or _whole(train) not in self._stopped:
            return [train]
        rows, left = [], [When.of(train, self._week)]
        for stopped in self._stopped[_whole(train)]:
            parts = [each.split(stopped) for each in left]
            price = _price(self._sheet.draft)
            rows += [train.changed(**met._asdict(), cancel_cost=price) for met, _ in parts if met]
            left = [each for _, others in parts for each in others]
        return rows + [train.changed(**each._asdict()) for each in left]

    def _parts(self, train: CallingTrain, closed: set[int]) -> Iterator[CallingTrain]:
        """The first keeps the train's name, by which a re-plan recognises it."""
        stretches = groupby(range(len(train.calls) - 1), closed.__contains__)
        ends = [(own[0], own[-1] + 1) for own in (list(each) for shut, each in stretches if not shut)]
        ends = [
            (one, other) for one, other in ends if train.calls[one].departure < train.calls[other].arrival
        ]
        for number, (first, last) in enumerate(ends, 1):
            suffix = f"+{number}" * (number > 1)
            part = train.part(
                first, last, train["train"] + suffix, (train["series"] or train["train"]) + suffix
            )
            yield part.changed(cancel_cost=_price(self._sheet.draft)) if isnan(part["cancel_cost"]) else part

    def _mend_turns(self, train: CallingTrain, parts: list[CallingTrain], met: When) -> None:
        """A turn goes with the end of the train at which it is made."""
        starts = bool(parts) and parts[0].calls[0] == train.calls[0]
        ends = parts[-1]["train"] if parts and parts[-1].calls[-1] == train.calls[-1] else ""
        turns = []
        for row in self._sheet.turns:
            rows = [row]
            if row["train"] == train["train"] != ends:
                own, others = When.of(row, self._week).split(met)
                rows = [row | each._asdict() for each in others]
                rows += [row | own._asdict() | {"train": ends}] if own and ends else []
            if row["next_train"] == train["train"] and not starts:
                for days in {-((train["departure"] - time) // DAY) for time in self._arrivals[row["train"]]}:
                    rows = [
                        each | other._asdict()
                        for each in rows
                        for other in When.of(each, self._week).split(met.later(-days))[1]
                    ]
            turns += rows
        self._sheet.turns = turns

    def _suspect(self, train: CallingTrain, parts: list[CallingTrain], met: When) -> Suspect:
        runs = " and ".join(f"from {part['origin']} to {part['destination']}" for part in parts)
        done = f"runs only {runs}" if parts else f"is cancelled as far as {train['destination']}"
        when = (
            f" on {met.first_date}"
            if met.first_date == met.last_date != ""
            else f" on day {met.days}" * self._week
        )
        what = f"({format_time(train['departure'])} from {train['origin']}{when}) {done}"
        return train.suspect("closed", what, "cut back" if parts else "cancelled", self._line.cells["origin"])


def _whole(train: CallingTrain) -> str:
    return [train["train"], *wholes_of(train["train"])][-1]


def _price(draft: RawScenario) -> float:
    return max(_UNIT_DAYS * float(draft["unit_types"]["cost_per_day"].max()), _LEAST_PRICE)


def _forget_lost_trains(sheet: Worksheet) -> None:
    """Rows that name a train which no longer runs, or portions of which no whole one is left."""
    draft, running = sheet.draft, {train["train"] for train in sheet.trains}
    whole = {train["train"] for train in sheet.trains if not train.cut_ends}
    sheet.turns = [row for row in sheet.turns if {row["train"], row["next_train"]} <= running]
    for table, columns in _NAMING_TRAINS.items():
        known = whole if table == "portions" else running
        draft.frames[table] = draft[table][draft[table][columns].isin(known).all(axis=1)]
    if not running:
        draft.findings.fault("the closed line leaves no train to plan")
