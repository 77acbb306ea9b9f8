"""The start is a fact: a limit that it exceeds is reported, and is raised as far as the start needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from railrota.dated.clock import midnight, moment_at
from railrota.dated.following import platform_trains
from railrota.dated.given import Booking
from railrota.plan.allocation import VehicleState
from railrota.plan.wording import figure, listed
from railrota.scenario import Scenario

States = Mapping[str, VehicleState]


def within_max_stay(
    scenario: Scenario, states: States, opens: int, notes: list[str]
) -> dict[str, VehicleState]:
    """A train that has stood at a platform for too long counts as having come at the start."""
    longest = dict(zip(scenario.stations["station"], 60 * scenario.stations["max_stay"], strict=True))
    found = dict(states)
    for train in platform_trains(states.values()):
        if opens - train[0].arrives > longest.get(train[0].station, opens - train[0].arrives):
            names = listed(state.vehicle for state in train)
            notes.append(f"At the start, {names} has stood at {train[0].station} for longer than max_stay.")
            for state in train:
                ready = max(state.ready, opens)
                found[state.vehicle] = replace(
                    state, came_by="", arrives=ready, ready=ready, units=len(train)
                )
    return found


def raised_stations(scenario: Scenario, states: States, opens: int, notes: list[str]) -> pd.DataFrame:
    lengths = dict(zip(scenario.unit_types["unit_type"], scenario.unit_types["length"], strict=True))
    there = [state for state in states.values() if state.arrives <= opens]
    taken: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for state in (state for state in there if state.in_depot):
        taken["capacity"][state.station] += 1
        taken["siding_length"][state.station] += lengths[state.unit_type]
    for train in platform_trains(state for state in there if not state.came_by):
        taken["platforms"][train[0].station] += 1
    stations = scenario.stations.copy()
    for column, levels in taken.items():
        level = stations["station"].map(levels).fillna(0)
        for row in stations.index[level > stations[column] + 1e-6]:
            has = f"has {figure(level[row])} where its {column} is {figure(stations[column][row])}"
            notes.append(f"At the start, {stations['station'][row]} {has}. The plan never has more there.")
            stations.loc[row, column] = level[row]
    return stations


def lowered_standby(
    scenario: Scenario, states: States, bookings: Mapping[str, list[Booking]], opens: int, notes: list[str]
) -> pd.DataFrame:
    """For the periods that are under way at the start."""
    stock: Counter[tuple[str, str]] = Counter()
    for state in states.values():
        held = any(booking.start <= opens for booking in bookings.get(state.vehicle, ()))
        if state.in_depot and state.arrives <= opens and not held:
            stock.update([(state.station, state.unit_type), (state.station, "")])
    standby = scenario.standby.copy()
    for row, rule in standby.iterrows():
        units = stock[rule["station"], rule["unit_type"]]
        if (
            midnight(int(rule["days"][0]), scenario.settings) + rule["from"] <= opens
            and units < rule["units"]
        ):
            holds = f"holds {units} on standby where it must hold {rule['units']}"
            notes.append(f"At the start, the depot at {rule['station']} {holds}. The plan never has fewer.")
            standby.loc[row, "units"] = units  # type: ignore[index]
    return standby


def overdue_services(
    scenario: Scenario, states: States, bookings: Mapping[str, list[Booking]], opens: int
) -> Iterator[tuple[str, str, str]]:
    """Each vehicle and service whose limit is passed before the vehicle can move, and how."""
    services = {row["service"]: row for row in scenario.maintenance.to_dict("records")}
    for vehicle, state in states.items():
        moves = held_until(max(opens, state.ready), bookings.get(vehicle, []))
        for name, (km, since) in state.wear.items():
            if km > (most := services[name]["max_km"]) + 1e-6:
                yield vehicle, name, f"it has run {figure(km)} km of {figure(most)}"
            elif since is not None and moves > (due := since + 3600 * services[name]["max_hours"]) + 1e-6:
                yield vehicle, name, f"it was due at {moment_at(due, scenario.settings)}"


def held_until(moment: int, bookings: list[Booking]) -> int:
    """The end of the appointments that follow each other from a moment on."""
    for booking in bookings:
        if booking.start <= moment:
            moment = max(moment, booking.end)
    return moment
