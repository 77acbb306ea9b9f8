"""Rule 2's window for a stand, cut into pieces in which the turn cost is constant."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Bools, Floats, Ints, matches
from railrota.network.network import Network
from railrota.network.rules import (
    StandKind,
    longest_stand,
    shortest_stand,
    turn_time,
)


@dataclass(frozen=True, eq=False)
class Pieces(ArrayTable):
    owner: Ints
    shortest: Ints
    longest: Ints
    price: Floats  # for one unit


def pieces(network: Network, station: Ints, shortest: Ints, longest: Ints | int = FOREVER) -> Pieces:
    """The pieces of each window; `owner` says whose they are."""
    prices, breaks = network.stations.gap_prices, network.stations.gap_breaks
    where, step = np.nonzero(np.diff(prices, axis=1, prepend=np.nan) != 0)
    stops = np.where(np.diff(where, append=-1) == 0, np.roll(breaks[step], -1) - 1, FOREVER)
    owner, piece = matches(station, where)
    longest = np.broadcast_to(longest, station.shape)
    found = Pieces(
        owner,
        np.maximum(shortest[owner], breaks[step[piece]]),
        np.minimum(longest[owner], stops[piece]),
        prices[where[piece], step[piece]],
    )
    return found[found.shortest <= found.longest]


def priced_depots(network: Network) -> Bools:
    """Depots where the cost of a stand depends on its length."""
    return np.ptp(depot_prices(network), axis=1) > 0


def depot_prices(network: Network) -> Floats:
    """As `gap_prices`, but those of stands too short for the depot are those of the shortest that is not."""
    stations, every = network.stations, np.arange(len(network.stations))
    shortest = shortest_stand(network, every, turn_time(network, every), StandKind.DEPOT)
    gaps = np.maximum(stations.gap_breaks, shortest[:, None])
    return stations.turn_cost(every[:, None], gaps) * stations.depot[:, None]


def free_depots(network: Network) -> Bools:
    """Stations whose depot does all that a direct turn does, at no more cost: they need no platform."""
    stations, costs = network.stations, network.scenario.settings.costs
    if costs.shunt or costs.irregular or _coupling_pays(network):
        return np.zeros(len(stations), bool)
    every = np.arange(len(stations))
    turn = turn_time(network, every)
    quick = shortest_stand(network, every, turn, StandKind.DEPOT) <= turn
    crowded = np.isfinite(stations.max_start).any(axis=1) & _may_stand_at_day_start(network)
    through = np.isin(every, network.trips.destination[network.through.trip])
    return stations.depot & quick & ~(stations.crowded | crowded | through | priced_depots(network))


def _coupling_pays(network: Network) -> bool:
    """Coupled units pay for their joints in a depot, and may lose a saving by running empty apart."""
    compositions, costs = network.compositions, network.scenario.settings.costs
    if compositions.size.max() == 1:
        return False
    singles, kinds = slice(len(network.fleet.kind_type)), compositions.kinds
    slowest = np.append(compositions.extra_turn[singles], 0)[kinds].max(axis=1)
    together = (
        costs.empty_km > 0
        or not compositions.allowed[singles].all()
        or (compositions.cost_per_km < compositions.total(compositions.cost_per_km[singles]) - 1e-9).any()
        or (compositions.extra_turn < slowest).any()
    )
    return bool(costs.coupling or costs.decoupling or (len(network.deadheads) and together))


def _may_stand_at_day_start(network: Network) -> Bools:
    """By station: whether a train could be at a platform when the stock in the depot is counted."""
    trips, period, stations = network.trips, network.period, np.zeros(len(network.stations), bool)
    if not network.cyclic:
        return ~stations
    since, until = (trips.earlier - trips.arrival) % period, (trips.departure + trips.later) % period
    for station, apart in (trips.destination, since), (trips.origin, until):
        stations[station[apart <= longest_stand(network, station) + trips.earlier + trips.later]] = True
    return stations
