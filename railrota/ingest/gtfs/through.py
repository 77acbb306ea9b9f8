"""The trips of a feed that go on as another: by an in-seat transfer, or perhaps by their block."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pandas as pd

from data_contracts.settings import DAY
from railrota.errors import InputError
from railrota.ingest.gtfs.columns import among, measures
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.gtfs.labels import Labels
from railrota.ingest.suspects import Inspection
from railrota.ingest.timetable import Continuation
from railrota.netgraph.through import LONGEST_STOP
from railrota.tables.cells import format_time
from railrota.tables.parsing import records

FILE = "transfers.txt"
STAY_ABOARD, GET_OFF = 4, 5
_COLUMNS = ["trip_id", "train", "day", "origin", "departure", "destination", "arrival", "block_id", "calls"]
# A second trip that leaves this little too early is a slip in the times, and not the next day's.
_EARLY_SECONDS = 3600


def find_continuations(
    feed: Feed, trips: pd.DataFrame, days: int, labels: Labels, findings: Inspection
) -> list[Continuation]:
    """`trips` repeat after `days`. Where a link and a block disagree, the link holds."""
    links = _read_links(feed, trips["trip_id"], findings)
    runs = defaultdict(list)
    for trip in records(
        trips.loc[among(trips["trip_id"], {id_ for pair in links for id_ in pair}), _COLUMNS]
    ):
        runs[trip.trip_id].append(trip)
    found, suspects, arriving, leaving = [], [], set[tuple[str, int]](), set[tuple[str, int]]()
    for (first, second), kind in links.items():
        meetings = list(_meetings(runs[first], runs[second], days * DAY))
        arriving.update((one.train, one.day) for one, _, _ in meetings)
        leaving.update((other.train, other.day) for _, other, _ in meetings)
        if kind == STAY_ABOARD and (problem := _problem(runs[first], runs[second], bool(meetings))):
            what = f"goes on as {labels.train(second)}, which {problem}"
            suspects.append(labels.suspect("through", first, what, "planned as two trains"))
        elif kind == STAY_ABOARD:
            found += [_continuation(*meeting, linked=True) for meeting in meetings]
    findings.report("In-seat transfers that no train can make, and that are not planned", suspects)
    return found + [
        each for each in _by_blocks(trips) if each.trip not in arriving and each.next_trip not in leaving
    ]


def _read_links(feed: Feed, planned: pd.Series, findings: Inspection) -> dict[tuple[str, str], float]:
    try:
        rows = feed.table(FILE, (), ("from_trip_id", "to_trip_id", "transfer_type"))
    except InputError as error:
        findings.note(f"In-seat transfers are not read: {error.faults[0]}")
        return {}
    rows = rows.assign(transfer_type=measures(rows["transfer_type"]))
    rows = rows[rows["transfer_type"].isin((STAY_ABOARD, GET_OFF))]
    rows = rows[among(rows["from_trip_id"], planned) & among(rows["to_trip_id"], planned)]
    return {(row.from_trip_id, row.to_trip_id): row.transfer_type for row in records(rows)}


def _meetings(arrivals: list[Any], departures: list[Any], period: int) -> Iterator[tuple[Any, Any, int]]:
    """Each departure with the last arrival before it, if no other left between them, and their gap."""
    events = [(((trip.day - 1) * DAY + trip.arrival) % period, False, trip) for trip in arrivals]
    events += [(((trip.day - 1) * DAY + trip.departure) % period, True, trip) for trip in departures]
    events.sort(key=lambda event: event[:2])
    for (arrives, left, one), (leaves, is_departure, other) in pairwise([*events, events[0]]):
        if is_departure and not left and (gap := (leaves - arrives) % period) <= LONGEST_STOP:
            yield one, other, gap


def _problem(arrivals: list[Any], departures: list[Any], meet: bool) -> str:
    """Two trips that never meet may simply run on different days."""
    one, other = arrivals[0], departures[0]
    if one.destination != other.origin:
        return f"starts at {other.origin} and not at {one.destination}"
    if meet or {trip.day for trip in arrivals}.isdisjoint(trip.day for trip in departures):
        return ""
    times = f"leaves {other.origin} at {format_time(other.departure)}"
    if 0 < one.arrival - other.departure <= _EARLY_SECONDS:
        return f"{times}, before the arrival at {format_time(one.arrival)}"
    return f"{times}, over {LONGEST_STOP // 3600} hours after the arrival at {format_time(one.arrival)}"


def _by_blocks(trips: pd.DataFrame) -> Iterator[Continuation]:
    """The next trip of a block, unless it goes back to the stop from which the first one came."""
    blocked = trips.loc[(trips["block_id"] != "") & ~trips["repeated"], _COLUMNS]
    for one, other in pairwise(records(blocked.sort_values(["day", "block_id", "departure"]))):
        if (
            (one.day, one.block_id, one.destination) == (other.day, other.block_id, other.origin)
            and 0 <= other.departure - one.arrival <= LONGEST_STOP
            and one.calls[-2].station != other.calls[1].station
        ):
            yield _continuation(one, other, other.departure - one.arrival, linked=False)


def _continuation(one: Any, other: Any, gap: int, linked: bool) -> Continuation:
    return Continuation((one.train, one.day), (other.train, other.day), one.destination, gap, linked)
