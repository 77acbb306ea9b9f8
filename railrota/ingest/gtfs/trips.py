"""Chooses the trips to plan: by mode, route, agency and date."""

from datetime import date

import pandas as pd

from data_contracts import limits
from data_contracts.settings import Timetable
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.calendar import ServiceCalendar, typical_day
from railrota.ingest.gtfs.columns import among, measures, refuse_unknown, without_repeats
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.routes import RAIL_MODES, mode_of
from railrota.ingest.timetable import planned_dates, select
from railrota.tables.cells import tidy_name
from railrota.tables.findings import Findings, counted, quoted, some

FILE = "trips.txt"
ON_DEMAND = "on-demand"
NAME_COLUMN = "railrota_train"
_EXPORTED_SERVICE = r"^railrota-[0-9]{8}|~other"
_COPY = r"(?:~(?:[0-9]{8}|other)(?:~[0-9]{1,4})?)+$"
# SNCF lists its coaches under rail routes, and tells them apart only by the ids of their stops.
_COACH_STOP = "StopPoint:OCECar"


def read_trips(
    feed: Feed, routes: pd.DataFrame, calendar: ServiceCalendar, own_modes: bool, findings: Findings
) -> pd.DataFrame:
    """Every trip of the feed with its route's columns, the name that it has in a plan (`train`) and the one
    that passengers know (`public`). With `own_modes`, a trip's own route type overrules its route's."""
    trips = feed.table(
        FILE,
        ("route_id", "service_id", "trip_id"),
        ("block_id", "trip_short_name", "trip_headsign", "trip_route_type", NAME_COLUMN),
    )
    trips = without_repeats(trips, "trip_id", FILE, findings)
    findings.faults_in(FILE, "trip_id", ((row, "is empty") for row in trips.index[trips["trip_id"] == ""]))
    refuse_unknown(trips["route_id"], routes.index.to_series(), FILE, "routes.txt", findings)
    findings.raise_faults()
    trips = trips.join(routes, on="route_id")
    if own_modes:
        own = pd.Series(measures(trips["trip_route_type"]), trips.index)
        trips["mode"] = trips["mode"].mask(own.notna(), own.map(mode_of))
    services = trips["service_id"][trips["mode"].isin(RAIL_MODES)]
    undated = services[~among(services, calendar.services)]
    spoilt = among(undated.str.removesuffix(".0"), calendar.services.str.removesuffix(".0"))
    refuse_unknown(undated[spoilt], calendar.services, FILE, "the calendar", findings)
    if len(undated):
        lacking = some([quoted(name) for name in undated.unique()])
        findings.note(f"{counted(len(undated), 'trip')} never run, as the calendar lacks {lacking}", FILE)
    names = first_names(trips)
    unfit = names.str.contains(r"[\x00-\x1f\x7f]") | (names.str.len() > limits.CHARACTERS.most // 2)
    numbers = pd.array([tidy_name(text) for text in trips["trip_short_name"].tolist()], dtype="str")
    trips = trips.assign(train=names.mask(unfit, names[unfit].map(tidy_name)), number=numbers)
    # Some feeds have the number as the headsign, and others as the name of a route for each train.
    signed = trips["trip_headsign"].where(trips["trip_headsign"].str.fullmatch(r"[0-9]{1,8}"), "")
    trips["public_number"] = trips["number"].where(trips["number"] != "", signed)
    return trips.assign(public=trips["public_number"].where(trips["public_number"] != "", trips["route"]))


def first_names(trips: pd.DataFrame) -> pd.Series:
    """Our own export makes a copy of a trip for each day, such as `T1~20260602`. All are the train `T1`."""
    ids = trips["trip_id"]
    if NAME_COLUMN in trips and (trips[NAME_COLUMN] != "").any():
        return trips[NAME_COLUMN].where(trips[NAME_COLUMN] != "", ids)
    copied = trips["service_id"].str.contains(_EXPORTED_SERVICE)
    return ids.mask(copied, ids[copied].str.replace(_COPY, "", regex=True))


def mark_coaches(trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    coaches = calls["trip_id"][calls["stop_id"].str.startswith(_COACH_STOP)].unique()
    return trips.assign(mode=trips["mode"].mask(among(trips["trip_id"], coaches), "bus"))


def mark_on_demand(trips: pd.DataFrame, calls: pd.DataFrame, booked: pd.Series) -> pd.DataFrame:
    """A trip with `booked` calls has a timetable only if two others remain."""
    flexible = calls[among(calls["trip_id"], calls["trip_id"][booked].unique())]
    fixed = (~booked[flexible.index]).groupby(flexible["trip_id"]).sum()
    return trips.assign(mode=trips["mode"].mask(among(trips["trip_id"], fixed.index[fixed < 2]), ON_DEMAND))


def choose_trips(
    trips: pd.DataFrame, runs: pd.Series, calendar: ServiceCalendar, options: Timetable, findings: Findings
) -> tuple[pd.DataFrame, list[date]]:
    """A row for each chosen trip and `day`, and the dates. `runs` counts the runs of repeated trips."""
    trips = trips.assign(runs=runs.reindex(trips["trip_id"], fill_value=1).to_numpy())
    rail = trips["mode"].isin(RAIL_MODES)
    if not rail.any():
        found = ", ".join(f"{count:,} by {mode}" for mode, count in trips["mode"].value_counts().items())
        raise InputError(Fault(f"has no trips by rail, metro or tram{found and f' (only {found})'}", FILE))
    wanted = rail
    for names, column, noun in (
        (options.routes, "route_names", "route"),
        (options.agencies, "agency_names", "agency"),
    ):
        if names:
            wanted = wanted & trips[column].isin(select(names, set(trips[column][rail]), noun))
    by_date = calendar.trips_by_date(trips[wanted].groupby("service_id")["runs"].sum())
    if by_date.empty:
        raise InputError(Fault("none of the chosen rail trips runs on any date", FILE))
    dates = planned_dates(options)
    if not dates:
        dates = [typical_day(by_date)]
        findings.note(f"No date was given: planning {dates[0]:%A} {dates[0]}, a typical day of this feed.")

    on_day = [among(trips["service_id"], calendar.services_on(day)) for day in dates]
    days = pd.concat(on_day, axis=1).sum(axis=1)
    total = (trips["runs"] * days)[wanted].sum()
    if not total:
        first, last = (date.fromordinal(number) for number in by_date.index[[0, -1]])
        when = f"in the week from {dates[0]}" if len(dates) > 1 else f"on {dates[0]}"
        raise InputError(
            f"no train runs {when}; the feed has trains from {first} to {last}, "
            f"such as on {typical_day(by_date)}"
        )
    if total > limits.TRIPS.most:
        raise InputError(
            f"the timetable, with {total:,} trips, {limits.TRIPS.refusal('select routes or one day')}"
        )
    if idle := [str(day) for day, running in zip(dates, on_day, strict=True) if not (running & wanted).any()]:
        findings.note(f"No train runs on {some(idle)}.")
    left_out = days[~wanted].groupby(trips["mode"].mask(rail, "unselected")).sum()
    if left_out.any():
        counts = (counted(count, f"{mode} trip") for mode, count in left_out.items() if count)
        findings.note(f"Left out: {', '.join(counts)}.")
    chosen = [trips[wanted & running].assign(day=day) for day, running in enumerate(on_day, 1)]
    return pd.concat(chosen), dates
