"""From a feed to the trains of one day or week."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from data_contracts import limits
from data_contracts.settings import Timetable
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.calls import on_demand, parse_calls, read_calls
from railrota.ingest.gtfs.clock_change import to_wall_clock
from railrota.ingest.gtfs.columns import among
from railrota.ingest.gtfs.duplicates import without_duplicates
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.figures import published_figures, tested_figures
from railrota.ingest.gtfs.frequencies import expand_frequencies, read_frequencies
from railrota.ingest.gtfs.itineraries import with_calls
from railrota.ingest.gtfs.joins import by_distance, by_evidence
from railrota.ingest.gtfs.labels import Labels
from railrota.ingest.gtfs.routes import RAIL_MODES, read_routes
from railrota.ingest.gtfs.stations import read_stops, stations_of
from railrota.ingest.gtfs.through import find_continuations
from railrota.ingest.gtfs.trips import ON_DEMAND, choose_trips, mark_coaches, mark_on_demand, read_trips
from railrota.ingest.suspects import Inspection
from railrota.ingest.timetable import Imported
from railrota.interpretation import Interpretation
from railrota.tables.cells import format_time
from railrota.tables.findings import Findings, counted, quoted, some
from railrota.tables.parsing import records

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
    tested = interpretation.edition > 1
    with Feed(path) as feed:
        if missing := [name for name in REQUIRED if name not in feed.names]:
            raise InputError(Fault(f"is missing from the GTFS feed {path.name}", name) for name in missing)
        calendar, routes = ServiceCalendar(feed), read_routes(feed, findings)
        stops, every = read_stops(feed, findings), read_trips(feed, routes, calendar, tested, findings)
        labels, rail = Labels(every, stops), every["trip_id"][every["mode"].isin(RAIL_MODES)]
        frequencies = read_frequencies(feed, every["trip_id"], rail, findings)
        text = read_calls(feed, every["trip_id"], rail, findings)
        findings.raise_faults()
        every = mark_coaches(every, text)
        if tested and (booked := on_demand(text)).any():
            every, text = mark_on_demand(every, text, booked), text[~booked]
            _report_on_demand(every, labels, findings)
        trips, dates = choose_trips(
            every, frequencies.groupby("trip_id")["runs"].sum(), calendar, options, findings
        )

        # Stations and sections come from all of the feed's trains, so that they are the same on every date.
        trains = every[every["mode"].isin(RAIL_MODES)].set_index("trip_id")
        calls = parse_calls(text[among(text["trip_id"], trains.index)], stops, trips["trip_id"], findings)
        trips = _with_two_stops(trips, calls, labels, findings)
        calls = calls.join(trains[["mode", "route"]], on="trip_id")
        if tested:
            calls, stops = tested_figures(calls, stops, labels, findings)
        else:
            calls = published_figures(calls, stops, findings)
        calls["station"] = stations_of(calls, stops, by_evidence if tested else by_distance, findings)
        trips = with_calls(_with_ends(trips, calls, labels, findings), calls)
        trips = expand_frequencies(trips, frequencies)
        _report_headways(trips, labels, findings)
        trips = without_duplicates(trips, calls, interpretation.duplicates, labels, findings)
        trips = to_wall_clock(trips, dates, feed, findings)
        doubts = findings if interpretation.through else Inspection()
        continuations = find_continuations(feed, trips, len(dates), labels, doubts)
    if trips["arrival"].max() >= limits.HOURS.most * 3600:
        raise InputError(
            Fault(limits.HOURS.refusal("check the times of the longest trips"), "stop_times.txt")
        )
    sections = calls.assign(origin=calls["station"].shift(), destination=calls["station"])[~calls["first"]]
    return Imported(
        "trains",
        trips.sort_values(["departure", "train", "day"], ignore_index=True),
        sections[["origin", "destination", "minutes", "km", "route"]],
        set(routes["route_names"]),
        dates[0],
        continuations=continuations,
    )


def _with_two_stops(
    trips: pd.DataFrame, calls: pd.DataFrame, labels: Labels, findings: Inspection
) -> pd.DataFrame:
    sound = among(trips["trip_id"], calls["trip_id"].drop_duplicates())
    if not (sound & (trips["runs"] > 0)).any():
        raise InputError(Fault("has no two stops for any of the chosen trips", "stop_times.txt"))
    lone = trips["trip_id"][~sound].unique()
    findings.report(
        f"Left out, {counted(len(lone), 'trip')}",
        [labels.suspect("left out", trip, "has fewer than two stops", "left out") for trip in lone],
    )
    return trips[sound]


def _with_ends(
    trips: pd.DataFrame, calls: pd.DataFrame, labels: Labels, findings: Inspection
) -> pd.DataFrame:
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
    named = trips[instant].drop_duplicates("trip_id")
    findings.report(
        "Suspect, arriving no later than they leave, and given one minute",
        [
            labels.suspect(
                "time",
                trip.trip_id,
                f"takes no time from {trip.origin} at {format_time(trip.departure)} to {trip.destination}",
                "given one minute",
                trip.origin,
            )
            for trip in records(named)
        ],
        f"Correct the trips {some([quoted(trip) for trip in named['trip_id']], 20)}.",
    )
    return trips.assign(arrival=trips["arrival"].mask(instant, trips["departure"] + 60))


def _report_on_demand(trips: pd.DataFrame, labels: Labels, findings: Inspection) -> None:
    findings.report(
        "Left out, as they run on demand",
        [
            labels.suspect("left out", trip, "has pickup windows and no times", "left out")
            for trip in trips["trip_id"][trips["mode"] == ON_DEMAND]
        ],
    )


def _report_headways(trips: pd.DataFrame, labels: Labels, findings: Inspection) -> None:
    loose = trips[~trips["exact"]].drop_duplicates("route")
    done = "its route's headway service is planned at exact times"
    findings.report(
        "Headway service is planned as exact trips, from the start of each period",
        [
            labels.suspect("headway", trip.trip_id, f"leaves {trip.origin} at a headway", done, trip.origin)
            for trip in records(loose)
        ],
    )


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
