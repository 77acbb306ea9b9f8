"""Empty runs along the stops of a planner's own timetable, as along those of a feed."""

from collections.abc import Collection

import pandas as pd

from railrota.calls import StationCall
from railrota.ingest.empty_runs import estimate_empty_runs
from railrota.ingest.raw import ENDS, RawScenario


def add_empty_runs(draft: RawScenario, also: Collection[str] = ()) -> None:
    """Rows of `deadheads` prevail. The runs also reach the stations in `also`, and those with rules.

    A scenario with `calls.csv` has its empty runs already.
    """
    if not draft.calls or draft.findings.faults:
        return
    called = {call.station for calls in draft.calls.values() for call in calls}
    draft.add_stations(named := {*also, *draft.named_stations()} & called)
    if "calls" in draft.sheets or not draft.settings.get("timetable.deadheads", True):
        return
    sections = _sections(draft)
    runs = estimate_empty_runs(sections.fillna({"km": 0}), draft["trains"], named)
    own = pd.MultiIndex.from_frame(draft["deadheads"][list(ENDS)])
    runs = runs[~pd.MultiIndex.from_frame(runs[list(ENDS)]).isin(own)]
    unknown = sections["km"].isna().all()
    draft.add_rows("deadheads", runs.assign(km=0.0) if unknown else runs)
    if len(runs):
        draft.findings.note(
            "Empty runs are estimates, along the timetable's own stops at its running times "
            f"({len(runs):,} pairs of stations); whether there is a path for them is not known."
            + " The timetable gives no km, so they cost nothing."
            * bool(unknown)
        )


def _sections(draft: RawScenario) -> pd.DataFrame:
    """Each step from stop to stop. Where stops have no km, a train's own are shared out by time."""
    calls = pd.DataFrame(
        [(row, *call) for row, calls in draft.calls.items() for call in calls],
        columns=["row", *StationCall._fields],
    )
    after = calls.shift(-1)
    steps = pd.DataFrame(
        {
            "row": calls["row"],
            "origin": calls["station"],
            "destination": after["station"],
            "minutes": (after["arrival"] - calls["departure"]) / 60,
            "km": (after["km"] - calls["km"]).abs(),
        }
    )[after["row"] == calls["row"]]
    whole = steps["row"].map(draft["trains"]["km"].where(lambda km: km > 0))
    share = steps["minutes"] / steps.groupby("row")["minutes"].transform("sum")
    km = steps["km"].fillna(whole * share)
    # A missing distance must not make a short cut.
    timed = km.notna() & (steps["minutes"] > 0)
    return steps.assign(km=km.fillna(steps["minutes"] * (km / steps["minutes"])[timed].median()))
