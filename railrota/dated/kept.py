"""After a disruption: the rows of the previous allocation that have left, as this timetable has them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import pandas as pd

from railrota.dated.clock import arrives, departs, moment_at, with_services
from railrota.dated.following import Follower
from railrota.dated.given import Report
from railrota.errors import InputError
from railrota.plan.allocation import VehicleState
from railrota.plan.roster import Roster, Row, TripKey
from railrota.plan.rows import TRIP_FACTS, as_run, in_duty, standing


def start_row(state: VehicleState) -> Row:
    row = standing("start", state.station, "depot" if state.in_depot else "turn")._replace(day=1)
    return in_duty(row, "", state.vehicle, "", state.unit_type)


def kept_rows(
    start: Mapping[str, VehicleState],
    previous: Roster,
    trips: pd.DataFrame,
    recognised: Mapping[TripKey, TripKey],
    opens: int,
    follower: Follower,
) -> dict[str, list[Row]]:
    """Each vehicle's `start` row, with the stand that was planned for it, and the runs that have left."""
    settings = follower.settings
    now = {
        recognised[key]: trip
        for trip in trips[[*TRIP_FACTS, "earlier", "later"]].to_dict("records")
        if (key := _key(trip)) in recognised
    }
    kept = {}
    for vehicle, state in start.items():
        rows = previous.duties.get(vehicle, [])
        earlier = [row for row in rows if not row.is_run or departs(row, settings) < 0]
        runs = [row for row in rows[len(earlier) :] if departs(row, settings) < opens]
        renamed = (row if row.activity == "empty" else _as_now(row, now) for row in runs)
        opening = _opening(state, earlier[-1], follower) if earlier and opens else start_row(state)
        left = [row for row in renamed if row and 0 <= departs(row, settings) < opens]
        kept[vehicle] = [in_duty(row, "", vehicle, "", state.unit_type) for row in (opening, *left)]
    trains = {row.key for rows in kept.values() for row in rows}
    # A portion whose partner has yet to leave goes on alone.
    return {
        vehicle: [
            row if (row.coupled_with, row.day) in trains else row._replace(coupled_with="") for row in rows
        ]
        for vehicle, rows in kept.items()
    }


def _key(trip: Mapping) -> TripKey:
    return trip["train"], trip["day"]


def _as_now(row: Row, now: Mapping[TripKey, dict]) -> Row | None:
    if row.key not in now:
        return None
    partner = now.get((row.coupled_with, row.day))
    return as_run(row, now[row.key])._replace(coupled_with=partner["train"] if partner else "")


def _opening(state: VehicleState, stand: Row, follower: Follower) -> Row:
    row = start_row(state)
    if stand.destination != state.station:  # a report says otherwise
        return row
    row = row._replace(then="depot" if state.in_depot else stand.then)
    return with_services(row, dict(follower.services_ahead(state, stand)), follower.settings)


def require_unbroken(
    kept: Mapping[str, list[Row]], reports: Mapping[str, list[Report]], follower: Follower
) -> None:
    if faults := [
        fault for vehicle, rows in kept.items() for fault in _breaks(rows, reports.get(vehicle, []), follower)
    ]:
        raise InputError("\n".join(faults))


def _breaks(rows: list[Row], reports: list[Report], follower: Follower) -> Iterator[str]:
    settings = follower.settings
    for one, run in pairwise(rows):
        since, leaves = departs(one, settings) if one.is_run else 0, departs(run, settings)
        if any(report.state and since < report.moment <= leaves for report in reports):
            continue
        if one.destination != run.origin:
            problem = f"is at {one.destination}"
        elif one.is_run and arrives(one, settings) > leaves:
            problem = f"has not arrived with {one.train} by then"
        else:
            continue
        yield (
            f"{run.train} has left {run.origin} at {moment_at(leaves, settings)} with {run.duty}, which by "
            f"this timetable {problem}: keep the previous allocation only until before the first change"
        )
