"""A way laid out from nothing: its stands, and its empty runs with their times.

The best is the shortest and then the cheapest. A move may wish for another one on the links of one arrival,
`run.wisher`: by way of a station, a horizon longer, through a depot, or at another time. Its `patience` is
the longest that it would stand at a platform where those are few.
"""

from math import inf

from railrota.arrays import FOREVER
from railrota.solve.rotations.kernel.board import Net, Record, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.rules import (
    NO_WAY,
    closure,
    least_stand,
    may_turn,
    shortest_gap,
    turn_cost,
)
from railrota.solve.rotations.kernel.trains import companions, train_of

FIRST, LAST = 1, 2  # bits for the stands of a way that are in a depot


@compiled
def set_stand(stand: Record, station: int, depot: bool, begins: int, length: int, deadhead: int) -> None:
    stand.station, stand.depot, stand.deadhead = station, depot, deadhead
    stand.begins, stand.length, stand.services = begins, length, 0


@compiled
def new_way(net: Net, work: Workspace, slot: int) -> bool:
    link, here, run = work.links[slot], net.slots[slot], work.run
    there = net.slots[link.next]
    start, end = net.stations[here.destination], net.stations[there.origin]
    wished = run.wisher == here.in_first
    via = run.via if wished and not (here.keeps_out or there.keeps_in) else -1
    legs, outward, onward = 0, -1, -1
    if via >= 0 and via != here.destination and via != there.origin:
        legs, outward = 2, net.deadhead_between[here.destination, via]
        onward = net.deadhead_between[via, there.origin]
    elif here.destination != there.origin:
        legs = 1
        outward = onward = net.deadhead_between[here.destination, there.origin]
    if (legs and min(outward, onward) < 0) or (legs == 2 and not net.stations[via].depot):
        return False
    if min(train_of(net, work, slot, True), train_of(net, work, link.next, False)) < 0:
        return False
    flips, side = False, here.arrival_side
    for leg in range(legs):
        empty = net.deadheads[onward if leg else outward]
        flips, side = flips ^ (side == empty.departure_side) ^ empty.reverses, empty.arrival_side
    count, ordered = companions(net, work, slot, flips ^ (side == there.departure_side))
    all_go, all_come = count == here.in_size, count == there.out_size
    whole = all_go and all_come
    turns_out = may_turn(here, there, whole, legs > 0) and (all_go or legs == 0)
    turns_in = may_turn(there, here, whole, legs > 0) and (all_come or legs == 0)
    stays_coupled = legs == 2 or (ordered and (whole or (start.coupling and (all_go or all_come))))
    link.gap, patience = FOREVER, run.patience if start.few_platforms or end.few_platforms else FOREVER
    while True:
        for depots in range(4):
            if (wished and depots & run.depots != run.depots) or (legs == 0 and 0 < depots < FIRST + LAST):
                continue
            if not (
                (start.depot if depots & FIRST else turns_out) and (end.depot if depots & LAST else turns_in)
            ):
                continue
            if depots or stays_coupled:
                _time_way(net, work, slot, legs, outward, onward, depots, depots == 0 and not whole, patience)
        if patience == FOREVER or link.gap < net.period:  # otherwise a longer stand may save a horizon
            return link.gap < FOREVER
        patience = FOREVER


@compiled
def _longest_stand(place: Record, depot: bool, least: int, patience: int) -> int:
    if depot:
        return FOREVER
    return min(place.longest_turn, max(least, patience)) if place.few_platforms else place.longest_turn


@compiled
def _time_way(
    net: Net,
    work: Workspace,
    slot: int,
    legs: int,
    outward: int,
    onward: int,
    depots: int,
    part: bool,
    patience: int,
) -> None:
    """Give the link these stands and empty runs, if they have times that make its gap shorter."""
    link, here, run = work.links[slot], net.slots[slot], work.run
    there, first = net.slots[link.next], slot * net.width
    depot_first, depot_last, wished = depots & FIRST != 0, depots & LAST != 0, run.wisher == here.in_first
    arriving = train_of(net, work, slot, True)
    least = least_stand(net, here.destination, arriving, depot_first, part)
    least = max(least, max(here.ready, net.opens if legs else -FOREVER) - here.arrival)
    most = _longest_stand(net.stations[here.destination], depot_first, least, patience)
    least_last = most_last = between = first_run = last_run = 0
    if legs:
        outgoing, final = link.kind if depot_first else arriving, net.deadheads[onward].duration
        incoming = (
            train_of(net, work, link.next, False) if not depot_last else outgoing if legs == 1 else link.kind
        )
        least_last = least_stand(net, there.origin, incoming, depot_last, False)
        most_last = _longest_stand(net.stations[there.origin], depot_last, least_last, patience)
        if not net.cyclic:  # the last empty run must leave within the horizon
            least_last = max(least_last, there.departure - final - net.period + 1)
        least += closure(net, outward, here.arrival + least)[1]
        least_last += closure(net, onward, there.departure - least_last - final)[0]
        first_run = net.deadheads[outward].duration
        if legs == 2:
            between, last_run = (
                least_stand(net, net.deadheads[outward].destination, outgoing, True, False),
                final,
            )
    gap = shortest_gap(net, here, there, least + first_run + between + last_run + least_last)
    if gap == NO_WAY or least > most or least_last > most_last:
        return
    gap += run.wait * net.period if wished and net.cyclic else 0
    standing = gap - first_run - last_run
    if legs < 2:
        least = max(least, standing - most_last)
    most = min(most, standing - between - least_last)
    if least > most or gap >= link.gap:
        return
    length = least
    if wished and run.share >= 0:
        length += int(run.share * (most - least) / 60) * 60
    elif legs == 1:
        length = _first_stand(net, here, there, depots, standing, least, most)
    if legs:
        earlier, later = closure(net, outward, here.arrival + length)
        length += (
            later if length - earlier < least or (later < earlier and length + later <= most) else -earlier
        )
        if length > most:
            return
    link.gap, link.stands = gap, legs + 1
    set_stand(work.stands[first], here.destination, depot_first, 0, length, outward)
    if legs == 2:
        via, stay = net.deadheads[outward].destination, standing - length - least_last
        set_stand(work.stands[first + 1], via, True, length + first_run, stay, onward)
    if legs:
        length = least_last if legs == 2 else standing - length
        set_stand(work.stands[first + legs], there.origin, depot_last, gap - length, length, -1)


@compiled
def _appeal(place: Record, depot: bool) -> int:
    """For waiting there: a platform that is scarce comes last, and a workshop before a depot."""
    return 0 if place.few_platforms and not depot else 1 + 2 * (place.workshop != 0) + depot


@compiled
def _first_stand(
    net: Net, here: Record, there: Record, depots: int, standing: int, least: int, most: int
) -> int:
    """The standing time to spend before an empty run: the cheapest, and then the most at the better place."""
    start, end = net.stations[here.destination], net.stations[there.origin]
    late = _appeal(start, depots & FIRST != 0) > _appeal(end, depots & LAST != 0)
    best, lowest = least, inf
    for number in range(2 * len(net.gap_breaks)):
        step = net.gap_breaks[number >> 1]
        length = min(max(standing - step if number & 1 else step, least), most)
        cost = turn_cost(net, here.destination, length) + turn_cost(net, there.origin, standing - length)
        cost += (-length if late else length) * 1e-12
        if cost < lowest:
            best, lowest = length, cost
    return best
