"""Rule 13: trips that go on as another. What that changes for a turn is in `links`."""

from railrota.solve.rotations.kernel.board import END, ENTRIES, TURN, UNMADE, Net, Record, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, post
from railrota.solve.rotations.kernel.rules import NO_WAY


@compiled
def through_gap(net: Net, here: Record, there: Record) -> int:
    """Of a through connection between the whole trains of two slots, if there is one."""
    place = here.onward
    while net.lists[place] != END:
        if net.slots[net.lists[place + 1]].out_first == there.out_first:
            return net.lists[place + 2]
        place += 3
    return NO_WAY


@compiled
def goes_through(net: Net, work: Workspace, slot: int) -> bool:
    """Whether the unit makes a through connection, or stays coupled to a portion that does."""
    link = work.links[slot]
    if link.stands != 1 or work.stands[slot * net.width].depot:
        return False
    return through_gap(net, net.slots[slot], net.slots[link.next]) == link.gap


@compiled
def must_go_through(net: Net, work: Workspace, slot: int, following: int) -> bool:
    """Whether a unit can't leave its through train for this slot, since no unit is detached there."""
    here, there = net.slots[slot], net.slots[work.links[slot].next]
    if there.out_first == net.slots[following].out_first or here.in_size > there.out_size:
        return False
    return goes_through(net, work, slot)


@compiled
def _connects(net: Net, work: Workspace, slot: int) -> bool:
    """Whether the unit makes a through connection of its own trip."""
    here, place = net.slots[slot], net.slots[slot].onward
    while net.lists[place] != END and goes_through(net, work, slot):
        if net.lists[place] == here.first and net.lists[place + 1] == net.slots[work.links[slot].next].first:
            return True
        place += 3
    return False


@compiled
def branches(net: Net, work: Workspace, slot: int, arriving: bool) -> bool:
    """Whether a trip of the train at one end of the link makes two through connections there."""
    unit = net.slots[slot].in_first if arriving else net.slots[work.links[slot].next].out_first
    trip = other = -1
    while unit >= 0:
        source = unit if arriving else work.links[unit].previous
        if _connects(net, work, source):
            far = net.slots[work.links[source].next if arriving else source].first
            if net.slots[unit].first == trip and far != other:
                return True
            trip, other = net.slots[unit].first, far
        unit = net.slots[unit].in_next if arriving else net.slots[unit].out_next
    return False


@compiled
def _is_unmade(net: Net, work: Workspace, place: int) -> bool:
    first, following = net.lists[place], net.lists[place + 1]
    if work.links[first].kind < 0 or work.links[following].kind < 0:
        return False
    for unit in range(first, first + net.slots[first].units):
        if goes_through(net, work, unit) and net.slots[work.links[unit].next].first == following:
            return False
    return True


@compiled
def _count_unmade(net: Net, work: Workspace, first: int) -> None:
    place, unmade = net.slots[first].onward, 0.0
    while net.lists[place] != END:
        unmade += net.lists[place] == first and _is_unmade(net, work, place)
        place += 3
    post(work, first * ENTRIES + UNMADE, TURN, unmade)


@compiled
def price_through(net: Net, work: Workspace, slot: int) -> None:
    """The connections at both ends of the slot's trip: each is due only while both of its trips run."""
    if net.slots[slot].onward:
        _count_unmade(net, work, net.slots[slot].first)
    place = net.slots[slot].inward
    while net.lists[place] != END:
        _count_unmade(net, work, net.lists[place])
        place += 1


@compiled
def wanted_next(net: Net, work: Workspace, slot: int) -> int:
    """A slot that should follow this one and does not; or -1."""
    here, place = net.slots[slot], net.slots[slot].onward
    if here.held >= 0 and here.held != work.links[slot].next:
        return here.held
    while work.book[here.first * ENTRIES + UNMADE] and net.lists[place] != END:
        if net.lists[place] == here.first and _is_unmade(net, work, place):
            return net.lists[place + 1] + below(work, net.slots[net.lists[place + 1]].units)
        place += 3
    return -1
