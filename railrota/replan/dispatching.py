"""Working through the runs that vehicles are meant to make, when some of them can't be made.

If a vehicle is not there for a run, another of its type that is stranded there takes over its work. Failing
that it comes empty, from depot to depot; and failing that the run goes without it, or not at all.
"""

from collections import defaultdict, deque
from collections.abc import Mapping

import numpy as np

from railrota.dated import DatedScenario
from railrota.dated.clock import departs
from railrota.network.network import Network, Role
from railrota.network.rules import barred_departures, deadhead_between, depot_stand, running_cost
from railrota.plan.form import run_key
from railrota.plan.roster import Row
from railrota.plan.rows import duration, new_row, on_the_clock
from railrota.replan.fixed_runs import composition_of


def dispatch(
    network: Network, scenario: DatedScenario, kept: Mapping[str, list[Row]], runs: Mapping[str, list[Row]]
) -> tuple[dict[str, list[Row]], dict[str, str]]:
    """Each vehicle's rows; and for each vehicle's work, the vehicle that has it in the end."""
    dispatcher = _Dispatcher(network, scenario, kept)
    trains: dict[tuple, list[Row]] = defaultdict(list)
    for work, rows in runs.items():
        for row in filter(None, map(dispatcher.timetable.now, rows)):
            dispatcher.ahead[work].append(
                row := row._replace(duty=work, unit_type=scenario.start[work].unit_type)
            )
            trains[departs(row, scenario.settings), *run_key(row)].append(row)
    for (leaves, *_), rows in sorted(trains.items(), key=lambda each: each[0][0]):
        dispatcher.send(sorted(rows, key=lambda row: row.position or 0), leaves)
    return dispatcher.duties(), dispatcher.vehicle


