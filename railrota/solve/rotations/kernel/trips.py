"""What a trip costs: its composition, and whether it goes on by a regular connection."""

from math import inf

from railrota.solve.rotations.kernel.board import COST, ENTRIES, IRREGULAR, MISFIT, TRIP_COST, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import enter, post
from railrota.solve.rotations.kernel.trains import MIX


@compiled
def price_trip(net: Net, work: Workspace, slot: int) -> None:
    first = net.slots[slot].first
    if work.visits[first].tripped == work.run.move:
        return
    work.visits[first].tripped = work.run.move
    trip, composition = net.slots[first], work.links[first].kind
    cost = trip.cancel_cost
    if composition >= 0:
        for unit in range(first + 1, first + trip.units):
            composition = net.longer[composition, work.links[unit].kind] if composition >= 0 else -1
        cost = net.trip_cost[trip.trip, composition] if composition >= 0 else inf
    post(work, first * ENTRIES + TRIP_COST, COST, cost if cost < inf else trip.dearest)
    enter(work, first, MISFIT, 0.0 if cost < inf else 1.0)


@compiled
def retyping_price(net: Net, work: Workspace, slot: int, unit_type: int) -> float:
    """What another type would add to a trip; nothing is assumed about trips with several units."""
    trip, kind = net.slots[slot], work.links[slot].kind
    if trip.units > 1:
        return 0.0
    new = net.trip_cost[trip.trip, unit_type << net.shift | kind & net.shift]
    old = net.trip_cost[trip.trip, kind]
    misfit = trip.dearest + work.weights[MISFIT]
    return (new if new < inf else misfit) - (old if old < inf else misfit)


@compiled
def _connection(net: Net, work: Workspace, first: int) -> int:
    """A key to the next series, gap and types of a trip that goes on whole by direct turns; else 0."""
    link, size = work.links[first], net.slots[first].units
    if link.next < 0 or link.stands > 2 or net.slots[link.next].units != size:
        return 0
    there = net.slots[link.next]
    key = (there.series + 1) * MIX + link.gap
    for unit in range(first, first + size):
        other = work.links[unit]
        if net.slots[other.next].first != there.first or other.gap != link.gap:
            return 0
        if work.stands[unit * net.width].depot or work.stands[unit * net.width + other.stands - 1].depot:
            return 0
        key = key * MIX + (other.kind >> net.shift)
    return key


@compiled
def _is_regular(net: Net, work: Workspace, first: int) -> bool:
    link, days = work.links[first], 0
    day = net.slots[first].series
    while day >= 0:
        following, offered = net.slots[link.next].series, False
        while following >= 0 and not offered:
            spare = net.slots[day].arrival + link.gap - net.slots[following].departure
            offered = spare == 0 or (spare >= net.period and spare % net.period == 0)
            following = net.slots[following].series_next
        if offered and work.visits[day].key != work.visits[first].key:
            return False
        days += offered
        day = net.slots[day].series_next
    return days >= 2


@compiled
def price_series(net: Net, work: Workspace, slot: int) -> None:
    """The irregularity of every trip in the slot's series, whose first trip `series` points to."""
    head = net.slots[slot].series
    if head < 0 or work.visits[head].compared == work.run.move:
        return
    work.visits[head].compared = work.run.move
    day = head
    while day >= 0:
        work.visits[day].key = _connection(net, work, day)
        day = net.slots[day].series_next
    day, judged, regular = head, 0, False
    while day >= 0:
        key = work.visits[day].key
        if key != 0 and not (regular and key == judged):
            judged, regular = key, _is_regular(net, work, day)
        pays = work.links[day].kind >= 0 and not (key != 0 and regular)
        post(work, day * ENTRIES + IRREGULAR, COST, net.irregular if pays else 0.0)
        day = net.slots[day].series_next
