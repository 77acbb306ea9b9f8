"""What is doubtful in a scenario's own trains and empty runs. It is named, and planned as written."""

from typing import Any

import pandas as pd

from railrota.ingest.raw import RawScenario
from railrota.ingest.suspects import Inspection, Suspect
from railrota.tables.cells import format_time
from railrota.tables.findings import quoted
from railrota.tables.parsing import records

FASTEST_KM_PER_HOUR = 400
_ROUGH_MINUTES = 5
_RUN = ["origin", "departure", "destination", "arrival"]
# Two routes between the same stations may differ this much; a slipped decimal mark differs more.
_KM_FACTOR = 5


def inspect_own_trains(draft: RawScenario, inspection: Inspection) -> None:
    if not draft.sheets:
        return
    trains = draft["trains"][draft["trains"].index > 0]
    file = draft.file("trains")
    inspection.report(
        "Faster than any train, and planned as written",
        [*_too_fast(draft, "trains"), *_too_fast(draft, "patterns")],
    )
    # A planner may mean these, as with two portions of a train or km that stand for a price: no note.
    inspection.suspects += [
        *_too_fast(draft, "deadheads"),
        *_odd_km(trains, file),
        *_twins(trains, file, draft.week),
    ]


def _too_fast(draft: RawScenario, table: str) -> list[Suspect]:
    runs = draft[table][draft[table].index > 0]
    minutes = (runs["arrival"] - runs["departure"]) / 60 if table == "trains" else runs["duration"]
    reach = (minutes + _ROUGH_MINUTES) * FASTEST_KM_PER_HOUR / 60
    name = {"trains": "train", "patterns": "pattern"}.get(table)
    runs = runs.assign(minutes=minutes, train=runs[name] if name else "")
    return [
        _suspect(
            "speed",
            draft.file(table),
            run,
            f"covers {run.km:g} km from {run.origin} to {run.destination} in {run.minutes:g} min",
        )
        for run in records(runs[(minutes > 0) & (runs["km"] > reach)])
    ]


def _odd_km(trains: pd.DataFrame, file: str) -> list[Suspect]:
    trains = trains[trains["km"] > 0]
    forward = trains["origin"] < trains["destination"]
    ends = [trains["origin"].where(way, trains["destination"]) for way in (forward, ~forward)]
    between = trains["km"].groupby(ends)
    trains = trains.assign(usual=between.transform("median"))
    ratio = trains["km"] / trains["usual"]
    odd = (between.transform("size") > 2) & ~ratio.between(1 / _KM_FACTOR, _KM_FACTOR)
    return [
        _suspect(
            "distance",
            file,
            run,
            f"has {run.km:g} km, where most trains between {run.origin} and {run.destination} "
            f"have {run.usual:g}",
        )
        for run in records(trains[odd])
    ]


def _twins(trains: pd.DataFrame, file: str, week: bool) -> list[Suspect]:
    first: dict[tuple, str] = {}
    suspects = []
    for run in records(trains[trains.duplicated(_RUN, keep=False)]):
        place = run.origin, run.departure, run.destination, run.arrival
        others = {first.setdefault((*place, day), run.train) for day in (run.days if week else "1")}
        for other in sorted(others - {run.train}):
            leaves = f"from {run.origin} at {format_time(run.departure)}"
            what = f"has the stations and times of {quoted(other)}, {leaves}"
            suspects.append(_suspect("duplicate", file, run, what, "both are planned"))
    return suspects


def _suspect(kind: str, file: str, run: Any, what: str, done: str = "planned as written") -> Suspect:
    """`what` goes on from the name of the row's train."""
    return Suspect(
        kind=kind,
        file=file,
        row=run.Index,
        train=getattr(run, "number", "") or run.train,
        trip=run.train,
        station=run.origin,
        what=f"{quoted(run.train) if run.train else 'the empty run'} {what}",
        done=done,
    )
