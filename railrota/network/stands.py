"""Rule 2's window for a stand, cut into pieces in which the turn cost is constant."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Bools, Floats, Ints, matches
from railrota.network.network import Network
from railrota.network.rules import (
    StandKind,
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
    return network.stations.depot & (np.ptp(network.stations.gap_prices, axis=1) > 0)


def free_depots(network: Network) -> Bools:
    """Stations whose depot does all that a direct turn does, at no more cost: they need no platform."""
    stations, costs = network.stations, network.scenario.settings.costs
    # Coupled units pay for their joints in a depot, and lose the saving of running empty together.
    coupled = network.compositions.size.max() > 1 and (
        costs.coupling or costs.decoupling or len(network.deadheads)
    )
    if coupled or costs.shunt or costs.irregular:
        return np.zeros(len(stations), bool)
    every = np.arange(len(stations))
    turn = turn_time(network, every)
    quick = shortest_stand(network, every, turn, StandKind.DEPOT) <= turn
    return stations.depot & quick & ~stations.limited & ~priced_depots(network)
