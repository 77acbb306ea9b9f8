"""From offers to arcs between pairs of ports. Stands without an end are in `waiting`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Bools, Floats, Ints, distinct, matches, ranges
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import Routes, RowKind
from railrota.hypergraph.offers import Offers, Side
from railrota.hypergraph.ports import ANY_TRIP, Lines, Ports
from railrota.hypergraph.whole_turns import WholeTurns
from railrota.network.network import Network
from railrota.network.rules import depot_stand, shunt_time

BATCH = 1_000_000  # ports times offers at once, to bound memory


@dataclass(frozen=True, eq=False)
class Links(ArrayTable):
    """From a source port to a target port under an offer. `stand` is as in `Arcs`."""

    offer: Ints
    source: Ints
    target: Ints
    span: Ints
    cost: Floats
    stand: Ints


def wanted_connections(network: Network) -> Ints:
    """Rows of (trip, next trip) that are forced, locked, or those of the reference."""
    rule, following = matches(network.forced[:, 1], network.trips.train)
    kept = [network.templates.connections] if network.templates else []
    return np.concatenate(
        [np.column_stack([network.forced[rule, 0], following]), network.held[:, [0, 2]], *kept]
    )


@dataclass(frozen=True, eq=False)
class Linker:
    """The platforms or the depots: their two sides, and the offers between them.

    For the bound, a train that runs empty takes no platform, and a route is never closed.
    """

    sources: Side
    targets: Side
    offers: Offers
    bounding: bool
    routes: Routes | None = None  # depots have them

    def paired(self, draft: Draft) -> Bools:
        """Offers that need an arc for each pair of ports. A unit whose next trip is given needs only that."""
        return ~self.offers.endless | (
            self.sources.pinned[self.offers.source] & bool(len(draft.network.forbidden))
        )

    def pairs(self, draft: Draft, chosen: Bools) -> Iterator[Links]:
        """Every link under the chosen offers. Waiting a whole period more helps only past a closure."""
        lines, targets, offers = self.sources.lines, self.targets.lines, self.offers
        laps = 1 + self.closes(draft)
        for offer, number in self.requests(np.flatnonzero(chosen), lines, offers.source):
            source, time = lines.event(offers.source[offer], number)
            line = offers.target[offer]
            first = targets.before(line, time + offers.shortest[offer])
            stop = targets.before(line, time + offers.longest[offer] + 1)
            size = targets.size[line]
            stop = np.minimum(stop, first + size * laps[offer] if draft.network.cyclic else size)
            draft.reserve(int(np.maximum(stop - first, 0).sum()))
            request, place = ranges(first, stop)
            target, reached = targets.event(line[request], place)
            yield self._links(draft, offer[request], source[request], target, reached - time[request])

    def whole_turns(self, draft: Draft, chosen: Bools) -> Iterator[WholeTurns]:
        offers = self.offers
        whole = chosen & (self.sources.first.label[offers.source] == RowKind.ARRIVAL)
        whole &= self.targets.first.label[offers.target] == RowKind.DEPARTURE
        for links in self.pairs(draft, whole):
            ends = self.sources.ports[links.source], self.targets.ports[links.target]
            yield WholeTurns.between(*ends, links.span, links.cost, offers.way[links.offer], links.stand)

    def kept_connections(self, draft: Draft, chosen: Ints) -> Links:
        """A timeline charges every unit for a change, so wanted connections get arcs of their own."""
        network, offers = draft.network, self.offers
        kept = wanted_connections(network)
        unit, connection = matches(self.sources.ports.trips.ravel(), kept[:, 0])
        pair, other = matches(kept[connection, 1], self.targets.ports.trips.ravel())
        source, target = unit[pair] // draft.width, other // draft.width
        once, _ = distinct(source, target)
        source, target = source[once], target[once]
        lines = (self.sources.lines.line[source] << 32) + self.targets.lines.line[target]
        pair, offer = matches(lines, (offers.source[chosen] << 32) + offers.target[chosen])
        each, lap = ranges(0 * offer, 1 + self.closes(draft)[chosen[offer]])
        source, target, offer = source[pair[each]], target[pair[each]], chosen[offer[each]]
        apart = self.targets.ports.time[target] - self.sources.ports.time[source]
        period = draft.clock.period
        span = offers.shortest[offer] + (apart - offers.shortest[offer]) % period + lap * period
        real = (span == apart) | network.cyclic
        return self._links(draft, offer[real], source[real], target[real], span[real])

    def add_pairs(self, draft: Draft, links: Links) -> None:
        sources, targets = self.sources.ports, self.targets.ports
        upper = np.minimum(sources.count[links.source], targets.count[links.target])
        self.add(draft, links, sources, targets.row, upper)

    def add(self, draft: Draft, links: Links, origins: Ports, heads: Ints, upper: Floats) -> None:
        """`origins` are by the links' sources, and `heads` by their targets."""
        offers, offer, span = self.offers, links.offer, links.span
        tail, head, time = origins.row[links.source], heads[links.target], origins.time[links.source]
        line, way = offers.source[offer], offers.way[offer]
        composition, station = self.sources.first.composition[line], self.sources.first.station[line]
        arcs = draft.add_arcs(
            offers.kind[offer], links.cost.copy(), upper, tail, head, span, way, links.stand
        )
        draft.connect(arcs, tail, head, composition, time, span)
        stand = np.where(links.stand < 0, span - offers.running[offer] + 1 + links.stand, links.stand)
        if self.routes is None:
            each = np.flatnonzero((way < 0) | (not self.bounding))
            draft.turn_around_run(*(column[each] for column in (arcs, station, time, span, way, stand)))
        elif draft.network.stations.limited.any():
            draft.stay(arcs, station, composition, time, np.where(way < 0, span, stand))
            away = way >= 0
            self._stay_on_route(draft, arcs[away], way[away], (time + stand)[away], (time + span)[away])

    def requests(self, chosen: Ints, lines: Lines, line: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Each chosen offer with each event of its `line`, in batches."""
        size = lines.size[line[chosen]]
        batch = np.cumsum(size) // BATCH
        for part in np.split(np.arange(len(chosen)), np.flatnonzero(np.diff(batch)) + 1):
            offer, number = ranges(0 * part, size[part])
            yield chosen[part][offer], number

    def closes(self, draft: Draft) -> Bools:
        """Offers with an empty run that can't leave at all times."""
        closes = draft.open_lines.closes
        if self.routes is not None:
            closes = draft.open_lines.closed_routes(self.routes) & (not self.bounding)
        return np.append(closes, False)[self.offers.way]

    def counts_platforms(self, draft: Draft) -> tuple[Bools, Bools]:
        """Offers with an empty run from a limited platform; and those with one to such a platform."""
        limited = np.isfinite(draft.network.stations.platforms) & (self.routes is None) & (not self.bounding)
        offers, moves = self.offers, self.offers.way >= 0
        stations = self.sources.first.station[offers.source], self.targets.first.station[offers.target]
        return moves & limited[stations[0]], moves & limited[stations[1]]

    def when_open(self, draft: Draft, offer: Ints, time: Ints, sign: int) -> Ints:
        """The nearest time, after or before this one, at which the stand before the empty run can end."""
        network, way = draft.network, self.offers.way[offer]
        shunt = 0 * way if self.routes is None else shunt_time(network, np.append(self.routes.origin, 0)[way])
        leaves = time - draft.clock.offset + shunt
        past_end = (
            np.maximum(leaves - network.period + 60, 0) * (way >= 0) * (not network.cyclic and sign < 0)
        )
        leaves = leaves - past_end
        if self.routes is None:
            delay = draft.open_lines.delay(way, leaves, sign)
        else:
            delay = draft.open_lines.route_delay(self.routes, np.where(self.bounding, -1, way), leaves, sign)
        if not network.cyclic and sign > 0:
            delay[(delay > 0) & (leaves + delay >= network.period)] = FOREVER
        return time - past_end + sign * delay

    def change_price(self, draft: Draft) -> Floats:
        """By offer, for a connection that the reference does not have."""
        known = self.sources.known[self.offers.source] & self.targets.known[self.offers.target]
        return known.sum(axis=1) * float(draft.network.scenario.settings.replan.connection)

    def _links(self, draft: Draft, offer: Ints, source: Ints, target: Ints, span: Ints) -> Links:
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
        return self._timed(draft, Links(offer, source, target, span, cost, 0 * span)[np.isfinite(cost)])

    def _timed(self, draft: Draft, links: Links) -> Links:
        """The empty run leaves as early as both stands allow; towards a limited platform, also as late."""
        offers, offer, time = self.offers, links.offer, self.sources.ports.time[links.source]
        spare = links.span - offers.running[offer]
        earliest = np.maximum(offers.before_shortest[offer], spare - offers.after_longest[offer])
        latest = np.minimum(offers.before_longest[offer], spare - offers.after_shortest[offer])
        moves = offers.way[offer] >= 0
        early = links.but(stand=(self.when_open(draft, offer, time + earliest, 1) - time) * moves)
        possible = ~moves | (early.stand <= latest)
        again = np.flatnonzero(possible & self.counts_platforms(draft)[1][offer])
        stand = self.when_open(draft, offer[again], (time + latest)[again], -1) - time[again]
        return Links.join([early[possible], links[again].but(stand=stand)[stand > early.stand[again]]])

    def _stay_on_route(self, draft: Draft, arcs: Ints, way: Ints, leaves: Ints, until: Ints) -> None:
        """In each depot that a route passes, and in its last one `until` the arc ends."""
        assert self.routes is not None
        route, shunt = self.routes[way], shunt_time(draft.network, np.arange(len(draft.network.stations)))
        leaves = leaves + shunt[route.origin]
        back = leaves + route.duration + shunt[route.destination]
        draft.stay(arcs, route.destination, route.arriving_kind, back, until - back)
        while (longer := route.previous >= 0).any():
            arcs, leaves, route = arcs[longer], leaves[longer], self.routes[route.previous[longer]]
            passing = depot_stand(draft.network, route.destination, route.arriving_kind)
            margin = shunt[route.destination]
            inside = leaves + route.duration + margin
            draft.stay(arcs, route.destination, route.arriving_kind, inside, passing - 2 * margin)
