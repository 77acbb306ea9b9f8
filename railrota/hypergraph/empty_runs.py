"""Rule 5: empty runs between a whole train and a depot, and how finely their times are modelled.

An empty run may leave at any time. Mostly the earliest after an arrival, and the latest before a
departure, are all that matter, and the hypergraph is exact with those. It is not where a depot has
limits or prices its stands, nor where the times at which such runs meet in a depot are too many. A small
case then gets every time that can matter. A large one gets two hypergraphs: times rounded against the
planner for plans, and in the planner's favour for the bound.
"""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, Ints, matches, ranges
from railrota.hypergraph.coupling import Approach
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.ports import ANY_TRIP, KNOWN_TRIP, Lines, Ports
from railrota.hypergraph.routes import transfers
from railrota.network.network import Handling, Network
from railrota.network.rules import (
    depot_stand,
    longest_stand,
    reverses,
    run_cost,
    shunt_time,
    time_step,
    turn_time,
)
from railrota.network.stands import free_depots, pieces, priced_depots

MOST_GRID_ARCS = 60_000
MOST_EXACT_ARCS = 1_000_000
MOST_ROUNDED_ARCS = 2_000_000
LEAST_CELL = 1800


@dataclass(frozen=True)
class Discretisation:
    exact: bool = True
    grid: int = 0  # seconds between the times at which a run may leave, where all are modelled
    cell: int = 0  # seconds to which times in a depot are rounded


