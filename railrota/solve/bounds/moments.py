"""The moments at which the bound tests a depot's capacity: few, and found where a relaxation needs them."""

import numpy as np

from railrota.arrays import Floats, Ints, distinct
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.ports import Moments
from railrota.solve.model import Model
from railrota.solve.tuning import bounds as tuning


def priced_moments(model: Model) -> Moments:
    """Where the relaxation of the hypergraph for plans puts a price on room in a depot."""
    if model.duals is None:
        return Moments.none()
    rows = model.graph.rows
    tight = np.flatnonzero(
        (rows.label == RowKind.CAPACITY) & (-model.duals > tuning.PRICED * model.typical_cost)
    )
    return _worst(rows.owner[tight], rows.time[tight], -model.duals[tight])


def overfull_moments(model: Model) -> Moments:
    """Where the relaxed flow of the hypergraph for the bound has more units in a depot than fit."""
    if model.lp_solution is None:
        return Moments.none()
    arcs, rows = model.graph.columns.arcs, model.graph.rows
    waits = np.flatnonzero((arcs.kind == ArcKind.WAIT) & (rows.label[arcs.tail] == RowKind.DEPOT_LINE))
    station, time = rows.station[arcs.tail[waits]], rows.time[arcs.tail[waits]] + arcs.span[waits] - 1
    first, step = distinct(station, time)
    excess = np.bincount(step, model.lp_solution[waits]) - model.network.stations.capacity[station[first]]
    over = excess > tuning.OVERFULL
    return _worst(station[first][over], time[first][over], excess[over])


def _worst(station: Ints, time: Ints, weight: Floats) -> Moments:
    """One in each stretch of time."""
    order = np.argsort(-weight, kind="stable")
    worst = order[distinct(station[order], time[order] // tuning.MOMENTS_APART)[0]]
    return Moments(station[worst], time[worst])
