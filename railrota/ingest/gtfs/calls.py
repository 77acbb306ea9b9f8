"""The calls of `stop_times.txt`: read, checked and put in order."""

import pandas as pd

from data_contracts import limits
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.columns import among, measures, parsed, refuse_unknown, time_or_blank, whole
from railrota.ingest.gtfs.feed import Feed
from railrota.tables.findings import Findings, counted, quoted, some

FILE = "stop_times.txt"
_WINDOW = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")


def read_calls(feed: Feed, trips: pd.Series, rail: pd.Series, findings: Findings) -> pd.DataFrame:
    """The rows of the `rail` trips, as text. `trips` has every trip id of the feed."""
    known, wanted = set(trips.tolist()), set(rail.tolist())
    orphans: dict[str, int] = {}

    def keep(rows: pd.DataFrame) -> pd.Series:
        ids = rows["trip_id"].drop_duplicates()
        orphans.update(
            (id_, row) for row, id_ in zip(ids.index, ids.tolist(), strict=True) if id_ not in known
        )
        if len(orphans) > limits.ROWS.most:
            raise InputError(
                Fault(f"has over {limits.ROWS.most:,} trips that trips.txt lacks; is it damaged?", FILE)
            )
        return among(rows["trip_id"], wanted.intersection(ids.tolist()))

    required = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")
    calls = feed.table(FILE, required, ("shape_dist_traveled", *_WINDOW), keep)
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


def on_demand(calls: pd.DataFrame) -> pd.Series:
    """The calls that have a window in which riders may book, in place of a time."""
    untimed = (calls["arrival_time"] == "") & (calls["departure_time"] == "")
    return untimed & (calls[list(_WINDOW)] != "").any(axis=1)


def parse_calls(
    text: pd.DataFrame, stops: pd.DataFrame, planned: pd.Series, findings: Findings
) -> pd.DataFrame:
    """Each trip's calls in order, with a number for its `trip`, its `stop` and that stop's `place`.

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
    return calls.assign(
        travelled=calls["travelled"].mask(calls["first"] & calls["travelled"].isna(), 0),
        stop=(stop := stops.index.get_indexer(pd.Index(calls["stop_id"]))),
        place=pd.factorize(stops["place"])[0][stop],
    )
