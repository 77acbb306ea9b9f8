"""The ways in which trips and empty runs may run: what a model chooses from.

An empty run leaves within a *window*. The model reads each window in the planner's favour, so it is a
relaxation while windows are wide, and exact once each is a single moment.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from railrota.network.circulation import Slot
from railrota.network.network import Network
from railrota.network.shifts import shift_cost
from railrota.solve.exact.rooms import Room
from railrota.solve.exact.workings import Working

Kinds = tuple[int, ...]


class TrainEnd(NamedTuple):
    """A train, or a part of one, that arrives or leaves. It is written as it would leave by side A."""

    station: int
    time: int  # the earliest that it arrives, or the latest that it leaves
    slots: tuple[Slot, ...]
    kinds: Kinds
    width: int = 0  # by how much it may really arrive later, or leave earlier
    whole: tuple[int, ...] = ()  # the workings of trips of which it has all units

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

    workings: tuple[int, ...]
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
    """`checks` are the moments of the horizon at which the limit of each room is kept."""

    trips: list[TripWay]
    empties: list[EmptyWay]
    checks: dict[Room, list[int]]
    exact: bool = (
        False  # each empty run has one time and one set of units, and the checks are all that it takes
    )


def turned(network: Network, kinds: Kinds, reverse: bool) -> Kinds:
    compositions = network.compositions
    return compositions.units[compositions.reversed[compositions.index[kinds]]] if reverse else kinds


def written(network: Network, end: TrainEnd, reverse: bool) -> TrainEnd:
    return end._replace(slots=end.slots[::-1], kinds=turned(network, end.kinds, True)) if reverse else end


def trip_ways(network: Network, workings: list[Working]) -> list[TripWay]:
    units, options = network.compositions.units, []
    for working in workings:
        costs = network.trip_cost[working.trip] + shift_cost(network, np.array(working.shift))
        options.append([(units[each], float(costs[each])) for each in np.flatnonzero(np.isfinite(costs))])
    alone = [
        TripWay((number,), (kinds,), cost, *_ends(network, workings, (number,), (kinds,), None))
        for number, offered in enumerate(options)
        for kinds, cost in offered
    ]
    return alone + list(_coupled(network, workings, options))


def _coupled(
    network: Network, workings: list[Working], options: list[list[tuple[Kinds, float]]]
) -> Iterator[TripWay]:
    portions, compositions = network.portions, network.compositions
    numbers: dict[int, dict[int, int]] = defaultdict(dict)
    for number, working in enumerate(workings):
        numbers[working.trip][working.shift] = number
    for pair, (one, other) in enumerate(zip(portions.front.tolist(), portions.rear.tolist(), strict=True)):
        longest = network.trips.max_length[[one, other]].min() + 1e-6
        for shift in sorted(numbers[one].keys() & numbers[other].keys()) if portions.cost[pair] < inf else ():
            both = numbers[one][shift], numbers[other][shift]
            for (front, cost), (rear, more) in product(options[both[0]], options[both[1]]):
                whole = compositions.index.get(front + rear)
                if whole is None or not compositions.allowed[whole] or compositions.length[whole] > longest:
                    continue
                triple = network.scenario.settings.costs.triple * (len(front + rear) >= 3)
                ends = _ends(network, workings, both, (front, rear), bool(portions.split[pair]))
                yield TripWay(both, (front, rear), cost + more + portions.cost[pair] + triple, *ends, pair)


def _ends(
    network: Network,
    workings: list[Working],
    numbers: tuple[int, ...],
    compositions: tuple[Kinds, ...],
    split: bool | None,
) -> tuple[tuple[TrainEnd, ...], tuple[TrainEnd, ...]]:
    """The departures and the arrivals. Portions are one train at their shared end, on the front's side."""
    trips, own, leaving, arriving = network.trips, [workings[number].trip for number in numbers], [], []
    for number, kinds in zip(numbers, compositions, strict=True):
        working, slots = workings[number], tuple((number, position) for position in range(len(kinds)))
        leaving.append(TrainEnd(working.origin, working.leaves, slots, kinds, 0, (number,)))
        there = TrainEnd(working.destination, working.arrives, slots, kinds, 0, (number,))
        arriving.append(written(network, there, trips.reverses[working.trip]))
    if split is not None:
        shared = leaving if split else arriving
        front, rear = shared
        shared[:] = [TrainEnd(*front[:2], front.slots + rear.slots, front.kinds + rear.kinds, 0, numbers)]
    return (
        tuple(written(network, end, trips.departure_side[own[n]] == 1) for n, end in enumerate(leaving)),
        tuple(written(network, end, trips.arrival_side[own[n]] == 0) for n, end in enumerate(arriving)),
    )
