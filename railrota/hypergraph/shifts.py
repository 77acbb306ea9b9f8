"""Rule 20: a trip has arcs and ports of its own for each shift that it is offered.

A small case is offered every shift. A large one is offered only some, and its bound then comes from a network
in which each trip leaves as late and arrives as early as it may.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railrota.arrays import FOREVER, Ints, distinct, matches
from railrota.hypergraph.draft import Clock
from railrota.hypergraph.graph import Hypergraph, RowKind, Rows
from railrota.network.network import Network
from railrota.network.rules import longest_stand, shunt_time
from railrota.network.shifts import ShiftChoices, every_shift, moved, shift_limits
from railrota.network.support import Rule

MOST_ARCS_FOR_PLANS, MOST_ARCS_FOR_BOUNDS = 60_000, 600_000  # up to which every shift is offered


def shifts_in(graph: Hypergraph) -> ShiftChoices:
    run, member = np.nonzero(graph.runs.trips >= 0)
    return ShiftChoices(graph.runs.trips[run, member], graph.runs.shift[run]).once()


def least_shifts(network: Network) -> ShiftChoices:
    """Each trip on time. One that can't be gets the nearest time that it can have, on either side."""
    every = every_shift(network)
    every = every[np.argsort(np.abs(every.seconds), kind="stable")]
    late = ~np.isin(every.trip, every.trip[every.seconds == 0]) & (every.seconds > 0)
    return with_partners(network, every[distinct(every.trip, late)[0]])


def tied_trips(network: Network, portions: bool = True) -> Ints:
    """Numbers the groups of trips that may have to move alike."""
    one, other, count = network.through.trip, network.through.following, len(network.trips)
    if portions:
        one, other = np.append(one, network.portions.front), np.append(other, network.portions.rear)
    ties = coo_array((np.ones(len(one)), (one, other)), (count, count))
    return connected_components(ties, directed=False)[1].astype(np.int64)


def with_partners(network: Network, choices: ShiftChoices) -> ShiftChoices:
    """Each of these that is allowed, also for the trips that may have to move alike."""
    every, group = every_shift(network), tied_trips(network)
    wanted = choices.but(trip=group[choices.trip]).keys
    return every[np.isin(every.but(trip=group[every.trip]).keys, wanted)]


def affordable(network: Network, choices: ShiftChoices, most_arcs: int) -> bool:
    """By a rough count of the arcs that begin at each arrival."""
    trips, stations, runs = network.trips, network.stations, network.deadheads
    longest = longest_stand(network, np.arange(len(stations)))
    leaving = np.bincount(trips.origin[choices.trip], minlength=len(stations))
    turns = 1 + np.where(longest < FOREVER, np.minimum(longest / network.period, 1), 0) * leaving
    ways = turns + np.bincount(runs.origin, turns[runs.destination], len(stations))
    by_trip = np.isfinite(network.trip_cost).sum(axis=1) * ways[trips.destination]
    return bool(by_trip[choices.trip].sum() <= most_arcs)


def first_choices(network: Network, bounding: bool) -> ShiftChoices:
    every, most = every_shift(network), MOST_ARCS_FOR_BOUNDS if bounding else MOST_ARCS_FOR_PLANS
    fits = Rule.SHIFTS not in network.rules or affordable(network, every, most)
    return every if fits else least_shifts(network)


def are_all(network: Network, choices: ShiftChoices) -> bool:
    if Rule.SHIFTS not in network.rules:
        return True
    every = every_shift(network)
    runnable = np.isfinite(network.trip_cost).sum(axis=1)[every.trip] > 0
    return bool(np.isin(every.keys[runnable], choices.keys).all())


def hurried(network: Network) -> Network:
    """Each trip leaves as late and arrives as early as it may, at no price.

    A plan's empty runs keep their times, and its stands grow. So stands may be longer, and cost the least
    that they could before. The depots' limits hold only once they are `widened`.
    """
    trips, stations, through = network.trips, network.stations, network.through
    (least, most), group = shift_limits(network), tied_trips(network)
    if len(network.portions):  # coupled trips share a port, and so its time
        widest = np.zeros((2, len(trips)), np.int64)
        np.minimum.at(widest[0], group, least)
        np.maximum.at(widest[1], group, most)
        least, most = widest[:, group]
    growth = 2 * int((most - least).max(initial=0))
    breaks = np.union1d(stations.gap_breaks, stations.gap_breaks + growth)
    first, last = (
        np.searchsorted(stations.gap_breaks, gaps, "right") - 1 for gaps in (breaks - growth, breaks)
    )
    prices = [stations.gap_prices[:, max(a, 0) : b + 1].min(axis=1) for a, b in zip(first, last, strict=True)]
    stations = replace(
        stations,
        max_stay=np.minimum(longest_stand(network, np.arange(len(stations))) + growth, FOREVER),
        gap_breaks=breaks,
        gap_prices=np.column_stack(prices),
        platforms=np.full(len(stations), np.inf),
    )
    gap = through.gap if network.cyclic else trips.departure[through.following] - trips.arrival[through.trip]
    settings = network.scenario.settings
    return replace(
        network,
        scenario=replace(
            network.scenario, settings=replace(settings, costs=replace(settings.costs, irregular=0))
        ),
        trips=moved(network, most, least),
        stations=stations,
        through=through.but(gap=gap + most[through.following] - least[through.trip]),
    )


def widened(network: Network, short: Network, rows: Rows) -> Rows:
    """The rows of the `hurried` network, with room for every unit that it may have in a depot too long."""
    trips, clock = short.trips, Clock.of(network)
    doubt = (network.trips.arrival - network.trips.departure) - (trips.arrival - trips.departure)
    station = np.append(trips.destination, trips.origin)
    shunt = shunt_time(network, station)
    since = np.append(trips.arrival, trips.departure - doubt) + shunt * np.repeat([1, -1], len(trips))
    doubt, units = np.tile(doubt, 2), np.tile(_most_units(network), 2)
    limits = np.flatnonzero(np.isin(rows.label, [RowKind.CAPACITY, RowKind.SIDING, RowKind.STOCK]))
    limit, end = matches(rows.owner[limits], np.where(doubt > 0, station, -1))
    inside = (rows.time[limits[limit]] - clock.at(since[end])) % clock.period <= doubt[end]
    return rows.but(upper=rows.upper + np.bincount(limits[limit], inside * units[end], len(rows)))


def _most_units(network: Network) -> Ints:
    return (np.isfinite(network.trip_cost) * network.compositions.size).max(axis=1)
