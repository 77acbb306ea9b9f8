"""Rule 18: when the services of a stand begin. Starts are seconds from the beginning of the stand."""

from collections.abc import Iterator, Mapping
from itertools import pairwise, permutations, product
from typing import NamedTuple

from railrota.network.circulation import Link, Slot, Stand
from railrota.network.network import Network
from railrota.network.rules import shunt_time
from railrota.scenario import DAY

SLOT_REACH = 7 * DAY  # before and after a horizon that does not repeat: no slot is taken beyond that
MOST_ORDERED = 5  # services of one stand, for which every order is tried


class StandTime(NamedTuple):
    station: int
    begins: int  # since the horizon began
    length: int
    earliest: int = 0  # no service begins sooner in it


def stand_times(network: Network, slot: Slot, link: Link, arrives: int) -> Iterator[StandTime]:
    """Of each stand of a link from a slot that `arrives` then."""
    runs, station, begins = network.deadheads, int(network.trips.destination[slot[0]]), 0
    vehicle = network.horizon and network.horizon.vehicles.get(slot)
    earliest = max(vehicle.free - arrives, 0) if vehicle else 0
    for leg in link.legs:
        yield StandTime(station, arrives + begins, leg.after - begins, earliest)
        earliest = 0
        station, begins = int(runs.destination[leg.deadhead]), leg.after + int(runs.duration[leg.deadhead])
    yield StandTime(station, arrives + begins, link.gap - begins, earliest)


def slot_starts(network: Network, service: int, time: StandTime) -> list[int]:
    """Of the service's slots for which a unit in the depot would be there."""
    slots, cycle = network.services.slots, network.cycle
    shunt = int(shunt_time(network, time.station))
    latest = time.length - shunt - int(network.services.duration[service])
    earliest = max(shunt, time.earliest)
    if not network.cyclic:
        earliest = max(earliest, -SLOT_REACH - time.begins)
        latest = min(latest, network.period + SLOT_REACH - 1 - time.begins)
    own = slots.start[(slots.service == service) & (slots.station == time.station)]
    firsts = (earliest + (own - time.begins - earliest) % cycle).tolist()
    return sorted(start for first in firsts for start in range(first, latest + 1, cycle))


def service_starts(network: Network, stand: Stand, time: StandTime) -> dict[int, int] | None:
    """By service: the stand's own starts as far as they can be kept. None if the services don't fit in."""
    given = {s: start for s, start in zip(stand.services, stand.starts, strict=False) if start is not None}
    slots = network.services.slots
    slotted = {s: slot_starts(network, s, time) for s in stand.services if s in slots.service}
    in_slots = all(given.get(service) in starts for service, starts in slotted.items())
    in_time = min(given.values(), default=time.earliest) >= time.earliest
    if in_slots and in_time and len(given) == len(stand.services) and _are_apart(network, given, time.length):
        return given
    choices = (sorted(starts, key=lambda start: start != given.get(s)) for s, starts in slotted.items())
    others = [service for service in stand.services if service not in slotted]
    orders = list(permutations(others)) if len(others) <= MOST_ORDERED else [tuple(others)]
    for chosen in product(*choices):
        for (first, last), order in product(_windows(network, stand, time), orders):
            starts = dict(zip(slotted, chosen, strict=True))
            if _fill(network, starts, order, first) <= last and _are_apart(network, starts, time.length):
                return starts
    return None


def _windows(network: Network, stand: Stand, time: StandTime) -> list[tuple[int, int]]:
    """For the services without slots, best first: not in the past, and not while the unit is shunted."""
    shunt = int(shunt_time(network, time.station)) * stand.depot
    opens, last = network.opens - time.begins, time.length - shunt
    needed = int(network.services.duration[list(stand.services)].sum())
    windows = (
        (max(shunt, opens), last),
        (max(shunt, opens - needed - shunt), last),
        (shunt, last),
        (0, time.length),
    )
    return [(max(first, time.earliest), until) for first, until in windows]


def _fill(network: Network, starts: dict[int, int], services: tuple[int, ...], clock: int) -> int:
    """Add these services in order, each as early as the others let it. Returns when the last ends."""
    duration, booked = network.services.duration.tolist(), sorted(starts.items(), key=lambda each: each[1])
    for service in services:
        for other, start in booked:
            if start < clock + duration[service] and clock < start + duration[other]:
                clock = start + duration[other]
        starts[service], clock = clock, clock + duration[service]
    return clock


def _are_apart(network: Network, starts: Mapping[int, int], length: int) -> bool:
    periods = sorted((start, start + network.services.duration[service]) for service, start in starts.items())
    return all(ends <= begins for (_, ends), (begins, _) in pairwise([(0, 0), *periods, (length, length)]))
