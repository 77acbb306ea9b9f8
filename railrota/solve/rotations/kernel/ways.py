"""The way of a new link: a through connection, one spliced from the ways that were there, or a new one."""

from math import inf

from railrota.solve.rotations.kernel.board import Net, Record, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.new_ways import new_way, set_stand
from railrota.solve.rotations.kernel.rules import (
    NO_WAY,
    connection_price,
    least_stand,
    shortest_gap,
    turn_cost,
)
from railrota.solve.rotations.kernel.splicing import meeting, must_splice, splice, spliced_km
from railrota.solve.rotations.kernel.through import must_go_through, through_gap


@compiled
def _quickest(net: Net, here: Record, there: Record, kind: int) -> tuple[int, float]:
    """The gap and the empty km of a way with no detour and no depot."""
    least, km = least_stand(net, here.destination, kind, False, False), 0.0
    if here.destination != there.origin:
        number = net.deadhead_between[here.destination, there.origin]
        if number < 0 or not net.deadhead_types[number, kind >> net.shift]:
            return NO_WAY, inf
        least += net.deadheads[number].duration + least_stand(net, there.origin, kind, False, False)
        km = net.deadheads[number].km
    return shortest_gap(net, here, there, least), km


@compiled
def quote(net: Net, work: Workspace, slot: int, following: int) -> tuple[int, float]:
    """A quick and hopeful estimate of a link's gap and cost."""
    here, there, kind = net.slots[slot], net.slots[following], work.links[slot].kind
    cost = connection_price(net, here, there)
    if here.onward:
        if must_go_through(net, work, slot, following):
            return NO_WAY, inf
        if through_gap(net, here, there) != NO_WAY:
            return through_gap(net, here, there), cost
    gap, km = _quickest(net, here, there, kind)
    forced = must_splice(net, work.links, slot, work.links[following].previous, following)
    if cost < inf and (forced or work.run.splicing):
        own, other, spliced = meeting(net, work.links, work.stands, slot, following)
        if own >= 0 and (forced or gap == NO_WAY or spliced <= gap):
            gap, km = spliced, spliced_km(net, work, slot, own, other)
        elif forced:
            gap = NO_WAY
    if gap == NO_WAY:
        return NO_WAY, inf
    if here.destination == there.origin and km == 0:
        return gap, cost + turn_cost(net, there.origin, gap)
    return gap, cost + km * (
        net.empty_km / max(here.in_size, there.out_size) + net.compositions[kind].cost_per_km
    )


@compiled
def find_way(net: Net, work: Workspace, slot: int) -> bool:
    link, here, run = work.links[slot], net.slots[slot], work.run
    there, first = net.slots[link.next], slot * net.width
    same = work.old_links[slot].next == link.next
    before = slot if same else work.old_links[link.next].previous
    forced = must_splice(net, work.old_links, slot, before, link.next)
    gap = through_gap(net, here, there)
    found = gap != NO_WAY
    if found:
        link.gap, link.stands = gap, 1
        set_stand(work.stands[first], here.destination, False, 0, gap, -1)
    elif forced or (run.splicing and run.wisher != here.in_first):
        found = same or _spliced(net, work, slot, forced)
    if not found and (forced or not new_way(net, work, slot)):
        return False
    flips, side = False, here.arrival_side
    for stand in range(first, first + link.stands - 1):
        empty = net.deadheads[work.stands[stand].deadhead]
        flips, side = flips ^ (side == empty.departure_side) ^ empty.reverses, empty.arrival_side
    link.flips = flips ^ (side == there.departure_side)
    link.periods = (here.arrival + link.gap) // net.period if net.cyclic else 0
    return True


@compiled
def _spliced(net: Net, work: Workspace, slot: int, forced: bool) -> bool:
    link = work.links[slot]
    own, other, gap = meeting(net, work.old_links, work.old_stands, slot, link.next)
    quickest, _ = _quickest(net, net.slots[slot], net.slots[link.next], link.kind)
    if own < 0 or not (forced or quickest == NO_WAY or gap <= quickest):
        return False
    splice(net, work, slot, own, other, gap)
    return True
