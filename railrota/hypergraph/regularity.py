"""Rule 12: a regular connection is one hyperarc over all the days on which the timetable offers it.

Every trip is charged as irregular, and these hyperarcs pay that back.
"""

import numpy as np

from railrota.arrays import Bools, Ints, distinct, lookup, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import GOES_THROUGH, ArcKind
from railrota.hypergraph.whole_turns import WholeTurns
from railrota.network.network import Network, Role
from railrota.network.support import Rule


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
    varied = (
        (looks > 1)
        | network.fleet.oriented
        | (not network.cyclic)
        | bool(network.rules & {Rule.CLOSURES, Rule.SHIFTS})
    )
    varied[trips.series[network.goes_through]] = True
    return varied & (irregular_price(network) > 0)


def add_regular_turns(draft: Draft, turns: WholeTurns, bounding: bool) -> None:
    """For a bound, a connection of a varied series counts as regular on each day by itself."""
    network, price = draft.network, irregular_price(draft.network)
    turns = turns[
        (_series(network, turns.before, False) >= 0) & (_series(network, turns.after, bounding) >= 0)
    ]
    if Rule.SHIFTS in network.rules and not bounding:  # a plan is credited only for trips that are on time
        arrives, leaves = network.trips.arrival[turns.before], network.trips.departure[turns.after]
        late = np.array([turns.time - draft.clock.at(arrives), turns.span - leaves + arrives])
        turns = turns[(late % draft.clock.period == 0).all(axis=0)]
    # Under these rules it matters that the empty run leaves at the same time on every day.
    timed = bool(network.rules & {Rule.CLOSURES, Rule.PLATFORMS})
    stand = turns.stand * (timed | (turns.way < 0))
    if (np.diff(network.stations.gap_prices) != 0).any():  # then a pair may come under several offers
        order = np.argsort(turns.cost, kind="stable")
        order = order[distinct(turns.tail[order], turns.head[order], turns.span[order], stand[order])[0]]
        turns, stand = turns[order], stand[order]

    before, after = _series(network, turns.before, False), _series(network, turns.after, bounding)
    varied = varied_series(network) & bounding
    alone = varied[before] | varied[after]
    day = np.where(alone, turns.tail, -1)
    first, group = distinct(before, after, turns.span, turns.composition, turns.way, stand, day)
    days = np.bincount(group)
    likely = np.flatnonzero((days > 1) | alone[first])
    offered = _offered(draft, *(column[first[likely]] for column in (before, after, turns.span)))
    regular = likely[
        ((offered > 1) | (not network.cyclic)) & ((offered == days[likely]) | alone[first[likely]])
    ]

    cost, lead = np.bincount(group, turns.cost - price)[regular].astype(float), turns[first[regular]]
    arcs = draft.add_arcs(ArcKind.REGULAR, cost, 1, lead.tail, lead.head, lead.span, lead.way, lead.stand)
    number = lookup(regular, group)
    turns, arcs = turns[number >= 0], arcs[number[number >= 0]]
    draft.connect(arcs, turns.tail, turns.head, turns.composition, turns.time, turns.span)
    draft.enter(arcs, turns.through_row, 1)
    counted = np.where(turns.way < 0, turns.stand != GOES_THROUGH, not bounding)
    each = turns[counted]
    draft.turn_around_run(arcs[counted], each.station, each.time, each.span, each.way, each.stand)


def _series(network: Network, end: Ints, anchors: bool) -> Ints:
    """Of each end that is one timetabled trip's; otherwise -1."""
    series = np.where((network.trips.role == Role.TRIP) | anchors, network.trips.series, -1)
    return np.append(series, -1)[np.minimum(end, len(series))]


def _offered(draft: Draft, before: Ints, after: Ints, gap: Ints) -> Ints:
    """On how many days a trip of one series leaves this long after one of the other arrives."""
    trips, clock = draft.network.trips, draft.clock
    real = np.flatnonzero(trips.role == Role.TRIP)
    departures = np.unique(trips.series[real] * clock.period + clock.at(trips.departure[real]))
    asker, trip = matches(before, trips.series[real])
    wanted = after[asker] * clock.period + clock.at(trips.arrival[real[trip]] + gap[asker])
    return np.bincount(asker[lookup(departures, wanted) >= 0], minlength=len(gap))
