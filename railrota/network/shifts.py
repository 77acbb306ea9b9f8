"""Rule 20: how far each trip may move, and the network in which given trips have moved.

A shift is the seconds by which a trip runs after its timetabled time, and is a multiple of a minute.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Floats, Ints, ranges
from railrota.network.network import Network, Role, Trips
from railrota.network.rules import closed_trips

MINUTE = 60

Shifts = Mapping[int, int]
"""By trip; those on time are left out."""


@dataclass(frozen=True, eq=False)
class ShiftChoices(ArrayTable):
    """Times at which trips may run."""

    trip: Ints
    seconds: Ints

    @property
    def keys(self) -> Ints:
        return self.trip * FOREVER + self.seconds

    def once(self) -> "ShiftChoices":
        return self[np.unique(self.keys, return_index=True)[1]]


def shift_limits(network: Network) -> tuple[Ints, Ints]:
    """The least and the greatest shift of each trip.

    They exclude 0 if the trip's own time has passed, or if it goes on from a shifted anchor.
    """
    trips, through = network.trips, network.through
    room = np.where(trips.role == Role.TRIP, trips.departure - network.opens, 0) // MINUTE * MINUTE
    least, most = np.clip(-room, -trips.earlier, trips.later), trips.later.copy()
    tied = ~(trips.optional[through.trip] | trips.optional[through.following])
    one, other, lag = through.trip[tied], through.following[tied], _lag(network, trips)[tied]
    for _ in range(len(one)):
        before = least.sum(), most.sum()
        for trip, partner, offset in (one, other, lag), (other, one, -lag):
            np.maximum.at(least, trip, least[partner] + offset)
            np.minimum.at(most, trip, most[partner] + offset)
        if before == (least.sum(), most.sum()):
            break
    return least, np.maximum(least, most)


def every_shift(network: Network) -> ShiftChoices:
    """Those within the limits at which the trip's line is open."""
    least, most = shift_limits(network)
    trip, minutes = ranges(least // MINUTE, most // MINUTE + 1)
    closed = np.zeros(len(trip), bool)
    for minute in np.unique(minutes).tolist() if network.closures.trips.any() else ():
        seconds = np.full(len(network.trips), minute * MINUTE)
        then = replace(network, trips=moved(network, seconds, seconds))
        closed |= (minutes == minute) & closed_trips(then)[trip]
    return ShiftChoices(trip, minutes * MINUTE)[~closed]


def by_trip(network: Network, shifts: Shifts) -> Ints:
    seconds = np.zeros(len(network.trips), np.int64)
    seconds[list(shifts)] = list(shifts.values())
    return seconds


def as_shifts(seconds: Ints) -> dict[int, int]:
    return {trip: int(seconds[trip]) for trip in np.flatnonzero(seconds).tolist()}


def shift_cost(network: Network, seconds: Ints) -> Floats:
    return network.scenario.settings.costs.shift * np.abs(seconds) / MINUTE


def moved(network: Network, departures: Ints, arrivals: Ints) -> Trips:
    """The trips with their ends moved by so many seconds, and no freedom left."""
    trips, fixed = network.trips, np.zeros(len(network.trips), np.int64)
    departure, arrival = trips.departure + departures, trips.arrival + arrivals
    laps = departure // network.period * network.period * network.cyclic
    return replace(trips, departure=departure - laps, arrival=arrival - laps, earlier=fixed, later=fixed)


def shifted(network: Network, shifts: Shifts) -> Network:
    """With these shifts made and paid for, and no others allowed. It restricts the problem: no bound holds.

    A circulation on it is one on `network` once it is given the shifts of its trips: see `with_shifts`.
    """
    seconds = by_trip(network, shifts)
    trips, through, portions = moved(network, seconds, seconds), network.through, network.portions
    parted = _lag(network, trips) != 0
    apart = seconds[portions.front] != seconds[portions.rear]
    network = replace(
        network,
        trips=trips,
        through=through[~parted],
        exclusions=np.vstack(
            [network.exclusions, np.column_stack([through.trip, through.following])[parted]]
        ),
        portions=replace(portions, cost=np.where(apart, np.inf, portions.cost)),
    )
    price = np.where(closed_trips(network), np.inf, shift_cost(network, seconds))
    return replace(network, trip_cost=network.trip_cost + price[:, None])


def _lag(network: Network, trips: Trips) -> Ints:
    """By how much each through connection is longer than the timetable has it."""
    through, half = network.through, network.period // 2
    lag = trips.departure[through.following] - trips.arrival[through.trip] - through.gap
    return (lag + half) % network.period - half if network.cyclic else lag
