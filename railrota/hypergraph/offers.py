"""Offers: which ports may follow which, in what window of time and at what cost.

Like ports form a line, and an offer holds from every port of one line to those of another.
"""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Bools, Floats, Ints, distinct, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, Routes, RowKind
from railrota.hypergraph.ports import KNOWN_TRIP, Lines, Ports
from railrota.network.network import Handling
from railrota.network.rules import (
    StandKind,
    depot_stand,
    longest_stand,
    reverses,
    run_cost,
    shortest_stand,
    shunt_time,
    turn_time,
)
from railrota.network.stands import Pieces, pieces


@dataclass(frozen=True, eq=False)
class Offers(ArrayTable):
    source: Ints
    target: Ints
    kind: Ints
    way: Ints
    cost: Floats
    shortest: Ints
    longest: Ints
    # With an empty run: the windows of the stands before and after it, and the time between them.
    before_shortest: Ints
    before_longest: Ints
    running: Ints
    after_shortest: Ints
    after_longest: Ints

    @property
    def endless(self) -> Bools:
        return self.longest >= FOREVER // 2


class Side:
    """Ports in lines. `first` has one port of each line. With `apart`, those of empty runs form their own."""

    def __init__(self, draft: Draft, ports: Ports, apart: bool = False) -> None:
        network, trips = draft.network, ports.trips
        known = np.zeros(trips.shape, bool)
        if network.templates:
            known = (trips == KNOWN_TRIP) | ((trips >= 0) & network.templates.recognised[trips])
        pinned = ((trips >= 0) & network.pinned[trips]).any(axis=1) & (ports.label < RowKind.DEPARTURE)
        leaves = ports.time - draft.clock.offset + np.maximum(ports.wait, ports.ready)
        late = (leaves >= network.period) & (ports.label < RowKind.DEPARTURE) & (not network.cyclic)
        traits = ports.label, ports.station, ports.composition, ports.wait, ports.ready, ports.handling
        first, line = distinct(*traits, known, pinned, late, (ports.end < 0) & apart)
        self.ports, self.lines = ports, Lines(line, ports.time, draft.clock.period)
        self.first, self.known, self.pinned, self.late = (
            ports[first],
            known[first],
            pinned[first],
            late[first],
        )

    def at(self, station: Ints, composition: Ints) -> tuple[Ints, Ints]:
        """Pairs of an asker and a line with its station and composition."""
        return matches((station << 20) + composition, (self.first.station << 20) + self.first.composition)


def platform_offers(draft: Draft, arrivals: Side, departures: Side) -> Offers:
    """Direct turns (rules 2 and 3), also with one empty run between two whole trains (rule 5)."""
    network = draft.network
    runs, compositions = network.deadheads, network.compositions
    source, target = departures.at(arrivals.first.station, arrivals.first.composition)
    a, d = arrivals.first[source], departures.first[target]
    parts = (a.label != RowKind.ARRIVAL).astype(int) + (d.label != RowKind.DEPARTURE)
    handling = np.maximum(a.handling, d.handling)
    kind = np.where(parts > 0, StandKind.PART, StandKind.TURN)
    shortest = np.maximum(shortest_stand(network, a.station, a.wait, kind), a.ready)
    stand = pieces(network, a.station, shortest, longest_stand(network, a.station, kind))
    stand = stand[(parts + handling < 2)[stand.owner]]
    turns = _stays(ArcKind.TURN, source, target, stand, compositions.size[a.composition])

    a = arrivals.first
    whole = (a.label == RowKind.ARRIVAL) & (a.handling == Handling.ANY) & ~arrivals.late
    source, deadhead = matches(np.where(whole, a.station, -1), runs.origin)
    there = compositions.turned(a.composition[source], reverses(network, deadhead))
    each, target = departures.at(runs.destination[deadhead], there)
    source, deadhead, a, d = source[each], deadhead[each], a[source[each]], departures.first[target]
    cost = run_cost(network, deadhead, a.composition)
    cost[(d.label != RowKind.DEPARTURE) | (d.handling != Handling.ANY)] = np.inf
    before = pieces(network, a.station, np.maximum(a.wait, a.ready), longest_stand(network, a.station))
    turn = turn_time(network, d.station, d.composition)
    after = pieces(network, d.station, turn, longest_stand(network, d.station))
    size = compositions.size[a.composition]
    moves = _moves(ArcKind.TURN, source, target, deadhead, cost, runs.duration[deadhead], before, after, size)
    return Offers.join([turns, _unbeaten(*moves, draft.open_lines.closes)])


