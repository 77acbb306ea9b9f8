"""Trips that `frequencies.txt` repeats at a headway."""

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.columns import among, parsed, refuse_unknown, whole
from railrota.ingest.gtfs.feed import Feed
from railrota.tables.cells import parse_time
from railrota.tables.findings import Findings

FILE = "frequencies.txt"


def read_frequencies(feed: Feed, trips: pd.Series, rail: pd.Series, findings: Findings) -> pd.DataFrame:
    """Each period's `start`, `headway` and number of `runs`, and whether their times are `exact`.

    Only the periods of `rail` trips must be sound.
    """
    text = feed.table(
        FILE, ("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)
    ).drop_duplicates()
    spoilt = among(text["trip_id"].str.removesuffix(".0"), rail)
    refuse_unknown(text["trip_id"][spoilt], trips, FILE, "trips.txt", findings)
    matters = among(text["trip_id"], rail).to_numpy()
    start, end = (
        parsed(text[column], parse_time, FILE, findings, matters) for column in ("start_time", "end_time")
    )
    headway = parsed(text["headway_secs"], _headway, FILE, findings, matters)
    late = (
        (row, "is before start_time; after midnight, write 24:00 or more")
        for row in text.index[(end < start) & matters]
    )
    findings.faults_in(FILE, "end_time", late)
    runs = np.nan_to_num(np.ceil((end - start) / headway)).clip(min=0).astype("int64")
    return text[["trip_id"]].assign(start=start, headway=headway, runs=runs, exact=text["exact_times"] == "1")


def expand_frequencies(trips: pd.DataFrame, frequencies: pd.DataFrame) -> pd.DataFrame:
    """Each repeated trip gives way to its runs, named `train@HH:MM:SS` and marked as `repeated`."""
    trips = trips.assign(repeated=among(trips["trip_id"], frequencies["trip_id"]), exact=True)
    periods = trips.drop(columns=["runs", "exact"]).merge(frequencies, on="trip_id")
    runs = periods.loc[periods.index.repeat(periods["runs"])]
    start = (runs["start"] + runs.groupby(level=0).cumcount() * runs["headway"]).astype("int64")
    suffix = [f"@{time // 3600:02d}:{time // 60 % 60:02d}:{time % 60:02d}" for time in start.tolist()]
    runs = runs.assign(
        train=runs["train"] + pd.array(suffix, dtype="str"),
        arrival=start + runs["arrival"] - runs["departure"],
        departure=start,
    ).drop_duplicates(["train", "day"])
    return pd.concat([trips[~trips["repeated"]], runs[trips.columns]], ignore_index=True)


def _headway(text: str) -> float:
    if not whole(text):
        raise ValueError("must be at least 1 second")
    return whole(text)