class _Dispatcher:
    """A vehicle is `upset` while its stand is not the one that was meant for it."""

    def __init__(self, network: Network, scenario: DatedScenario, kept: Mapping[str, list[Row]]) -> None:
        self.network, self.scenario, self.timetable = network, scenario, _Timetable(network)
        self.made = {vehicle: list(rows) for vehicle, rows in kept.items()}
        self.vehicle = {work: work for work in kept}
        self.ahead: dict[str, deque[Row]] = {work: deque() for work in kept}
        self.free = {
            name: (state.station, max(state.ready, scenario.opens))
            for name, state in scenario.resumed.items()
        }
        self.upset: set[str] = set()

    def send(self, rows: list[Row], leaves: int) -> None:
        for row in rows:
            self.ahead[row.duty].popleft()
        possible = self.timetable.allows(rows)
        there = [
            row for row in rows if possible and self._find_vehicle(row, leaves, {each.duty for each in rows})
        ]
        there = there if there and self.timetable.allows(there) else []
        if len(there) < len(rows):
            self.upset.update(self.vehicle[row.duty] for row in rows)
        for position, row in enumerate(there, 1):
            vehicle = self.vehicle[row.duty]
            if vehicle in self.upset and self._can_pass_depot(vehicle, leaves):
                self._stable(vehicle)
            self._add(vehicle, row._replace(position=position), leaves)
            if len(there) == len(rows):
                self.upset.discard(vehicle)

    def duties(self) -> dict[str, list[Row]]:
        for vehicle in self.upset:
            self._stable(vehicle)
        running = {row.key for rows in self.made.values() for row in rows}
        return {
            vehicle: [
                row if (row.coupled_with, row.day) in running else row._replace(coupled_with="")
                for row in rows
            ]
            for vehicle, rows in self.made.items()
        }

    def _find_vehicle(self, row: Row, leaves: int, train: set[str]) -> bool:
        own = self.vehicle[row.duty]
        if self._is_there(own, row, leaves):
            return True
        self.upset.add(own)
        for work, other in self.vehicle.items():
            stranded = work not in train and self.ahead[work] and self.ahead[work][0].origin != row.origin
            alike = stranded and self.scenario.start[other].unit_type == row.unit_type
            if alike and self._is_there(other, row, leaves) and self._can_pass_depot(other, leaves):
                self.vehicle |= {row.duty: other, work: own}
                self.upset.add(other)
                return True
        return row.activity == "trip" and self._come_empty(own, row, leaves)

    def _is_there(self, vehicle: str, row: Row, leaves: int) -> bool:
        station, since = self.free[vehicle]
        return (
            station == row.origin
            and since <= leaves
            and self._is_available(vehicle, leaves, leaves + duration(row))
        )

    def _is_available(self, vehicle: str, since: int, until: int) -> bool:
        return not any(
            each.start < until and since < each.end for each in self.scenario.bookings.get(vehicle, ())
        )

    def _passing(self, vehicle: str, station: str) -> int:
        """How long it takes the vehicle to pass through a depot."""
        kind = composition_of(self.network, self.made[vehicle][:1]) or 0
        return int(depot_stand(self.network, self.timetable.stations[station], kind))

    def _can_pass_depot(self, vehicle: str, leaves: int) -> bool:
        station, since = self.free[vehicle]
        return leaves - since >= self._passing(vehicle, station)

    def _stable(self, vehicle: str) -> None:
        if self.network.stations.depot[self.timetable.stations[self.free[vehicle][0]]]:
            self.made[vehicle][-1] = self.made[vehicle][-1]._replace(then="depot")

    def _come_empty(self, vehicle: str, row: Row, leaves: int) -> bool:
        network, (station, since) = self.network, self.free[vehicle]
        ends = [self.timetable.stations[name] for name in (station, row.origin)]
        if (run := int(self.timetable.between[ends[0], ends[1]])) < 0 or not network.stations.depot[
            ends
        ].all():
            return False
        start = self.timetable.open_from(run, since + self._passing(vehicle, station))
        takes, (day, departure) = (
            int(network.deadheads.duration[run]),
            on_the_clock(start, self.scenario.settings),
        )
        empty = new_row(
            **{
                "activity": "empty",
                "train": f"{vehicle} to {row.train}",
                "unit_type": row.unit_type,
                "position": 1,
            },
            **{"day": day, "origin": station, "departure": departure, "destination": row.origin},
            **{"arrival": departure + takes, "then": "depot"},
        )
        in_time = start + takes + self._passing(vehicle, row.origin) <= leaves
        if not (
            in_time
            and self._is_available(vehicle, start, leaves + duration(row))
            and self.timetable.allows([empty])
        ):
            return False
        self._stable(vehicle)
        self._add(vehicle, empty, start)
        return True

    def _add(self, vehicle: str, row: Row, leaves: int) -> None:
        self.made[vehicle].append(row)
        self.free[vehicle] = row.destination, leaves + duration(row)


class _Timetable:
    """The runs that the network has."""

    def __init__(self, network: Network) -> None:
        self.network, trips = network, network.trips
        real = np.flatnonzero(trips.role == Role.TRIP).tolist()
        self.numbers = {(trips.name[trip], int(trips.day[trip])): trip for trip in real}
        self.stations = {name: number for number, name in enumerate(network.stations.names)}
        self.between = deadhead_between(network)
        self.barred: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for run, first, stop in zip(*(each.tolist() for each in barred_departures(network)), strict=True):
            self.barred[run] += (first - network.cycle, stop - network.cycle), (first, stop)

    def open_from(self, run: int, moment: int) -> int:
        """The first time from then at which an empty run may leave."""
        for first, stop in sorted(self.barred[run]):
            moment = stop if first <= moment < stop else moment
        return moment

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
        if composition is None:
            return False
        if rows[0].activity == "empty":
            run = self.between[self.stations[rows[0].origin], self.stations[rows[0].destination]]
            leaves = departs(rows[0], self.network.scenario.settings)
            return self.open_from(run, leaves) == leaves and bool(
                np.isfinite(running_cost(self.network, run, composition))
            )
        return bool(np.isfinite(self.network.trip_cost[self.numbers[rows[0].key], composition]))
