"""Finding the way for a new link: its stands, and its empty runs with their times.

The best way is the shortest and then the cheapest. A move may wish for another one on the links of one
arrival, `run.wisher`: by way of a station, a horizon longer, through a depot, or at another time.
"""

from math import inf

from railrota.arrays import FOREVER
from railrota.solve.rotations.kernel.board import Net, Record, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.links import (
    companions,
    connection_price,
    least_stand,
    may_turn,
    train_of,
    turn_cost,
)

NO_WAY = -1


@compiled
def _gap(net: Net, here: Record, there: Record, least: int) -> int:
    gap = there.departure - here.arrival
    if not net.cyclic:
        return gap if gap >= least else NO_WAY
    while gap < least:
        gap += net.period
    return gap


@compiled
def quote(net: Net, work: Workspace, slot: int, following: int) -> tuple[int, float]:
    """A quick and hopeful estimate of a link's gap and cost."""
    here, there = net.slots[slot], net.slots[following]
    kind = work.links[slot].kind
    least, cost = least_stand(net, here.destination, kind, False, False), 0.0
    if here.destination != there.origin:
        number = net.deadhead_between[here.destination, there.origin]
        if number < 0:
            return NO_WAY, inf
        run = net.deadheads[number]
        least += run.duration + least_stand(net, there.origin, kind, False, False)
        cost = run.km * (
            net.empty_km / max(here.in_size, there.out_size) + net.compositions[kind].cost_per_km
        )
    gap = _gap(net, here, there, least)
    if gap == NO_WAY:
        return NO_WAY, inf
    if here.destination == there.origin:
        cost = turn_cost(net, there.origin, gap)
    return gap, cost + connection_price(net, here, there)


@compiled
def _first_stand(net: Net, here: Record, there: Record, standing: int, least: int, most: int) -> int:
    """The standing time to spend before an empty run: the cheapest, and then the most at a workshop."""
    late = net.stations[here.destination].workshop != 0 and net.stations[there.origin].workshop == 0
    best, lowest = least, inf
    for number in range(2 * len(net.gap_breaks)):
        step = net.gap_breaks[number >> 1]
        length = min(max(standing - step if number & 1 else step, least), most)
        cost = turn_cost(net, here.destination, length) + turn_cost(net, there.origin, standing - length)
        cost += (-length if late else length) * 1e-12
        if cost < lowest:
            best, lowest = length, cost
    return best


@compiled
def _set_stand(stand: Record, station: int, depot: bool, begins: int, length: int, deadhead: int) -> None:
    stand.station, stand.depot, stand.deadhead = station, depot, deadhead
    stand.begins, stand.length, stand.services = begins, length, 0


@compiled
def find_way(net: Net, work: Workspace, slot: int) -> bool:
    link, here, run = work.links[slot], net.slots[slot], work.run
    there = net.slots[link.next]
    start, end = net.stations[here.destination], net.stations[there.origin]
    wished = run.wisher == here.in_first
    via = run.via if wished else -1
    legs, outward, onward, first_run, last_run = 0, -1, -1, 0, 0
    if via >= 0 and via != here.destination and via != there.origin:
        legs, outward = 2, net.deadhead_between[here.destination, via]
        onward = net.deadhead_between[via, there.origin]
    elif here.destination != there.origin:
        legs = 1
        outward = onward = net.deadhead_between[here.destination, there.origin]
    if (legs and min(outward, onward) < 0) or (legs == 2 and not net.stations[via].depot):
        return False
    flips, side = False, here.arrival_side
    for leg in range(legs):
        empty = net.deadheads[onward if leg else outward]
        flips ^= (side == empty.departure_side) ^ empty.reverses
        side = empty.arrival_side
        first_run, last_run = (first_run, empty.duration) if leg else (empty.duration, 0)
    flips ^= side == there.departure_side

    arriving, leaving = train_of(net, work, slot, True), train_of(net, work, link.next, False)
    if min(arriving, leaving) < 0:
        return False
    count, ordered = companions(net, work, slot, flips)
    all_go, all_come = count == here.in_size, count == there.out_size
    whole = all_go and all_come
    first, found = slot * net.width, False
    for depots in range(4):
        depot_first, depot_last = depots & 1 == 1, depots & 2 == 2
        if (depot_first and not start.depot) or (depot_last and not end.depot):
            continue
        if (wished and depots & run.depots != run.depots) or (legs == 0 and depot_first != depot_last):
            continue
        if not depot_first and not (may_turn(here, there, whole, legs > 0) and (all_go or legs == 0)):
            continue
        if not depot_last and not (may_turn(there, here, whole, legs > 0) and (all_come or legs == 0)):
            continue
        if (
            depots == 0
            and legs < 2
            and not (ordered and (whole or (start.coupling and (all_go or all_come))))
        ):
            continue
        least = least_stand(net, here.destination, arriving, depot_first, depots == 0 and not whole)
        least = max(least, max(here.ready, net.opens if legs else -FOREVER) - here.arrival)
        most = FOREVER if depot_first else start.longest_turn
        outgoing = link.kind if depot_first else arriving
        incoming = leaving if not depot_last else outgoing if legs == 1 else link.kind
        least_last = most_last = between = 0
        if legs:
            least_last = least_stand(net, there.origin, incoming, depot_last, False)
            most_last = FOREVER if depot_last else end.longest_turn
            if not net.cyclic:  # the last empty run must leave within the horizon
                least_last = max(
                    least_last, there.departure - net.deadheads[onward].duration - net.period + 1
                )
        if legs == 2:
            between = least_stand(net, via, outgoing, True, False)
        gap = _gap(net, here, there, least + first_run + between + last_run + least_last)
        if gap == NO_WAY or least > most or least_last > most_last:
            continue
        gap += run.wait * net.period if wished and net.cyclic else 0
        standing = gap - first_run - last_run
        if legs < 2:
            least = max(least, standing - most_last)
        most = min(most, standing - between - least_last)
        if least > most or (found and gap >= link.gap):
            continue
        if wished and run.share >= 0:
            least += int(run.share * (most - least) / 60) * 60
        elif legs == 1:
            least = _first_stand(net, here, there, standing, least, most)
        found, link.gap = True, gap
        _set_stand(work.stands[first], here.destination, depot_first, 0, least, outward)
        if legs == 2:
            _set_stand(
                work.stands[first + 1], via, True, least + first_run, standing - least - least_last, onward
            )
        if legs:
            final = least_last if legs == 2 else standing - least
            _set_stand(work.stands[first + legs], there.origin, depot_last, gap - final, final, -1)
    if found:
        link.stands, link.flips = legs + 1, flips
        link.periods = (here.arrival + link.gap) // net.period if net.cyclic else 0
    return found
