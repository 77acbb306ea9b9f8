"""What the tables say of each vehicle: where it stands, its wear, and its appointments."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from railrota.dated.clock import seconds_at
from railrota.errors import Fault, InputError
from railrota.plan.allocation import VehicleState, Wear
from railrota.scenario import Scenario, Settings
from railrota.tables.findings import quoted, suggestion

Records = list[dict[str, Any]]


class Booking(NamedTuple):
    """An appointment, as far as it lies ahead and within the allocation."""

    start: int
    end: int
    station: str
    service: str


class Report(NamedTuple):
    """A fact about a vehicle at a moment: where it stood, or its wear for one service."""

    moment: int
    state: VehicleState | None = None
    service: str = ""
    wear: Wear = Wear()


def given_states(rows: Records, scenario: Scenario, settings: Settings) -> dict[str, VehicleState]:
    """Of rows of `vehicles`, without their wear."""
    depots = dict(zip(scenario.stations["station"], scenario.stations["depot"].tolist(), strict=True))
    states = {}
    for train in _trains(rows):
        coupled = len(train) > 1
        _require_one_train(train, scenario)
        ready = max(seconds_at(row["ready"] or row["reported"], settings) for row in train)
        for position, row in enumerate(train, 1):
            in_depot = row["place"] == "depot" or (
                not row["place"] and not coupled and depots.get(row["station"], True)
            )
            states[row["vehicle"]] = VehicleState(
                *(row["vehicle"], row["unit_type"], row["station"], ready, ready, ready, in_depot),
                marked_end=row["marked_end"],
                train=f"given {train[0]['vehicle']}",
                position=position,
                units=len(train),
            )
    return {row["vehicle"]: states[row["vehicle"]] for row in rows}


def _trains(rows: Records) -> Iterator[Records]:
    """Vehicles that name each other, front first. A depot takes every train apart."""
    trains = {row["vehicle"]: [row] for row in rows}
    standing = {row["vehicle"] for row in rows if row["place"] != "depot"}
    for row in rows:
        if {row["vehicle"], row["coupled_to"]} <= standing:
            one, other = trains[row["vehicle"]], trains[row["coupled_to"]]
            if one is not other:
                trains |= dict.fromkeys((each["vehicle"] for each in (*one, *other)), one + other)
    order = {row["vehicle"]: place for place, row in enumerate(rows)}
    for train in {id(train): train for train in trains.values()}.values():
        yield sorted(train, key=lambda row: (row["position"] or len(rows), order[row["vehicle"]]))


def _require_one_train(train: Records, scenario: Scenario) -> None:
    families = dict(zip(scenario.unit_types["unit_type"], scenario.unit_types["family"], strict=True))
    positions = [row["position"] for row in train if row["position"]]
    problems = {
        "stand at different stations": len({row["station"] for row in train}) > 1,
        "are of different families": len({families.get(row["unit_type"]) for row in train}) > 1,
        "are more than max_units": len(train) > scenario.settings.rules.max_units,
        "have one position twice": len(set(positions)) < len(positions),
    }
    for problem in (problem for problem, found in problems.items() if found):
        names = " and ".join(quoted(row["vehicle"]) for row in train)
        raise InputError(Fault(f"{names} are coupled, but {problem}", "vehicles.csv", None, "coupled_to"))


def given_wear(row: Mapping[str, Any], settings: Settings) -> Wear:
    return Wear(row["km"], seconds_at(row["reported"], settings) - round(3600 * row["hours"]))


def with_wear(state: VehicleState, rows: Records, scenario: Scenario, settings: Settings) -> VehicleState:
    """With the wear of each service that its type needs: what it has, or else what these rows say."""
    given = {row["service"]: given_wear(row, settings) for row in rows if row["vehicle"] == state.vehicle}
    services = zip(scenario.maintenance["service"], scenario.maintenance["unit_types"], strict=True)
    needed = (name for name, types in services if not types or state.unit_type in types)
    return replace(state, wear={name: state.wear.get(name, given.get(name, Wear())) for name in needed})


def reports_of(
    tables: Mapping[str, Records], scenario: Scenario, settings: Settings
) -> dict[str, list[Report]]:
    """By vehicle, from rows of `vehicles` and `wear` that have `reported`."""
    reports, by_moment = defaultdict(list), defaultdict(list)
    for row in tables.get("vehicles", ()):
        by_moment[seconds_at(row["reported"], settings)].append(row)
    for moment, rows in by_moment.items():
        for vehicle, state in given_states(rows, scenario, settings).items():
            reports[vehicle].append(Report(moment, state))
    for row in tables.get("wear", ()):
        moment = seconds_at(row["reported"], settings)
        reports[row["vehicle"]].append(Report(moment, None, row["service"], given_wear(row, settings)))
    return dict(reports)


def bookings_of(
    scenario: Scenario, settings: Settings, states: Mapping[str, VehicleState], opens: int
) -> dict[str, list[Booking]]:
    """A run that has left is not called back. A service that was done in the stand is not asked again."""
    bookings = defaultdict(list)
    for row in scenario.appointments.to_dict("records"):
        start, end = (seconds_at(row[column], settings) for column in ("from", "until"))
        if end <= opens or start >= settings.period:
            continue
        require_known("appointments.csv", row["vehicle"], states)
        state, service = states[row["vehicle"]], row["service"]
        if service and service not in state.wear:
            lacks = f"{quoted(state.vehicle)} is of type {state.unit_type}, which doesn't have {service}"
            raise InputError(Fault(lacks, "appointments.csv", None, "service"))
        begins = max(start, opens, state.arrives if state.came_by else opens)
        service = "" if service and start <= opens and state.wear[service].since is None else service
        if begins < end:
            bookings[state.vehicle].append(Booking(begins, end, row["station"], service))
    return {vehicle: sorted(own) for vehicle, own in bookings.items()}


def require_known(file: str, vehicle: str, fleet: Collection[str]) -> None:
    if vehicle not in fleet:
        raise InputError(Fault(f"there is no vehicle {quoted(vehicle)}{suggestion(vehicle, fleet)}", file))
