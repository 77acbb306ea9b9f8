"""Rule 12: a regular connection is one hyperarc over all the days on which the timetable offers it.

Every trip is charged as irregular, and these hyperarcs pay that back.
"""

import numpy as np

from railrota.arrays import Bools, Ints, distinct, lookup, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.links import Linker, Links
from railrota.hypergraph.ports import Ports
from railrota.network.network import Network, Role


def irregular_price(network: Network) -> float:
    settings = network.scenario.settings
    return settings.costs.irregular if settings.horizon == "week" else 0.0


def varied_series(network: Network) -> Bools:
    """Series whose regular connections may look different from day to day. The hyperarcs miss those."""
    trips = network.trips
    traits = trips.origin, trips.destination, trips.reverses, trips.departure_side, trips.arrival_side
    real = trips.role == Role.TRIP
    first, _ = distinct(*(column[real] for column in (trips.series, *traits)))
    looks = np.bincount(trips.series[real][first], minlength=len(trips))
    return ((looks > 1) | network.fleet.oriented | (not network.cyclic)) & (irregular_price(network) > 0)


def add_regular_turns(draft: Draft, platforms: Linker, chosen: Bools, bounding: bool) -> None:
    """For a bound, a connection of a varied series counts as regular on each day by itself."""
    network, offers = draft.network, platforms.offers
    if not (price := irregular_price(network)):
        return
    sources, targets = platforms.sources.ports, platforms.targets.ports
    whole = (platforms.sources.first.label[offers.source] == RowKind.ARRIVAL) & chosen
    whole &= platforms.targets.first.label[offers.target] == RowKind.DEPARTURE
    before, after = _series(network, sources, False), _series(network, targets, bounding)
    batches = platforms.pairs(draft, whole)
    links = Links.join([each[(before[each.source] >= 0) & (after[each.target] >= 0)] for each in batches])
    if (np.diff(network.stations.gap_prices) != 0).any():  # then a pair may come under several offers
        links = links[np.argsort(links.cost, kind="stable")]
        links = links[distinct(links.source, links.target, links.span)[0]]

    way, composition = offers.way[links.offer], sources.composition[links.source]
    varied = varied_series(network) & bounding
    alone = varied[before[links.source]] | varied[after[links.target]]
    day = np.where(alone, links.source, -1)
    first, group = distinct(before[links.source], after[links.target], links.span, composition, way, day)
    days, lead = np.bincount(group), links[first]
    likely = np.flatnonzero((days > 1) | alone[first])
    offered = _offered(draft, before[lead.source[likely]], after[lead.target[likely]], lead.span[likely])
    regular = likely[
        ((offered > 1) | (not network.cyclic)) & ((offered == days[likely]) | alone[first[likely]])
    ]

    cost, lead = np.bincount(group, links.cost - price)[regular].astype(float), lead[regular]
    ends = sources.row[lead.source], targets.row[lead.target]
    arcs = draft.add_arcs(
        ArcKind.REGULAR, cost, 1, *ends, lead.span, offers.way[lead.offer], platforms.stand(lead)
    )
    number = lookup(regular, group)
    links, arcs = links[number >= 0], arcs[number[number >= 0]]
    draft.enter(arcs, sources.row[links.source], -1)
    draft.enter(arcs, targets.row[links.target], 1)
    draft.carry(arcs, sources.composition[links.source], sources.time[links.source], links.span)


def _series(network: Network, ports: Ports, anchors: bool) -> Ints:
    """Of each port that is one timetabled trip's; otherwise -1."""
    series = np.where((network.trips.role == Role.TRIP) | anchors, network.trips.series, -1)
    return np.append(series, -1)[np.minimum(ports.end, len(series))]


def _offered(draft: Draft, before: Ints, after: Ints, gap: Ints) -> Ints:
    """On how many days a trip of one series leaves this long after one of the other arrives."""
    trips, clock = draft.network.trips, draft.clock
    real = np.flatnonzero(trips.role == Role.TRIP)
    departures = np.unique(trips.series[real] * clock.period + clock.at(trips.departure[real]))
    asker, trip = matches(before, trips.series[real])
    wanted = after[asker] * clock.period + clock.at(trips.arrival[real[trip]] + gap[asker])
    return np.bincount(asker[lookup(departures, wanted) >= 0], minlength=len(gap))
