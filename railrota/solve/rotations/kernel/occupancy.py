"""Resources that stands take for a time: places and metres in a depot, platforms, and standby.

What is spare of each is counted for every minute, as stays come and go.
"""

import numpy as np

from railrota.solve.rotations.kernel.board import END, MINUTE, STANDBY, Net, Record, Records, Workspace
from railrota.solve.rotations.kernel.compiled import compiled, interpreted_as
from railrota.solve.rotations.kernel.ledger import post

STEP = 5  # minutes of one unit too many, which count as much as being too full at all


@compiled
def stay_of(net: Net, slot: int, stand: Record) -> tuple[int, int]:
    """When the unit is in the depot, or at the platform."""
    arrives, shunting = (
        net.slots[slot].arrival + stand.begins,
        net.stations[stand.station].shunting * stand.depot,
    )
    return arrives + shunting, arrives + stand.length - shunting


@compiled
def present(net: Net, begins: int, ends: int, time: int) -> int:
    """In a cyclic plan, the units of other horizons make the same stay."""
    if net.cyclic:
        return (time - begins) // net.period - (time - ends) // net.period
    return int(begins <= time < ends)


@compiled
def _size(net: Net, resource: int, link: Record, stand: Record) -> int:
    takes = stand.depot if net.resources[resource].depot else stand.platform
    return net.sizes[resource, link.kind >> net.shift] if takes else 0


@compiled
def _first_part(net: Net, resource: int, link: Record, begins: int, ends: int) -> tuple[int, int]:
    """Of a stay that counts: all of it, but for standby only until the unit's next outage."""
    place = link.absent if net.resources[resource].account == STANDBY else 0
    while net.lists[place] != END:
        if net.lists[place] > begins:
            return begins, max(begins, min(ends, net.lists[place]))
        begins = max(begins, net.lists[place + 1])
        place += 2
    return begins, max(begins, ends)


@compiled
def occupy(net: Net, work: Workspace, slot: int, link: Record, stand: Record, sign: int) -> None:
    """Let a stand take its share of its station's resources; or with -1, give it back."""
    place = net.stations[stand.station]
    for resource in range(place.resources, place.resources_end):
        size, (begins, ends) = _size(net, resource, link, stand), stay_of(net, slot, stand)
        while size and begins < ends:
            begins, stop = _first_part(net, resource, link, begins, ends)
            if begins < stop:
                _take(net, work, resource, begins, stop, size, sign)
            begins = stop


@compiled
def _take(net: Net, work: Workspace, resource: int, begins: int, ends: int, size: int, sign: int) -> None:
    """A stay takes room in every minute that it touches, and gives it only in those that it fills."""
    load, spare, minutes = work.loads[resource], work.spare[resource], net.period // MINUTE
    load.ragged += sign * (begins % MINUTE != 0 or ends % MINUTE != 0)
    first, stop = begins // MINUTE, -(-ends // MINUTE)
    if size < 0:
        first, stop = -(-begins // MINUTE), ends // MINUTE
    if not net.cyclic:
        first, stop = max(first, 0), min(stop, minutes)
    while first < stop:
        start = first % minutes
        count = min(stop - first, minutes - start)
        load.excess += _subtract(spare, start, start + count, sign * size)
        first += count


def _subtract_at_once(spare: Records, first: int, stop: int, size: int) -> int:
    short = np.minimum(spare[first:stop], 0).sum()
    spare[first:stop] -= size
    return int(short - np.minimum(spare[first:stop], 0).sum())


@interpreted_as(_subtract_at_once)
def _subtract(spare: Records, first: int, stop: int, size: int) -> int:
    """Returns what that adds to the excess."""
    taken, nothing, more = np.int32(size), np.int32(0), 0
    for minute in range(np.uint64(first), np.uint64(stop)):  # unsigned, so that it is vectorised
        before, after = spare[minute], np.int32(spare[minute] - taken)
        more += int(np.int32(min(before, nothing) - min(after, nothing)))
        spare[minute] = after
    return more


@compiled
def price_resource(net: Net, work: Workspace, resource: int) -> None:
    load, rule, breach = work.loads[resource], net.resources[resource], 0.0
    if load.excess and (not load.ragged or _is_exceeded(net, work, resource)):
        breach = 1 + load.excess / (STEP * rule.unit)
    post(work, work.resources_at + resource, rule.account, breach)


@compiled
def crowds(net: Net, work: Workspace, slot: int, stand: Record) -> bool:
    """Whether a stand takes a resource in a minute when it is short, or is where standby is wanting."""
    place = net.stations[stand.station]
    for resource in range(place.resources, place.resources_end):
        if work.book[work.resources_at + resource] == 0:
            continue
        if net.resources[resource].account == STANDBY:
            return True
        if _size(net, resource, work.links[slot], stand):
            (begins, ends), spare = stay_of(net, slot, stand), work.spare[resource]
            if _is_short(spare, max(begins, 0) // MINUTE, -(-min(ends, 2 * net.period) // MINUTE)):
                return True
    return False


def _is_short_at_once(spare: Records, first: int, stop: int) -> bool:
    return bool((spare[np.arange(first, stop) % len(spare)] < 0).any())


@interpreted_as(_is_short_at_once)
def _is_short(spare: Records, first: int, stop: int) -> bool:
    while first < stop and spare[first % len(spare)] >= 0:
        first += 1
    return first < stop


@compiled
def _list_stays(net: Net, work: Workspace, resource: int) -> int:
    """In `work.chances`, with their sizes as prices. Returns how many there are."""
    count = 0
    for slot in range(len(work.links)):
        link = work.links[slot]
        for number in range(slot * net.width, slot * net.width + link.stands):
            stand = work.stands[number]
            if stand.station == net.resources[resource].station and _size(net, resource, link, stand):
                begins, ends = stay_of(net, slot, stand)
                while begins < ends:
                    stay, count = work.chances[count], count + 1
                    stay.begins, stay.ends = _first_part(net, resource, link, begins, ends)
                    stay.price, begins = _size(net, resource, link, stand), stay.ends
    return count


@compiled
def _is_exceeded(net: Net, work: Workspace, resource: int) -> bool:
    """To the second: within one minute, a unit may leave before the next comes."""
    stays, count = work.chances, _list_stays(net, work, resource)
    for minute in range(work.spare.shape[1]):
        if work.spare[resource, minute] >= 0:
            continue
        for number in range(-1, 2 * count):
            time = minute * MINUTE
            if number >= 0:
                time = stays[number >> 1].ends if number & 1 else stays[number >> 1].begins
                time = time % net.period if net.cyclic else time
            if time // MINUTE == minute:
                taken = 0.0
                for other in range(count):
                    taken += stays[other].price * present(net, stays[other].begins, stays[other].ends, time)
                if taken > net.room[resource, minute]:
                    return True
    return False
