"""The rules of stands and empty runs, asked in the names that a plan's rows use. Times are seconds."""

from collections.abc import Iterable

from railrota.network import rules
from railrota.network.build import build_network
from railrota.network.rules import StandKind
from railrota.scenario import Scenario


class RulesByName:
    def __init__(self, scenario: Scenario) -> None:
        self._network = network = build_network(scenario)
        self._stations, self._types, self._services = (
            {name: number for number, name in enumerate(each.names)}
            for each in (network.stations, network.fleet, network.services)
        )
        self._deadheads = rules.deadhead_between(network)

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

    def empty_run(self, origin: str, destination: str) -> tuple[int, float] | None:
        """Its duration and km, if it is allowed."""
        run, runs = (
            self._deadheads[self._stations[origin], self._stations[destination]],
            self._network.deadheads,
        )
        return (int(runs.duration[run]), float(runs.km[run])) if run >= 0 else None

    def knows(self, station: str) -> bool:
        return station in self._stations
