"""Obstacles that come from counting units: at stations, in depots and in the fleet."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railrota.arrays import Floats, Ints
from railrota.explain.fit import total
from railrota.explain.load import peak
from railrota.explain.words import amount, figure, moment, trains
from railrota.network.network import Network, Role
from railrota.network.rules import (
    barred_departures,
    longest_stand,
    turn_time,
)
from railrota.network.shifts import shift_limits
from railrota.tables.findings import some


def unit_range(network: Network, by_type: Floats) -> tuple[Floats, Floats]:
    """The least and the most of a figure of its units that each trip can have."""
    fits, figures = np.isfinite(network.trip_cost), total(network, by_type)
    most = np.where(fits, figures, 0).max(axis=1)
    least = np.minimum(np.where(fits, figures, np.inf).min(axis=1), most)
    return np.where(network.trips.optional, 0, least), most


def surely_between(network: Network, start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """The part of each trip's period that it covers however it is shifted, and within an exception."""
    least, most = shift_limits(network)
    start, stop = start + most, stop + least
    if not network.cyclic:
        start, stop = np.minimum(start, network.period), np.minimum(stop, network.period)
    return start, np.maximum(start, stop)


def unbalanced_stations(network: Network) -> Iterator[str]:
    """Stations that empty runs join both ways are counted as one place."""
    names = network.fleet.names
    if not np.isfinite(network.trip_cost[~network.trips.optional]).any(axis=1).all():
        return  # a trip without a composition would only be told again
    if found := list(_unbalanced(network, np.ones(len(names)), "unit")):
        yield from found
    elif len(names) > 1:
        for name, alone in zip(names, np.eye(len(names)), strict=True):
            yield from _unbalanced(network, alone, f"{name} unit")


def _unbalanced(network: Network, by_type: Floats, noun: str) -> Iterator[str]:
    trips, runs, names = network.trips, network.deadheads, np.array(network.stations.names)
    run, first, stop = barred_departures(network)
    closed = np.isin(np.arange(len(runs)), run[stop - first >= network.cycle])
    usable = (runs.types @ by_type > 0) & ~closed
    starts, stops = runs.origin[usable], runs.destination[usable]
    graph = coo_array((np.ones(len(starts)), (starts, stops)), (len(names),) * 2)
    places, place = connected_components(graph, connection="strong")
    origin = np.where(trips.role == Role.START, places, place[trips.origin])
    destination = np.where(trips.role == Role.FINISH, places, place[trips.destination])
    least, most = (units * (origin != destination) for units in unit_range(network, by_type))
    onward = place[starts] != place[stops]
    for ends, other_ends, empty_ends, every_end, comes, goes, way in (
        (destination, origin, starts, runs.origin, "arrive", "leave", "away"),
        (origin, destination, stops, runs.destination, "leave", "arrive", "there"),
    ):
        must, can = np.bincount(ends, least, places + 1), np.bincount(other_ends, most, places + 1)
        for each in np.setdiff1d(np.flatnonzero(must[:places] > can[:places]), place[empty_ends[onward]]):
            there = (place[every_end] == each) & (place[runs.origin] != place[runs.destination])
            which = (
                " that is ever open" if (there & closed).any() else " for that type" if there.any() else ""
            )
            yield (
                f"{some(names[place == each].tolist(), 5)} is unbalanced: {amount(must[each], noun)} "
                f"must {comes} each {network.scenario.settings.horizon}, at most {figure(can[each])} "
                f"can {goes}, and no empty run{which} leads {way}"
            )


def stranded_arrivals(network: Network) -> Iterator[str]:
    """Arrivals that can neither stay until a train leaves, nor be put away, nor run empty."""
    trips, stations = network.trips, network.stations
    longest = longest_stand(network, np.arange(len(stations)))
    tight = ~stations.depot & (longest < network.period)
    tight[network.deadheads.origin] = False
    play = trips.earlier.max(initial=0) + trips.later.max(initial=0)  # by which shifts may change a gap
    ending = ~trips.optional & (trips.role != Role.FINISH)
    ending[network.through.trip] = False
    for station in np.flatnonzero(tight).tolist():
        arriving = np.flatnonzero((trips.destination == station) & ending)
        departures = np.sort(trips.departure[trips.origin == station] % network.period)
        if not len(departures):
            continue
        ready = (trips.arrival[arriving] + turn_time(network, station) - play) % network.period
        wait = (
            np.append(departures, departures[0] + network.period)[np.searchsorted(departures, ready)] - ready
        )
        if len(stranded := arriving[wait + turn_time(network, station) > longest[station] + 2 * play]):
            yield (
                f"{stations.names[station]} has no depot, and nothing leaves within its max_stay of "
                f"{amount(longest[station] / 60, 'minute')} that could take the units of "
                f"{trains(network, stranded)}"
            )


def short_fleet(network: Network) -> Iterator[str]:
    fleet, trips = network.fleet, network.trips
    available = fleet.available
    if network.horizon:
        kinds = [network.horizon.kinds[slot] for slot in network.horizon.openings]
        available = np.bincount(fleet.kind_type[kinds], minlength=len(fleet.names)).astype(float)
    stocks = list(
        zip((f"type {name}" for name in fleet.names), np.eye(len(available)), available, strict=True)
    )
    stocks += zip((f"pool {name}" for name in fleet.pools), fleet.uses, fleet.pool_available, strict=True)
    if len(available) > 1:
        stocks.append(("the fleet", np.ones(len(available)), available.sum()))
    timetabled = trips.role == Role.TRIP
    turn = turn_time(network, trips.destination) * ~np.isin(np.arange(len(trips)), network.through.trip)
    leaves, ready = surely_between(network, trips.departure, trips.arrival + turn)
    for name, by_type, limit in stocks:
        if np.isfinite(limit):
            least = unit_range(network, by_type)[0]
            when, needed = peak(leaves[timetabled], ready[timetabled], least[timetabled], network.period)
            if needed > limit:
                yield (
                    f"{name} is short: at {moment(network.scenario.settings, when)} the trains that are "
                    f"running or turning need {figure(needed)}, and it has {figure(limit)}"
                )


def depot_limits(network: Network) -> Iterator[str]:
    stations, fleet = network.stations, network.fleet
    for station, name in enumerate(stations.names):
        stock = stations.min_start[station].sum()
        if stock > (stations.capacity[station] if stations.depot[station] else 0):
            room = (
                f"holds {figure(stations.capacity[station])}" if stations.depot[station] else "does not exist"
            )
            yield f"depots.csv wants {amount(stock, 'unit')} in the depot of {name}, which {room}"
    for name, stock, limit in zip(fleet.names, stations.min_start.sum(axis=0), fleet.available, strict=True):
        if stock > limit:
            wanted = f"{amount(stock, 'unit')} of type {name}"
            yield f"depots.csv wants {wanted} in depots, and the fleet has {figure(limit)}"
