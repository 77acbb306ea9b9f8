"""The rules of stands and empty runs, asked in the names that a plan's rows use. Times are seconds."""

from collections.abc import Iterable

from railrota.network import rules
from railrota.network.build import build_network
from railrota.network.rules import StandKind, shunt_time
from railrota.plan.roster import TripKey
from railrota.scenario import Scenario


class RulesByName:
    def __init__(self, scenario: Scenario) -> None:
        self._network = network = build_network(scenario)
        self._stations, self._types, self._services = (
            {name: number for number, name in enumerate(each.names)}
            for each in (network.stations, network.fleet, network.services)
        )
        self._deadheads, self._barred = rules.deadhead_between(network), rules.barred_departures(network)
        keys = list(zip(network.trips.name, network.trips.day.tolist(), strict=True))
        through = zip(network.through.trip, network.through.following, network.through.gap, strict=True)
        self._through = {(keys[trip], keys[following]): int(gap) for trip, following, gap in through}

    def through_stop(self, trip: TripKey, following: TripKey) -> int | None:
        """How long it lasts, if the one trip goes on as the other."""
        return self._through.get((trip, following))

    def shunt_time(self, station: str) -> int:
        return int(shunt_time(self._network, self._stations[station]))

    def shortest_stand(self, station: str, arriving: Iterable[str], kind: StandKind) -> int:
        """`arriving` are the unit types of the whole train."""
        network, place = self._network, self._stations[station]
        composition = network.compositions.index.get(
            tuple(network.fleet.kind(self._types[name]) for name in arriving)
        )
        return int(rules.shortest_stand(network, place, rules.turn_time(network, place, composition), kind))

    def longest_stand(self, station: str, kind: StandKind) -> int:
        return int(rules.longest_stand(self._network, self._stations[station], kind))

    def service_time(self, services: Iterable[str]) -> int:
        return sum(int(self._network.services.duration[self._services[name]]) for name in services)

    def does_service(self, station: str, service: str) -> bool:
        return bool(self._network.services.stations[self._services[service], self._stations[station]])

    def slotted(self, service: str) -> bool:
        return bool(self._network.services.slotted[self._services[service]])

    def slots(self, service: str, station: str) -> list[tuple[int, float]]:
        """When each begins within the horizon, and how many units it takes."""
        slots = self._network.services.slots
        there = slots[(slots.service == self._services[service]) & (slots.station == self._stations[station])]
        return list(zip(there.start.tolist(), there.count.tolist(), strict=True))

    def barred_departures(self, origin: str, destination: str) -> list[tuple[int, int]]:
        """The periods in which a closure keeps this empty run from leaving. They repeat with the horizon."""
        run, first, stop = self._barred
        own = run == self._deadheads[self._stations[origin], self._stations[destination]]
        return list(zip(first[own].tolist(), stop[own].tolist(), strict=True))

    def empty_run(self, origin: str, destination: str, unit_type: str) -> tuple[int, float] | None:
        """Its duration and km, if it is allowed for this type."""
        run, runs = (
            self._deadheads[self._stations[origin], self._stations[destination]],
            self._network.deadheads,
        )
        allowed = run >= 0 and runs.types[run, self._types[unit_type]]
        return (int(runs.duration[run]), float(runs.km[run])) if allowed else None

    def knows(self, station: str) -> bool:
        return station in self._stations
