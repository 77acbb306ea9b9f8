"""Gives each planned trip of a feed a copy for each planned day, and leaves its other dates as they were.

A trip has one `block_id` for all of its dates, so this is the only way to plan some of them.
"""

from datetime import date
from functools import cache

import pandas as pd

from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.trips import NAME_COLUMN, first_names
from railrota.present.exports.feed_edit import FeedEdit, Ids, gtfs_seconds, gtfs_time
from railrota.present.exports.services import OTHER_DATES, DayServices, drop_services, other_dates
from railrota.present.exports.transfers import copy_transfers


def split_by_day(
    edit: FeedEdit, trips: pd.DataFrame, dates: dict[int, list[date]], calendar: ServiceCalendar
) -> tuple[pd.DataFrame, DayServices]:
    """`trips` has the columns train, day, trip_id and service_id; `dates` has the dates of each day.

    Returns `trips` with each one's `copy`, and the service of each day.
    """
    services = DayServices(edit, dates)
    others = other_dates(edit, trips, dates, calendar, services.ids)
    planned = trips.assign(service_id=[services[day] for day in trips["day"].tolist()])
    planned = planned[["trip_id", "train", "day", "service_id"]].sort_values("day", kind="stable")
    copies = _name_copies(edit, pd.concat([planned, others]), dates)
    copy_transfers(edit, copies, dates, cache(calendar.services_on))
    _copy_trips(edit, copies)
    _copy_stop_times(edit, copies)
    _copy_references(edit, copies)
    drop_services(edit, set(trips["service_id"]))
    return trips.merge(copies[["train", "day", "copy"]]), services


def _name_copies(edit: FeedEdit, copies: pd.DataFrame, dates: dict[int, list[date]]) -> pd.DataFrame:
    """A trip's id goes to its first planned day; that of a repeated trip stays with its `frequencies`."""
    repeated = copies["trip_id"].isin(edit.table("frequencies.txt", "trip_id")["trip_id"])
    copies = copies.assign(run=repeated & (copies["day"] != OTHER_DATES)).reset_index(drop=True)
    heirs = copies.index.isin(copies[~copies["run"]].drop_duplicates("trip_id").index)
    ids, names = Ids(edit.table("trips.txt")["trip_id"]), []
    for heir, (trip, train, day) in zip(heirs, copies[["trip_id", "train", "day"]].to_numpy(), strict=True):
        if heir:
            names.append(trip)
        elif day == OTHER_DATES:
            names.append(ids.new(f"{trip}~other"))
        else:
            names.append(ids.new(f"{train}~{dates[day][0]:%Y%m%d}" if train in ids.taken else train))
    return copies.assign(copy=pd.array(names, dtype="str"))


def _copy_trips(edit: FeedEdit, copies: pd.DataFrame) -> None:
    """A reader tells each copy's train by its id. Only where that would mislead does a column name it."""
    trips = edit.table("trips.txt", "block_id").drop_duplicates("trip_id")
    trips = trips.assign(known_as=first_names(trips))
    copied = trips.set_index("trip_id", drop=False).loc[copies["trip_id"]].reset_index(drop=True)
    other = copies["day"] == OTHER_DATES
    copied = copied.assign(
        trip_id=copies["copy"],
        service_id=copies["service_id"],
        block_id=copied["block_id"].where(other, ""),
        known_as=copies["train"].mask(other, copied["known_as"]),
    )
    trips = pd.concat([trips[~trips["trip_id"].isin(copies["trip_id"])], copied], ignore_index=True)
    names = trips.pop("known_as")
    trips = trips.drop(columns=NAME_COLUMN, errors="ignore")
    if (first_names(trips) != names).any():
        trips[NAME_COLUMN] = names
    edit.replace("trips.txt", trips)


def _copy_stop_times(edit: FeedEdit, copies: pd.DataFrame) -> None:
    calls = edit.table("stop_times.txt")
    runs = calls.merge(copies.loc[copies["run"], ["trip_id", "train", "copy"]], on="trip_id")
    if len(runs):
        # A repeated trip's times only count from its first departure; the run's own is in its name.
        leaves = gtfs_seconds(runs["departure_time"]).fillna(gtfs_seconds(runs["arrival_time"]))
        first = leaves.loc[pd.to_numeric(runs["stop_sequence"]).groupby(runs["copy"]).transform("idxmin")]
        shift = gtfs_seconds(runs["train"].str.rpartition("@")[2]) - first.to_numpy()
        for column in ("arrival_time", "departure_time"):
            times = (gtfs_seconds(runs[column]) + shift).clip(lower=0)
            runs[column] = times.map({time: gtfs_time(int(time)) for time in times.dropna().unique()})
    plain = _for_copies(calls, "trip_id", copies[~copies["run"]], split=copies["trip_id"])
    calls = pd.concat([plain, _renamed(runs.drop(columns="train"), "trip_id")], ignore_index=True)
    # The copies' rows alternate, and readers expect those of a trip together.
    edit.replace("stop_times.txt", calls.sort_values("trip_id", kind="stable", key=_as_first_seen))


def _copy_references(edit: FeedEdit, copies: pd.DataFrame) -> None:
    split, others = copies["trip_id"], copies[copies["day"] == OTHER_DATES]
    if len(frequencies := edit.table("frequencies.txt", "trip_id")):
        edit.replace("frequencies.txt", _for_copies(frequencies, "trip_id", others, split))

    credits = edit.table("attributions.txt", "trip_id", "attribution_id")
    if credits["trip_id"].isin(split).any():
        credits = _for_copies(credits, "trip_id", copies, split)
        once = credits["attribution_id"].mask(credits["attribution_id"].duplicated(), "")
        edit.replace("attributions.txt", credits.assign(attribution_id=once))

    texts = edit.table("translations.txt", "table_name", "record_id")
    of_trips = texts["table_name"].isin(("trips", "stop_times")) & texts["record_id"].isin(split)
    if of_trips.any():
        edit.replace(
            "translations.txt", texts[~of_trips], _for_copies(texts[of_trips], "record_id", copies, split)
        )


def _for_copies(rows: pd.DataFrame, column: str, copies: pd.DataFrame, split: pd.Series) -> pd.DataFrame:
    """The rows that name a `split` trip in `column` give way to one for each of its `copies`."""
    names = copies[["trip_id", "copy"]].rename(columns={"trip_id": column})
    return pd.concat([rows[~rows[column].isin(split)], _renamed(rows.merge(names, on=column), column)])


def _as_first_seen(ids: pd.Series) -> pd.Series:
    return pd.Series(pd.factorize(ids)[0], ids.index)


def _renamed(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.assign(**{column: rows["copy"]}).drop(columns="copy")
