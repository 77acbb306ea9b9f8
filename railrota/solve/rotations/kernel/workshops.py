"""One service in one stand: whether it fits, what it costs, and its place in the workshop's day or slots."""

from math import inf

from railrota.arrays import FOREVER
from railrota.scenario import DAY
from railrota.solve.rotations.kernel.appointments import is_appointed
from railrota.solve.rotations.kernel.board import COST, DAYS_AROUND, OUTAGE, WORKSHOP, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, note, save

NO_SLOT = -1


@compiled
def _begins(net: Net, work: Workspace, stand: int) -> int:
    return net.slots[stand // net.width].arrival + work.stands[stand].begins


@compiled
def _too_soon(net: Net, work: Workspace, stand: int) -> int:
    """The first part of a stand under way, in which no service can begin any more."""
    return max(net.slots[stand // net.width].free - _begins(net, work, stand), 0)


@compiled
def _visit(net: Net, work: Workspace, stand: int, service: int) -> int:
    """Where the book counts the workshop's visits on the day on which the stand begins."""
    begins, days = _begins(net, work, stand) + _too_soon(net, work, stand), net.booked.shape[2]
    day = begins % net.period // DAY if net.cyclic else min(max(begins // DAY + DAYS_AROUND, 0), days - 1)
    return work.visits_at + (service * len(net.stations) + work.stands[stand].station) * days + day


@compiled
def _change(net: Net, work: Workspace, stand: int, service: int) -> float:
    """What one more service here adds to the number that differ from the reference."""
    trip = net.slots[stand // net.width]
    missing = net.history[trip.first, service].reference
    if missing < 0 or stand % net.width:  # only the stand right after a recognised trip has a price
        return 0.0
    for slot in range(trip.first, trip.first + trip.units):
        if slot * net.width != stand:
            missing -= work.stands[slot * net.width].services >> service & 1
    return -1.0 if missing > 0 else 1.0


@compiled
def _next_slot(net: Net, service: int, station: int, time: int) -> tuple[int, int]:
    """The number and the start of the first slot from then on."""
    workshop = service * len(net.stations) + station
    first, stop = net.workshop_slots_at[workshop], net.workshop_slots_at[workshop + 1]
    lap = time - time % net.period if net.cyclic else 0
    low, high = first, stop
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if net.workshop_slots[middle].start + lap < time else (low, middle)
    if low < stop:
        return low, net.workshop_slots[low].start + lap
    return first, net.workshop_slots[
        first
    ].start + lap + net.period if net.cyclic and first < stop else FOREVER


@compiled
def _packs(net: Net, work: Workspace, stand: int, service: int, start: int) -> bool:
    """Whether one more service fits in, from `start` if it has a slot. Those without go round the slots."""
    services, clock = work.stands[stand].services | 1 << service, _too_soon(net, work, stand)
    booked = services & net.slotted
    for one in range(len(net.services)):
        if not services >> one & 1 or (booked >> one & 1 and one != service):
            continue
        duration, begins, other = net.services[one].duration, start if booked >> one & 1 else clock, 0
        while booked >> other:
            if booked >> other & 1 and other != one:
                taken = start if other == service else work.starts[stand, other]
                if taken < begins + duration and begins < taken + net.services[other].duration:
                    if booked >> one & 1:
                        return False
                    begins, other = taken + net.services[other].duration, -1
            other += 1
        if not booked >> one & 1:
            clock = begins + duration
    return clock <= work.stands[stand].length


@compiled
def _choose_slot(net: Net, work: Workspace, stand: int, service: int) -> tuple[int, bool]:
    """When a slot that fits the stand starts, and whether it has room. Room counts most, then being ahead."""
    here, begins = work.stands[stand], _begins(net, work, stand)
    shunting = net.stations[here.station].shunting
    latest = begins + here.length - shunting - net.services[service].duration
    chosen, best, equals = NO_SLOT, 0, 0
    slot, start = _next_slot(net, service, here.station, begins + max(shunting, _too_soon(net, work, stand)))
    while here.depot and start <= latest:
        merit = 2 * (work.book[work.bookings_at + slot] < net.workshop_slots[slot].count) + (
            start >= net.opens
        )
        if merit >= best and _packs(net, work, stand, service, start - begins):
            best, equals = merit, equals + 1 if merit == best else 1
            chosen = start - begins if below(work, equals) == 0 else chosen
        slot, start = _next_slot(net, service, here.station, start + 1)
    return chosen, best >= 2


@compiled
def fits(net: Net, work: Workspace, stand: int, service: int) -> bool:
    here = work.stands[stand]
    if not net.stations[here.station].workshop >> service & 1 or here.length < net.services[service].duration:
        return False
    if stand % net.width == 0 and net.history[stand // net.width, service].fresh:
        return False
    if net.slotted >> service & 1:
        return _choose_slot(net, work, stand, service)[0] != NO_SLOT
    return _packs(net, work, stand, service, NO_SLOT)


@compiled
def service_price(net: Net, work: Workspace, stand: int, service: int) -> float:
    """Of doing it here. Among equals: stay with the reference, and take a free one unless thrifty."""
    rule = net.services[service]
    price = rule.cost + (net.service_price + 1e-3) * _change(net, work, stand, service)
    price += work.run.thrift if rule.free else 1e-4
    if net.has_appointed_wear and is_appointed(net, work, stand, service):
        price -= rule.cost + net.service_price + work.weights[OUTAGE]
    if rule.per_day < inf and work.book[_visit(net, work, stand, service)] + 1 > rule.per_day:
        price += work.weights[WORKSHOP]
    if net.slotted >> service & 1:
        start, has_room = _choose_slot(net, work, stand, service)
        price += inf if start == NO_SLOT else 0.0 if has_room else work.weights[WORKSHOP]
    return price


@compiled
def _booking(net: Net, work: Workspace, stand: int, service: int) -> int:
    """The slot that a stand has for a service."""
    start = _begins(net, work, stand) + work.starts[stand, service]
    return _next_slot(net, service, work.stands[stand].station, start)[0]


@compiled
def _count(work: Workspace, place: int, step: float, most: float) -> None:
    visits = work.book[place]
    work.totals[WORKSHOP] += max(visits + step - most, 0.0) - max(visits - most, 0.0)
    note(work, place, visits + step)


@compiled
def toggle_service(net: Net, work: Workspace, stand: int, service: int) -> None:
    """Enter it, in the slot that `work.starts` has for it; or strike it out."""
    work.stands[stand].services ^= 1 << service
    step, rule = 1.0 if work.stands[stand].services >> service & 1 else -1.0, net.services[service]
    work.totals[COST] += step * (rule.cost + net.service_price * _change(net, work, stand, service))
    if rule.per_day < inf:
        _count(work, _visit(net, work, stand, service), step, rule.per_day)
    if net.slotted >> service & 1:
        slot = _booking(net, work, stand, service)
        _count(work, work.bookings_at + slot, step, net.workshop_slots[slot].count)


@compiled
def set_service(net: Net, work: Workspace, stand: int, service: int, done: bool) -> None:
    if (work.stands[stand].services >> service & 1) != done:
        save(work, stand // net.width)
        if done and net.slotted >> service & 1:
            work.starts[stand, service] = _choose_slot(net, work, stand, service)[0]
        toggle_service(net, work, stand, service)


@compiled
def overbooks(net: Net, work: Workspace, stand: int) -> bool:
    """Whether it has a service in a slot that too many have."""
    for service in range(len(net.services)):
        if (work.stands[stand].services & net.slotted) >> service & 1:
            slot = _booking(net, work, stand, service)
            if work.book[work.bookings_at + slot] > net.workshop_slots[slot].count:
                return True
    return False
