"""Rule 13: an arc for each way in which a train goes on as another, with the units that it leaves or takes.

Attaching and going on are one hyperarc. As two, the relaxation would let one half of a train go on twice and
the other not at all.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from railrota.arrays import Ints, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import GOES_THROUGH, ArcKind, RowKind
from railrota.hypergraph.ports import Ports, window
from railrota.hypergraph.whole_turns import WholeTurns
from railrota.network.network import Network
from railrota.network.rules import joint_cost, may_cut_through


class _Turn(NamedTuple):
    """Of a whole train, or of a part, with the whole train at `other`."""

    other: int
    made: tuple[int, ...]  # through connections
    gap: int
    cost: float


class _Cut(NamedTuple):
    """A part with no turn here is left to the ordinary arcs."""

    port: int
    parts: tuple[int, int]
    turns: tuple[_Turn | None, _Turn | None]


class _Ends:
    """The whole arrivals, or the whole departures, of through trains."""

    def __init__(self, network: Network, ports: Ports, arriving: bool) -> None:
        through, portions, count = network.through, network.portions, len(network.trips)
        self.own, self.other = (through.trip, through.following)[:: 1 if arriving else -1]
        self.ports, self.arriving = ports, arriving
        front, rear = (
            np.append(np.arange(count), portions.front),
            np.append(np.full(count, -1), portions.rear),
        )
        member, connection = matches(np.column_stack([front, rear])[ports.end].ravel(), self.own)
        self.connections: dict[int, list[int]] = defaultdict(list)
        self.by_composition: dict[tuple[int, int], list[int]] = defaultdict(list)
        for port, each in zip((member // 2).tolist(), connection.tolist(), strict=True):
            self.connections[port].append(each)
            self.by_composition[each, int(ports.composition[port])].append(port)
        runs_on = ~network.trips.optional[self.other]
        self.must_go_through = np.isin(np.arange(len(ports)), member[runs_on[connection]] // 2)
        alone = np.bincount(self.own, minlength=count)[self.own] == 1
        shared = np.isin(self.own, [portions.front, portions.rear])
        self.implied = alone & ~shared & runs_on

    def has(self, port: int, position: int, connection: int) -> bool:
        """Whether this unit runs the connection's trip. In an aggregate catalogue any may."""
        trip = self.ports.trips[port, position]
        return bool(trip < 0 or trip == self.own[connection])