def depot_offers(draft: Draft, ins: Side, outs: Side, routes: Routes) -> Offers:
    """Stays in a depot (rule 4), also with a route to another (rule 5)."""
    network = draft.network
    shunt = shunt_time(network, np.arange(len(network.stations)))

    def inside(station: Ints, shortest: Ints) -> Pieces:
        stand = pieces(network, station, shortest + 2 * shunt[station])
        shunting = 2 * shunt[station[stand.owner]]
        return stand.but(shortest=stand.shortest - shunting, longest=stand.longest - shunting)

    a = ins.first
    source, target = outs.at(a.station, a.composition)
    stays = _stays(
        ArcKind.STAY, source, target, inside(a.station[source], a.wait[source]), np.ones_like(source)
    )

    route, source = ins.at(routes.origin, routes.kind)
    each, target = outs.at(routes.destination[route], routes.arriving_kind[route])
    route, source = route[each], source[each]
    taken = routes[route]
    stand = depot_stand(network, taken.destination, taken.arriving_kind) - 2 * shunt[taken.destination]
    before, after = inside(taken.origin, a.wait[source]), inside(taken.destination, stand)
    running = shunt[taken.origin] + taken.duration + shunt[taken.destination]
    cost = np.where(ins.late[source], np.inf, taken.cost)
    moves = _moves(ArcKind.ROUTE, source, target, route, cost, running, before, after, np.ones_like(route))
    return Offers.join([stays, _unbeaten(*moves, draft.open_lines.closed_routes(routes))])


def _stays(kind: ArcKind, source: Ints, target: Ints, stand: Pieces, size: Ints) -> Offers:
    each, zeros = stand.owner, np.zeros(len(stand), np.int64)
    ends = source[each], target[each], zeros + kind, zeros - 1
    return Offers(
        *ends, stand.price * size[each], stand.shortest, stand.longest, zeros, zeros, zeros, zeros, zeros
    )


def _moves(
    kind: ArcKind,
    source: Ints,
    target: Ints,
    way: Ints,
    cost: Floats,
    running: Ints,
    before: Pieces,
    after: Pieces,
    size: Ints,
) -> tuple[Offers, Ints]:
    """An offer for each way to time each run, and the number of that run."""
    first, second = matches(np.where(np.isfinite(cost[before.owner]), before.owner, -1), after.owner)
    before, after = before[first], after[second]
    each = before.owner
    offers = Offers(
        source=source[each],
        target=target[each],
        kind=np.full(len(each), kind),
        way=way[each],
        cost=cost[each] + (before.price + after.price) * size[each],
        shortest=before.shortest + running[each] + after.shortest,
        longest=np.minimum(before.longest + running[each] + after.longest, FOREVER),
        before_shortest=before.shortest,
        before_longest=before.longest,
        running=running[each],
        after_shortest=after.shortest,
        after_longest=after.longest,
    )
    return offers, each


def _unbeaten(offers: Offers, each: Ints, closes: Bools) -> Offers:
    """Where a cheaper timing of the same run takes over for good, the dearer one ends, unless it `closes`."""
    mine, other = matches(each, each)
    longest = np.where(offers.endless, FOREVER, offers.longest)
    cheaper = (offers.cost[other] < offers.cost[mine]) | (
        (offers.cost[other] == offers.cost[mine]) & (other < mine)
    )
    over = cheaper & (longest[other] >= longest[mine]) & ~closes[offers.way[mine]]
    np.minimum.at(longest, mine[over], offers.shortest[other[over]] - 1)
    return offers.but(longest=longest)[offers.shortest <= longest]
