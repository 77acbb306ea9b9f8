"""Gives each planned trip of a feed a copy for each planned day, and leaves its other dates as they were.

A trip has one `block_id` for all of its dates, so this is the only way to plan some of them.
"""

from datetime import date

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.calendar import WEEKDAYS
from railrota.present.exports.feed_edit import FeedEdit, Ids, gtfs_time
from railrota.tables.cells import parse_time

LINK_TYPES = ("4", "5")
OTHER_DATES = 0  # in place of a day of the plan


def split_by_day(
    edit: FeedEdit, trips: pd.DataFrame, dates: dict[int, list[date]]
) -> tuple[pd.DataFrame, dict[int, str]]:
    """`trips` has the columns train, day, trip_id and service_id; `dates` has the dates of each day.

    Returns `trips` with each one's `copy`, and the service of each day. Linked-trip transfers stay
    with the other dates only, since on planned dates they would overrule the plan.
    """
    service_ids = Ids(*(edit.table(name, "service_id")["service_id"] for name in _SERVICE_FILES))
    services = {day: service_ids.new(f"railrota-{days[0]:%Y%m%d}") for day, days in dates.items()}
    others = _other_dates(edit, trips, dates, service_ids)
    added = [(services[day], f"{each:%Y%m%d}", "1") for day, days in dates.items() for each in days]
    edit.append("calendar_dates.txt", pd.DataFrame(added, columns=["service_id", "date", "exception_type"]))

    planned = trips.assign(service_id=trips["day"].map(services))[["trip_id", "train", "day", "service_id"]]
    copies = _name_copies(edit, pd.concat([planned.sort_values("day", kind="stable"), others]), dates)
    _copy_trips(edit, copies)
    _copy_stop_times(edit, copies)
    _copy_references(edit, copies)
    _drop_services(edit, set(trips["service_id"]))
    return trips.merge(copies[["train", "day", "copy"]]), services


_SERVICE_FILES = ("calendar.txt", "calendar_dates.txt", "trips.txt")


def _other_dates(edit: FeedEdit, trips: pd.DataFrame, dates: dict[int, list[date]], ids: Ids) -> pd.DataFrame:
    """The trips that also run on dates not planned, each with a service for just those."""
    weekly = edit.table("calendar.txt", "service_id", *WEEKDAYS, "start_date", "end_date")
    dated = edit.table("calendar_dates.txt", "service_id", "date", "exception_type")
    most_dates = dated["service_id"][dated["exception_type"] == "1"].value_counts().to_dict()
    for service, *flags, start, end in weekly[["service_id", *WEEKDAYS, "start_date", "end_date"]].to_numpy():
        if "1" in flags:
            span = date.fromisoformat(start), np.datetime64(date.fromisoformat(end)) + 1
            weekdays = max(0, int(np.busday_count(*span, weekmask=[flag == "1" for flag in flags])))
            most_dates[service] = most_dates.get(service, 0) + weekdays

    days: dict[tuple[str, str], set[int]] = {}
    for trip, service, day in trips[["trip_id", "service_id", "day"]].to_numpy():
        days.setdefault((trip, service), set()).add(day)
    clones: dict[tuple[str, frozenset[int]], str] = {}
    others, removed = [], []
    for (trip, service), planned in days.items():
        key = service, frozenset(planned)
        if key not in clones and most_dates[service] > sum(len(dates[day]) for day in planned):
            clones[key] = ids.new(f"{service}~other")
            removed += [
                (clones[key], f"{each:%Y%m%d}", "2") for day in sorted(planned) for each in dates[day]
            ]
        if key in clones:
            others.append((trip, "", OTHER_DATES, clones[key]))

    names = pd.DataFrame([(key[0], clone) for key, clone in clones.items()], columns=["service_id", "copy"])
    removals = pd.DataFrame(removed, columns=["service_id", "date", "exception_type"])
    cloned = pd.concat([_renamed(dated.merge(names), "service_id"), removals])
    edit.append("calendar.txt", _renamed(weekly.merge(names), "service_id"))
    edit.append("calendar_dates.txt", cloned.drop_duplicates(["service_id", "date"], keep="last"))
    return pd.DataFrame(others, columns=["trip_id", "train", "day", "service_id"])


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
    trips = edit.table("trips.txt", "block_id", "railrota_train").drop_duplicates("trip_id")
    copied = trips.set_index("trip_id", drop=False).loc[copies["trip_id"]].reset_index(drop=True)
    other = copies["day"] == OTHER_DATES
    known_as = copied["railrota_train"].where(copied["railrota_train"] != "", copied["trip_id"])
    train = copies["train"].mask(other, known_as)
    copied = copied.assign(
        trip_id=copies["copy"],
        service_id=copies["service_id"],
        block_id=copied["block_id"].where(other, ""),
        railrota_train=train.where(train != copies["copy"], ""),
    )
    edit.replace("trips.txt", trips[~trips["trip_id"].isin(copies["trip_id"])], copied)


