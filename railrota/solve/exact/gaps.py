"""The rules of stands in plain numbers, looked up once for each station and composition."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER
from railrota.network.network import Network
from railrota.network.rules import StandKind, longest_stand, shortest_stand, shunt_time, turn_time
from railrota.network.stands import pieces
from railrota.solve.exact.ways import Kinds


class Band(NamedTuple):
    """Gaps that are allowed and have one price, for each unit."""

    shortest: int
    longest: int
    price: float


class Gaps:
    def __init__(self, network: Network) -> None:
        self.network, self.period = network, network.period
        self.shunt: list[int] = [int(shunt_time(network, at)) for at in range(len(network.stations))]
        self.bands, self.service_sets = cache(self._bands), cache(self._service_sets)
        self.service_times = cache(self._service_times)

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

    def worth(self, station: int, band: Band, depot: bool) -> int:
        """The longest gap in this band that a best plan needs.

        A longer stand can be cut by one horizon: its price and its services stay, and it saves a unit. If
        the depot's stock needs that unit, it may as well stay there for good, unless it must visit home.
        """
        stations = self.network.stations
        needed = max([band.shortest, *(time for time in self.service_times(station) if time <= band.longest)])
        stocked = depot and stations.home.any() and stations.min_start[station].any()
        return min(band.longest, needed + self.period * (2 if stocked else 1) - 1, FOREVER)
