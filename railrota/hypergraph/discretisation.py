"""How finely the times of empty runs are modelled.

An empty run may leave at any time. Mostly the earliest after an arrival, and the latest before a
departure, are all that matter, and the hypergraph is exact with those. It is not where a depot has
limits or prices its stands, where a line between depots is closed at times, nor where the times at which
such runs meet in a depot are too many. A small case then gets every time that can matter. A large one gets
two hypergraphs: times rounded against the planner for plans, and in the planner's favour for the bound.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railrota.arrays import Ints
from railrota.hypergraph.ports import Moments
from railrota.network.network import Network
from railrota.network.rules import longest_stand, time_step
from railrota.network.stands import depot_prices, free_depots, priced_depots
from railrota.scenario import DAY

MOST_GRID_ARCS = 60_000
MOST_EXACT_ARCS = 1_000_000
MOST_PAIRED_ARCS = 200_000  # beyond this, timelines serve also where they must tell trips apart
MOST_ROUNDED_ARCS = 2_000_000
LEAST_CELL = 1800
MOST_TRANSFERS = 120_000  # arcs from depot to depot, on timelines
MOST_MISSING_ARCS = 700_000  # for the bound, so as to miss a moment
LEAST_TIMELINE_CELL, MOST_TIMELINE_CELL = 600, 3600


@dataclass(frozen=True)
class Discretisation:
    exact: bool = True
    grid: int = 0  # seconds between the times at which a run may leave, where all are modelled
    cell: int = 0  # seconds to which times in a depot are rounded
    timelines: bool = False  # each depot is a timeline of its stock: see `timelines`


def choose_timing(network: Network) -> Discretisation:
    stations, runs, trips = network.stations, network.deadheads, network.trips
    if not len(runs) or not stations.depot.any():
        return Discretisation()
    approaches = int(_approaches(network).sum())
    kinds, depots = len(network.fleet.kind_type), int(stations.depot.sum())
    between = stations.depot[runs.origin] & stations.depot[runs.destination]
    closed = between[network.closures.binding(runs.origin, runs.destination)[0]].any()
    timed = (stations.limited | priced_depots(network)).any() or closed
    plain, transfers = network.cyclic and not network.tells_trips_apart, kinds * int(between.sum())
    if timed and plain:
        grid = time_step(network)
        stays = depots * kinds * int(stations.gap_breaks[-1] // grid)
        if (2 * approaches + len(runs) * kinds + stays) * (network.period // grid) <= MOST_GRID_ARCS:
            return Discretisation(grid=grid)
    if timed and not depot_prices(network).any():
        if (
            plain and 4 * len(trips) * transfers <= MOST_TRANSFERS
        ):  # a moment for every run to or from a depot
            exact = not (transfers or stations.crowded.any() or len(stations.standby))
            return Discretisation(bool(exact), timelines=True)
        if plain or approaches * depots > MOST_PAIRED_ARCS:
            return Discretisation(exact=False, cell=_timeline_cell(network, transfers), timelines=True)
    if approaches * depots <= MOST_EXACT_ARCS:
        return Discretisation(exact=not timed)
    return Discretisation(
        exact=False, cell=max(LEAST_CELL, network.period * kinds * depots**2 // MOST_ROUNDED_ARCS)
    )


def affordable(network: Network, moments: Moments) -> Moments:
    """The first of each depot. Every empty run gets an arc for each that it could miss by waiting."""
    waits = np.minimum(longest_stand(network, network.trips.destination) / network.period, 1)
    most = MOST_MISSING_ARCS / max(float(_approaches(network) @ waits), 1)
    return moments[pd.Series(moments.station).groupby(moments.station).cumcount().to_numpy() + 1 <= most]


def _approaches(network: Network) -> Ints:
    """By trip: its compositions times the empty runs that could follow."""
    end = network.trips.destination
    choices = np.isfinite(network.trip_cost).sum(axis=1) * ~free_depots(network)[end]
    return choices * np.bincount(network.deadheads.origin, minlength=len(network.stations))[end]


def _timeline_cell(network: Network, transfers: int) -> int:
    """It divides a day, so that equal days get equal arcs."""
    cell = int(np.clip(network.period * transfers // MOST_TRANSFERS, LEAST_TIMELINE_CELL, MOST_TIMELINE_CELL))
    return next(each for each in range(cell // 300 * 300, 0, -300) if DAY % each == 0)
