"""Platforms become stations, also where the feed names no parent station."""

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.columns import among, measures, refuse_unknown, without_repeats
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.joins import Rule, join_places
from railrota.ingest.gtfs.routes import RAIL_MODES
from railrota.ingest.suspects import Inspection, Suspect
from railrota.ingest.timetable import distinct
from railrota.tables.cells import tidy_name
from railrota.tables.findings import Findings, counted, quoted
from railrota.tables.parsing import records

# Even a country's feed rarely has more. Beyond this, only `inspect` names them all.
_JOINS_IN_A_NOTE = 300


def read_stops(feed: Feed, findings: Findings) -> pd.DataFrame:
    """Indexed by `stop_id`: its `row`, `name` and position, and its `place`, the topmost stop above it."""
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
            "row": stops.index,
            "name": stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"]),
            "latitude": np.where(placed, latitude, np.nan),
            "longitude": np.where(placed, longitude, np.nan),
            "place": pd.array(
                [above.get(parent) or parent or id_ for id_, parent in above.items()], dtype="str"
            ),
        }
    ).set_axis(pd.Index(stops["stop_id"]))


def stations_of(calls: pd.DataFrame, stops: pd.DataFrame, rule: Rule, findings: Inspection) -> pd.Series:
    """The station of each call. Modes share no track, so each has its own stations."""
    calls = calls.assign(place=stops["place"].reindex(calls["stop_id"]).array)
    steps = calls[["place"]].assign(next_place=calls["place"].shift(-1))[~calls["last"]].drop_duplicates()
    places, doubts = join_places(_places(calls, stops), steps, rule)

    members = places.assign(length=places["name"].str.len()).sort_values(["length", "name", "place"])
    stations = members.drop_duplicates("group").set_index("group")
    stations["rank"] = stations["mode"].map(RAIL_MODES.index)
    lesser = stations["rank"] > stations.groupby("name")["rank"].transform("min")
    names = stations["name"].where(~lesser, stations["name"] + " (" + stations["mode"] + ")")
    places["station"] = distinct(names, stations["place"].map(tidy_name)).loc[places["group"]].array
    _report_joined(places[places["group"].duplicated(keep=False)], findings)
    findings.report(
        "Kept apart, as too little shows that they are one station",
        [_kept_apart(places.iloc[one], places.iloc[other], km) for one, other, km in doubts],
        "If they are, give them one parent_station.",
    )
    return calls[["mode", "place"]].merge(places, how="left")["station"].set_axis(calls.index)


def _places(calls: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    grouped = calls.assign(arrives=~calls["first"], departs=~calls["last"]).groupby(["mode", "place"])
    places = grouped.agg(
        stop=("stop_id", "min"), arrives=("arrives", "any"), departs=("departs", "any")
    ).reset_index()
    own, below = stops.reindex(places["place"]), stops.loc[places["stop"]]
    for column in ("row", "name", "latitude", "longitude"):
        places[column] = np.where(own[column].isna(), below[column], own[column])
    places["name"] = pd.array([tidy_name(name) or "?" for name in places["name"]], dtype="str")
    return places.assign(parentless=places["place"] == places["stop"])


def _report_joined(places: pd.DataFrame, findings: Inspection) -> None:
    """The note has those with several names first, as they are the likelier to be wrong."""
    stations: dict[str, list] = {}
    for place in records(places.sort_values(["station", "row"])):
        stations.setdefault(place.station, []).append(place)
    suspects = []
    for station, members in sorted(
        stations.items(), key=lambda each: len({place.name for place in each[1]}) < 2
    ):
        names = list(dict.fromkeys(place.name for place in members))
        ids = ", ".join(quoted(place.place) for place in members)
        suspects.append(
            Suspect(
                kind="joined",
                file="stops.txt",
                row=int(members[0].row),
                station=station,
                what=" + ".join(names) if len(names) > 1 else f"{station} ({len(members)} stops)",
                done=f"the stops {ids} are one station: {members[0].reason}",
            )
        )
    heading = f"Stops close together are taken as one at {counted(len(suspects), 'station')}"
    findings.report(heading, suspects, most=_JOINS_IN_A_NOTE)


def _kept_apart(one: pd.Series, other: pd.Series, km: float) -> Suspect:
    relation = (
        "have one name" if np.isnan(km) else f"lie {km * 1000:.0f} m apart" if km else "have one position"
    )
    return Suspect(
        kind="kept apart",
        file="stops.txt",
        row=int(other["row"]),
        station=other["station"],
        what=f"{one['station']} and {other['station']} {relation}",
        done="planned as two stations",
    )
