"""Forced turns that can't be made at once."""

from functools import cached_property
from typing import Any

import pandas as pd

from data_contracts.network import STATIONS
from data_contracts.settings import DAY
from railrota.ingest.raw import RawScenario
from railrota.ingest.suspects import Suspect
from railrota.tables.cells import format_time
from railrota.tables.findings import quoted
from railrota.tables.parsing import records

# A train that has left by no more than this when its units arrive was surely meant to wait for them.
_JUST_GONE = 3 * 3600


def check_forced_turns(draft: RawScenario, trains: pd.DataFrame) -> None:
    """Such a turn is valid: its units wait for the train's next departure, and one more set is needed."""
    turns = draft["turns"]
    through = (turns["rule"] == "through").groupby([turns["train"], turns["next_train"]]).transform("any")
    forced = turns[(turns["rule"] == "force") & ~through.astype(bool)]
    if forced.empty or draft.findings.faults:
        return
    runs: dict[str, list[Any]] = {}
    for run in records(trains[trains["train"].isin({*forced["train"], *forced["next_train"]})]):
        runs.setdefault(run.train, []).append(run)
    needs, suspects = _LeastTimes(draft), []
    for row in records(forced):
        pairs = ((one, other) for one in runs.get(row.train, ()) for other in runs.get(row.next_train, ()))
        days = row.days if draft.week else ""
        if problem := next(filter(None, (_problem(*pair, needs, days) for pair in pairs)), ""):
            what = f"{quoted(row.train)} to {quoted(row.next_train)} {problem}"
            place: dict[str, Any] = {
                "file": draft.file("turns"),
                "row": row.Index,
                "train": row.train,
                "trip": row.train,
            }
            suspects.append(Suspect(kind="turn", **place, what=what, done="made to the next departure"))
    draft.findings.report(
        "A forced turn is too short, and so is made a day later, or when that train next runs",
        suspects,
        "Correct the times, min_turn or the turn.",
    )


class _LeastTimes:
    """The seconds that the quickest unit needs from an arrival to a departure."""

    def __init__(self, draft: RawScenario) -> None:
        self._turns = dict(zip(draft["stations"]["station"], draft["stations"]["min_turn"], strict=True))
        self._extra = dict(
            zip(draft["unit_types"]["unit_type"], draft["unit_types"]["extra_turn"], strict=True)
        )
        self._deadheads = draft["deadheads"]

    @cached_property
    def _empty_runs(self) -> dict[tuple[str, str], float]:
        runs = self._deadheads
        return dict(zip(zip(runs["origin"], runs["destination"], strict=True), runs["duration"], strict=True))

    def between(self, first: Any, second: Any) -> int | None:
        """None if no one empty run joins their stations."""
        minutes = self._turn(first.destination, first)
        if first.destination != second.origin:
            if (first.destination, second.origin) not in self._empty_runs:
                return None
            minutes += self._empty_runs[first.destination, second.origin] + self._turn(second.origin, first)
        return round(60 * minutes)

    def _turn(self, station: str, train: Any) -> float:
        extra = min((self._extra.get(name, 0.0) for name in train.unit_types or self._extra), default=0.0)
        return self._turns.get(station, STATIONS["min_turn"].default) + extra


def _problem(first: Any, second: Any, needs: _LeastTimes, days: str) -> str:
    """`days` are those on which the turn is forced; none where the horizon is a day."""
    needed = needs.between(first, second)
    period, shifts = DAY, {0}
    if days:
        period = 7 * DAY
        shifts = {int(other) - int(one) for one in first.days if one in days for other in second.days}
    gaps = (
        (second.departure + shift * DAY - first.arrival + _JUST_GONE) % period - _JUST_GONE
        for shift in shifts
    )
    gap = min(gaps, default=period)
    if needed is None or gap + 60 * (first.earlier + second.later) >= needed:
        return ""
    if gap < 0:
        return (
            f"arrives at {format_time(first.arrival)}, after the departure at {format_time(second.departure)}"
        )
    return f"has {gap / 60:.4g} min at {first.destination}, but needs {needed / 60:.4g}"
