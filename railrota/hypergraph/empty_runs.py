"""Rule 5: empty runs between a whole train and a depot."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER, Ints, distinct, matches, ranges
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
    turn_time,
)
from railrota.network.stands import free_depots, pieces


class Window(NamedTuple):
    """Of empty runs between a train and a depot, with the shortest stand at the platform."""

    station: Ints  # of the train
    depot: Ints
    time: Ints  # at which the units are inside, or at which they leave
    wait: Ints  # from being inside until they can leave again
    slack: Ints  # by how much longer the train may stand


Delays = Callable[[Window], tuple[Ints, Ints]]
"""Chooses times: some of the runs, each perhaps several times, and how much longer its train then stands."""


def plain_delays(network: Network, grid: int) -> Delays:
    """Every time of the grid; without one, the earliest, and for a depot with limits also the latest."""

    def choose(window: Window) -> tuple[Ints, Ints]:
        none = np.zeros_like(window.slack)
        if grid:
            run, step = ranges(none, np.minimum(window.slack, network.period - 1) // grid + 1)
            return run, step * grid
        late = np.flatnonzero((window.slack < FOREVER // 2) & network.stations.limited[window.depot])
        return np.append(np.arange(len(none)), late), np.append(none, window.slack[late])

    return choose


def approaches(draft: Draft, trains: Ports, delays: Delays, arriving: bool) -> tuple[Ports, Approach, Ports]:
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
    each, depot = stand.owner, far[deadhead[stand.owner]]
    shunt = shunt_time(network, depot)
    inside = trains.time[each] + sign * (stand.shortest + duration[each] + shunt)
    wait = (depot_stand(network, depot, there[each]) - 2 * shunt) * arriving
    piece, delay = delays(Window(trains.station[each], depot, inside, wait, stand.longest - stand.shortest))
    stand = stand[piece].but(shortest=stand.shortest[piece] + delay)
    leaves = time[stand.owner] + (stand.shortest if arriving else -stand.shortest - duration[stand.owner])
    delay = draft.open_lines.delay(deadhead[stand.owner], leaves, sign)
    stand, leaves = stand.but(shortest=stand.shortest + delay), leaves + sign * delay
    within = network.cyclic | ((network.opens <= leaves) & (leaves < network.period))
    stand = stand[
        np.isfinite(cost[stand.owner]) & within & (stand.shortest <= stand.longest) & (delay < FOREVER)
    ]
    if delay.any():
        stand = stand[distinct(stand.owner, stand.shortest)[0]]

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
    running = draft.open_lines.delay(runs.deadhead, time + shunt[runs.origin]) == 0
    runs, time = runs[running], time[running]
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
    draft.connect(arcs, tail, head, runs.kind, time, span)
    return ins, outs
