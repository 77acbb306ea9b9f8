"""Beside the timelines of depots: arcs for the units that keep a connection, or whose next trip is ruled."""

import numpy as np

from railrota.arrays import Bools
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import Routes
from railrota.hypergraph.links import Linker, wanted_connections
from railrota.hypergraph.offers import Side, depot_offers
from railrota.hypergraph.ports import Ports
from railrota.hypergraph.routes import best_routes
from railrota.network.network import Network


def needs_own_port(network: Network, units: Ports, arriving: bool) -> Bools:
    """A wanted connection passes through the depot at either of its ends; if neither has one, through any."""
    trips, depot, trip = network.trips, network.stations.depot, units.trips[:, 0]
    if not network.tells_trips_apart:
        return np.zeros(len(units), bool)
    before, after = wanted_connections(network).T
    own, ends, count = (
        before if arriving else after,
        (trips.destination[before], trips.origin[after]),
        len(depot),
    )
    wanted = np.isin(trip * count + units.station, [own * count + station for station in ends])
    wanted |= np.isin(trip, own[~depot[ends[0]] & ~depot[ends[1]]])
    ruled = network.pinned[trip] if arriving else (units.end >= 0) & bool(len(network.forbidden))
    return (trip >= 0) & (wanted | ruled)


def link_own_ports(draft: Draft, ins: Ports, outs: Ports) -> Routes:
    routes = best_routes(draft.network, ins.station, ins.composition)
    if len(ins) and len(outs):
        into, out = Side(draft, ins), Side(draft, outs)
        depots = Linker(into, out, depot_offers(draft, into, out, routes), False, routes)
        for links in depots.pairs(draft, depots.paired(draft)):
            depots.add_pairs(draft, links)
        depots.add_pairs(draft, depots.kept_connections(draft, np.flatnonzero(~depots.paired(draft))))
    return routes
