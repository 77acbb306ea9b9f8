"""An allocation in which each vehicle carries on: as the previous one has it, and then as the reference does.

A vehicle that is not there for a run misses it, and waits for its next run from where it stands. What comes
of this may break rules: it is a first plan, or a draft for the search on rotations.
"""

from collections import defaultdict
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
from railrota.network.rules import StandKind, deadhead_between, shortest_stand, turn_time
from railrota.plan.allocation import VehicleState
from railrota.plan.form import run_key
from railrota.plan.plan import Plan
from railrota.plan.roster import Row
from railrota.plan.rows import duration, in_duty
from railrota.replan.fixed_runs import composition_of

UNLIKE = 1e9


def carried_on(network: Network, scenario: DatedScenario, reference: Plan | None) -> list[Row]:
    standard = StandardPlan(reference, scenario) if reference else None
    runs, openings, onward = _intended(scenario, standard)
    made = _as_far_as_possible(network, scenario, runs, openings)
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


def _as_far_as_possible(
    network: Network, scenario: DatedScenario, runs: Mapping[str, list[Row]], openings: Mapping[str, Row]
) -> dict[str, list[Row]]:
    settings, stations = scenario.settings, network.stations
    timetable = _Timetable(network)
    made = {vehicle: list(rows) for vehicle, rows in scenario.kept.items()}
    for vehicle, rows in made.items():
        rows[-1] = _opening(rows[-1], openings.get(vehicle), scenario.resumed[vehicle], scenario)
    trains: dict[tuple, list[Row]] = defaultdict(list)
    for vehicle, rows in runs.items():
        for row in filter(None, map(timetable.now, rows)):
            trains[departs(row, settings), *run_key(row)].append(
                row._replace(duty=vehicle, unit_type=scenario.start[vehicle].unit_type)
            )
    free = {vehicle: (state.station, state.ready) for vehicle, state in scenario.resumed.items()}
    upset = {vehicle for vehicle, rows in runs.items() if not rows}
    for (leaves, *_), rows in sorted(trains.items(), key=lambda each: each[0][0]):
        rows.sort(key=lambda row: row.position or 0)
        there = [
            row
            for row in rows
            if free[row.duty][0] == row.origin
            and max(free[row.duty][1], scenario.opens) <= leaves
            and not any(
                a < leaves + duration(row) and leaves < b for a, b, *_ in scenario.bookings.get(row.duty, ())
            )
        ]
        there = there if there and timetable.allows(there) else []
        upset.update(row.duty for row in rows if len(there) < len(rows))
        for position, row in enumerate(there, 1):
            own, station = made[row.duty], stations.names.index(row.origin)
            least = shortest_stand(network, station, turn_time(network, station), StandKind.DEPOT)
            if row.duty in upset and stations.depot[station] and leaves - free[row.duty][1] >= least:
                own[-1] = own[-1]._replace(then="depot")
            own.append(row._replace(position=position))
            free[row.duty] = row.destination, leaves + duration(row)
            if len(there) == len(rows):
                upset.discard(row.duty)
    for vehicle in (each for each in upset if stations.depot[stations.names.index(free[each][0])]):
        made[vehicle][-1] = made[vehicle][-1]._replace(then="depot")
    running = {row.key for rows in made.values() for row in rows}
    return {
        vehicle: [
            row if (row.coupled_with, row.day) in running else row._replace(coupled_with="") for row in rows
        ]
        for vehicle, rows in made.items()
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


class _Timetable:
    """The runs that the network has."""

    def __init__(self, network: Network) -> None:
        self.network, trips = network, network.trips
        real = np.flatnonzero(trips.role == Role.TRIP).tolist()
        self.numbers = {(trips.name[trip], int(trips.day[trip])): trip for trip in real}
        self.stations = {name: number for number, name in enumerate(network.stations.names)}
        self.between = deadhead_between(network)

    def now(self, row: Row) -> Row | None:
        """With the stations and times that the run has now; a shift that is still allowed stays."""
        network, settings = self.network, self.network.scenario.settings
        if row.activity == "empty":
            known = {row.origin, row.destination} <= self.stations.keys()
            run = self.between[self.stations[row.origin], self.stations[row.destination]] if known else -1
            return (
                row._replace(arrival=(row.departure or 0) + int(network.deadheads.duration[run]))
                if run >= 0
                else None
            )
        if (trip := self.numbers.get(row.key)) is None:
            return None
        trips, names = network.trips, network.stations.names
        shift = departs(row, settings) - int(trips.departure[trip])
        allowed = shift % 60 == 0 and -trips.earlier[trip] <= shift <= trips.later[trip]
        departure = (row.departure or 0) - shift * (not allowed)
        return row._replace(
            origin=names[trips.origin[trip]],
            departure=departure,
            destination=names[trips.destination[trip]],
            arrival=departure + int(trips.arrival[trip] - trips.departure[trip]),
        )

    def allows(self, rows: list[Row]) -> bool:
        composition = composition_of(self.network, rows)
        if composition is None or rows[0].activity == "empty":
            return composition is not None
        return bool(np.isfinite(self.network.trip_cost[self.numbers[rows[0].key], composition]))