class ThroughTrains:
    """`arrivals` and `departures` are the whole trains that may do something else; `parts` are cut off."""

    def __init__(self, draft: Draft, arrivals: Ports, departures: Ports, cancels: Ints) -> None:
        network = self.network = draft.network
        self.draft, through = draft, network.through
        coming, going = _Ends(network, arrivals, True), _Ends(network, departures, False)
        self.arrivals, self.departures = arrivals[~coming.must_go_through], departures[~going.must_go_through]
        # Mostly a train has no other way on, and then the connection needs no row.
        stated = np.flatnonzero(~(coming.implied | going.implied))
        self.rows = np.full(len(through), -1)
        self.rows[stated] = draft.add_rows(RowKind.THROUGH, stated, 1, np.inf)
        for trip in through.trip, through.following:
            optional = np.flatnonzero(cancels[trip] >= 0)
            draft.enter(cancels[trip[optional]], self.rows[optional], 1)
        self.whole = self._add_whole(coming, going)
        self.parts = self._add_cuts(coming, going), self._add_cuts(going, coming)

    def _turns(self, ends: _Ends, others: _Ends, port: int, first: int, part: int) -> Iterator[_Turn]:
        """Of the units of the composition `part`, from this position of a train."""
        network, connections = self.network, ends.connections[port]
        size = len(network.compositions.units[part])
        for other in dict.fromkeys(
            p for each in connections for p in others.by_composition.get((each, part), ())
        ):
            made = tuple(
                each
                for each in connections
                if each in others.connections[other]
                and any(ends.has(port, first + n, each) and others.has(other, n, each) for n in range(size))
            )
            ready = (ends.ports.ready[port], others.ports.ready[other])[not ends.arriving]
            apart = (others.ports.time[other] - ends.ports.time[port]) * (1 if ends.arriving else -1)
            gap = int(apart % self.draft.clock.period)
            if not made or gap != network.through.gap[made[0]] or gap < ready:
                continue
            cost = 0.0
            if network.tells_trips_apart:
                trips = np.array(
                    [ends.ports.trips[port, first : first + size], others.ports.trips[other, :size]]
                )
                cost = network.link_price(*trips[:: 1 if ends.arriving else -1, trips.min(axis=0) >= 0]).sum()
            if np.isfinite(cost):
                yield _Turn(other, made, gap, cost)

    def _add_whole(self, coming: _Ends, going: _Ends) -> WholeTurns:
        draft = self.draft
        found = [
            (port, turn)
            for port in coming.connections
            for turn in self._turns(coming, going, port, 0, int(coming.ports.composition[port]))
        ]
        source, target, gap = np.array([(p, t.other, t.gap) for p, t in found], np.int64).reshape(-1, 3).T
        a, d, cost = coming.ports[source], going.ports[target], np.array([turn.cost for _, turn in found])
        arcs = draft.add_arcs(ArcKind.TURN, cost.copy(), 1, a.row, d.row, gap, stand=GOES_THROUGH)
        draft.connect(arcs, a.row, d.row, a.composition, a.time, gap)
        self._count(arcs, [turn.made for _, turn in found])
        row = self.rows[[turn.made[0] for _, turn in found]]
        return WholeTurns.between(a, d, gap, cost, 0 * gap - 1, 0 * gap + GOES_THROUGH).but(through_row=row)

    def _cuts(self, ends: _Ends, others: _Ends) -> Iterator[_Cut]:
        compositions, ports = self.network.compositions, ends.ports
        cuts, whole = compositions.cuts, np.array(list(ends.connections), np.int64)
        each, cut = matches(ports.composition[whole], cuts[:, 0])
        seen = set()
        for port, front, rear in zip(whole[each].tolist(), *cuts[cut, 1:].T.tolist(), strict=True):
            size = len(compositions.units[front])
            named = ports.trips[port, : size + len(compositions.units[rear])].tolist()
            options = (
                [None, *self._turns(ends, others, port, first, part)]
                for first, part in ((0, front), (size, rear))
            )
            for one, other in product(*options):
                turns = [turn for turn in (one, other) if turn]
                if not turns or (one and other and set(one.made) & set(other.made)):
                    continue
                trips = [ends.own[connection] for turn in turns for connection in turn.made]
                branches = len(set(trips)) < len(trips)
                if branches or all(may_cut_through(self.network, ports.station[port], t.gap) for t in turns):
                    key = port, frozenset([(front, one, *named[:size]), (rear, other, *named[size:])])
                    if key not in seen:
                        seen.add(key)
                        yield _Cut(port, (front, rear), (one, other))

    def _add_cuts(self, ends: _Ends, others: _Ends) -> Ports:
        """As `coupling.add_cuts`, but a part that goes through leads straight to the other train."""
        draft, arriving, cuts = self.draft, ends.arriving, list(self._cuts(ends, others))
        whole = ends.ports[np.array([cut.port for cut in cuts], np.int64)]
        parts = np.array([cut.parts for cut in cuts], np.int64).reshape(-1, 2)
        ways = [(turn.other, turn.gap) if turn else (-1, 0) for cut in cuts for turn in cut.turns]
        other, gap = np.array(ways, np.int64).reshape(-1, 2, 2).transpose(2, 0, 1)
        rows, size = others.ports.row[other], self.network.compositions.size[parts]

        cut, half = np.nonzero(other < 0)
        label = RowKind.ARRIVING_PART if arriving else RowKind.DEPARTING_PART
        trips = window(whole.trips[cut], half * size[cut, 0], size[cut, half])
        loose, rows[cut, half] = (
            whole[cut].but(label=label, composition=parts[cut, half], trips=trips).add_to(draft)
        )

        prices = [sum(turn.cost for turn in each.turns if turn) for each in cuts]
        cost = np.array(prices, float) + joint_cost(self.network, arriving)
        kind, sign = (ArcKind.SPLIT, 1) if arriving else (ArcKind.JOIN, -1)
        arcs = draft.add_arcs(
            kind, cost, 1, whole.row, way=draft.add_groups(rows, gap, -1), stand=GOES_THROUGH
        )
        draft.enter(arcs, whole.row, -sign)
        draft.enter(arcs[:, None], rows, sign)
        for part, span in zip(parts.T, gap.T, strict=True):
            draft.carry(arcs, part, whole.time - span * (not arriving), span)
        self._count(arcs, [sum((turn.made for turn in each.turns if turn), ()) for each in cuts])
        return loose

    def _count(self, arcs: Ints, made: list[tuple[int, ...]]) -> None:
        connections = [connection for each in made for connection in each]
        self.draft.enter(np.repeat(arcs, list(map(len, made)) or 0), self.rows[connections], 1)
