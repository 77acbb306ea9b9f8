"""The moves in which units exchange work. Each gives up early if a quick estimate is too dear."""

from math import inf

from railrota.solve.rotations.kernel.board import Net, Workspace
from railrota.solve.rotations.kernel.choices import (
    affordable,
    partner,
    relinking,
    same_type,
    wish,
)
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, chance
from railrota.solve.rotations.kernel.rules import NO_WAY
from railrota.solve.rotations.kernel.settle import connect
from railrota.solve.rotations.kernel.trips import retyping_price


@compiled
def _swap_trains(net: Net, work: Workspace, slot: int, other: int, reverse: bool) -> None:
    """Swap what follows two arrivals of one size, unit for unit."""
    unit, size = net.slots[slot].in_first, net.slots[slot].in_size
    while unit >= 0:
        place = size - 1 - net.slots[unit].in_place if reverse else net.slots[unit].in_place
        twin = net.slots[other].in_first
        for _ in range(place):
            twin = net.slots[twin].in_next
        following = work.links[unit].next
        connect(work, unit, work.links[twin].next)
        connect(work, twin, following)
        unit = net.slots[unit].in_next


@compiled
def _swap_every_day(net: Net, work: Workspace, slot: int, other: int, reverse: bool) -> None:
    """Swap the trains of two series on each day on which they meet as they do here."""
    apart = net.slots[other].arrival - net.slots[slot].arrival
    day = net.slots[slot].series
    while day >= 0:
        twin = net.slots[other].series
        while twin >= 0 and (net.slots[twin].arrival - net.slots[day].arrival - apart) % net.period:
            twin = net.slots[twin].series_next
        if twin >= 0 and min(work.links[day].next, work.links[twin].next) >= 0:
            here, there = net.slots[day], net.slots[twin]
            alike = here.in_size == there.in_size and same_type(net, work, day, twin)
            if alike and here.in_first != there.in_first:
                _swap_trains(net, work, day, twin, reverse)
        day = net.slots[day].series_next


@compiled
def swap_tails(net: Net, work: Workspace, slot: int) -> bool:
    """Two units, or two whole trains, exchange their next trips. That joins two rotations or parts one."""
    other = partner(net, work, slot)
    if other < 0:
        return False
    # Across types, all that follows is retyped: that may mend a handover, but seldom suits a long rotation.
    mixing = min(0.02, 5 / len(work.links)) if net.cyclic or work.run.hope <= 0 else 0.3
    if not same_type(net, work, slot, other) and chance(work) > mixing:
        return False
    mine, theirs = work.links[slot].next, work.links[other].next
    gap, cost = relinking(net, work, slot, theirs)
    other_gap, other_cost = relinking(net, work, other, mine)
    if work.run.hope > 0 and chance(work) < 0.15:
        wish(net, work, slot)
    if work.run.wisher < 0 or cost < inf:
        longer = gap + other_gap - work.links[slot].gap - work.links[other].gap
        if not affordable(net, work, slot, cost + other_cost, longer):
            return False
    here, there = net.slots[slot], net.slots[other]
    if here.in_size != there.in_size or here.in_first == there.in_first or chance(work) < 0.2:
        connect(work, slot, theirs)
        connect(work, other, mine)
    elif (net.irregular or net.diagram) and here.series != there.series and chance(work) < 0.2:
        _swap_every_day(net, work, slot, other, chance(work) < 0.3)
    else:
        _swap_trains(net, work, slot, other, chance(work) < 0.3)
    return work.run.relinked > 0


@compiled
def rotate_tails(net: Net, work: Workspace, slot: int) -> bool:
    """Three like units pass their next trips round, which needs no two of them to meet."""
    second = partner(net, work, slot)
    if second < 0 or not same_type(net, work, slot, second):
        return False
    gap, cost = relinking(net, work, slot, work.links[second].next)
    for _ in range(4 if cost < inf else 0):
        third = partner(net, work, second)
        if third < 0 or third == slot or not same_type(net, work, slot, third):
            continue
        mine = work.links[slot].next
        second_gap, second_cost = relinking(net, work, second, work.links[third].next)
        third_gap, third_cost = relinking(net, work, third, mine)
        longer = (
            gap
            + second_gap
            + third_gap
            - work.links[slot].gap
            - work.links[second].gap
            - work.links[third].gap
        )
        if affordable(net, work, slot, cost + second_cost + third_cost, longer):
            connect(work, slot, work.links[second].next)
            connect(work, second, work.links[third].next)
            connect(work, third, mine)
            return True
    return False


@compiled
def _fitting(net: Net, work: Workspace, slot: int, following: int, gap: int) -> float:
    """The estimated extra cost of a link that must have this gap."""
    if gap < 0:
        return inf
    found, cost = relinking(net, work, slot, following)
    return cost if found == gap else inf


@compiled
def swap_stretches(net: Net, work: Workspace, slot: int) -> bool:
    """Two units of any types do each other's work until they meet again; this one's share may be nothing.

    Both are followed forward in time, and one of the meetings at which the exchange would pay is drawn.
    """
    links, slots, other = work.links, net.slots, partner(net, work, slot)
    if other < 0:
        return False
    my_first, their_first = links[slot].next, links[other].next
    my_type, their_type = links[slot].kind >> net.shift, links[other].kind >> net.shift
    leaves, cost = relinking(net, work, slot, their_first)  # clocks run from this slot's arrival
    if leaves == NO_WAY or cost == inf:
        return False
    other_arrives = leaves - links[other].gap
    mine, my_arrival, theirs = slot, 0, their_first
    their_arrival = leaves + slots[theirs].arrival - slots[theirs].departure
    cost += retyping_price(net, work, theirs, my_type)
    budget = work.run.threshold + work.run.hope
    my_last, their_last, meetings = -1, -1, 0
    for _ in range(12 if chance(work) < 0.7 else 60):
        if theirs in (slot, other) or mine == other:  # a stretch has come round to a new link
            break
        if min(links[mine].next, links[theirs].next) < 0:
            break
        my_leaving, their_leaving = my_arrival + links[mine].gap, their_arrival + links[theirs].gap
        my_next, their_next = links[mine].next, links[theirs].next
        if my_leaving > their_arrival and (
            len(net.deadheads) or slots[theirs].destination == slots[my_next].origin
        ):
            total = cost + _fitting(net, work, theirs, my_next, my_leaving - their_arrival)
            if mine == slot:
                total += _fitting(net, work, other, their_next, their_leaving - other_arrives)
            else:
                total += _fitting(net, work, mine, their_next, their_leaving - my_arrival)
            if total <= budget:
                meetings += 1
                if below(work, meetings) == 0:
                    my_last, their_last = mine, theirs
        if my_leaving < their_leaving:
            if my_next == slot:
                break
            if mine == slot:
                cost += _fitting(net, work, other, my_first, my_leaving - other_arrives)
            mine, my_arrival = my_next, my_leaving + slots[my_next].arrival - slots[my_next].departure
            cost += retyping_price(net, work, mine, their_type)
        else:
            theirs = their_next
            their_arrival = their_leaving + slots[theirs].arrival - slots[theirs].departure
            cost += retyping_price(net, work, theirs, my_type)
        if cost == inf:
            break
    if meetings == 0:
        return False
    my_next, their_next = links[my_last].next, links[their_last].next
    connect(work, slot, their_first)
    connect(work, other, their_next if my_last == slot else my_first)
    connect(work, their_last, my_next)
    if my_last != slot:
        connect(work, my_last, their_next)
    return True
