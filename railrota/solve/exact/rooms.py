"""Limits on what stands at a station at once: capacity, sidings, standby and platforms.

A model keeps each at certain moments only, its *checks*.
"""

from collections.abc import Iterable, Iterator
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER, Floats
from railrota.network.network import Network
from railrota.network.rules import shunt_time
from railrota.scenario import DAY

SLACK = 1e-4


class Room(NamedTuple):
    """The units in a station's depot, or the trains and parts that turn at its platforms."""

    station: int
    depot: bool
    shunt: int  # from an arrival until it is entered, and from leaving it to the departure
    sizes: tuple[float, ...]  # what each counts for, by its type
    least: float = -inf
    most: float = inf
    start: int = 0  # of the period in which the limit holds
    length: int = FOREVER

    def checks(self, departures: Iterable[int], period: int) -> set[int]:
        """A room is fullest just before something leaves it, and emptiest just after."""
        if self.most < inf:
            moments = [*(time - self.shunt - 1 for time in departures), *range(-1, period - 1, DAY)]
        else:
            moments = [*(time - self.shunt for time in departures), self.start, self.start + self.length - 1]
        return {moment % period for moment in moments if (moment - self.start) % period < self.length}

    def broken(self, stays: list[tuple[int, int, float]], period: int) -> list[int]:
        """The checks that these stays fail. Each is when something enters, when it leaves, and its size."""
        if not stays:
            return []
        enters, leaves, sizes = map(np.array, zip(*stays, strict=True))
        moments = np.array(sorted(self.checks((leaves + self.shunt).tolist(), period)))[:, None]
        there = ((leaves - 1 - moments) // period - (enters - 1 - moments) // period) @ sizes
        return moments[(there > self.most + SLACK) | (there < self.least - SLACK), 0].tolist()


def rooms_of(network: Network) -> list[Room]:
    stations, standby = network.stations, network.stations.standby
    ones, rooms = (1.0,) * len(network.fleet.names), []
    for station in range(len(stations)):
        rooms.append(Room(station, False, 0, ones, most=stations.platforms[station]))
        if stations.depot[station]:
            limits = {ones: stations.capacity[station]}
            for sizes, most in _sidings(network.fleet.length, stations.siding_length[station]):
                limits[sizes] = min(most, limits.get(sizes, inf))
            shunt = int(shunt_time(network, station))
            rooms += [Room(station, True, shunt, sizes, most=most) for sizes, most in limits.items()]
    rooms = [room for room in rooms if isfinite(room.most)]
    for row, station in enumerate(standby.station.tolist()):
        shunt, counted = int(shunt_time(network, station)), tuple(map(float, standby.types[row]))
        start, length = int(standby.start[row]), int(standby.end[row] - standby.start[row])
        rooms.append(Room(station, True, shunt, counted, standby.units[row], inf, start, length))
    return rooms


def _sidings(lengths: Floats, metres: float) -> Iterator[tuple[tuple[float, ...], float]]:
    """In multiples of each type's length, which leaves no room for parts of units; in metres if need be."""
    different = np.unique(lengths[lengths > 0]) if isfinite(metres) else ()
    for length in different:
        yield tuple((lengths // length).tolist()), (metres + 1e-6) // length
    if len(different) > 1:
        yield tuple(lengths.tolist()), metres


def reserves(network: Network) -> Floats:
    """By station and type: the most units that a depot's stock or its standby may ask for."""
    stations, standby = network.stations, network.stations.standby
    most = stations.min_start.copy()
    np.maximum.at(most, standby.station, standby.types * standby.units[:, None])
    return most * stations.depot[:, None]
