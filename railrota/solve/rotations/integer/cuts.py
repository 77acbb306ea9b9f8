"""Rotations that the integer model can't see to be bad until it has chosen them."""

from collections.abc import Iterator

import numpy as np

from railrota.hypergraph.circulation import Circulation, Slot
from railrota.hypergraph.network import Network
from railrota.solve.rotations.integer.turns import stands_of


def rotations_of(circulation: Circulation) -> list[list[Slot]]:
    """The slots of each rotation in order; in an exception horizon, of each duty up to its FINISH anchor."""
    left, reached = dict(circulation.links), {link.to for link in circulation.links.values()}
    rotations = []
    for slot in sorted(left, key=lambda slot: (slot in reached, slot)):
        rotation = []
        while slot in left:
            rotation.append(slot)
            slot = left.pop(slot).to
        if rotation:
            rotations.append(rotation)
    return rotations


def duties_in(network: Network, circulation: Circulation, rotation: list[Slot]) -> int:
    trips = network.trips
    seconds = sum(
        trips.arrival[slot[0]] - trips.departure[slot[0]] + circulation.links[slot].gap for slot in rotation
    )
    return int(seconds // network.period) if network.cyclic else 1


def is_bad(network: Network, circulation: Circulation, rotation: list[Slot]) -> bool:
    """Whether its turns, whatever its type and services, break max_rotation, the home rule or an outage."""
    horizon, home, duties = (
        network.horizon,
        network.stations.home.tolist(),
        duties_in(network, circulation, rotation),
    )
    runs = list(_runs(network, circulation, rotation))
    if horizon is None:
        visited = {leaves // network.period % duties for origin, leaves, _ in runs if home[origin]}
        return duties > network.scenario.settings.rules.max_rotation or (any(home) and len(visited) < duties)
    outages = horizon.outages.get(rotation[0], [])
    if any(leaves < end and arrives > start for _, leaves, arrives in runs for start, end in outages):
        return True
    visits = any(home[origin] and leaves < network.period for origin, leaves, _ in runs)
    return any(home) and not visits and rotation[0] not in horizon.excused


def never_serviced(network: Network, circulation: Circulation, rotation: list[Slot]) -> list[int]:
    """Services by distance that a cyclic rotation never gets, which no [soft] price makes up for."""
    trip, position = rotation[0]
    due = network.services.types[:, network.fleet.kind_type[circulation.units[trip][position]]]
    done = {
        service for slot in rotation for stand in circulation.links[slot].stands for service in stand.services
    }
    runs = network.cyclic and network.trips.km[[trip for trip, _ in rotation]].any()
    return sorted(set(np.flatnonzero(due & np.isfinite(network.services.max_km) & runs).tolist()) - done)


def _runs(network: Network, circulation: Circulation, rotation: list[Slot]) -> Iterator[tuple[int, int, int]]:
    """The origin, departure and arrival of each run after the first slot's, on the unit's own clock."""
    trips, clock = network.trips, int(network.trips.arrival[rotation[0][0]])
    for slot in rotation:
        link = circulation.links[slot]
        stands = list(stands_of(network, slot[0], link))
        arrives = link.gap + int(trips.arrival[link.to[0]] - trips.departure[link.to[0]])
        for (station, _, ends), until in zip(
            stands, [*(begins for _, begins, _ in stands[1:]), arrives], strict=True
        ):
            yield station, clock + ends, clock + until
        clock += arrives
