"""The rules and costs of one link: turns, splits and joins, depots and empty runs.

What a whole train pays is shared among its units, so a change to one link reprices its neighbours too.
"""

from math import inf

from railrota.solve.rotations.kernel.board import (
    ANY,
    COST,
    DEPOT_STAND,
    END,
    IN_DEPOT,
    PART_TURN,
    TURN,
    TWIST,
    WHOLE_TURN,
    Net,
    Record,
    Workspace,
)
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import enter

MIX = 1_000_003  # folds several numbers into one key
SHUNTED = -1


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
def train_of(net: Net, work: Workspace, slot: int, arriving: bool) -> int:
    """A composition with the types of the slot's whole train at one end; -1 if there is none."""
    place = net.slots[slot]
    unit = place.in_first if arriving else place.out_first
    composition = work.links[unit].kind
    while composition >= 0:
        unit = net.slots[unit].in_next if arriving else net.slots[unit].out_next
        if unit < 0:
            break
        composition = net.longer[composition, work.links[unit].kind]
    return composition


@compiled
def _movement(net: Net, work: Workspace, slot: int, arriving: bool) -> int:
    """A key that two links share if their units leave the arrival together (or reach the departure so)."""
    link, first = work.links[slot], slot * net.width
    last = first + link.stands - 1
    near, far = (first, last) if arriving else (last, first)
    if work.stands[near].depot:
        return SHUNTED
    key = (
        work.stands[near].length * MIX + work.stands[first if arriving else max(last - 1, first)].deadhead + 1
    )
    if link.stands <= 2 and not work.stands[far].depot:
        key = key * MIX + 1 + (net.slots[link.next].out_first if arriving else net.slots[slot].in_first)
        key = key * MIX + link.gap
    return key


@compiled
def _parts(net: Net, work: Workspace, slot: int, arriving: bool) -> tuple[int, int]:
    """The cuts in the train at one end of a link, and the size of the link's own part."""
    own, cuts, size, before = _movement(net, work, slot, arriving), -1, 0, SHUNTED - 1
    unit = net.slots[slot].in_first if arriving else net.slots[work.links[slot].next].out_first
    while unit >= 0:
        key = _movement(net, work, unit if arriving else work.links[unit].previous, arriving)
        cuts += key != before
        size += key == own
        before = key
        unit = net.slots[unit].in_next if arriving else net.slots[unit].out_next
    return cuts, size


@compiled
def companions(net: Net, work: Workspace, slot: int, flips: bool) -> tuple[int, bool]:
    """How many units of the slot's arrival share its next departure, and whether they keep their order."""
    here, there = net.slots[slot], net.slots[work.links[slot].next]
    count, ordered, unit = 0, True, here.in_first
    while unit >= 0:
        other = net.slots[work.links[unit].next]
        if other.out_first == there.out_first:
            count += 1
            behind = net.slots[unit].in_place - here.in_place
            ordered &= other.out_place - there.out_place == (-behind if flips else behind)
        unit = net.slots[unit].in_next
    return count, ordered


@compiled
def may_turn(end: Record, other: Record, whole: bool, empty_run: bool) -> bool:
    """Whether the handling of an anchor lets its units turn directly."""
    if end.handling == ANY:
        return True
    return end.handling != IN_DEPOT and whole and not empty_run and other.handling == ANY


@compiled
def _keeps_order(net: Net, work: Workspace, slot: int) -> bool:
    here, link = net.slots[slot], work.links[slot]
    if here.in_next < 0 or _movement(net, work, here.in_next, True) != _movement(net, work, slot, True):
        return True
    behind = net.slots[work.links[here.in_next].next].out_place - net.slots[link.next].out_place
    return behind == (-1 if link.flips else 1)


@compiled
def _link_cost(net: Net, work: Workspace, slot: int) -> float:
    """inf where the link breaks a rule."""
    link, here = work.links[slot], net.slots[slot]
    there, first = net.slots[link.next], slot * net.width
    last = first + link.stands - 1
    cost = connection_price(net, here, there)
    arriving = leaving = link.kind
    splits, joins, going, coming = 0, 0, 1, 1
    if here.in_size > 1 or there.out_size > 1:
        arriving, leaving = train_of(net, work, slot, True), train_of(net, work, link.next, False)
        splits, going = _parts(net, work, slot, True)
        joins, coming = _parts(net, work, slot, False)
        if min(arriving, leaving) < 0 or max(splits, joins) > 1:
            return inf
        front, rear = net.compositions[arriving], net.compositions[leaving]
        if (
            not (front.allowed and rear.allowed)
            or front.length > here.in_length
            or rear.length > there.out_length
        ):
            return inf
        if splits and not (net.stations[here.destination].coupling and here.handling == ANY):
            return inf
        if joins and not (net.stations[there.origin].coupling and there.handling == ANY):
            return inf
        cost += splits * net.decoupling / here.in_size + joins * net.coupling / there.out_size
    direct_out, direct_in, empty = not work.stands[first].depot, not work.stands[last].depot, first != last
    whole = splits + joins == 0
    if direct_out and not (may_turn(here, there, whole, empty) and not (splits and (empty or joins))):
        return inf
    if direct_in and not (may_turn(there, here, whole, empty) and not (joins and empty)):
        return inf
    if (
        direct_out
        and direct_in
        and link.stands <= 2
        and not (going == coming and _keeps_order(net, work, slot))
    ):
        return inf
    if here.arrival + work.stands[first].length < here.ready:
        return inf

    train, group, side = arriving, going, here.arrival_side
    trailing = (link.kind & 1) ^ here.reverses
    station = here.destination
    for number in range(first, last + 1):
        stand, place = work.stands[number], net.stations[work.stands[number].station]
        least = least_stand(net, stand.station, train, stand.depot, not (whole or empty))
        if stand.depot:
            cost += (net.shunt + net.decoupling * (group - 1)) / group
        if (
            stand.station != station
            or stand.length < least
            or (not stand.depot and stand.length > place.longest_turn)
        ):
            return inf
        cost += turn_cost(net, station, stand.length)
        if number == last:
            group = coming
        elif number == first and direct_out:
            group = going
        elif number == last - 1 and direct_in:
            train, group = leaving, coming
        else:
            train, group = link.kind, 1
        if stand.depot:
            cost += (net.shunt + net.coupling * (group - 1)) / group
        if number < last:
            run, composition = net.deadheads[stand.deadhead], net.compositions[train]
            if not composition.allowed:
                return inf
            cost += run.km * (net.empty_km + composition.cost_per_km) / group
            trailing ^= side == run.departure_side
            if place.orientation >= 0 and place.orientation != trailing:
                cost += net.wrong_way_price
            trailing ^= run.reverses
            side, station = run.arrival_side, run.destination
    return cost if station == there.origin else inf


@compiled
def next_kind(net: Net, work: Workspace, slot: int) -> int:
    """The slot's unit as it leaves on its next trip."""
    link = work.links[slot]
    return link.kind ^ (net.shift & (link.flips ^ net.slots[slot].reverses))


@compiled
def price_link(net: Net, work: Workspace, slot: int) -> None:
    link = work.links[slot]
    if work.visits[slot].priced == work.run.move:
        return
    work.visits[slot].priced = work.run.move
    cost = _link_cost(net, work, slot) if link.next >= 0 else 0.0
    twisted = link.next >= 0 and next_kind(net, work, slot) != work.links[link.next].kind
    enter(work, slot, COST, cost if cost < inf else 0.0)
    enter(work, slot, TURN, 0.0 if cost < inf else 1.0)
    enter(work, slot, TWIST, 1.0 if twisted else 0.0)
