"""The rows of the integer model for limited depots and for regular connections."""

from collections import defaultdict

import numpy as np

from railrota.arrays import Ints, matches
from railrota.network.network import Role
from railrota.network.rules import (
    shunt_time,
)
from railrota.optim.builder import Builder
from railrota.solve.rotations.integer.arcs import UnitArcs
from railrota.solve.rotations.integer.turns import coupled_trips


def add_depots(builder: Builder, arcs: UnitArcs) -> None:
    for station in np.flatnonzero(arcs.network.stations.limited).tolist():
        _add_depot(builder, arcs, station)


def _add_depot(builder: Builder, arcs: UnitArcs, station: int) -> None:
    network, stations, period = arcs.network, arcs.network.stations, arcs.network.period
    stays = arcs.stands[(arcs.stands[:, 2] == station) & (arcs.stands[:, 5] == 1)]
    stay, column = matches(stays[:, 0], arcs.link)
    enters, leaves = (
        stays[stay, 3] + shunt_time(network, station),
        stays[stay, 4] - shunt_time(network, station),
    )
    base = arcs.scope.base
    idle = np.bincount(
        [t for s, t in base.idle if s == station] if base else [], minlength=len(network.fleet.names)
    )

    def present(time: int) -> Ints:
        if network.cyclic:
            return (time - enters) // period - (time - leaves) // period
        return ((enters <= time) & (time < leaves)).astype(int)

    for time in [-1] if network.cyclic else [-1, period - 1]:
        stock = builder.rows(
            len(idle), stations.min_start[station] - idle, stations.max_start[station] - idle
        )
        builder.put(stock[arcs.type[column]], column, present(time))
    if np.isfinite(stations.capacity[station]):
        for time in np.unique(enters % period if network.cyclic else np.maximum(enters[enters < period], 0)):
            inside = np.flatnonzero(units := present(time))
            builder.put(
                builder.rows(1, upper=stations.capacity[station] - idle.sum()), column[inside], units[inside]
            )


def add_regularity(builder: Builder, arcs: UnitArcs, price: float) -> None:
    """Every trip has paid `price`; a connection made on all the days that offer it earns that back."""
    trips, period = arcs.network.trips, arcs.network.period
    days, departures = defaultdict(list), defaultdict(set)
    for trip in np.flatnonzero(trips.role == Role.TRIP).tolist():
        days[trips.series[trip]].append(trip)
        departures[trips.series[trip]].add(trips.departure[trip])
    coupled = list(coupled_trips(arcs.network, arcs.scope.base))
    direct = np.array([not any(stand.depot for stand in link.stands) for link in arcs.links], bool)
    for end in arcs.trip, arcs.following:
        direct &= (trips.role[end] == Role.TRIP) & ~np.isin(end, coupled)
    made: dict[tuple[int, ...], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column in np.flatnonzero(direct[arcs.link]).tolist():
        link = arcs.link[column]
        key = (
            trips.series[arcs.trip[link]],
            trips.series[arcs.following[link]],
            arcs.gap[link],
            arcs.type[column],
        )
        made[key][arcs.trip[link]].append(column)
    for (series, following, gap, _), columns in made.items():
        offered = [
            trip for trip in days[series] if (trips.arrival[trip] + gap) % period in departures[following]
        ]
        if len(set(trips.day[offered])) >= 2 and all(trip in columns for trip in offered):
            rows = builder.rows(len(offered), upper=0)
            builder.put(rows, builder.columns(1, -price * len(offered), 1.0))
            for row, trip in zip(rows, offered, strict=True):
                builder.put(row, columns[trip], -1.0)
