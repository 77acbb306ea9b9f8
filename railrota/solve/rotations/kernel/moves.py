"""The moves that change one unit's type, ways or trips. Each returns whether it changed anything."""

from math import inf

import numpy as np

from railrota.solve.rotations.kernel.board import Net, Workspace
from railrota.solve.rotations.kernel.choices import (
    departure_near,
    wish,
)
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, chance, save
from railrota.solve.rotations.kernel.settle import connect, orient, retype, rework
from railrota.solve.rotations.kernel.trips import retyping_price


@compiled
def _rotation_price(net: Net, work: Workspace, start: int, unit_type: int) -> float:
    """The estimated cost of giving a rotation another type; inf for one too long to be worth trying."""
    slot, cost = start, 0.0
    dearer = net.types[unit_type].cost - net.types[work.links[start].kind >> net.shift].cost
    for _ in range(200):
        cost += retyping_price(net, work, slot, unit_type) + work.links[slot].periods * dearer
        slot = work.links[slot].next
        if slot == start:
            return cost
    return inf


@compiled
def retype_rotations(net: Net, work: Workspace, slot: int) -> bool:
    """A rotation gets another type. Often a second one does too, and so makes room in the pools."""
    old, new = work.links[slot].kind >> net.shift, below(work, len(net.types))
    other, other_new = work.free[below(work, len(work.free))], old
    if not net.cyclic or work.links[other].kind < 0:
        return False
    draw = chance(work)
    if draw < 0.4:
        new = work.links[other].kind >> net.shift
    elif draw < 0.7:
        other_new = below(work, len(net.types))
    if new == old:
        return False
    cost = _rotation_price(net, work, slot, new)
    if draw < 0.7:
        cost += _rotation_price(net, work, other, other_new)
    if cost > work.run.threshold + work.run.hope:
        return False
    retype(net, work, slot, new)
    if draw < 0.7:
        retype(net, work, other, other_new)
    return True


@compiled
def rework_links(net: Net, work: Workspace, slot: int) -> bool:
    """Try another way or orientation for one arrival, or place the services of a few links anew."""
    draw = chance(work)
    if draw < 0.1 and net.shift and net.slots[slot].wants < 0 and work.links[slot].previous >= 0:
        save(work, slot)
        work.links[slot].kind ^= 1
        orient(net, work, slot)
        return True
    if draw < 0.7:
        wish(net, work, slot)
    if draw < 0.25:  # this unit alone, so that it may part from its train
        rework(work, slot)
        return True
    for _ in range(1 if draw < 0.6 else 1 + below(work, 6)):
        unit = net.slots[slot].in_first
        while unit >= 0:
            rework(work, unit)
            unit = net.slots[unit].in_next
        slot = work.links[slot].next
        if work.links[slot].next < 0:
            break
    return True


@compiled
def cancel_trips(net: Net, work: Workspace, slot: int) -> bool:
    """Leave out the next few trips, where they need not run."""
    trip = work.links[slot].next
    for _ in range(1 + below(work, 4)):
        if trip == slot or not net.slots[trip].droppable:
            break
        rework(work, trip)
        link = work.links[trip]
        trip = link.next
        link.next = link.previous = link.kind = -1
    if work.run.relinked:
        connect(work, slot, trip)
        if chance(work) < 0.3:
            wish(net, work, slot)
    return work.run.relinked > 0


@compiled
def finish_elsewhere(net: Net, work: Workspace, slot: int) -> bool:
    """The slot's unit takes up a duty that is open, or ends without one; perhaps before its last trips."""
    links, last = work.links, slot
    while links[links[last].next].next >= 0:
        last = links[last].next
    old = links[last].next
    if net.finishes[min(np.searchsorted(net.finishes, old), len(net.finishes) - 1)] != old:
        return False
    slot = last
    for _ in range(below(work, 3) if chance(work) < 0.3 else 0):
        slot = links[slot].previous if net.slots[slot].droppable else slot
    for _ in range(30):
        new = net.finishes[below(work, len(net.finishes))]
        nearby = net.slots[new].origin == net.slots[slot].destination
        if links[new].kind < 0 and (nearby or chance(work) < 0.05):
            dropped = links[slot].next
            while dropped >= 0:
                rework(work, dropped)
                link = links[dropped]
                dropped = link.next
                link.next = link.previous = link.kind = -1
            connect(work, slot, new)
            return True
    return False


@compiled
def restore_trips(net: Net, work: Workspace, slot: int) -> bool:
    """Run a few cancelled trips after this one."""
    following = work.links[slot].next
    for _ in range(1 + below(work, 6)):
        here = net.slots[slot]
        trip = departure_near(net, work, here.destination, here.arrival % net.period)
        if (
            trip >= 0
            and net.slots[trip].droppable
            and work.links[trip].kind < 0
            and work.links[trip].previous < 0
        ):
            connect(work, slot, trip)
            slot = trip
    if work.run.relinked:
        connect(work, slot, following)
    return work.run.relinked > 0
