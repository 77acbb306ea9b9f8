"""Rule 4's limits: the units in a depot at once, and its stock when the day starts."""

import numpy as np

from railrota.arrays import ranges
from railrota.hypergraph.draft import Draft, Stays
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.ports import Lines
from railrota.hypergraph.timelines import Moments


def add_depot_limits(draft: Draft, moments: Moments | None = None) -> None:
    """Without `moments`, the capacity is tested whenever some unit comes in."""
    network, stations = draft.network, draft.network.stations
    if network.cyclic:
        _add_idle_units(draft)
    for moment in [0, network.period] if network.opens == 0 else [network.period]:
        _add_stock(draft, int(draft.clock.at(np.array(moment))))
    stays = Stays.join(draft.stays)
    stays = stays[np.isfinite(stations.capacity[stays.station])]
    if moments is None:
        moments = Moments(stays.station, stays.time).once(draft.clock.period)
    moments = moments[np.isfinite(stations.capacity[moments.station]) & stations.depot[moments.station]]
    capacity = stations.capacity[moments.station]
    rows = draft.add_rows(RowKind.CAPACITY, moments.station, -np.inf, capacity, time=moments.time)
    lines = Lines(moments.station, moments.time, draft.clock.period)
    stay, number = ranges(
        *(lines.before(stays.station, time) for time in (stays.time, stays.time + stays.span))
    )
    draft.enter(stays.arc[stay], rows[lines.event(stays.station[stay], number)[0]], 1)


def _add_idle_units(draft: Draft) -> None:
    """Units that stand by all the time, only to make up the stock."""
    network, stations = draft.network, draft.network.stations
    station, unit_type = np.nonzero((stations.min_start > 0) & stations.depot[:, None])
    kind, zeros = np.searchsorted(network.fleet.kind_type, unit_type), np.zeros(len(station), np.int64)
    most = stations.min_start[station, unit_type]
    idle = draft.add_arcs(ArcKind.IDLE, np.zeros(len(kind)), most, way=station, stand=kind)
    draft.carry(idle, kind, zeros, network.period)
    draft.stay(idle, station, kind, zeros, zeros + network.period)


def _add_stock(draft: Draft, moment: int) -> None:
    network, stations, period = draft.network, draft.network.stations, draft.clock.period
    station, unit_type = np.nonzero((stations.min_start > 0) | np.isfinite(stations.max_start))
    rows = np.full(stations.min_start.shape, -1)
    limits = stations.min_start[station, unit_type], stations.max_start[station, unit_type]
    kind = np.searchsorted(network.fleet.kind_type, unit_type)
    rows[station, unit_type] = draft.add_rows(RowKind.STOCK, station, *limits, composition=kind, time=moment)
    stays = Stays.join(draft.stays)
    times = (stays.time + stays.span - moment) // period - (stays.time - moment) // period
    draft.enter(stays.arc, rows[stays.station, network.fleet.kind_type[stays.kind]], times)