def choose_timing(network: Network) -> Discretisation:
    stations, runs, trips = network.stations, network.deadheads, network.trips
    if not len(runs) or not stations.depot.any():
        return Discretisation()
    choices = np.isfinite(network.trip_cost).sum(axis=1) * ~free_depots(network)[trips.destination]
    approaches = int(choices @ np.bincount(runs.origin, minlength=len(stations))[trips.destination])
    kinds, depots = len(network.fleet.kind_type), int(stations.depot.sum())
    timed = (stations.limited | priced_depots(network)).any()
    if timed and network.cyclic and not network.tells_trips_apart:
        grid = time_step(network)
        stays = depots * kinds * int(stations.gap_breaks[-1] // grid)
        if (2 * approaches + len(runs) * kinds + stays) * (network.period // grid) <= MOST_GRID_ARCS:
            return Discretisation(grid=grid)
    if approaches * depots <= MOST_EXACT_ARCS:
        return Discretisation(exact=not timed)
    return Discretisation(
        exact=False, cell=max(LEAST_CELL, network.period * kinds * depots**2 // MOST_ROUNDED_ARCS)
    )


def approaches(
    draft: Draft, trains: Ports, timing: Discretisation, arriving: bool
) -> tuple[Ports, Approach, Ports]:
    """Each whole train with each empty run to or from a depot: the train, the run, and its other end."""
    network, runs, stations = draft.network, draft.network.deadheads, draft.network.stations
    compositions, sign = network.compositions, 1 if arriving else -1
    near, far = (runs.origin, runs.destination) if arriving else (runs.destination, runs.origin)
    trains = trains[~free_depots(network)[trains.station] & (trains.handling == Handling.ANY)]
    port, deadhead = matches(trains.station, np.where(stations.depot[far], near, -1))
    trains, flips = trains[port], reverses(network, deadhead)
    there = compositions.turned(trains.composition, flips)
    cost = run_cost(network, deadhead, trains.composition if arriving else there)
    turn = turn_time(network, runs.destination[deadhead], there)
    shortest = np.maximum(trains.wait, trains.ready) if arriving else turn
    duration, time = runs.duration[deadhead], trains.time - draft.clock.offset
    if not (network.cyclic or arriving):
        shortest = np.maximum(shortest, time - duration - network.period + 60)

    stand = pieces(network, trains.station, shortest, longest_stand(network, trains.station))
    if timing.grid:
        steps = np.minimum(stand.longest - stand.shortest, network.period - 1) // timing.grid
        piece, step = ranges(0 * steps, steps + 1)
        stand = stand[piece].but(shortest=stand.shortest[piece] + step * timing.grid)
    elif stations.limited.any():
        latest = stand[(stand.longest < FOREVER) & stations.limited[far[deadhead[stand.owner]]]]
        stand = stand.join([stand, latest.but(shortest=latest.longest)])
    leaves = time[stand.owner] + (stand.shortest if arriving else -stand.shortest - duration[stand.owner])
    within = network.cyclic | ((network.opens <= leaves) & (leaves < network.period))
    stand = stand[np.isfinite(cost[stand.owner]) & within]

    each, trains = stand.owner, trains[stand.owner]
    span = stand.shortest + duration[each]
    cost = cost[each] + stand.price * compositions.size[there[each]]
    others = trains.but(
        end=-1,
        station=far[deadhead[each]],
        time=trains.time + sign * span,
        composition=there[each],
        wait=turn[each] * arriving,
        ready=0,
    )
    return trains, Approach(deadhead[each], stand.shortest, span, cost, flips[each]), others


def rounded(draft: Draft, units: Ports, opposite: Ports, cell: int, bounding: bool) -> tuple[Ports, Ints]:
    """Depot ports of empty runs, and by how much to shift them so that they fall on few times.

    Rounding never passes a timetabled port of the `opposite` direction, so that single runs stay exact.
    """
    arriving = bool(len(units)) and units.label[0] == RowKind.DEPOT_IN
    sign, period = 1 if arriving else -1, draft.clock.period
    # Mirrored for departures, so that later is always worse.
    time = sign * units.time + units.wait
    fixed = (sign * (opposite.time + opposite.wait)) % period
    stations = np.arange(len(draft.network.stations))
    marks = Lines(np.concatenate([opposite.station, stations]), np.concatenate([fixed, 0 * stations]), period)
    passed = marks.before(units.station, time)
    if not bounding and draft.network.stations.depot.all():
        cell = (
            period  # no train needs two runs and a depot between them, so such meetings gain next to nothing
        )
    if bounding:
        moved = np.maximum(marks.event(units.station, passed - 1)[1] + 1, (time - 1) // cell * cell + 1)
    else:
        moved = np.minimum(marks.event(units.station, passed)[1], -(-time // cell) * cell)
    trips = np.full_like(units.trips, ANY_TRIP) if bounding else _few_trips(draft.network, units, arriving)
    return units.but(wait=0, trips=trips), moved - time + units.wait


def _few_trips(network: Network, units: Ports, arriving: bool) -> Ints:
    """Forget which trip a unit is for, unless a forced turn or a kept connection may pass through here."""
    trips = units.trips.copy()
    if network.templates and not network.pinned.any():
        own, other = network.templates.connections.T[:: 1 if arriving else -1]
        place = (network.trips.origin if arriving else network.trips.destination)[other]
        count = len(network.stations)
        kept = np.isin(trips[:, 0] * count + units.station, own * count + place)
        known = (trips[:, 0] >= 0) & network.templates.recognised[trips[:, 0]]
        trips[:, 0] = np.select([kept, known], [trips[:, 0], KNOWN_TRIP], ANY_TRIP)
    return trips


def add_grid_transfers(draft: Draft, grid: int) -> tuple[Ports, Ports]:
    """A run from depot to depot at every time of the grid. Returns its ports into and out of depots."""
    network = draft.network
    runs = transfers(network, np.arange(len(network.fleet.kind_type)))
    run, step = np.divmod(np.arange(len(runs) * (network.period // grid)), network.period // grid)
    runs, time, shunt = runs[run], step * grid, shunt_time(network, np.arange(len(network.stations)))
    span = shunt[runs.origin] + runs.duration + shunt[runs.destination]
    zeros, trips = 0 * time, np.full((len(time), draft.width), ANY_TRIP)
    ends = zeros, zeros + RowKind.DEPOT_OUT, zeros - 1, runs.origin, time, runs.kind
    leaving = Ports(*ends, zeros, zeros, zeros, draft.most(runs.kind), trips)
    outs, tail = leaving.add_to(draft)
    ins, head = leaving.but(
        label=RowKind.DEPOT_IN,
        station=runs.destination,
        time=(time + span) % network.period,
        composition=runs.arriving_kind,
        wait=depot_stand(network, runs.destination, runs.arriving_kind) - 2 * shunt[runs.destination],
    ).add_to(draft)
    arcs = draft.add_arcs(
        ArcKind.TRANSFER, runs.cost, leaving.count, tail, head, span, runs.deadhead, shunt[runs.origin]
    )
    draft.enter(arcs, tail, -1)
    draft.enter(arcs, head, 1)
    draft.carry(arcs, runs.kind, time, span)
    return ins, outs
