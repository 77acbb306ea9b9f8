"""What the net says of one connection, stand or empty run, whatever the plan."""

from math import inf

from railrota.solve.rotations.kernel.board import (
    ANY,
    DEPOT_STAND,
    END,
    IN_DEPOT,
    PART_TURN,
    WHOLE_TURN,
    Net,
    Record,
)
from railrota.solve.rotations.kernel.compiled import compiled

NO_WAY = -1


@compiled
def listed(net: Net, place: int, value: int) -> bool:
    while net.lists[place] != END:
        if net.lists[place] == value:
            return True
        place += 1
    return False


@compiled
def connection_price(net: Net, here: Record, there: Record) -> float:
    """`Network.link_price` for two slots."""
    if here.held >= 0 and here.held != there.number:
        return inf
    if (here.forced != -1 and here.forced != there.train) or listed(net, here.forbidden, there.train):
        return inf
    if here.recognised and there.recognised and not listed(net, here.kept, there.trip):
        return net.connection_price
    return 0.0


@compiled
def turn_cost(net: Net, station: int, length: int) -> float:
    step = len(net.gap_breaks) - 1
    while step > 0 and net.gap_breaks[step] > length:
        step -= 1
    return net.gap_prices[station, step]


@compiled
def least_stand(net: Net, station: int, train: int, depot: bool, part: bool) -> int:
    kind = DEPOT_STAND if depot else PART_TURN if part else WHOLE_TURN
    return net.shortest[station, net.compositions[train].turn_class, kind]


@compiled
def may_turn(end: Record, other: Record, whole: bool, empty_run: bool) -> bool:
    """Whether the handling of an anchor lets its units turn directly."""
    if end.handling == ANY:
        return True
    return end.handling != IN_DEPOT and whole and not empty_run and other.handling == ANY


@compiled
def shortest_gap(net: Net, here: Record, there: Record, least: int) -> int:
    gap = there.departure - here.arrival
    if not net.cyclic:
        return gap if gap >= least else NO_WAY
    while gap < least:
        gap += net.period
    return gap


@compiled
def closure(net: Net, deadhead: int, leaves: int) -> tuple[int, int]:
    """How much earlier, or later, an empty run would have to leave to find its line open."""
    place = net.deadheads[deadhead].barred
    while net.lists[place] != END:
        since, length = (leaves - net.lists[place]) % net.cycle, net.lists[place + 1] - net.lists[place]
        if since < length:
            return since + 1, length - since
        place += 2
    return 0, 0
