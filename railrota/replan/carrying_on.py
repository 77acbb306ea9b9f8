"""An allocation in which each vehicle carries on: as the previous one has it, and then as the reference does.

What comes of this may break rules: it is a first plan, or a draft for the search on rotations.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile

import numpy as np
from scipy.optimize import linear_sum_assignment

from railrota.dated import DatedScenario
from railrota.dated.baseline import Baseline
from railrota.dated.clock import arrives, departs, service_starts, with_services
from railrota.dated.fleet import standard_states
from railrota.dated.standard import StandardPlan
from railrota.network.network import Network, Role
from railrota.plan.allocation import VehicleState
from railrota.plan.plan import Plan
from railrota.plan.roster import Row
from railrota.plan.rows import in_duty
from railrota.replan.dispatching import dispatch

UNLIKE = 1e9


def carried_on(network: Network, scenario: DatedScenario, reference: Plan | None) -> list[Row]:
    standard = StandardPlan(reference, scenario) if reference else None
    runs, openings, onward = _intended(scenario, standard)
    kept = {
        vehicle: [*over, _opening(last, openings.get(vehicle), scenario.resumed[vehicle], scenario)]
        for vehicle, (*over, last) in scenario.kept.items()
    }
    made, works = dispatch(network, scenario, kept, runs)
    onward = {works[vehicle]: duty for vehicle, duty in onward.items()}
    assert network.horizon
    trips, names = network.trips, network.stations.names
    wanted = {
        duty: slot[0] for slot, duty in network.horizon.duties.items() if trips.role[slot[0]] == Role.FINISH
    }
    rows: list[Row] = []
    for vehicle, own in made.items():
        if len(own) == len(scenario.kept[vehicle]):
            own[-1] = _serviced(network, scenario, own[-1], scenario.resumed[vehicle])
        anchor, last = wanted.get(onward.get(vehicle, "")), own[-1]
        there = anchor is not None and names[trips.origin[anchor]] == last.destination
        there = there and (not last.is_run or arrives(last, scenario.settings) < trips.departure[anchor])
        rows += (in_duty(row, "", vehicle, onward[vehicle] if there else "", own[0].unit_type) for row in own)
    return rows


def _serviced(network: Network, scenario: DatedScenario, row: Row, state: VehicleState) -> Row:
    """A vehicle that stands until the end has the services that fall due, where it can."""
    services, station = network.services, network.stations.names.index(state.station)
    starts = dict(service_starts(row, row.services, 0, {}, scenario.settings))
    for name, (_, since) in state.wear.items():
        service = services.names.index(name)
        due = since is not None and since + services.max_seconds[service] < network.period
        if (
            due
            and name not in starts
            and services.stations[service, station]
            and not services.slotted[service]
        ):
            starts[name] = max(state.free, scenario.opens)
    return with_services(row, starts, scenario.settings)


def _intended(
    scenario: DatedScenario, standard: StandardPlan | None
) -> tuple[dict[str, list[Row]], dict[str, Row], dict[str, str]]:
    """By vehicle: its runs ahead, in this timetable's names; the row of its open stand; and its next duty."""
    settings, follower = scenario.settings, scenario.follower
    until = min(max(scenario.previous_ends, 0), settings.period)
    runs: dict[str, list[Row]] = {vehicle: [] for vehicle in scenario.kept}
    openings, onward, states = {}, {}, scenario.resumed
    if previous := scenario.previous:
        renamed = {old: new for new, old in scenario.recognised.items()}
        for vehicle, rows in previous.duties.items():
            ahead = [row for row in rows if row.is_run and departs(row, settings) >= scenario.opens]
            openings[vehicle] = rows[-len(ahead) - 1]
            runs[vehicle] = list(_renamed((row for row in ahead if departs(row, settings) < until), renamed))
        planned = {
            vehicle: [openings.get(vehicle, rows[0])._replace(activity="start"), *runs[vehicle]]
            for vehicle, rows in scenario.kept.items()
        }
        states = follower.follow(states, planned, until, {})[0]
    if standard:
        baseline, usual = Baseline(scenario, standard), standard_states(standard, scenario.undated, until)
        renamed = {
            (rows[0].train, key[1]): key
            for key, rows in baseline.units.items()
            if key not in scenario.recognised
        }
        handed = previous.next if previous and until == scenario.previous_ends else {}
        for vehicle, duty in _matched(states, usual, handed).items():
            rows = list(
                takewhile(lambda row: departs(row, settings) < settings.period, standard.onward(duty, until))
            )
            runs[vehicle] += _renamed(
                (row._replace(train=f"{row.train} ") if row.activity == "empty" else row for row in rows),
                renamed,
            )
            onward[vehicle] = standard.duty_after(duty, until, settings.period)
            if vehicle not in openings and (last := standard.last_run(duty, until)):
                left = dict(follower.services_ahead(usual[duty], last))
                openings[vehicle] = with_services(last, left, settings)
    return runs, openings, onward


def _renamed(rows: Iterator[Row], names: Mapping[tuple[str, int], tuple[str, int]]) -> Iterator[Row]:
    for row in rows:
        if row.activity == "empty":
            yield row
        elif row.key in names:
            partner = names.get((row.coupled_with, row.day), ("", 0))[0]
            yield row._replace(train=names[row.key][0], coupled_with=partner)


def _matched(
    vehicles: Mapping[str, VehicleState], duties: Mapping[str, VehicleState], handed: Mapping[str, str]
) -> dict[str, str]:
    """Each duty goes to the vehicle of its type that stands most like its unit."""

    def unlike(vehicle: VehicleState, duty: VehicleState) -> float:
        if vehicle.unit_type != duty.unit_type:
            return UNLIKE
        if handed.get(vehicle.vehicle) == duty.vehicle:
            return -1e6
        wear = sum(
            abs(km - duty.wear[name].km) + abs((since or 0) - (duty.wear[name].since or 0)) / 360
            for name, (km, since) in vehicle.wear.items()
        )
        same_end = not vehicle.marked_end or vehicle.marked_end == duty.marked_end
        late = abs(max(vehicle.ready, 0) - max(duty.ready, 0)) / 360
        place = (vehicle.in_depot != duty.in_depot) + (vehicle.units != duty.units) / 10
        return 1e6 * (vehicle.station != duty.station) + 1e5 * (not same_end) + wear + late + place

    cost = np.array([[unlike(vehicle, duty) for duty in duties.values()] for vehicle in vehicles.values()])
    own, other = list(vehicles), list(duties)
    return {
        own[row]: other[column]
        for row, column in zip(*linear_sum_assignment(cost), strict=True)
        if cost[row, column] < UNLIKE
    }


def _opening(kept: Row, planned: Row | None, state: VehicleState, scenario: DatedScenario) -> Row:
    """The open stand as it was planned, with the services that are still to come."""
    if not planned or planned.destination != state.station:
        return kept
    follower = scenario.follower
    free, starts = max(state.free, scenario.opens), dict(follower.services_ahead(state, planned))
    ahead = {
        name: begins for name, begins in starts.items() if begins >= free or not follower.is_slotted(name)
    }
    begun = dict(service_starts(kept, kept.services, 0, {}, scenario.settings))
    row = kept._replace(then="depot" if state.in_depot else planned.then)
    return with_services(
        row, {name: max(begins, free) for name, begins in ahead.items()} | begun, scenario.settings
    )
