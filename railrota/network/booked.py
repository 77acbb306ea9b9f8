"""Empty runs against those that the reference has booked."""

from railrota.network.circulation import Circulation
from railrota.network.network import Network


def unbooked_runs(network: Network, circulation: Circulation) -> set[int]:
    """The numbers of those whose stations and departure are not the reference's."""
    runs, names = network.deadheads, network.stations.names
    booked, found = network.templates.booked if network.templates else frozenset(), set()
    for (trip, _), link in circulation.links.items():
        for run, after, train, _ in link.legs:
            leaves = int(network.trips.arrival[trip]) + circulation.shifts.get(trip, 0) + after
            if (names[runs.origin[run]], names[runs.destination[run]], leaves % network.cycle) not in booked:
                found.add(train)
    return found
