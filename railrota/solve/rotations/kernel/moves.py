"""The moves. Each returns whether it changed anything, and gives up early if a quick estimate is too dear."""

from math import inf

import numpy as np

from railrota.scenario import DAY
from railrota.solve.rotations.kernel.board import COST, ENTRIES, IRREGULAR, TURN, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, chance, save
from railrota.solve.rotations.kernel.rules import NO_WAY
from railrota.solve.rotations.kernel.settle import connect, orient, retype, rework
from railrota.solve.rotations.kernel.through import wanted_next
from railrota.solve.rotations.kernel.trips import retyping_price
from railrota.solve.rotations.kernel.ways import quote


@compiled
def _departure_near(net: Net, work: Workspace, station: int, time: int) -> int:
    """A random slot that leaves a station (any, for `len(net.stations)`) around a time; or -1."""
    first, stop = work.station_at[station], work.station_at[station + 1]
    if first == stop:
        return -1
    low, high = first, stop
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if work.departure_times[middle] < time else (low, middle)
    draw = 2 * chance(work) - 1
    reach = 2.5 + (stop - first) * min(1.0, DAY / net.period) * (0.6 if chance(work) < 0.9 else 4.0)
    place = low + int(draw * abs(draw) * reach + (1.0 if draw > 0 else -1.0) * 0.8)
    return work.departures[first + (place - first) % (stop - first)]


@compiled
def _other_departure(net: Net, work: Workspace, slot: int) -> int:
    """Another slot that might come next after this one."""
    here, there = net.slots[slot], net.slots[work.links[slot].next]
    draw, wanted = chance(work), wanted_next(net, work, slot) if work.totals[TURN] else -1
    if wanted >= 0:
        return wanted
    if work.run.splicing and work.links[slot].stands > 1 and draw > 0.7:  # one that leaves a depot on its way
        stand = work.stands[slot * net.width + below(work, work.links[slot].stands)]
        return _departure_near(
            net, work, stand.station, (here.arrival + stand.begins + stand.length) % net.period
        )
    if len(net.deadheads) and draw < 0.2:
        return _departure_near(net, work, len(net.stations), there.departure)
    if draw > 0.8:
        return _departure_near(net, work, here.destination, here.arrival % net.period)
    return _departure_near(net, work, there.origin if draw < 0.6 else here.destination, there.departure)


@compiled
def _partner(net: Net, work: Workspace, slot: int) -> int:
    """Another slot whose unit stands nearby at about the same time; or -1."""
    other = _other_departure(net, work, slot)
    return -1 if other < 0 or other == work.links[slot].next else work.links[other].previous


@compiled
def _relinking(net: Net, work: Workspace, slot: int, following: int) -> tuple[int, float]:
    """The estimated gap of a new link from a slot, and its cost above the present link's."""
    gap, cost = quote(net, work, slot, following)
    irregular = work.book[net.slots[slot].first * ENTRIES + IRREGULAR]
    return gap, cost - work.book[slot * ENTRIES + COST] - 3 * irregular


@compiled
def _same_type(net: Net, work: Workspace, slot: int, other: int) -> bool:
    return work.links[slot].kind >> net.shift == work.links[other].kind >> net.shift


@compiled
def _affordable(net: Net, work: Workspace, slot: int, cost: float, longer: int) -> bool:
    """For new links that are `longer` in all, by whole horizons: each of those is one more unit."""
    if longer > 0 and net.cyclic and chance(work) > 0.05:
        return False
    units = longer / net.period * net.types[work.links[slot].kind >> net.shift].cost
    return cost + units - work.run.hope <= work.run.threshold


@compiled
def wish(net: Net, work: Workspace, slot: int) -> None:
    """Ask for an unusual way from the slot's arrival."""
    run = work.run
    run.wisher, run.via = net.slots[slot].in_first, -1
    if len(net.deadheads) and chance(work) < 0.5:
        anywhere = len(net.detours) == 0 or chance(work) < 0.2
        run.via = below(work, len(net.stations)) if anywhere else net.detours[below(work, len(net.detours))]
    run.wait = int(chance(work) < 0.15) + int(chance(work) < 0.02)
    run.depots = below(work, 4) if chance(work) < 0.3 else 0
    run.share = min(max(1.4 * chance(work) - 0.2, 0.0), 1.0) if chance(work) < 0.4 else -1.0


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
            alike = here.in_size == there.in_size and _same_type(net, work, day, twin)
            if alike and here.in_first != there.in_first:
                _swap_trains(net, work, day, twin, reverse)
        day = net.slots[day].series_next


@compiled
def swap_tails(net: Net, work: Workspace, slot: int) -> bool:
    """Two units, or two whole trains, exchange their next trips. That joins two rotations or parts one."""
    other = _partner(net, work, slot)
    if other < 0:
        return False
    # Across types, all that follows is retyped: that may mend a handover, but seldom suits a long rotation.
    mixing = min(0.02, 5 / len(work.links)) if net.cyclic or work.run.hope <= 0 else 0.3
    if not _same_type(net, work, slot, other) and chance(work) > mixing:
        return False
    mine, theirs = work.links[slot].next, work.links[other].next
    gap, cost = _relinking(net, work, slot, theirs)
    other_gap, other_cost = _relinking(net, work, other, mine)
    if work.run.hope > 0 and chance(work) < 0.15:
        wish(net, work, slot)
    if work.run.wisher < 0 or cost < inf:
        longer = gap + other_gap - work.links[slot].gap - work.links[other].gap
        if not _affordable(net, work, slot, cost + other_cost, longer):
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
    second = _partner(net, work, slot)
    if second < 0 or not _same_type(net, work, slot, second):
        return False
    gap, cost = _relinking(net, work, slot, work.links[second].next)
    for _ in range(4 if cost < inf else 0):
        third = _partner(net, work, second)
        if third < 0 or third == slot or not _same_type(net, work, slot, third):
            continue
        mine = work.links[slot].next
        second_gap, second_cost = _relinking(net, work, second, work.links[third].next)
        third_gap, third_cost = _relinking(net, work, third, mine)
        longer = (
            gap
            + second_gap
            + third_gap
            - work.links[slot].gap
            - work.links[second].gap
            - work.links[third].gap
        )
        if _affordable(net, work, slot, cost + second_cost + third_cost, longer):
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
    found, cost = _relinking(net, work, slot, following)
    return cost if found == gap else inf


@compiled
def swap_stretches(net: Net, work: Workspace, slot: int) -> bool:
    """Two units of any types do each other's work until they meet again; this one's share may be nothing.

    Both are followed forward in time, and one of the meetings at which the exchange would pay is drawn.
    """
    links, slots, other = work.links, net.slots, _partner(net, work, slot)
    if other < 0:
        return False
    my_first, their_first = links[slot].next, links[other].next
    my_type, their_type = links[slot].kind >> net.shift, links[other].kind >> net.shift
    leaves, cost = _relinking(net, work, slot, their_first)  # clocks run from this slot's arrival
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
        trip = _departure_near(net, work, here.destination, here.arrival % net.period)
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
