"""Stands without an end. Under such an offer a unit joins a timeline, and waits there for any later port.

Units also wait together, in a *queue*, for an empty run.
"""

from collections.abc import Iterator

import numpy as np

from railrota.arrays import FOREVER, Bools, Floats, Ints, distinct
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.links import Linker, Links
from railrota.hypergraph.ports import Lines, Ports


def add_waiting(draft: Draft, linker: Linker) -> None:
    endless = ~linker.paired(draft)
    linker.add_pairs(draft, linker.kept_connections(draft, np.flatnonzero(endless)))
    endless &= ~linker.sources.pinned[linker.offers.source]
    # The bound can't tell at which end of an empty run a train waits, so those get timelines of their own.
    limited = linker.routes is None and np.isfinite(draft.network.stations.platforms).any()
    uncounted = (linker.offers.way >= 0) & (linker.bounding and limited)
    _Waiting(draft, linker, counted=True).add(endless & ~uncounted)
    if (endless & uncounted).any():
        _Waiting(draft, linker, counted=False).add(endless & uncounted)


class _Waiting:
    def __init__(self, draft: Draft, linker: Linker, counted: bool) -> None:
        self.draft, self.linker, self.offers, self.counted = draft, linker, linker.offers, counted
        self.cost = self.offers.cost + linker.change_price(draft)

    def add(self, chosen: Bools) -> None:
        draft, linker, offers = self.draft, self.linker, self.offers
        ports, targets = linker.sources.ports, linker.targets
        queued = chosen & (offers.way >= 0) & (offers.before_longest >= FOREVER // 2)
        stops, queue = self._add_queues(queued)

        # An empty run after which the stand is limited leaves when the departure needs it. Along the target's
        # timeline that time is not known, and so neither whether the line is open nor where the train waits.
        waits_before, waits_after = linker.counts_platforms(draft)
        from_end = queued & (offers.after_longest < FOREVER // 2)
        timed = waits_before | linker.closes(draft) | bool(len(draft.network.stations.standby))
        chosen = chosen & ~(from_end & (timed | waits_after))
        for links in self._latest(np.flatnonzero(queued & (waits_after | ~chosen)), queue):
            upper = np.minimum(stops.count[links.source], targets.ports.count[links.target])
            linker.add(draft, links, stops, targets.ports.row, upper)

        every = bool(draft.network.stations.limited.any() or waits_before.any())
        batches = [
            *((ports, each) for each in self._entries(chosen & ~queued, linker.sources.lines, True)),
            *((stops, each) for each in self._entries(chosen & queued, queue, every)),
        ]
        used = np.isin(targets.lines.line, offers.target[chosen])
        is_node = used & (targets.ports.end >= 0)
        first = targets.lines.order[targets.lines.start[targets.lines.size > 0]]
        is_node[first] |= used[first]
        for _, links in batches:
            is_node[links.target] = True
        rows = self._add_target_lines(np.flatnonzero(is_node), np.flatnonzero(used))
        for origins, links in batches:
            linker.add(draft, links, origins, rows, origins.count[links.source])

    def _add_queues(self, queued: Bools) -> tuple[Ports, Lines]:
        ports, line = self.linker.sources.ports, self.linker.sources.lines.line
        waiting = np.flatnonzero(np.isin(line, self.offers.source[queued]))
        first, stop = distinct(line[waiting], ports.time[waiting])
        stops = ports[waiting[first]]
        queue = Lines(line[waiting[first]], stops.time, self.draft.clock.period)
        stops = self._add_line(
            stops.but(label=RowKind.LEAVING_LINE, count=self.draft.most(stops.composition)), queue
        )
        self._add_steps(ArcKind.SERVE, ports[waiting], stops.row[stop], ports.count[waiting], 0 * stop)
        return stops, queue

    def _entries(self, chosen: Bools, lines: Lines, every: bool) -> Iterator[Links]:
        """From each origin to the first port that it can reach, unless the next origin reaches that too."""
        offers, targets, cyclic = self.offers, self.linker.targets.lines, self.draft.network.cyclic
        for offer, number in self.linker.requests(np.flatnonzero(chosen), lines, offers.source):
            origin, time = lines.event(offers.source[offer], number)
            line, shortest = offers.target[offer], offers.before_shortest[offer]
            stand = self.linker.when_open(self.draft, offer, time + shortest, 1) - time
            in_time = (stand <= offers.before_longest[offer]) & (stand < FOREVER // 2)
            place = targets.before(line, time + offers.shortest[offer] + (stand - shortest) * in_time)
            kept = in_time & ((place < targets.size[line]) | cyclic)
            if not every:
                is_last = number == lines.size[offers.source[offer]] - 1
                next_lap = place[np.arange(len(place)) - number] + targets.size[line]
                kept &= (np.where(is_last, next_lap, np.roll(place, -1)) > place) | ~np.roll(in_time, -1)
            else:  # those that wait for a line to open can do so in the queue
                alike = (np.diff(offer, append=-1) == 0) & (np.diff(time + stand, append=-1) == 0)
                kept &= ~(alike & (offers.before_longest[offer] >= FOREVER // 2))
            from_end = (offers.way[offer] >= 0) & (offers.after_longest[offer] < FOREVER // 2)
            stand = np.where(from_end, -1 - offers.after_shortest[offer], stand)
            target, reached = targets.event(line[kept], place[kept])
            offer = offer[kept]
            yield Links(offer, origin[kept], target, reached - time[kept], self.cost[offer], stand[kept])

    def _latest(self, chosen: Ints, queue: Lines) -> Iterator[Links]:
        """To each port from the queue, by an empty run that leaves as late as it can."""
        offers, targets = self.offers, self.linker.targets.lines
        for offer, number in self.linker.requests(chosen, targets, offers.target):
            target, time = targets.event(offers.target[offer], number)
            arrives_by = time - offers.running[offer]
            leaves = self.linker.when_open(self.draft, offer, arrives_by - offers.after_shortest[offer], -1)
            line = offers.source[offer]
            number = queue.before(line, leaves - offers.before_shortest[offer] + 1) - 1
            kept = arrives_by - leaves <= np.minimum(offers.after_longest[offer], FOREVER // 2)
            kept &= (number >= 0) | self.draft.network.cyclic
            stop, since = queue.event(line[kept], number[kept])
            offer = offer[kept]
            yield Links(offer, stop, target[kept], time[kept] - since, self.cost[offer], leaves[kept] - since)

    def _add_target_lines(self, nodes: Ints, served: Ints) -> Ints:
        """Timelines with nodes at some ports; every port is served from the last node. Returns their rows."""
        draft, ports, all_lines = self.draft, self.linker.targets.ports, self.linker.targets.lines
        lines = Lines(all_lines.line[nodes], ports.time[nodes], draft.clock.period)
        spare = draft.network.stations.reserve.max(initial=0)
        wanted = np.bincount(all_lines.line, ports.count)[lines.line] + spare
        stops = ports[nodes]
        stops = stops.but(
            label=stops.label - RowKind.DEPARTURE + RowKind.PLATFORM_LINE,
            count=np.minimum(wanted, draft.most(stops.composition)),
        )
        stops = self._add_line(stops, lines)
        node_of = np.full(len(ports), -1)
        node_of[nodes] = np.arange(len(nodes))
        last = np.empty(len(ports), np.int64)
        place = np.maximum.accumulate(np.where(node_of[all_lines.order] >= 0, np.arange(len(ports)), 0))
        last[all_lines.order] = node_of[all_lines.order[place]]
        node = stops[last[served]]
        span = ports.time[served] - node.time
        self._add_steps(ArcKind.SERVE, node, ports.row[served], ports.count[served], span)
        return np.append(stops.row, -1)[node_of]

    def _add_line(self, stops: Ports, lines: Lines) -> Ports:
        draft = self.draft
        stops = stops.but(
            row=draft.add_rows(stops.label, stops.end, 0, 0, stops.composition, stops.station, stops.time)
        )
        line = lines.line[lines.order]
        number = np.arange(len(line)) - lines.start[line] + 1
        kept = (number < lines.size[line]) | draft.network.cyclic
        following, time = lines.event(line[kept], number[kept])
        here = stops[lines.order[kept]]
        self._add_steps(ArcKind.WAIT, here, stops.row[following], here.count, time - here.time)
        return stops

    def _add_steps(self, kind: ArcKind, tails: Ports, head: Ints, upper: Floats, span: Ints) -> None:
        draft = self.draft
        arcs = draft.add_arcs(kind, np.zeros(len(tails)), upper, tails.row, head, span)
        draft.connect(arcs, tails.row, head, tails.composition, tails.time, span)
        if self.linker.routes is not None:
            draft.stay(arcs, tails.station, tails.composition, tails.time, span)
        elif self.counted:
            draft.turn(arcs, tails.station, tails.time, span, stays_on=True)
