"""From a feed to the trains of one day or week."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from data_contracts import limits
from data_contracts.settings import Timetable
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.calls import parse_calls, read_calls
from railrota.ingest.gtfs.clock_change import to_wall_clock
from railrota.ingest.gtfs.columns import among
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.frequencies import expand_frequencies, read_frequencies
from railrota.ingest.gtfs.routes import RAIL_MODES, read_routes
from railrota.ingest.gtfs.stations import read_stops, stations_of
from railrota.ingest.gtfs.trips import choose_trips, mark_coaches, read_trips
from railrota.ingest.suspects import Inspection
from railrota.ingest.timetable import Imported
from railrota.interpretation import Interpretation
from railrota.tables.findings import Findings, counted, quoted, some

REQUIRED = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")
_RUN = ["origin", "departure", "destination", "arrival"]
# A unit's day has more trips than this; shorter blocks only mark trains that run through.
_TRIPS_IN_A_UNITS_BLOCK = 2.5


def read_gtfs(
    path: Path, options: Timetable, interpretation: Interpretation, findings: Inspection
) -> Imported:
    timetable = read_gtfs_trips(path, options, interpretation, findings)
    trips = timetable.rows
    _note_operators(trips, findings)
    return replace(timetable, rows=_trains(trips, week=bool(options.week)))


def read_gtfs_trips(
    path: Path, options: Timetable, interpretation: Interpretation, findings: Inspection
) -> Imported:
    """The timetable with a row for each trip, which also has its `day` and `block_id`."""
    with Feed(path) as feed:
        if missing := [name for name in REQUIRED if name not in feed.names]:
            raise InputError(Fault(f"is missing from the GTFS feed {path.name}", name) for name in missing)
        calendar, routes, stops = (
            ServiceCalendar(feed),
            read_routes(feed, findings),
            read_stops(feed, findings),
        )
        every = read_trips(feed, routes, calendar, findings)
        rail = every["trip_id"][every["mode"].isin(RAIL_MODES)]
        frequencies = read_frequencies(feed, every["trip_id"], rail, findings)
        text = read_calls(feed, every["trip_id"], rail, findings)
        findings.raise_faults()
        every = mark_coaches(every, text)
        trips, dates = choose_trips(
            every, frequencies.groupby("trip_id")["runs"].sum(), calendar, options, findings
        )

        # Stations and sections come from all of the feed's trains, so that they are the same on every date.
        modes = every[every["mode"].isin(RAIL_MODES)].set_index("trip_id")["mode"]
        calls = parse_calls(text[among(text["trip_id"], modes.index)], stops, trips["trip_id"], findings)
        trips = _with_calls(trips, calls, findings)
        calls["mode"] = modes.reindex(calls["trip_id"]).array
        calls["station"] = stations_of(calls, stops, findings)
        trips = expand_frequencies(_with_ends(trips, calls, findings), frequencies)
        trips = to_wall_clock(trips, dates, feed, findings)
    if trips["arrival"].max() >= limits.HOURS.most * 3600:
        raise InputError(
            Fault(limits.HOURS.refusal("check the times of the longest trips"), "stop_times.txt")
        )
    sections = calls.assign(origin=calls["station"].shift(), destination=calls["station"])[~calls["first"]]
    return Imported(
        "trains",
        trips.sort_values(["departure", "train", "day"], ignore_index=True),
        sections[["origin", "destination", "minutes", "km"]],
        set(routes["route_names"]),
        dates[0],
    )


def _with_calls(trips: pd.DataFrame, calls: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    sound = among(trips["trip_id"], calls["trip_id"].drop_duplicates())
    if not (sound & (trips["runs"] > 0)).any():
        raise InputError(Fault("has no two stops for any of the chosen trips", "stop_times.txt"))
    if lone := [quoted(id_) for id_ in trips["trip_id"][~sound].unique()]:
        findings.note(f"Left out, with fewer than two stops: {counted(len(lone), 'trip')} ({some(lone)}).")
    return trips[sound]


def _with_ends(trips: pd.DataFrame, calls: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    first, last = (calls[calls[end]].set_index("trip_id") for end in ("first", "last"))
    ends = pd.DataFrame(
        {
            "origin": first["station"],
            "departure": first["departure"].astype("int64"),
            "destination": last["station"],
            "arrival": last["arrival"].astype("int64"),
            "km": calls.groupby("trip_id", sort=False)["km"].sum().round(1),
        }
    )
    trips = trips.join(ends, on="trip_id")
    instant = trips["arrival"] <= trips["departure"]
    if suspect := [quoted(id_) for id_ in trips["trip_id"][instant].unique()]:
        findings.note(
            f"Suspect, arriving no later than they leave, and given one minute: trips {some(suspect, 20)}."
        )
    return trips.assign(arrival=trips["arrival"].mask(instant, trips["departure"] + 60))


def _trains(trips: pd.DataFrame, week: bool) -> pd.DataFrame:
    """A row for each train and its days. Trips with the same stations and times form a series."""
    twin = trips.groupby([*_RUN, "day"]).cumcount()
    run = trips.groupby([*_RUN, twin], sort=False).ngroup()
    first = trips["train"].groupby(run).first()
    # A train whose times vary heads several series.
    again = first.groupby(first).cumcount()
    series = first.where(again == 0, first + "/" + (again + 1).astype("str"))
    trips = trips.assign(series=series.loc[run].array, bit=2 ** (trips["day"] - 1))
    same = ["train", *_RUN, "km", "series", "route_id"]
    bits = trips.groupby(same)["bit"].transform("sum")
    trains = trips.assign(bits=bits).drop_duplicates(same)
    if week:
        days = ["".join(str(day + 1) for day in range(7) if bits >> day & 1) for bits in range(128)]
        trains["days"] = [days[bits % 128] for bits in trains["bits"].tolist()]
    return trains.reset_index(drop=True)


def _note_operators(trips: pd.DataFrame, findings: Findings) -> None:
    agencies = sorted({names[0] for names in set(trips["agency_names"]) if names})
    if len(agencies) > 1:
        findings.note(f"The trains of {len(agencies)} agencies are planned together: {some(agencies)}.")
    blocked = trips[trips["block_id"] != ""]
    if blocked.empty:
        return
    blocks = blocked.groupby("day")["block_id"].nunique()
    note = f"The operator's own plan has {counted(blocks.max(), 'block')}"
    note += " on its busiest day" * (len(blocks) > 1)
    note += f", for {len(blocked):,} of the {len(trips):,} trips" * (len(blocked) < len(trips))
    if len(blocked) < _TRIPS_IN_A_UNITS_BLOCK * blocks.sum():
        note += "; they are so short that they may mark through trains, not units"
    findings.note(note + ".")
