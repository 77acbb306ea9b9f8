"""Workings: trips and empty runs at given times, whatever their units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railrota.network.network import Network
from railrota.network.rules import closed_trips
from railrota.network.shifts import MINUTE, moved, shift_limits


class Working(NamedTuple):
    """`leaves` and `arrives` are the model's times."""

    origin: int
    destination: int
    km: float
    leaves: int
    arrives: int
    late: int = 0  # how much later it may really leave
    early: int = 0  # how much earlier it may really arrive
    deadhead: int = -1
    tied_before: bool = False  # its units come straight from one given train
    tied_after: bool = False
    trip: int = -1
    shift: int = 0


def trip_workings(network: Network) -> list[Working]:
    """Each trip with each shift that it may have (rule 20), unless its line is closed then."""
    trips, (least, most), found = network.trips, shift_limits(network), []
    for shift in sorted(range(least.min(), most.max() + 1, MINUTE), key=abs):
        alike = np.full(len(trips), shift)
        closed = closed_trips(replace(network, trips=moved(network, alike, alike)))
        for trip in np.flatnonzero((least <= shift) & (shift <= most) & ~closed).tolist():
            way = int(trips.origin[trip]), int(trips.destination[trip]), float(trips.km[trip])
            times = int(trips.departure[trip]) + shift, int(trips.arrival[trip]) + shift
            found.append(Working(*way, *times, trip=trip, shift=shift))
    return found
