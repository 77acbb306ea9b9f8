"""The limits on stands and services over time, as the kernel's tables."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.network.network import Network
from railrota.network.service_starts import SLOT_REACH
from railrota.solve.rotations.kernel.board import (
    DEPOT,
    MINUTE,
    PLATFORM,
    RESOURCE,
    STANDBY,
    WORKSHOP_SLOT,
    Records,
)

MILLIMETRES = 1000
MOST_ROOM = 1 << 30  # it is counted in 32 bits


class _Resource(NamedTuple):
    account: int
    sizes: Floats  # by type
    room: Floats | float  # by minute


def resource_tables(network: Network, idle: Floats) -> tuple[Records, Ints, Records]:
    """The resources in order of station, their sizes and their room. `idle` is by station and type."""
    found = [(station, each) for station in range(len(network.stations)) for each in _of(network, station)]
    resources = np.zeros(len(found), RESOURCE)
    sizes = np.zeros((len(found), len(network.fleet.names)), np.int64)
    room = np.zeros((len(found), network.period // MINUTE), np.int32)
    for number, (station, each) in enumerate(found):
        depot, sizes[number] = each.account != PLATFORM, np.round(each.sizes)
        resources[number] = station, each.account, max(np.abs(sizes[number]).max(), 1), depot
        room[number] = (
            np.minimum(np.floor(each.room + 1e-6), MOST_ROOM) - depot * idle[station] @ sizes[number]
        )
        _leave_room_for_the_past(network, station, depot, sizes[number], room[number])
    return resources, sizes, room


def _leave_room_for_the_past(network: Network, station: int, depot: bool, sizes: Ints, room: Records) -> None:
    """Parts of a minute count in the plan's favour, since they can't be tested to the second later."""
    for stay in network.horizon.past if network.horizon else ():
        if (stay.station, stay.depot) == (station, depot):
            size = sizes[stay.unit_type]
            inward = (MINUTE - 1) * (size > 0)
            first, stop = (stay.enters + inward) // MINUTE, -(-(stay.leaves - inward) // MINUTE)
            room[max(first, 0) : max(stop, 0)] -= size


def _of(network: Network, station: int) -> Iterator[_Resource]:
    stations, ones = network.stations, np.ones(len(network.fleet.names))
    if stations.depot[station] and np.isfinite(stations.capacity[station]):
        yield _Resource(DEPOT, ones, stations.capacity[station])
    if stations.depot[station] and np.isfinite(stations.siding_length[station]):
        yield _Resource(
            DEPOT, MILLIMETRES * network.fleet.length, MILLIMETRES * stations.siding_length[station]
        )
    if np.isfinite(stations.platforms[station]):
        yield _Resource(PLATFORM, ones, stations.platforms[station])
    for types, units in _standby(network, station).items():
        yield _Resource(STANDBY, -np.array(types, float), -units)


def _standby(network: Network, station: int) -> dict[tuple[bool, ...], Floats]:
    """The units wanted in each minute, by the types that count. Of the past, only if its stays are known."""
    rows = network.stations.standby[network.stations.standby.station == station]
    since = 0 if network.horizon and network.horizon.past else network.opens
    wanted: dict[tuple[bool, ...], Floats] = defaultdict(lambda: np.zeros(network.period // MINUTE))
    for types, start, end, units in zip(rows.types.tolist(), rows.start, rows.end, rows.units, strict=True):
        minutes = np.arange(start // MINUTE, -(-end // MINUTE)) % (network.cycle // MINUTE)
        minutes = minutes[(minutes >= since // MINUTE) & (minutes < network.period // MINUTE)]
        np.maximum.at(wanted[tuple(types)], minutes, units)
    return wanted


def workshop_slots(network: Network) -> tuple[Records, Ints]:
    """By service, station and time, and where those of each workshop begin.

    Around an exception each time that a slot comes round is a row, less the places that are taken.
    """
    slots, taken = network.services.slots, network.horizon.slots_taken if network.horizon else {}
    first, stop = (0, network.period) if network.cyclic else (-SLOT_REACH, network.period + SLOT_REACH)
    rows = sorted(
        (
            service * len(network.stations) + station,
            start,
            max(count - taken.get((service, station, start), 0), 0),
        )
        for service, station, once, count in zip(
            *(each.tolist() for each in (slots.service, slots.station, slots.start, slots.count)), strict=True
        )
        for start in range(first + (once - first) % network.cycle, stop, network.cycle)
    )
    workshops = np.arange(len(network.services) * len(network.stations) + 1)
    return np.array([row[1:] for row in rows], WORKSHOP_SLOT), np.searchsorted(
        [row[0] for row in rows], workshops
    )
