"""A way made of two that the plan has: a unit keeps its own as far as some stand, and goes on as another did.

Two units that exchange their work so leave every empty run, and every depot and platform, as it was.
"""

from railrota.scenario import DAY
from railrota.solve.rotations.kernel.board import Net, Records, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.rules import NO_WAY, least_stand, shortest_gap


@compiled
def must_splice(net: Net, links: Records, slot: int, before: int, following: int) -> bool:
    """Whether held empty runs are at stake in a link to `following`, which came after `before`."""
    here, there = net.slots[slot], net.slots[following]
    if not (here.keeps_out or there.keeps_in):
        return False
    return (
        here.destination != there.origin
        or links[slot].stands > 1
        or (before >= 0 and links[before].stands > 1)
    )


@compiled
def meeting(net: Net, links: Records, stands: Records, slot: int, following: int) -> tuple[int, int, int]:
    """A stand of the slot's way, one at the same place on the way to `following`, and the gap that results.

    Among those of the shortest gap, one between the runs of two days is preferred: it changes no diagram.
    """
    before, here = links[following].previous, net.slots[slot]
    own, other, shortest, overnight = -1, -1, NO_WAY, False
    if before < 0:
        return own, other, shortest
    first, last, left = slot * net.width, before * net.width + links[before].stands - 1, here.departure
    plain = links[slot].stands == links[before].stands == 1  # then a new way finds the same turn
    for mine in range(first, first + links[slot].stands):
        head = stands[mine]
        for theirs in range(max(before * net.width, last - (first + net.width - 1 - mine)), last + 1):
            tail = stands[theirs]
            if head.station != tail.station or head.depot != tail.depot:
                continue
            if not head.depot and (plain or (mine > first and theirs < last)):
                continue
            rest = head.begins + links[before].gap - tail.begins - tail.length
            least = least_stand(net, head.station, links[slot].kind, head.depot, False)
            gap = shortest_gap(net, here, net.slots[following], rest + least)
            if gap == NO_WAY or not (head.depot or gap - rest <= net.stations[head.station].longest_turn):
                continue
            crosses = left // DAY != (here.arrival + head.begins + gap - rest) // DAY
            if own < 0 or gap < shortest or (gap == shortest and crosses and not overnight):
                own, other, shortest, overnight = mine, theirs, gap, crosses
        left = here.arrival + head.begins + head.length
    return own, other, shortest


@compiled
def spliced_km(net: Net, work: Workspace, slot: int, own: int, other: int) -> float:
    """The empty km of the way that a `meeting` gives."""
    km = 0.0
    for stand in range(slot * net.width, own):
        km += net.deadheads[work.stands[stand].deadhead].km
    while work.stands[other].deadhead >= 0:
        km += net.deadheads[work.stands[other].deadhead].km
        other += 1
    return km


@compiled
def splice(net: Net, work: Workspace, slot: int, own: int, other: int, gap: int) -> None:
    """Give the slot's link the way of a `meeting` in the plan as it was."""
    link, before = work.links[slot], other // net.width
    later, begins = gap - work.old_links[before].gap, work.stands[own].begins
    count = before * net.width + work.old_links[before].stands - other
    for number in range(count):
        work.stands[own + number] = work.old_stands[other + number]
        work.stands[own + number].begins += later
        work.stands[own + number].services = 0
    joint = work.stands[own]
    joint.begins, joint.length = begins, joint.begins + joint.length - begins
    link.gap, link.stands = gap, own - slot * net.width + count
