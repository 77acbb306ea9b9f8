"""From offers to arcs: a pair of ports for each short stand, and timelines for those without an end."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Floats, Ints, distinct, matches, ranges
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, Routes, RowKind
from railrota.hypergraph.offers import Offers, Side
from railrota.hypergraph.ports import ANY_TRIP, Lines, Ports
from railrota.network.rules import (
    depot_stand,
    shunt_time,
)

BATCH = 1_000_000  # ports times offers at once, to bound memory


@dataclass(frozen=True, eq=False)
class Links(ArrayTable):
    """From a source port to a target port under an offer."""

    offer: Ints
    source: Ints
    target: Ints
    span: Ints
    cost: Floats


@dataclass(frozen=True, eq=False)
class Linker:
    """The platforms or the depots: their two sides, and the offers between them."""

    sources: Side
    targets: Side
    offers: Offers
    routes: Routes | None = None  # depots have them

    def paired(self) -> np.ndarray:
        """Offers that need an arc for each pair of ports."""
        return ~self.offers.endless | self.sources.pinned[self.offers.source]

    def pairs(self, draft: Draft, chosen: np.ndarray) -> Iterator[Links]:
        """Every link under the chosen offers. Waiting a whole period more is never better."""
        lines, targets = self.sources.lines, self.targets.lines
        for offer, number in self._requests(np.flatnonzero(chosen), lines):
            offers = self.offers
            source, time = lines.event(offers.source[offer], number)
            line = offers.target[offer]
            first = targets.before(line, time + offers.shortest[offer])
            stop = targets.before(line, time + offers.longest[offer] + 1)
            stop = np.minimum(stop, first * draft.network.cyclic + targets.size[line])
            draft.reserve(int(np.maximum(stop - first, 0).sum()))
            request, place = ranges(first, stop)
            target, reached = targets.event(line[request], place)
            yield self._priced(draft, offer[request], source[request], target, reached - time[request])

    def add_pairs(self, draft: Draft, links: Links) -> None:
        sources, targets = self.sources.ports, self.targets.ports
        upper = np.minimum(sources.count[links.source], targets.count[links.target])
        tail, head = sources.row[links.source], targets.row[links.target]
        stand = self.stand(links)
        self._add(
            draft, links.offer, links.cost, upper, tail, head, sources.time[links.source], links.span, stand
        )

    def stand(self, links: Links) -> Ints:
        """The empty run leaves as early as both stands allow."""
        offers, offer = self.offers, links.offer
        earliest = links.span - offers.running[offer] - offers.after_longest[offer]
        return np.where(offers.way[offer] < 0, 0, np.maximum(offers.before_shortest[offer], earliest))

    def add_timelines(self, draft: Draft) -> None:
        """Under an endless offer a unit joins the target's timeline, and waits there for any later port."""
        offers, targets, ports = self.offers, self.targets.lines, self.sources.ports
        endless = ~self.paired()
        self.add_pairs(draft, self._kept_connections(draft, np.flatnonzero(endless)))
        # Units also wait together for an empty run; then only the last to catch a port needs an arc.
        queued = endless & (offers.way >= 0) & (offers.before_longest >= FOREVER // 2)
        waiting = np.flatnonzero(np.isin(self.sources.lines.line, offers.source[queued]))
        first, stop = distinct(self.sources.lines.line[waiting], ports.time[waiting])
        stops = ports[waiting[first]]
        queue = Lines(self.sources.lines.line[waiting[first]], stops.time, draft.clock.period)
        stops = self._add_line(
            draft, stops.but(label=RowKind.LEAVING_LINE, count=draft.most(stops.composition)), queue
        )
        self._add_steps(draft, ArcKind.SERVE, ports[waiting], stops.row[stop], ports.count[waiting], 0 * stop)

        every = bool(draft.network.stations.limited.any())
        batches = [
            *self._entries(draft, np.flatnonzero(endless & ~queued), self.sources.lines, ports, True),
            *self._entries(draft, np.flatnonzero(queued), queue, stops, every),
        ]
        used = np.isin(targets.line, offers.target[endless])
        is_node = used & (self.targets.ports.end >= 0)
        is_node[targets.order[targets.start[targets.size > 0]]] |= used[
            targets.order[targets.start[targets.size > 0]]
        ]
        for _, links in batches:
            is_node[links.target] = True
        rows = self._add_target_lines(draft, np.flatnonzero(is_node), np.flatnonzero(used))
        for origins, links in batches:
            offer = links.offer
            from_end = (offers.way[offer] >= 0) & (offers.after_longest[offer] < FOREVER // 2)
            stand = np.where(from_end, -1 - offers.after_shortest[offer], offers.before_shortest[offer])
            tail, time, upper = (
                origins.row[links.source],
                origins.time[links.source],
                origins.count[links.source],
            )
            self._add(draft, offer, links.cost, upper, tail, rows[links.target], time, links.span, stand)

    def _requests(self, chosen: Ints, lines: Lines) -> Iterator[tuple[Ints, Ints]]:
        """Each chosen offer with each event of its source line, in batches."""
        size = lines.size[self.offers.source[chosen]]
        batch = np.cumsum(size) // BATCH
        for part in np.split(np.arange(len(chosen)), np.flatnonzero(np.diff(batch)) + 1):
            offer, number = ranges(0 * part, size[part])
            yield chosen[part][offer], number

    def _entries(
        self, draft: Draft, chosen: Ints, lines: Lines, origins: Ports, every: bool
    ) -> Iterator[tuple[Ports, Links]]:
        """From each origin to the first port that it can reach, unless the next origin reaches that too."""
        offers, targets = self.offers, self.targets.lines
        cost = offers.cost + self._change_price(draft, offers.source, offers.target)
        for offer, number in self._requests(chosen, lines):
            origin, time = lines.event(offers.source[offer], number)
            line = offers.target[offer]
            place = targets.before(line, time + offers.shortest[offer])
            kept = (place < targets.size[line]) | draft.network.cyclic
            if not every:
                is_last = number == lines.size[offers.source[offer]] - 1
                next_lap = place[np.arange(len(place)) - number] + targets.size[line]
                kept &= np.where(is_last, next_lap, np.roll(place, -1)) > place
            target, reached = targets.event(line[kept], place[kept])
            yield origins, Links(offer[kept], origin[kept], target, reached - time[kept], cost[offer[kept]])

    def _add_target_lines(self, draft: Draft, nodes: Ints, served: Ints) -> Ints:
        """Timelines with nodes at some ports; every port is served from the last node. Returns their rows."""
        ports, all_lines = self.targets.ports, self.targets.lines
        lines = Lines(all_lines.line[nodes], ports.time[nodes], draft.clock.period)
        spare = draft.network.stations.min_start.max(initial=0)
        wanted = np.bincount(all_lines.line, ports.count)[lines.line] + spare
        stops = ports[nodes]
        stops = stops.but(
            label=stops.label - RowKind.DEPARTURE + RowKind.PLATFORM_LINE,
            count=np.minimum(wanted, draft.most(stops.composition)),
        )
        stops = self._add_line(draft, stops, lines)
        node_of = np.full(len(ports), -1)
        node_of[nodes] = np.arange(len(nodes))
        last = np.empty(len(ports), np.int64)
        place = np.maximum.accumulate(np.where(node_of[all_lines.order] >= 0, np.arange(len(ports)), 0))
        last[all_lines.order] = node_of[all_lines.order[place]]
        node = stops[last[served]]
        self._add_steps(
            draft, ArcKind.SERVE, node, ports.row[served], ports.count[served], ports.time[served] - node.time
        )
        return np.append(stops.row, -1)[node_of]

    def _add_line(self, draft: Draft, stops: Ports, lines: Lines) -> Ports:
        stops = stops.but(
            row=draft.add_rows(stops.label, stops.end, 0, 0, stops.composition, stops.station, stops.time)
        )
        line = lines.line[lines.order]
        number = np.arange(len(line)) - lines.start[line] + 1
        kept = (number < lines.size[line]) | draft.network.cyclic
        following, time = lines.event(line[kept], number[kept])
        here = stops[lines.order[kept]]
        self._add_steps(draft, ArcKind.WAIT, here, stops.row[following], here.count, time - here.time)
        return stops

    def _add_steps(
        self, draft: Draft, kind: ArcKind, tails: Ports, head: Ints, upper: Floats, span: Ints
    ) -> None:
        arcs = draft.add_arcs(kind, np.zeros(len(tails)), upper, tails.row, head, span)
        draft.connect(arcs, tails.row, head, tails.composition, tails.time, span)
        if self.routes is not None:
            draft.stay(arcs, tails.station, tails.composition, tails.time, span)

    def _add(
        self,
        draft: Draft,
        offer: Ints,
        cost: Floats,
        upper: Floats,
        tail: Ints,
        head: Ints,
        time: Ints,
        span: Ints,
        stand: Ints,
    ) -> None:
        offers, first = self.offers, self.sources.first
        composition, way = first.composition[offers.source[offer]], offers.way[offer]
        arcs = draft.add_arcs(offers.kind[offer], cost.copy(), upper, tail, head, span, way, stand)
        draft.connect(arcs, tail, head, composition, time, span)
        if self.routes is None or not draft.network.stations.limited.any():
            return
        inside = np.where(stand < 0, span - offers.running[offer] + 1 + stand, stand)
        draft.stay(
            arcs, first.station[offers.source[offer]], composition, time, np.where(way < 0, span, inside)
        )
        away = way >= 0
        arcs, route = arcs[away], self.routes[way[away]]
        shunt = shunt_time(draft.network, np.arange(len(draft.network.stations)))
        leaves = (time + inside)[away] + shunt[route.origin]
        back = leaves + route.duration + shunt[route.destination]
        draft.stay(arcs, route.destination, route.arriving_kind, back, (time + span)[away] - back)
        while (longer := route.previous >= 0).any():
            arcs, leaves, route = arcs[longer], leaves[longer], self.routes[route.previous[longer]]
            passing = depot_stand(draft.network, route.destination, route.arriving_kind)
            margin = shunt[route.destination]
            draft.stay(
                arcs,
                route.destination,
                route.arriving_kind,
                leaves + route.duration + margin,
                passing - 2 * margin,
            )

    def _change_price(self, draft: Draft, source: Ints, target: Ints) -> Floats:
        """Between two lines, for a connection that the reference does not have."""
        known = (self.sources.known[source] & self.targets.known[target]).sum(axis=1)
        return known * float(draft.network.scenario.settings.replan.connection)

    def _priced(self, draft: Draft, offer: Ints, source: Ints, target: Ints, span: Ints) -> Links:
        cost = self.offers.cost[offer]
        if draft.network.tells_trips_apart:
            before, after = self.sources.ports.trips[source], self.targets.ports.trips[target]
            known = (
                self.sources.known[self.offers.source[offer]] & self.targets.known[self.offers.target[offer]]
            )
            price = known * float(draft.network.scenario.settings.replan.connection)
            named = (before > ANY_TRIP) & (after > ANY_TRIP)
            price[named] = draft.network.link_price(before[named], after[named])
            cost = cost + price.sum(axis=1)
        return Links(offer, source, target, span, cost)[np.isfinite(cost)]

    def _kept_connections(self, draft: Draft, chosen: Ints) -> Links:
        """A timeline charges every unit for a change, so kept connections get arcs of their own."""
        network, offers = draft.network, self.offers
        kept = network.templates.connections if network.templates else np.zeros((0, 2), np.int64)
        unit, connection = matches(self.sources.ports.trips.ravel(), kept[:, 0])
        pair, other = matches(kept[connection, 1], self.targets.ports.trips.ravel())
        source, target = unit[pair] // draft.width, other // draft.width
        once, _ = distinct(source, target)
        source, target = source[once], target[once]
        lines = (self.sources.lines.line[source] << 32) + self.targets.lines.line[target]
        pair, offer = matches(lines, (offers.source[chosen] << 32) + offers.target[chosen])
        source, target, offer = source[pair], target[pair], chosen[offer]
        apart = self.targets.ports.time[target] - self.sources.ports.time[source]
        span = offers.shortest[offer] + (apart - offers.shortest[offer]) % draft.clock.period
        real = (span == apart) | network.cyclic
        return self._priced(draft, offer[real], source[real], target[real], span[real])
