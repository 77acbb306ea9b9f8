"""From a whole flow to a circulation: follow each unit from its arrival to its next trip."""

from collections import defaultdict, deque
from itertools import count
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats
from railrota.hypergraph.draft import Clock
from railrota.hypergraph.graph import ArcKind, Hypergraph, RowKind
from railrota.hypergraph.positions import in_held_positions
from railrota.network.circulation import Circulation, EmptyRun, Link, Slot, Stand
from railrota.network.network import Network, Role
from railrota.network.rules import (
    longest_stand,
    reverses,
    shunt_time,
)
from railrota.network.stands import free_depots

SHORT_STAND = 7200  # where the depot costs nothing, a stand up to this long is shown as a direct turn


class _Units(NamedTuple):
    """Units at a port, `away` seconds from their trips, perhaps with an empty run in between."""

    slots: tuple[Slot, ...]
    away: int = 0
    depot: bool = False
    leg: EmptyRun | None = None  # `after` counts from the arrival, or back from the departure


class _Step(NamedTuple):
    kind: int
    head: int
    span: int
    way: int
    stand: int


def decode(network: Network, graph: Hypergraph, flow: Floats) -> Circulation:
    return in_held_positions(network, _Decoder(network, graph, flow).circulation())


class _Decoder:
    def __init__(self, network: Network, graph: Hypergraph, flow: Floats) -> None:
        self.network, self.graph, self.free = network, graph, free_depots(network)
        used = np.flatnonzero(flow > 0.5)
        self.used = np.repeat(used, np.rint(flow[used]).astype(int))
        self.arcs = graph.columns.arcs[self.used]
        self.arriving: dict[int, deque[_Units]] = defaultdict(deque)
        self.departing: dict[int, deque[_Units]] = defaultdict(deque)
        self.trains = count()

    def circulation(self) -> Circulation:
        units, coupled = self._place_trains()
        for kind in ArcKind.SPLIT, ArcKind.JOIN, ArcKind.INTO_DEPOT, ArcKind.OUT_OF_DEPOT:
            self._take_apart(kind)
        steps, links = self._steps(), {}
        for row in sorted(self.arriving, key=lambda row: self.graph.rows.time[row]):
            for source in self.arriving[row]:
                links.update(self._follow(source, row, steps))
        if self.free.any():
            portions = self.network.portions
            self._show_direct_turns(
                units, links, {*portions.front[list(coupled)], *portions.rear[list(coupled)]}
            )
        runs = self.graph.runs[self.arcs.way[self.arcs.kind == ArcKind.TRAIN]]
        run, member = np.nonzero((runs.trips >= 0) & (runs.shift != 0)[:, None])
        shifts = dict(zip(runs.trips[run, member].tolist(), runs.shift[run].tolist(), strict=True))
        return Circulation(units, links, coupled, self._idle(steps), shifts)

    def _place_trains(self) -> tuple[dict[int, tuple[int, ...]], tuple[int, ...]]:
        network, trips = self.network, self.network.trips
        runs = self.graph.runs[self.arcs.way[self.arcs.kind == ArcKind.TRAIN]]
        units = {}
        for pair, compositions, departures, arrivals in zip(
            *(column.tolist() for column in (runs.trips, runs.compositions, runs.departures, runs.arrivals)),
            strict=True,
        ):
            pair = [trip for trip in pair if trip >= 0]
            units.update(
                {trip: network.compositions.units[c] for trip, c in zip(pair, compositions, strict=False)}
            )
            leaving = [tuple((trip, place) for place in range(len(units[trip]))) for trip in pair]
            coming = [slots[::-1] if trips.reverses[slots[0][0]] else slots for slots in leaving]
            for ports, rows, trains, sides, backwards in (
                (self.departing, departures, leaving, trips.departure_side, 1),
                (self.arriving, arrivals, coming, trips.arrival_side, 0),
            ):
                for row, slots in zip(rows, [sum(trains, ())] if rows[1] < 0 else trains, strict=False):
                    if row >= 0:
                        ports[row].append(_Units(slots[::-1] if sides[slots[0][0]] == backwards else slots))
        return units, tuple(runs.portion[runs.portion >= 0].tolist())

    def _take_apart(self, kind: ArcKind) -> None:
        arriving = kind in (ArcKind.SPLIT, ArcKind.INTO_DEPOT)
        ports, runs = self.arriving if arriving else self.departing, self.network.deadheads
        arcs = self.arcs[self.arcs.kind == kind]
        groups = self.graph.groups[arcs.way]
        columns = arcs.tail, arcs.stand, groups.rows, groups.spans, groups.deadhead
        for row, stand, rows, spans, deadhead in zip(*(column.tolist() for column in columns), strict=True):
            slots = ports[row].popleft().slots
            if kind in (ArcKind.SPLIT, ArcKind.JOIN):
                cut = self.network.compositions.size[self.graph.rows.composition[rows[0]]]
                ports[rows[0]].append(_Units(slots[:cut], spans[0]))
                ports[rows[1]].append(_Units(slots[cut:], spans[1]))
                continue
            legs: list[EmptyRun] | list[None] = [None] * len(slots)
            if deadhead >= 0:
                after = stand if arriving else stand + int(runs.duration[deadhead])
                legs = self._legs(deadhead, after, len(slots), seen_after=not arriving)
            for slot, unit_row, span, leg in zip(slots, rows, spans, legs, strict=False):
                ports[unit_row].append(_Units((slot,), span, True, leg))

    def _legs(self, deadhead: int, after: int, size: int, seen_after: bool = False) -> list[EmptyRun]:
        """One empty run, for units in the order that they have at its origin or at its destination."""
        backwards = self.network.deadheads.departure_side[deadhead] == 1
        backwards ^= seen_after and reverses(self.network, np.array(deadhead))
        train = next(self.trains)
        return [
            EmptyRun(deadhead, after, train, size - 1 - place if backwards else place)
            for place in range(size)
        ]

    def _steps(self) -> dict[int, deque[_Step]]:
        """The arcs out of each node, once for each unit of flow; those that end a wait come first."""
        arcs = self.arcs
        steps: dict[int, deque[_Step]] = defaultdict(deque)
        simple = arcs[(arcs.kind >= ArcKind.TURN) & (arcs.kind <= ArcKind.ROUTE)]
        simple = simple[np.argsort(simple.kind == ArcKind.WAIT, kind="stable")]
        columns = simple.kind, simple.head, simple.span, simple.way, simple.stand
        for tail, *step in zip(*(column.tolist() for column in (simple.tail, *columns)), strict=True):
            steps[tail].append(_Step(*step))
        rows, matrix, period = self.graph.rows, self.graph.columns.matrix, Clock.of(self.network).period
        for place in np.flatnonzero(arcs.kind == ArcKind.REGULAR):
            nodes = matrix.indices[matrix.indptr[self.used[place]] : matrix.indptr[self.used[place] + 1]]
            heads = {rows.time[row]: int(row) for row in nodes if rows.label[row] == RowKind.DEPARTURE}
            span, way, stand = int(arcs.span[place]), int(arcs.way[place]), int(arcs.stand[place])
            for tail in nodes[rows.label[nodes] == RowKind.ARRIVAL].tolist():
                steps[tail].append(
                    _Step(ArcKind.TURN, heads[(rows.time[tail] + span) % period], span, way, stand)
                )
        return steps

    def _follow(self, source: _Units, row: int, steps: dict[int, deque[_Step]]) -> dict[Slot, Link]:
        elapsed, moves = source.away, []
        while not self.departing.get(row):
            step = steps[row].popleft()
            if step.way >= 0:
                moves.append((step, elapsed))
            elapsed, row = elapsed + step.span, step.head
        target = self.departing[row].popleft()
        gap, wanted = elapsed + target.away, target.slots
        legs: list[list[EmptyRun]] = [[source.leg] if source.leg else [] for _ in source.slots]
        for step, since in moves:
            for deadhead, after in self._timed(step, since, elapsed):
                for own, leg in zip(legs, self._legs(deadhead, after, len(legs)), strict=True):
                    own.append(leg)
                wanted = wanted[::-1] if reverses(self.network, np.array(deadhead)) else wanted
        if target.leg:
            legs[0].append(target.leg._replace(after=gap - target.leg.after))
        depot = [source.depot] * (len(legs[0]) + 1)
        depot[0] &= not source.leg
        depot[-1] &= not target.leg
        stands = tuple(Stand(each) for each in depot)
        return {
            s: Link(to, gap, stands, tuple(own))
            for s, to, own in zip(source.slots, wanted, legs, strict=True)
        }

    def _timed(self, step: _Step, since: int, end: int) -> list[tuple[int, int]]:
        """The empty runs of a step, each with the time at which it leaves."""
        network, durations, routes = self.network, self.network.deadheads.duration, self.graph.routes
        if step.kind != ArcKind.ROUTE:
            leaves = since + step.stand if step.stand >= 0 else end + 1 + step.stand - durations[step.way]
            return [(step.way, int(leaves))]
        route, runs = step.way, []
        leaves = since + step.stand + shunt_time(network, routes.origin[route])
        if step.stand < 0:
            leaves = (
                end + 1 + step.stand - shunt_time(network, routes.destination[route]) - routes.duration[route]
            )
        while route >= 0:
            deadhead = routes.deadhead[route]
            runs.append((int(deadhead), int(leaves + routes.duration[route] - durations[deadhead])))
            route = routes.previous[route]
        return runs[::-1]

    def _show_direct_turns(
        self, units: dict[int, tuple[int, ...]], links: dict[Slot, Link], coupled: set[int]
    ) -> None:
        """Where the depot is free the flow always takes it; a train that goes on whole need not."""
        trips, stations = self.network.trips, np.arange(len(self.network.stations))
        longest = np.minimum(longest_stand(self.network, stations), SHORT_STAND)
        needed = np.isfinite(self.network.stations.platforms) | self.network.stations.reserve.any(axis=1)
        alone = trips.role == Role.TRIP
        alone[list(coupled)] = False
        for trip, kinds in units.items():
            if not alone[trip] or not alone[following := links[trip, 0].to[0]]:
                continue
            own = [links[trip, place] for place in range(len(kinds))]
            gap, legs, stands = own[0].gap, own[0].legs, list(own[0].stands)
            order = [(following, place) for place in range(len(units[following]))]
            turned = trips.reverses[trip] != (trips.arrival_side[trip] == trips.departure_side[following])
            if [link.to for link in own] != order[:: -1 if turned else 1] or any(
                link.gap != gap or (link.legs and len(own) > 1) for link in own
            ):
                continue
            first = legs[0].after if legs else gap
            last = gap - legs[-1].after - self.network.deadheads.duration[legs[-1].deadhead] if legs else gap
            for place, station, stand in (
                (0, trips.destination[trip], first),
                (-1, trips.origin[following], last),
            ):
                if self.free[station] and not needed[station] and stand <= longest[station]:
                    stands[place] = Stand()
            links.update(
                {(trip, place): link._replace(stands=tuple(stands)) for place, link in enumerate(own)}
            )

    def _idle(self, steps: dict[int, deque[_Step]]) -> list[tuple[int, int]]:
        """Units that never leave a depot: by an arc of their own, or as flow left on its timeline."""
        rows, network = self.graph.rows, self.network
        arcs = self.arcs[self.arcs.kind == ArcKind.IDLE]
        idle = list(zip(arcs.way.tolist(), arcs.stand.tolist(), strict=True))
        for row, unused in steps.items():
            laps = sum(
                step.kind == ArcKind.WAIT and rows.time[row] + step.span >= network.period for step in unused
            )
            if laps and network.stations.reserve[rows.station[row]].any():
                idle += [(int(rows.station[row]), int(rows.composition[row]))] * laps
        return [(station, int(network.fleet.kind_type[kind])) for station, kind in idle]
