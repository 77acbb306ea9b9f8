"""The few moments at which the bound tests depots and platforms, found where a relaxation needs them."""

import numpy as np

from railrota.arrays import Floats, Ints, distinct
from railrota.hypergraph.depot_limits import room, siding_share
from railrota.hypergraph.graph import OCCUPANCY, ArcKind, RowKind
from railrota.hypergraph.ports import Moments
from railrota.network.network import Network
from railrota.network.support import Rule
from railrota.solve.model import Model
from railrota.solve.tuning import bounds as tuning


def priced_moments(model: Model) -> Moments:
    """Where the relaxation of the hypergraph for plans puts a price on a limit."""
    if model.duals is None:
        return Moments.none()
    rows, stations = model.graph.rows, len(model.network.stations)
    limits = np.isin(rows.label, OCCUPANCY) & (rows.label != RowKind.STOCK)
    tight = np.flatnonzero(limits & (-model.duals > tuning.PRICED * model.typical_cost))
    place = rows.owner[tight] + stations * (rows.label[tight] == RowKind.PLATFORMS)
    return _worst(place, rows.time[tight], -model.duals[tight])


def overfull_moments(model: Model) -> Moments:
    """Where the relaxed flow of the hypergraph for the bound has more units in a depot than fit."""
    if model.lp_solution is None:
        return Moments.none()
    arcs, rows = model.graph.columns.arcs, model.graph.rows
    waits = np.flatnonzero((arcs.kind == ArcKind.WAIT) & (rows.label[arcs.tail] == RowKind.DEPOT_LINE))
    station, time = rows.station[arcs.tail[waits]], rows.time[arcs.tail[waits]] + arcs.span[waits] - 1
    first, step = distinct(station, time)
    network, units = model.network, model.lp_solution[waits]
    lengths = siding_share(network)[network.fleet.kind_type[rows.composition[arcs.tail[waits]]]]
    capacity, sidings = (most[station[first]] for most in room(network))
    excess = np.maximum(np.bincount(step, units) - capacity, np.bincount(step, units * lengths) - sidings)
    over = excess > tuning.OVERFULL
    return _worst(station[first][over], time[first][over], excess[over])


def _worst(station: Ints, time: Ints, weight: Floats) -> Moments:
    """One in each stretch of time."""
    order = np.argsort(-weight, kind="stable")
    worst = order[distinct(station[order], time[order] // tuning.MOMENTS_APART)[0]]
    return Moments(station[worst], time[worst])


def needs_moments(network: Network) -> bool:
    return bool(network.rules & {Rule.CAPACITY, Rule.SIDINGS, Rule.STANDBY, Rule.PLATFORMS})
