"""Finds the trains that a feed publishes twice, in whole or in part.

Two trips are compared by the stations that both leave, or both reach, at the same time.
"""

import numpy as np
import pandas as pd

from data_contracts.settings import DAY
from railrota.ingest.gtfs.labels import Labels
from railrota.ingest.suspects import Inspection, Suspect
from railrota.tables.cells import format_time
from railrota.tables.parsing import records

# Different trains may keep the same minutes on parallel tracks for a few stops, but not for this long.
_TOGETHER_SECONDS = 20 * 60
# Two publishers of one numbered train may differ this much.
_ROUNDING_SECONDS = 120
# A name that more trips of a day have is that of a line, and not the number of a train.
_TRIPS_WITH_A_NUMBER = 4
# A trip is compared with only the longest of those at one station and time, which keeps the work linear.
_COMPARED = 6


def without_duplicates(
    trips: pd.DataFrame, calls: pd.DataFrame, keep: bool, labels: Labels, findings: Inspection
) -> pd.DataFrame:
    """Names them all. Unless told to `keep` them, leaves out each trip that is a copy or part of another."""
    trips = trips.reset_index(drop=True)
    events, number = _events(trips, calls), _numbers(trips)
    if (number < 0).all() and not events.duplicated(["point", "moment"]).any():
        return trips
    pairs = _pairs(trips, events, number)
    copies = pairs[pairs["inside"]].drop_duplicates("trip")
    overlaps = pairs[~pairs["trip"].isin(copies["trip"]) & ~pairs["longer"].isin(copies["trip"])]
    done = "both are planned" if keep else "left out"
    findings.report(
        "Published twice, and " + ("each planned with a unit of its own" if keep else "planned once"),
        _suspects("duplicate", copies, trips, done, labels),
        "--no-duplicates plans them once." * keep,
        most=10,
    )
    findings.report(
        "Together for part of the way, and each planned with a unit of its own",
        _suspects("overlap", overlaps, trips, "both are planned", labels),
        "If two are one train there, import the feed, and shorten one or describe them in portions.csv.",
    )
    return trips if keep else trips.drop(index=copies["trip"].tolist())


def _pairs(trips: pd.DataFrame, events: pd.DataFrame, number: np.ndarray) -> pd.DataFrame:
    """Each `trip` that runs with a `longer` one from a station to another, and whether it lies `inside`."""
    counts = events.groupby("trip").size().to_numpy()
    lasts = (trips["arrival"] - trips["departure"]).to_numpy()
    # Of two copies, the one with more stops is kept, and else the first in the feed.
    rank = np.argsort(np.lexsort((-counts, -lasts)))
    events = events.assign(rank=rank[events["trip"]], number=number[events["trip"]])

    exact = _meetings(events, ["point", "moment"])
    loose = _meetings(events[events["number"] >= 0], ["point", "number", "day"])
    met = pd.concat([exact, loose[(loose["moment"] - loose["other_moment"]).abs() <= _ROUNDING_SECONDS]])
    met = met.drop_duplicates(["trip", "longer", "point", "moment"]).sort_values(["moment", "leaves"])
    pair = ["trip", "longer"]
    starts = met[met["leaves"]].drop_duplicates(pair)[[*pair, "station", "moment"]]
    ends = met[~met["leaves"]].drop_duplicates(pair, keep="last")[[*pair, "station", "moment"]]
    pairs = starts.merge(ends, on=pair, suffixes=("_from", "_to"))
    pairs = pairs.join(met.groupby(pair).size().rename("shared"), on=pair)

    trip, longer = pairs["trip"].to_numpy(), pairs["longer"].to_numpy()
    together, shared = (pairs["moment_to"] - pairs["moment_from"]).to_numpy(), pairs["shared"].to_numpy()
    one_number = (number[trip] == number[longer]) & (number[trip] >= 0)
    inside = (together >= lasts[trip]) & (
        one_number | (2 * shared >= np.minimum(counts[trip], counts[longer]))
    )
    long = (together >= _TOGETHER_SECONDS) | (2 * together >= lasts[trip])
    overlap = (together > 0) & (one_number | (long & (shared > 2)) | (2 * together >= lasts[trip]))
    return pairs.assign(inside=inside, whole=lasts[longer] - together <= 2 * _ROUNDING_SECONDS)[
        inside | overlap
    ]


def _events(trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """Each trip's departures and arrivals, at their `moment` in the horizon. A repeated trip has its ends."""
    stations = pd.Index(calls["station"].unique())
    calls = calls[calls["planned"] & ~calls["first"] & ~calls["last"]].dropna(subset="arrival")
    ids = pd.Index(calls["trip_id"].unique())
    plain = pd.DataFrame({"id": ids.get_indexer(pd.Index(trips["trip_id"])), "trip": trips.index})
    between = (
        calls[["arrival", "departure"]]
        .assign(
            id=ids.get_indexer(pd.Index(calls["trip_id"])),
            station=stations.get_indexer(pd.Index(calls["station"])),
        )
        .merge(plain[~trips["repeated"]], on="id")
    )
    parts = []
    for end, time in (("origin", "departure"), ("destination", "arrival")):
        ends = pd.DataFrame(
            {"trip": trips.index, "station": stations.get_indexer(pd.Index(trips[end])), time: trips[time]}
        )
        rows = pd.concat([ends, between[["trip", "station", time]]]).rename(columns={time: "moment"})
        parts.append(rows.assign(leaves=time == "departure"))
    events = pd.concat(parts, ignore_index=True)
    day = trips["day"].to_numpy()[events["trip"]]
    return events.assign(
        day=day,
        moment=events["moment"].astype("int64") + (day - 1) * DAY,
        point=2 * events["station"] + events["leaves"],
        station=pd.Categorical.from_codes(events["station"], stations),
    )


def _numbers(trips: pd.DataFrame) -> np.ndarray:
    """A code for each trip's public number if another trip of the day has it too, and else -1."""
    numbers = trips["public_number"]
    alike = numbers.groupby([numbers, trips["day"]]).transform("size")
    shared = numbers.str.contains("[0-9]") & alike.between(2, _TRIPS_WITH_A_NUMBER)
    return np.where(shared, pd.factorize(numbers)[0], -1)


def _meetings(events: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The events that a `longer` trip has too."""
    events = events[events.duplicated(key, keep=False)].sort_values("rank")
    others = events.groupby(key).head(_COMPARED)
    others = others[key].assign(
        longer=others["trip"], other_rank=others["rank"], other_moment=others["moment"]
    )
    met = events.merge(others, on=key)
    return met[met["other_rank"] < met["rank"]]


def _suspects(
    kind: str, pairs: pd.DataFrame, trips: pd.DataFrame, done: str, labels: Labels
) -> list[Suspect]:
    """Two trips are named once, on however many days they meet."""
    ids, day = trips["trip_id"].to_numpy(), trips["day"].to_numpy()
    pairs = pairs.assign(one=ids[pairs["trip"]], other=ids[pairs["longer"]]).drop_duplicates(["one", "other"])
    suspects = []
    for pair in records(pairs):
        relation = "runs with" if not pair.inside else "repeats" if pair.whole else "repeats a part of"
        leaves = format_time(int(pair.moment_from - (day[pair.trip] - 1) * DAY))
        what = (
            f"{relation} {labels.train(pair.other)} from {pair.station_from} at {leaves} to {pair.station_to}"
        )
        suspects.append(labels.suspect(kind, pair.one, what, done, pair.station_from))
    return suspects
