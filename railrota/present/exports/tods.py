"""TODS 2.1 on top of the feed with blocks: empty runs, vehicles and their assignments."""

from collections import Counter

import pandas as pd

from railrota.plan.roster import Row
from railrota.present.exports.feed_edit import Ids, gtfs_time
from railrota.present.exports.gtfs import BlockedFeed
from railrota.tables.findings import some

NO_PASSENGERS = "1"  # as pickup_type and drop_off_type


def add_operations(feed: BlockedFeed) -> list[str]:
    """Adds the files, and returns what they can't carry."""
    empty = [row for row in feed.blocks.runs.values() if row.activity == "empty"]
    losses = feed.losses()
    if empty:
        stops, invented = _stops(feed, empty)
        _add_empty_runs(feed, empty, stops)
        if invented:
            losses.append(
                f"Add coordinates in stops_supplement.txt for {some(invented)}, which the feed lacks."
            )
    _add_vehicles(feed, empty)
    return [*losses, "A vehicle's unit type is only its label, and depot stays are not carried."]


def _stops(feed: BlockedFeed, empty: list[Row]) -> tuple[dict[str, str], list[str]]:
    """A stop for each station of an empty run: one where a trip begins or ends there, or else a new one."""
    calls = feed.edit.table("stop_times.txt")
    calls = calls[calls["trip_id"].isin(feed.trips["copy"])].sort_values("stop_sequence", key=pd.to_numeric)
    ends = calls.groupby("trip_id")["stop_id"].agg(["first", "last"])
    known = feed.edit.table("stops.txt", "stop_name", "location_type")
    platforms = known[known["location_type"].isin(("", "0"))]
    stops = dict(zip(platforms["stop_name"], platforms["stop_id"], strict=True))
    for train, day, first, last in feed.trips.join(ends, on="copy")[
        ["train", "day", "first", "last"]
    ].to_numpy():
        row = feed.blocks.runs[train, day]
        stops[row.origin], stops[row.destination] = first, last

    invented = sorted({station for row in empty for station in (row.origin, row.destination)} - set(stops))
    ids = Ids(known["stop_id"])
    stops |= {station: ids.new(station) for station in invented}
    rows = [(stops[station], station, "0", "depot") for station in invented]
    _write(feed, "stops_supplement.txt", rows, "stop_id stop_name location_type TODS_location_type")
    return stops, invented


def _add_empty_runs(feed: BlockedFeed, empty: list[Row], stops: dict[str, str]) -> None:
    routes, trips = feed.edit.table("routes.txt", "agency_id"), feed.edit.table("trips.txt")
    planned = routes[routes["route_id"].isin(trips["route_id"][trips["trip_id"].isin(feed.trips["copy"])])]
    route = Ids(routes["route_id"]).new("empty-runs")
    like = planned.iloc[0]
    row = route, like["agency_id"], "Empty runs", like["route_type"]
    _write(feed, "routes_supplement.txt", [row], "route_id agency_id route_long_name route_type")

    ids, runs, calls = Ids(trips["trip_id"]), [], []
    for run in empty:
        trip, block = ids.new(run.train), feed.block_ids[feed.blocks.block[run.key]]
        runs.append((route, feed.services[run.day], trip, block, "deadhead"))
        for sequence, station, seconds in ((1, run.origin, run.departure), (2, run.destination, run.arrival)):
            time = gtfs_time(seconds or 0)
            calls.append((trip, time, time, stops[station], sequence, NO_PASSENGERS, NO_PASSENGERS))
    _write(feed, "trips_supplement.txt", runs, "route_id service_id trip_id block_id TODS_trip_type")
    columns = "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type"
    _write(feed, "stop_times_supplement.txt", calls, columns)


def _add_vehicles(feed: BlockedFeed, empty: list[Row]) -> None:
    """A vehicle for each unit; from one horizon to the next it moves on to its next duty.

    An allocation has the real ones.
    """
    numbers, vehicles, labels = Counter[str](), {}, []
    for duty in feed.timeline.duties:
        unit_type = feed.timeline.head(duty).unit_type
        numbers[unit_type] += 1
        vehicles[duty] = duty if feed.plan.allocation else f"{unit_type}-{numbers[unit_type]}"
        labels.append((vehicles[duty], f"{unit_type} {duty if feed.plan.allocation else numbers[unit_type]}"))
    _write(feed, "vehicles.txt", labels, "vehicle_id vehicle_label")

    written = [*feed.trips[["train", "day"]].itertuples(index=False, name=None), *(row.key for row in empty)]
    working = sorted(
        {(day, feed.blocks.block[train, day]) for train, day in feed.blocks.block.keys() & written}
    )
    assignments = []
    for horizon in range(len(feed.dates[1])):
        assignments += [
            (f"{feed.dates[day][horizon]:%Y%m%d}", feed.services[day], feed.block_ids[duty], vehicles[duty])
            for day, duty in working
        ]
        vehicles = {feed.timeline.roster.next[duty]: vehicle for duty, vehicle in vehicles.items()}
    _write(feed, "vehicle_assignments.txt", assignments, "date service_id block_id vehicle_id")


def _write(feed: BlockedFeed, name: str, rows: list, columns: str) -> None:
    feed.edit.replace(name, pd.DataFrame(rows, columns=columns.split()))
