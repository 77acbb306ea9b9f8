"""Rotations that the integer model can't see to be bad until it has chosen them."""

import numpy as np

from railrota.network.circulation import Circulation, Slot
from railrota.network.network import Network
from railrota.solve.rotations.integer.turns import runs_of


def duties_in(network: Network, circulation: Circulation, rotation: list[Slot]) -> int:
    trips = network.trips
    seconds = sum(
        trips.arrival[slot[0]] - trips.departure[slot[0]] + circulation.links[slot].gap for slot in rotation
    )
    return int(seconds // network.period) if network.cyclic else 1


def is_bad(network: Network, circulation: Circulation, rotation: list[Slot]) -> bool:
    """Whether a cyclic rotation, whatever its type and services, breaks max_rotation or the home rule."""
    home, duties = network.stations.home, duties_in(network, circulation, rotation)
    clock, visited = int(network.trips.arrival[rotation[0][0]]), set()
    for slot in rotation:
        runs = runs_of(network, slot[0], circulation.links[slot])
        visited |= {(clock + leaves) // network.period % duties for origin, leaves, _ in runs if home[origin]}
        clock += runs[-1][2]
    return duties > network.scenario.settings.rules.max_rotation or bool(home.any() and len(visited) < duties)


def never_serviced(network: Network, circulation: Circulation, rotation: list[Slot]) -> list[int]:
    """Services by distance that a cyclic rotation never gets, which no [soft] price makes up for."""
    trip, position = rotation[0]
    due = network.services.types[:, network.fleet.kind_type[circulation.units[trip][position]]]
    done = {
        service for slot in rotation for stand in circulation.links[slot].stands for service in stand.services
    }
    runs = network.trips.km[[trip for trip, _ in rotation]].any()
    return sorted(set(np.flatnonzero(due & np.isfinite(network.services.max_km) & runs).tolist()) - done)
