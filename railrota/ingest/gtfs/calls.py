"""The calls of `stop_times.txt`: in order, timed and measured."""

import numpy as np
import pandas as pd

from data_contracts.settings import DAY
from railrota.ingest.gtfs.columns import among, measures, parsed, refuse_unknown, time_or_blank, whole
from railrota.ingest.gtfs.distances import crow_km, section_km
from railrota.ingest.gtfs.feed import Feed
from railrota.tables.findings import Findings, counted, quoted, some

FILE = "stop_times.txt"


def read_calls(feed: Feed, trips: pd.Series, rail: pd.Series, findings: Findings) -> pd.DataFrame:
    """The rows of the `rail` trips, as text. `trips` has every trip id of the feed."""
    known, wanted = set(trips.tolist()), set(rail.tolist())
    orphans: dict[str, int] = {}

    def keep(rows: pd.DataFrame) -> pd.Series:
        ids = rows["trip_id"].drop_duplicates()
        orphans.update(
            (id_, row) for row, id_ in zip(ids.index, ids.tolist(), strict=True) if id_ not in known
        )
        return among(rows["trip_id"], wanted.intersection(ids.tolist()))

    required = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")
    calls = feed.table(FILE, required, ("shape_dist_traveled",), keep)
    if orphans:
        ids = pd.Series(list(orphans), list(orphans.values()), name="trip_id", dtype="str")
        spoilt = among(ids.str.removesuffix(".0"), rail) | (
            not among(rail, calls["trip_id"].drop_duplicates()).all()
        )
        refuse_unknown(ids[spoilt], rail, FILE, "trips.txt", findings)
        findings.note(
            f"{counted(len(ids), 'trip')} not in trips.txt, and not read: {some(list(map(quoted, ids)))}",
            FILE,
        )
    return calls


def parse_calls(
    text: pd.DataFrame, stops: pd.DataFrame, planned: pd.Series, findings: Findings
) -> pd.DataFrame:
    """Each trip's calls in order, with the `km` and `minutes` of the section that leads to each.

    What is wrong with a `planned` trip is a fault. Any other trip only lends its sections to the network,
    and is left out if it is broken.
    """
    matters = among(text["trip_id"], planned).to_numpy()
    refuse_unknown(text["stop_id"][matters], stops.index.to_series(), FILE, "stops.txt", findings)
    calls = text[["trip_id", "stop_id"]].assign(
        trip=pd.factorize(text["trip_id"])[0],
        sequence=parsed(text["stop_sequence"], whole, FILE, findings, matters),
        arrival=parsed(text["arrival_time"], time_or_blank, FILE, findings, matters),
        departure=parsed(text["departure_time"], time_or_blank, FILE, findings, matters),
        travelled=measures(text["shape_dist_traveled"]),
        planned=matters,
    )
    findings.raise_faults()
    calls = calls.sort_values(["trip", "sequence"], kind="stable")
    calls = calls.assign(
        arrival=calls["arrival"].fillna(calls["departure"]),
        departure=calls["departure"].fillna(calls["arrival"]),
        first=calls["trip"] != calls["trip"].shift(),
        last=calls["trip"] != calls["trip"].shift(-1),
    )
    lone = calls["first"] & calls["last"]
    untimed = (calls["first"] | calls["last"]) & calls["arrival"].isna() & ~lone
    messages = (
        (row, "a trip's first and last stops need a time") for row in calls.index[untimed & calls["planned"]]
    )
    findings.faults_in(FILE, "arrival_time", messages)
    findings.raise_faults()
    broken = lone | untimed | calls["sequence"].isna() | ~among(calls["stop_id"], stops.index)
    calls = calls[~calls["trip"].isin(calls["trip"][broken])]
    return _measured(_past_midnight(calls), stops, findings) if len(calls) else calls


def _past_midnight(calls: pd.DataFrame) -> pd.DataFrame:
    """Some feeds go from 23:59 to 00:00 within a trip, where they should go on to 24:00."""
    times = calls[["arrival", "departure"]].to_numpy().ravel()
    steps = pd.Series(times).ffill().diff().to_numpy()
    wraps = steps < -DAY / 2
    wraps[::2] &= ~calls["first"].to_numpy()
    times = times + DAY * pd.Series(wraps).groupby(calls["trip"].to_numpy().repeat(2)).cumsum().to_numpy()
    return calls.assign(arrival=times[::2], departure=times[1::2])


def _measured(calls: pd.DataFrame, stops: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    north, east = stops[["latitude", "longitude"]].reindex(calls["stop_id"]).to_numpy().T
    crow = crow_km(np.roll(north, 1), np.roll(east, 1), north, east)
    # Stops without a time share the time between their timed neighbours by distance.
    along = pd.Series(np.cumsum(np.nan_to_num(crow, nan=1.0) + 1e-3), calls.index)
    timed = along.where(calls["arrival"].notna())
    left, reached = calls["departure"].ffill(), calls["arrival"].bfill()
    between = left + (reached - left) * (along - timed.ffill()) / (timed.bfill() - timed.ffill())
    minutes = (
        (calls["arrival"].fillna(between) - calls["departure"].fillna(between).shift()) / 60
    ).to_numpy()
    stated = calls["travelled"].mask(calls["first"] & calls["travelled"].isna(), 0).diff().to_numpy()
    section = ~calls["first"].to_numpy()
    km = np.zeros(len(calls))
    km[section] = section_km(stated[section], crow[section], minutes[section], findings)
    return calls.assign(km=km, minutes=minutes)
