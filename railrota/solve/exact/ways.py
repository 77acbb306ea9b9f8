"""The ways in which trips and empty runs may run: what a model chooses from.

An empty run leaves within a *window*. The model reads each window in the planner's favour, so it is a
relaxation while windows are wide, and exact once each is a single moment.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from railrota.network.circulation import Slot
from railrota.network.network import Network

Kinds = tuple[int, ...]


class TrainEnd(NamedTuple):
    """A train, or a part of one, that arrives or leaves. It is written as it would leave by side A."""

    station: int
    time: int  # the earliest that it arrives, or the latest that it leaves
    slots: tuple[Slot, ...]
    kinds: Kinds
    width: int = 0  # by how much it may really arrive later, or leave earlier
    whole: tuple[int, ...] = ()  # the trips of which it has all units

    def part(self, first: int, stop: int) -> "TrainEnd":
        others = {trip for trip, _ in self.slots[:first] + self.slots[stop:]}
        whole = tuple(trip for trip in self.whole if trip not in others)
        return TrainEnd(
            self.station, self.time, self.slots[first:stop], self.kinds[first:stop], self.width, whole
        )

    def halves(self, at: int) -> tuple["TrainEnd", "TrainEnd"]:
        return self.part(0, at), self.part(at, len(self.slots))


class TripWay(NamedTuple):
    """A trip in one composition, or a coupled pair of portions in theirs."""

    trips: tuple[int, ...]
    kinds: tuple[Kinds, ...]  # at departure
    cost: float
    departures: tuple[TrainEnd, ...]
    arrivals: tuple[TrainEnd, ...]
    pair: int = -1
    floor: float = -inf  # no plan that has it costs less


class EmptyWay(NamedTuple):
    """An empty run that leaves between two moments, straight `after` or `before` a train, or neither."""

    deadhead: int
    kinds: Kinds  # at departure
    earliest: int
    latest: int
    cost: float  # with the stand between it and that train
    after: TrainEnd | None = None
    before: TrainEnd | None = None
    depot: bool = True  # at each end that is not that train; otherwise it turns to another train
    copy: int = 0  # tells apart lone units that leave at the same moment
    floor: float = -inf

    @property
    def alone(self) -> bool:
        return self.after is None and self.before is None


@dataclass(frozen=True, eq=False)
class Ways:
    """`checks` are the moments of the horizon at which each depot's capacity is kept."""

    trips: list[TripWay]
    empties: list[EmptyWay]
    checks: dict[int, list[int]]
    exact: bool = (
        False  # each empty run has one time and one set of units, and the checks are all that it takes
    )


def turned(network: Network, kinds: Kinds, reverse: bool) -> Kinds:
    compositions = network.compositions
    return compositions.units[compositions.reversed[compositions.index[kinds]]] if reverse else kinds


def written(network: Network, end: TrainEnd, reverse: bool) -> TrainEnd:
    return end._replace(slots=end.slots[::-1], kinds=turned(network, end.kinds, True)) if reverse else end


def trip_ways(network: Network) -> list[TripWay]:
    units = network.compositions.units
    options = [
        [(units[each], float(costs[each])) for each in np.flatnonzero(np.isfinite(costs))]
        for costs in network.trip_cost
    ]
    alone = [
        TripWay((trip,), (kinds,), cost, *_ends(network, (trip,), (kinds,), None))
        for trip, offered in enumerate(options)
        for kinds, cost in offered
    ]
    return alone + list(_coupled(network, options))


def _coupled(network: Network, options: list[list[tuple[Kinds, float]]]) -> Iterator[TripWay]:
    portions, compositions = network.portions, network.compositions
    for pair, both in enumerate(zip(portions.front.tolist(), portions.rear.tolist(), strict=True)):
        longest = network.trips.max_length[list(both)].min() + 1e-6
        for (front, cost), (rear, more) in product(options[both[0]], options[both[1]]):
            whole = compositions.index.get(front + rear)
            if whole is None or not compositions.allowed[whole] or compositions.length[whole] > longest:
                continue
            triple = network.scenario.settings.costs.triple * (len(front + rear) >= 3)
            ends = _ends(network, both, (front, rear), bool(portions.split[pair]))
            yield TripWay(both, (front, rear), cost + more + portions.cost[pair] + triple, *ends, pair)


def _ends(
    network: Network, numbers: tuple[int, ...], compositions: tuple[Kinds, ...], split: bool | None
) -> tuple[tuple[TrainEnd, ...], tuple[TrainEnd, ...]]:
    """The departures and the arrivals. Portions are one train at their shared end, on the front's side."""
    trips, leaving, arriving = network.trips, [], []
    for trip, kinds in zip(numbers, compositions, strict=True):
        slots = tuple((trip, position) for position in range(len(kinds)))
        leaving.append(
            TrainEnd(int(trips.origin[trip]), int(trips.departure[trip]), slots, kinds, 0, (trip,))
        )
        there = TrainEnd(int(trips.destination[trip]), int(trips.arrival[trip]), slots, kinds, 0, (trip,))
        arriving.append(written(network, there, trips.reverses[trip]))
    if split is not None:
        shared = leaving if split else arriving
        front, rear = shared
        shared[:] = [TrainEnd(*front[:2], front.slots + rear.slots, front.kinds + rear.kinds, 0, numbers)]
    return (
        tuple(written(network, end, trips.departure_side[numbers[n]] == 1) for n, end in enumerate(leaving)),
        tuple(written(network, end, trips.arrival_side[numbers[n]] == 0) for n, end in enumerate(arriving)),
    )


def limited_depots(network: Network) -> list[int]:
    stations = network.stations
    return [
        each for each in range(len(stations)) if stations.depot[each] and isfinite(stations.capacity[each])
    ]
