"""Platforms become stations, also where the feed names no parent station."""

import re
from collections import defaultdict
from itertools import chain, combinations

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.columns import among, measures, refuse_unknown, without_repeats
from railrota.ingest.gtfs.distances import crow_km
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.routes import RAIL_MODES
from railrota.ingest.timetable import distinct
from railrota.tables.cells import tidy_name
from railrota.tables.findings import Findings, counted, some
from railrota.tables.parsing import records

# How near two stops must be to count as one station: whatever their names; if trains only end at one and
# only start at the other; if their names differ in nothing but the platform.
SAME_SPOT_KM = 0.06
SAME_TERMINUS_KM = 0.3
SAME_NAME_KM = 0.5
# No station has this many platforms; stops that seem to have them share a placeholder name or position.
_MOST_PLATFORMS = 60
_PLATFORM = re.compile(
    r"\(.*?\)|\b(?:platform|plat|track|gleis|gl|gr|voie|quai|spoor|binario|peron|v[ií]a|and[eé]n)\b\.?\s*(?:\d[\w/-]*|[a-z]\b)"
    r"|\b(?:(?:north|south|east|west|in|out)bound|[nsew]b|arrivals?|departures?)\b"
    r"|\b(?:platform|(?:upper|lower) level)\b"
)


def read_stops(feed: Feed, findings: Findings) -> pd.DataFrame:
    """Indexed by `stop_id`: its `name` and position, and its `place`, the topmost stop above it."""
    stops = feed.table("stops.txt", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station"))
    stops = without_repeats(stops, "stop_id", "stops.txt", findings)
    parents = stops["parent_station"]
    # A parent without a row of its own still groups its platforms, unless a spreadsheet spoilt its id.
    spoilt = among(parents.str.removesuffix(".0"), stops["stop_id"]) & (parents != "")
    refuse_unknown(parents[spoilt], stops["stop_id"], "stops.txt", "stops.txt", findings)
    above = dict(zip(stops["stop_id"], parents, strict=True))
    latitude, longitude = measures(stops["stop_lat"]), measures(stops["stop_lon"])
    placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180) & ((latitude != 0) | (longitude != 0))
    return pd.DataFrame(
        {
            "name": stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"]),
            "latitude": np.where(placed, latitude, np.nan),
            "longitude": np.where(placed, longitude, np.nan),
            "place": pd.array(
                [above.get(parent) or parent or id_ for id_, parent in above.items()], dtype="str"
            ),
        }
    ).set_axis(pd.Index(stops["stop_id"]))


def stations_of(calls: pd.DataFrame, stops: pd.DataFrame, findings: Findings) -> pd.Series:
    """The station of each call. Modes share no track, so each has its own stations."""
    calls = calls.assign(place=stops["place"].reindex(calls["stop_id"]).array)
    calls["next_place"] = calls["place"].shift(-1).where(~calls["last"], "")
    grouped = calls.assign(arrives=~calls["first"], departs=~calls["last"]).groupby(["mode", "place"])
    places = grouped.agg(
        stop=("stop_id", "min"), arrives=("arrives", "any"), departs=("departs", "any")
    ).reset_index()
    own, below = stops.reindex(places["place"]), stops.loc[places["stop"]]
    for column in ("name", "latitude", "longitude"):
        places[column] = np.where(own[column].isna(), below[column], own[column])
    places["name"] = pd.array([tidy_name(name) or "?" for name in places["name"]], dtype="str")
    places["parentless"] = places["place"] == places["stop"]
    steps = set(calls[["place", "next_place"]].drop_duplicates().itertuples(index=False, name=None))
    places["group"] = _groups(places, steps)

    members = places.assign(length=places["name"].str.len()).sort_values(["length", "name", "place"])
    stations = members.drop_duplicates("group").set_index("group")
    stations["rank"] = stations["mode"].map(RAIL_MODES.index)
    lesser = stations["rank"] > stations.groupby("name")["rank"].transform("min")
    names = stations["name"].where(~lesser, stations["name"] + " (" + stations["mode"] + ")")
    places["station"] = distinct(names, stations["place"].map(tidy_name)).loc[places["group"]].array
    joined = sorted(places["station"][places["group"].duplicated()].unique())
    if joined:
        findings.note(
            f"Stops close together are taken as one at {counted(len(joined), 'station')}: {some(joined, 5)}."
        )
    return calls[["mode", "place"]].merge(places, how="left")["station"].set_axis(calls.index)


def _groups(places: pd.DataFrame, steps: set[tuple[str, str]]) -> list[int]:
    """For each place, the number of one place that stands for its whole station."""
    rows = list(records(places.assign(base=places["name"].map(_without_platform))))
    group = list(range(len(rows)))

    def root(number: int) -> int:
        while group[number] != number:
            group[number] = number = group[group[number]]
        return number

    for i, j in _candidates(places, [row.base for row in rows]):
        a, b = rows[i], rows[j]
        if a.mode != b.mode or (a.base != b.base and {(a.place, b.place), (b.place, a.place)} & steps):
            continue
        reach = 0.0
        if a.name == b.name or (a.base == b.base and (a.parentless or b.parentless)):
            reach = SAME_NAME_KM
        elif a.parentless and b.parentless:
            terminus = a.arrives != a.departs and (a.arrives, a.departs) == (b.departs, b.arrives)
            reach = SAME_TERMINUS_KM if terminus else SAME_SPOT_KM
        km = crow_km(a.latitude, a.longitude, b.latitude, b.longitude)
        if km < reach or (np.isnan(km) and reach == SAME_NAME_KM):
            group[root(i)] = root(j)
    return [root(number) for number in range(len(rows))]


def _candidates(places: pd.DataFrame, bases: list[str]) -> list[tuple[int, int]]:
    """Pairs that share a name or a cell. Of four shifted grids, one has any two near stops in one cell."""
    buckets = defaultdict(list)
    cell = 2 * SAME_TERMINUS_KM / 110
    north = places["latitude"].to_numpy(float) / cell
    east = places["longitude"].to_numpy(float) / cell * np.cos(np.radians(places["latitude"].abs().max()))
    for number, base in enumerate(bases):
        buckets[base, 0.0, 0.0, 0.0].append(number)
        if not np.isnan(north[number]):
            for grid, (up, right) in enumerate(((0, 0), (0, 0.5), (0.5, 0), (0.5, 0.5)), 1):
                buckets["", grid, (north[number] + up) // 1, (east[number] + right) // 1].append(number)
    pairs = (combinations(numbers, 2) for numbers in buckets.values() if len(numbers) <= _MOST_PLATFORMS)
    return sorted(set(chain.from_iterable(pairs)))


def _without_platform(name: str) -> str:
    return " ".join(re.findall(r"\w+", _PLATFORM.sub(" ", name.casefold()))) or name
