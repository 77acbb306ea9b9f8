"""Rules 3 and 4: splits and joins at the platform, and groups into and out of the depot.

Each function serves arrivals and, mirrored, departures.
"""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import ArrayTable, Bools, Floats, Ints, distinct, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.ports import Ports, window
from railrota.network.network import Handling
from railrota.network.rules import (
    StandKind,
    group_cost,
    joint_cost,
    shortest_stand,
    shunt_time,
)
from railrota.network.stands import free_depots


@dataclass(frozen=True, eq=False)
class Approach(ArrayTable):
    """How a train gets to the station of a depot, or from it: by an empty run, or by being there."""

    deadhead: Ints
    stand: Ints  # of the direct turn next to the train
    span: Ints  # from the train to the other end of the empty run
    cost: Floats
    reverses: Bools

    @classmethod
    def none(cls, count: int) -> "Approach":
        zeros = np.zeros(count, np.int64)
        return cls(zeros - 1, zeros, zeros, np.zeros(count), zeros > 0)


def add_cuts(draft: Draft, whole: Ports, arriving: bool) -> Ports:
    """Cut each whole train in every place. Returns the ports of the parts."""
    network, sign = draft.network, 1 if arriving else -1
    cuts, size = network.compositions.cuts, network.compositions.size
    whole = whole[
        (network.stations.coupling & ~free_depots(network))[whole.station] & (whole.handling == Handling.ANY)
    ]
    port, cut = matches(whole.composition, cuts[:, 0])
    whole, front, rear = whole[port], cuts[cut, 1], cuts[cut, 2]
    halves = [
        whole.but(composition=part, trips=window(whole.trips, first, size[part]))
        for part, first in ((front, 0 * front), (rear, size[front]))
    ]
    label = RowKind.ARRIVING_PART if arriving else RowKind.DEPARTING_PART
    parts, rows = (
        Ports.join(halves)
        .but(label=label, count=np.tile(whole.count * (1 + (front == rear)), 2))
        .add_to(draft)
    )
    rows = rows.reshape(2, -1).T
    once, _ = distinct(whole.row, np.sort(rows, axis=1))
    whole, rows = whole[once], rows[once]
    cost = np.full(len(whole), joint_cost(network, arriving))
    kind, way = ArcKind.SPLIT if arriving else ArcKind.JOIN, draft.add_groups(rows, 0, -1)
    arcs = draft.add_arcs(kind, cost, whole.count, whole.row, way=way)
    draft.enter(arcs, whole.row, -sign)
    draft.enter(arcs[:, None], rows, sign)
    return parts


def depot_units(draft: Draft, groups: Ports, approach: Approach, arriving: bool) -> tuple[Ports, Ints, Ints]:
    """A port in the depot for each unit of each group, with that group and the unit's position in it.

    `groups` are at the depot's station. A depot port's time is when the unit is inside, shunting done.
    """
    compositions = draft.network.compositions
    group, position = np.nonzero(compositions.kinds[groups.composition] >= 0)
    each = groups[group]
    there = np.where(approach.reverses[group], compositions.size[each.composition] - 1 - position, position)
    kind = compositions.kinds[each.composition, there]
    shunt = shunt_time(draft.network, each.station)
    stand = shortest_stand(draft.network, each.station, each.wait, StandKind.DEPOT)
    units = each.but(
        label=RowKind.DEPOT_IN if arriving else RowKind.DEPOT_OUT,
        time=(each.time + (shunt if arriving else -shunt)) % draft.clock.period,
        composition=kind,
        wait=np.maximum(stand, each.ready) - 2 * shunt,
        ready=0,
        count=np.where(each.end >= 0, each.count * draft.width, draft.most(kind)),
        trips=window(each.trips, position, np.ones_like(position)),
    )
    return units, group, position


def add_depot_groups(
    draft: Draft,
    trains: Ports,
    approach: Approach,
    units: tuple[Ports, Ints, Ints],
    shift: Ints,
    arriving: bool,
) -> Ports:
    """Take each train apart into the `depot_units`. Returns their ports, moved `shift` further from it."""
    exact, sign = units[0], 1 if arriving else -1
    ports, node = exact.but(time=(exact.time + sign * shift) % draft.clock.period).add_to(draft)
    add_group_arcs(draft, trains, approach, units, node, shift, arriving)
    return ports


def add_group_arcs(
    draft: Draft,
    trains: Ports,
    approach: Approach,
    units: tuple[Ports, Ints, Ints],
    node: Ints,
    shift: Ints,
    arriving: bool,
) -> None:
    """Between each train and the `node` of each of its `depot_units`, which lies `shift` further from it."""
    network, sign = draft.network, 1 if arriving else -1
    exact, group, position = units
    span = approach.span[group] + shunt_time(network, exact.station) + shift
    rows, spans = np.full((2, len(trains), draft.width), -1)
    rows[group, position], spans[group, position] = node, span

    cost = approach.cost + group_cost(network, network.compositions.size[trains.composition], arriving)
    kind, way = (
        ArcKind.INTO_DEPOT if arriving else ArcKind.OUT_OF_DEPOT,
        draft.add_groups(rows, spans, approach.deadhead),
    )
    arcs = draft.add_arcs(kind, cost, trains.count, trains.row, way=way, stand=approach.stand)
    draft.enter(arcs, trains.row, -sign)
    draft.enter(arcs[:, None], rows, sign)
    draft.carry(arcs[group], exact.composition, trains.time[group] - span * (not arriving), span)
    draft.stay(arcs[group], exact.station, exact.composition, exact.time - shift * (not arriving), shift)
    draft.turn(arcs, trains.station, trains.time - approach.stand * (not arriving), approach.stand)
