"""The rules of stands and empty runs, asked in the names that a plan's rows use. Times are seconds."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from data_contracts.scenario import TABLES
from railrota.errors import InputError
from railrota.network import rules
from railrota.network.build import build_network
from railrota.network.network import Network
from railrota.network.rules import StandKind
from railrota.network.support import READ, refuse_unread
from railrota.scenario import Costs, ReplanPrices, Scenario, Soft
from railrota.tables.parsing import to_frame


class RulesByName:
    def __init__(self, scenario: Scenario) -> None:
        self._network = network = _network_of(scenario)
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


def _network_of(scenario: Scenario) -> Network:
    """No plan is made from this network, so a rule that it can't hold is no reason to refuse."""
    try:
        refuse_unread(scenario)
    except InputError:
        scenario = _without_unread_rules(scenario)
    return build_network(scenario)


def _without_unread_rules(scenario: Scenario) -> Scenario:
    tables: dict[str, Any] = {name: to_frame(table) for name, table in TABLES.items()}
    for name in READ.keys() & TABLES.keys() - {"turns"}:
        tables[name] = to_frame(TABLES[name], getattr(scenario, name)[READ[name].split()])
    settings = replace(scenario.settings, costs=Costs(), soft=Soft(), replan=ReplanPrices())
    return replace(scenario, settings=settings, **tables)
