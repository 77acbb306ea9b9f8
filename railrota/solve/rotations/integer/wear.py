"""Maintenance in the integer model: the km, and the hours, since a service flow along the chosen links."""

from math import inf

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints, matches
from railrota.network.network import Role
from railrota.optim.builder import Builder
from railrota.scenario import DAY
from railrota.solve.rotations.integer.arcs import UnitArcs


def visits(arcs: UnitArcs, service: int) -> tuple[Ints, Ints]:
    """Each (row of `arcs.stands`, column) in which a unit that needs the service gets it."""
    done = np.flatnonzero(arcs.stands[:, 6] >> service & 1)
    stand, column = matches(arcs.stands[done, 0], arcs.link)
    due = arcs.network.services.types[service, arcs.type[column]]
    return done[stand[due]], column[due]


def service_costs(arcs: UnitArcs) -> Floats:
    """By column: the services, and the price of those that differ from the reference."""
    network, cost = arcs.network, np.zeros(len(arcs))
    for service, price in enumerate(network.services.cost):
        stand, column = visits(arcs, service)
        np.add.at(cost, column, price)
        if network.templates:
            before, now = network.templates.services[arcs.trip[arcs.link], service], np.zeros(len(arcs))
            now[column[arcs.stands[stand, 1] == 0]] = 1
            cost += network.scenario.settings.replan.service * np.abs(now - before) * (before >= 0)
    return cost


def add_maintenance(builder: Builder, arcs: UnitArcs, penalty: float) -> None:
    """`penalty` prices an interval that is twice its limit; inf keeps the limits hard."""
    network, services = arcs.network, arcs.network.services
    for service in range(len(services)):
        km, seconds = services.max_km[service], services.max_seconds[service]
        if km < inf:
            soft = network.scenario.settings.soft.maintenance_km * max(km, 1)
            _add_counter(builder, arcs, service, True, soft if soft < inf else penalty)
        if seconds < FOREVER:
            _add_counter(builder, arcs, service, False, penalty)
        if services.per_day[service] < inf:
            _add_workshops(builder, arcs, service)


def _add_workshops(builder: Builder, arcs: UnitArcs, service: int) -> None:
    network = arcs.network
    stand, column = visits(arcs, service)
    begins = arcs.stands[stand, 3] % network.period if network.cyclic else arcs.stands[stand, 3]
    days, row = np.unique(
        np.column_stack([arcs.stands[stand, 2], begins // DAY]), axis=0, return_inverse=True
    )
    booked = network.horizon.booked if network.horizon else {}
    room = [
        max(network.services.per_day[service] - booked.get((service, station, day), 0), 0)
        for station, day in days.tolist()
    ]
    builder.put(builder.rows(len(days), upper=room)[row], column)


def _spans(arcs: UnitArcs, service: int, by_km: bool) -> tuple[Floats, Floats]:
    """By link: the wear up to its first visit, and from its last one to the next arrival.

    For a link without a visit the first is all of its wear, and the second is NaN.
    """
    network, trips = arcs.network, arcs.network.trips
    link, place, _, begins, ends, _, bits = arcs.stands.T
    if by_km:
        legs = [[0.0, *network.deadheads.km[[leg.deadhead for leg in each.legs]]] for each in arcs.links]
        begins = ends = np.array([km for each in legs for km in np.cumsum(each)])
        onward = trips.km[arcs.following]
    else:
        begins, ends = begins - trips.arrival[arcs.trip[link]], ends - trips.arrival[arcs.trip[link]]
        onward = (trips.arrival - trips.departure)[arcs.following]
    history = np.zeros(len(arcs.slots))
    if network.horizon:
        anchors = network.horizon.used | network.horizon.needed
        history[:] = [
            anchors[slot][0 if by_km else 1][service] if slot in anchors else 0 for slot in arcs.slots
        ]
    total = ends[np.append(place[1:] == 0, True)[: len(place)]]
    total = total + np.where(trips.role[arcs.following] == Role.FINISH, history[arcs.target], onward)
    before, after = total.astype(float), np.full(len(total), np.nan)
    done = np.flatnonzero(bits >> service & 1)
    before[link[done[::-1]]], after[link[done]] = begins[done[::-1]], total[link[done]] - ends[done]
    return before + history[arcs.source], after


def _add_counter(builder: Builder, arcs: UnitArcs, service: int, by_km: bool, price: float) -> None:
    """Wear is in shares of the limit. What a slot can't pass on is over the limit, at `price`."""
    services, slots = arcs.network.services, len(arcs.slots)
    limit = services.max_km[service] if by_km else services.max_seconds[service]
    before, after = (span / max(limit, 1) for span in _spans(arcs, service, by_km))
    room, visited = limit / max(limit, 1) - before, ~np.isnan(after)
    column = np.flatnonzero(services.types[service, arcs.type])
    link = arcs.link[column]

    # A link without a visit carries its own wear; a slot's links with one share a carrier that ends there.
    carriers, carrier = np.unique(
        np.where(visited, -1 - arcs.source, np.arange(len(room))), return_inverse=True
    )
    carried, capacity = builder.columns(len(carriers)), builder.rows(len(carriers), upper=0)
    builder.put(capacity, carried)
    builder.put(capacity[carrier[link]], column, -np.maximum(room[link], 0))
    finish = arcs.network.trips.role[arcs.slot_trip] == Role.FINISH
    balance = builder.rows(slots, upper=finish * limit / max(limit, 1))
    through = carriers >= 0
    builder.put(
        balance[np.where(through, arcs.source[np.maximum(carriers, 0)], -1 - carriers)], carried, -1.0
    )
    builder.put(balance[arcs.target[carriers[through]]], carried[through])
    builder.put(balance[arcs.target[link]], column, np.where(visited, after, before)[link])
    overdue = builder.rows(1, upper=0)  # before a link's own visit, whatever came earlier
    builder.put(overdue, column, (np.maximum(-room, 0) * visited)[link])
    if price < inf:
        builder.put(np.append(balance, overdue), builder.columns(slots + 1, price), -1.0)
