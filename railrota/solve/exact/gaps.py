"""The rules of stands in plain numbers, looked up once for each station and composition."""

from functools import cache
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER
from railrota.network.network import Network
from railrota.network.rules import StandKind, longest_stand, shortest_stand, shunt_time, turn_time
from railrota.network.stands import pieces
from railrota.scenario import DAY
from railrota.solve.exact.rooms import reserves, rooms_of
from railrota.solve.exact.ways import Kinds
from railrota.solve.exact.workings import trip_workings


class Band(NamedTuple):
    """Gaps that are allowed and have one price, for each unit."""

    shortest: int
    longest: int
    price: float


class Servicing(NamedTuple):
    """Services in one stand, and how long that must be for them."""

    gap: int
    services: tuple[int, ...]
    starts: tuple[int, ...] = ()  # from the arrival, if some have slots
    slots: tuple[int, ...] = ()


class Gaps:
    def __init__(self, network: Network) -> None:
        self.network, self.period = network, network.period
        self.shunt: list[int] = [int(shunt_time(network, at)) for at in range(len(network.stations))]
        self.bands, self.service_sets = cache(self._bands), cache(self._service_sets)
        self.service_times, self.servicings = cache(self._service_times), cache(self._servicings)
        self.worth = cache(self._worth)
        self.workings, self.rooms, self.reserves = (
            trip_workings(network),
            rooms_of(network),
            reserves(network),
        )
        self.diagrams = network.scenario.settings.costs.diagram > 0
        self._slotted: list[bool] = network.services.slotted.tolist()

    def _bands(self, station: int, arriving: Kinds, kind: StandKind) -> tuple[Band, ...]:
        """For units of the whole train `arriving`; there are none where the station has no such stand."""
        network = self.network
        turn = turn_time(network, station, network.compositions.index[arriving])
        shortest = shortest_stand(network, station, turn, kind)
        longest = int(longest_stand(network, station, kind))
        found = pieces(network, np.array([station]), np.array([shortest]), longest)
        return tuple(map(Band, found.shortest.tolist(), found.longest.tolist(), found.price.tolist()))

    def _service_sets(self, station: int, unit_type: int) -> list[tuple[int, tuple[int, ...]]]:
        """Each set of services that one stand could hold, with the time that it takes; the first is empty."""
        services = self.network.services
        offered = np.flatnonzero(services.stations[:, station] & services.types[:, unit_type]).tolist()
        sets = (each for size in range(len(offered) + 1) for each in combinations(offered, size))
        return [(int(services.duration[list(each)].sum()), each) for each in sets]

    def _service_times(self, station: int) -> list[int]:
        types = range(len(self.network.fleet.names))
        return sorted({time for unit_type in types for time, _ in self.service_sets(station, unit_type)})

    def _servicings(self, station: int, unit_type: int, arrives: int, depot: bool) -> list[Servicing]:
        """Each set of services with each choice of slots for it, done as soon as can be (rule 18)."""
        slots, found = self.network.services.slots, []
        for time, services in self.service_sets(station, unit_type):
            slotted = [service for service in services if self._slotted[service]]
            offered = [
                np.flatnonzero((slots.service == each) & (slots.station == station)) for each in slotted
            ]
            if not slotted:
                found.append(Servicing(time, services))
            for taken in product(*(each.tolist() for each in offered)) if slotted and depot else ():
                waits = {
                    each: int(slots.start[at]) - arrives for each, at in zip(slotted, taken, strict=True)
                }
                gap, starts = min(self._in_turn(station, order, waits) for order in permutations(services))
                found.append(Servicing(gap, services, starts, taken))
        return found

    def _in_turn(
        self, station: int, order: tuple[int, ...], waits: dict[int, int]
    ) -> tuple[int, tuple[int, ...]]:
        """The gap for services in this order, and their starts. `waits` are from arrival to slot."""
        now, gap, starts = 0, 0, {}
        for service in order:
            shunt = self.shunt[station] * (service in waits)
            now = max(now, shunt)
            starts[service] = now + (waits.get(service, now) - now) % self.period
            now = starts[service] + int(self.network.services.duration[service])
            gap = max(gap, now + shunt)
        return gap, tuple(starts[service] for service in sorted(order))

    def _worth(self, station: int, band: Band, depot: bool) -> int:
        """The longest gap in this band that a best plan needs.

        A longer stand can be cut by one horizon: its price and its services stay, and it saves a unit. If
        the depot's reserve needs that unit, it may as well stay there for good, unless it must visit home.
        """
        network, slots = self.network, self.network.services.slots
        needed = max([band.shortest, *(time for time in self.service_times(station) if time <= band.longest)])
        if slotted := depot * len(set(slots.service[slots.station == station])):
            needed += slotted * self.period + 2 * self.shunt[station]
        stocked, price = depot and self.reserves[station].any(), network.scenario.settings.costs.diagram
        if price and (stocked or price > network.fleet.unit_cost.min()):
            needed = max(needed, DAY)  # or the cut could make one new diagram of two old ones
        horizons = 2 if stocked and network.stations.home.any() else 1
        return min(band.longest, needed + self.period * horizons - 1, FOREVER)
