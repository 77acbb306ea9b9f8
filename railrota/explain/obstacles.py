"""Reasons for having no plan that can be read off the network. Each one is a proof."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from railrota.explain import balance, infrastructure
from railrota.explain.fit import possible_types, unfit_trips
from railrota.explain.words import amount, figure, trains
from railrota.network.network import Network, Role
from railrota.tables.findings import some


def obstacles(network: Network) -> dict[str, list[str]]:
    """By topic, under which `levers` lists the changes that may help."""
    finders: list[tuple[str, Callable[[Network], Iterator[str]]]] = [
        ("settled", _settled),
        ("compositions", unfit_trips),
        ("closures", infrastructure.closed_lines),
        ("balance", balance.unbalanced_stations),
        ("stays", balance.stranded_arrivals),
        ("fleet", balance.short_fleet),
        ("depots", balance.depot_limits),
        ("through", infrastructure.broken_through_trains),
        ("platforms", infrastructure.full_platforms),
        ("sidings", infrastructure.short_sidings),
        ("standby", infrastructure.standby),
        ("slots", infrastructure.too_few_slots),
        ("missions", _missions),
        ("exclusions", _exclusions),
        ("turns", _forced_turns),
        ("maintenance", _service_intervals),
        ("home", _homes),
    ]
    return {topic: found for topic, finder in finders if (found := list(finder(network)))}


def _settled(network: Network) -> Iterator[str]:
    for fault in network.horizon.faults if network.horizon else ():
        yield f"the reference's fleet, or what has left already, breaks a rule. {fault}"


def _missions(network: Network) -> Iterator[str]:
    missions = network.missions
    most = balance.unit_range(network, network.fleet.seats)[1]
    mission, trip = missions.members.T
    seats, count = (
        np.bincount(mission, most[trip], len(missions)),
        np.bincount(mission, minlength=len(missions)),
    )
    short = {missions.names[row]: row for row in np.flatnonzero(seats < missions.min_seats)}
    for name, row in short.items():
        yield (
            f"mission {name} needs {amount(missions.min_seats[row], 'seat')}, but its window has "
            f"{amount(count[row], 'train')} with {figure(seats[row])} at most"
        )


def _exclusions(network: Network) -> Iterator[str]:
    trips, portions = network.trips, network.portions
    coupled = set(map(frozenset, zip(portions.front, portions.rear, strict=True)))
    clashes = {
        (trips.name[one], trips.name[other]): None
        for one, other in network.exclusions
        if not (trips.optional[one] or trips.optional[other] or frozenset((one, other)) in coupled)
    }
    for one, other in clashes:
        yield f"trains {one} and {other} exclude each other, but both must run"


def _forced_turns(network: Network) -> Iterator[str]:
    if not len(network.forced):
        return
    trips, deadheads, places = network.trips, network.deadheads, network.stations.names
    graph = coo_array(
        (np.ones(len(deadheads)), (deadheads.origin, deadheads.destination)), (len(places),) * 2
    )
    reaches, types = np.isfinite(shortest_path(graph.tocsr(), unweighted=True)), possible_types(network)
    alike: dict[tuple[int, ...], list[int]] = {}  # by train and the trains that are to follow it
    for trip in np.unique(network.forced[:, 0]):
        if not trips.optional[trip] and trips.role[trip] != Role.FINISH:
            alike.setdefault(
                (trips.train[trip], *network.forced[network.forced[:, 0] == trip, 1]), []
            ).append(trip)
    for (_, *wanted), bound in alike.items():
        arriving, leaving = np.array(bound), np.flatnonzero(np.isin(trips.train, wanted))
        turn = f"the forced turn from {trains(network, arriving)} to {trains(network, leaving)} can't be made"
        if len(wanted) > 1:
            yield f"{turn}: a unit has only one next trip"
        elif not reaches[np.ix_(trips.destination[arriving], trips.origin[leaving])].any(axis=1).all():
            here, there = places[trips.destination[arriving[0]]], places[trips.origin[leaving[0]]]
            yield f"{turn}: no empty run leads from {here} to {there}"
        elif types[arriving].any() and not (types[arriving] & types[leaving].any(axis=0)).any():
            yield f"{turn}: no unit type may run both"


def _service_intervals(network: Network) -> Iterator[str]:
    trips, services = network.trips, network.services
    hard = not np.isfinite(network.scenario.settings.soft.maintenance_km)
    must_run, types = ~trips.optional & (trips.role == Role.TRIP), possible_types(network)
    visited = np.zeros(len(network.stations), bool)
    visited[trips.destination] = visited[network.deadheads.destination] = True
    for service, name in enumerate(services.names):
        bound = must_run & types.any(axis=1) & ~types[:, ~services.types[service]].any(axis=1)
        km, seconds = services.max_km[service], services.max_seconds[service]
        if hard and len(far := np.flatnonzero(bound & (trips.km > km))):
            yield (
                f"service {name} is due every {figure(km)} km, less than one trip of {trains(network, far)} "
                f"(up to {figure(trips.km[far].max())} km)"
            )
        if len(slow := np.flatnonzero(bound & (trips.arrival - trips.departure > seconds))):
            hours = amount(seconds / 3600, "hour")
            yield f"service {name} is due every {hours}, less than one trip of {trains(network, slow)}"
        due = (bound & (trips.km > 0)).any() and (np.isfinite(km) or seconds < network.period * len(trips))
        if network.cyclic and due and not (services.stations[service] & visited).any():
            yield f"no train or empty run reaches a station that does service {name}"


def _homes(network: Network) -> Iterator[str]:
    home, trips = network.stations.home, network.trips
    origins = np.concatenate([trips.origin, network.deadheads.origin])
    if home.any() and not home[origins].any() and not trips.optional.all():
        names = some([network.stations.names[station] for station in np.flatnonzero(home)])
        yield f"every duty must depart from a home station, but nothing leaves {names}"
