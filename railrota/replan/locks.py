"""Locks on a network: trips with one composition, and links that are held."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railrota.network.network import Network, Role
from railrota.plan.locks import by_trip
from railrota.plan.plan import TripLock


def with_locks(network: Network, locks: Sequence[TripLock]) -> Network:
    if not locks:
        return network
    trips, names = network.trips, np.array([*network.fleet.names, ""])
    keys = zip(trips.name, trips.day.tolist(), strict=True)
    numbers = {key: trip for trip, key in enumerate(keys) if trips.role[trip] == Role.TRIP}
    types = names[np.append(network.fleet.kind_type, -1)[network.compositions.kinds]].tolist()
    compositions = [[name for name in each if name] for each in types]
    trip_cost, optional = network.trip_cost.copy(), trips.optional.copy()
    held = []
    for key, units in by_trip(locks).items():
        trip, wanted = numbers[key], [lock.unit_type for lock in units if lock.position]
        trip_cost[trip, [each != wanted for each in compositions]] = np.inf
        optional[trip] &= not wanted
        links = [lock for lock in units if lock.next_train]
        held += [(trip, each.position - 1, numbers[each.next_trip], each.next_position - 1) for each in links]
    return replace(
        network,
        trips=replace(trips, optional=optional),
        trip_cost=trip_cost,
        held=np.array(held, np.int64).reshape(-1, 4),
    )