def _copy_stop_times(edit: FeedEdit, copies: pd.DataFrame) -> None:
    calls = edit.table("stop_times.txt")
    runs = calls.merge(copies.loc[copies["run"], ["trip_id", "train", "copy"]], on="trip_id")
    if len(runs):
        # A repeated trip's times only count from its first departure; the run's own is in its name.
        leaves = _seconds(runs["departure_time"]).fillna(_seconds(runs["arrival_time"]))
        first = leaves.loc[pd.to_numeric(runs["stop_sequence"]).groupby(runs["copy"]).transform("idxmin")]
        shift = _seconds(runs["train"].str.rpartition("@")[2]) - first.to_numpy()
        for column in ("arrival_time", "departure_time"):
            times = (_seconds(runs[column]) + shift).clip(lower=0)
            runs[column] = times.map({time: gtfs_time(int(time)) for time in times.dropna().unique()})
    plain = _for_copies(calls, "trip_id", copies[~copies["run"]], split=copies["trip_id"])
    edit.replace("stop_times.txt", plain, _renamed(runs.drop(columns="train"), "trip_id"))


def _copy_references(edit: FeedEdit, copies: pd.DataFrame) -> None:
    split, others = copies["trip_id"], copies[copies["day"] == OTHER_DATES]
    if len(frequencies := edit.table("frequencies.txt", "trip_id")):
        edit.replace("frequencies.txt", _for_copies(frequencies, "trip_id", others, split))

    transfers = edit.table("transfers.txt", "from_trip_id", "to_trip_id", "transfer_type")
    linked, parts = transfers["transfer_type"].isin(LINK_TYPES), []
    for rows, heirs in ((transfers[linked], others), (transfers[~linked], copies)):
        parts.append(_for_copies(_for_copies(rows, "from_trip_id", heirs, split), "to_trip_id", heirs, split))
    edit.replace("transfers.txt", *parts)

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


def _drop_services(edit: FeedEdit, emptied: set[str]) -> None:
    unused = emptied - set(edit.table("trips.txt")["service_id"])
    unused -= set(edit.table("timeframes.txt", "service_id")["service_id"])
    unused -= set(edit.table("booking_rules.txt", "prior_notice_service_id")["prior_notice_service_id"])
    for name in ("calendar.txt", "calendar_dates.txt"):
        rows = edit.table(name)
        edit.replace(name, rows[~rows["service_id"].isin(unused)])


def _for_copies(rows: pd.DataFrame, column: str, copies: pd.DataFrame, split: pd.Series) -> pd.DataFrame:
    """The rows that name a `split` trip in `column` give way to one for each of its `copies`."""
    names = copies[["trip_id", "copy"]].rename(columns={"trip_id": column})
    return pd.concat([rows[~rows[column].isin(split)], _renamed(rows.merge(names, on=column), column)])


def _renamed(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.assign(**{column: rows["copy"]}).drop(columns="copy")


def _seconds(times: pd.Series) -> pd.Series:
    return times.map({text: parse_time(text) for text in times.unique() if text}).astype(float)
