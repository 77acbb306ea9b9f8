"""The rules and costs of one link: turns, splits and joins, depots and empty runs.

What a whole train pays is shared among its units, so a change to one link reprices its neighbours too.
"""

from math import inf

from railrota.solve.rotations.kernel.board import ANY, COST, TURN, TWIST, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import enter, save
from railrota.solve.rotations.kernel.rules import closure, connection_price, least_stand, may_turn, turn_cost
from railrota.solve.rotations.kernel.through import branches, goes_through
from railrota.solve.rotations.kernel.trains import keeps_order, leads_part, parts, train_of


@compiled
def _link_cost(net: Net, work: Workspace, slot: int) -> float:
    """inf where the link breaks a rule."""
    link, here = work.links[slot], net.slots[slot]
    there, first = net.slots[link.next], slot * net.width
    last = first + link.stands - 1
    cost = connection_price(net, here, there)
    arriving = leaving = link.kind
    splits, joins, going, coming = 0, 0, 1, 1
    recoupled = False  # other than by a through train that divides or is joined
    if here.in_size > 1 or there.out_size > 1:
        arriving, leaving = train_of(net, work, slot, True), train_of(net, work, link.next, False)
        splits, going = parts(net, work, slot, True)
        joins, coming = parts(net, work, slot, False)
        if min(arriving, leaving) < 0 or max(splits, joins) > 1:
            return inf
        front, rear = net.compositions[arriving], net.compositions[leaving]
        if (
            not (front.allowed and rear.allowed)
            or front.length > here.in_length
            or rear.length > there.out_length
        ):
            return inf
        detaches = splits > 0 and not branches(net, work, slot, True)
        attaches = joins > 0 and not branches(net, work, slot, False)
        if detaches and not (net.stations[here.destination].coupling and here.handling == ANY):
            return inf
        if attaches and not (net.stations[there.origin].coupling and there.handling == ANY):
            return inf
        recoupled = detaches or attaches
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
        and not (going == coming and keeps_order(net, work, slot))
    ):
        return inf
    if here.arrival + work.stands[first].length < here.ready:
        return inf
    if goes_through(net, work, slot):
        return inf if recoupled and link.gap < net.stations[here.destination].recoupling else cost
    return cost + _way_cost(net, work, slot, arriving, leaving, going, coming, not (whole or empty))


@compiled
def _way_cost(
    net: Net, work: Workspace, slot: int, arriving: int, leaving: int, going: int, coming: int, part: bool
) -> float:
    """Of the stands and empty runs between two trains, which the unit leaves and joins in groups so large."""
    link, here, first = work.links[slot], net.slots[slot], slot * net.width
    last = first + link.stands - 1
    cost, train, group = 0.0, arriving, going
    station, side, trailing = here.destination, here.arrival_side, (link.kind & 1) ^ here.reverses
    for number in range(first, last + 1):
        stand, place = work.stands[number], net.stations[work.stands[number].station]
        if stand.depot:
            cost += (net.shunt + net.decoupling * (group - 1)) / group
        if (
            stand.station != station
            or stand.length < least_stand(net, stand.station, train, stand.depot, part)
            or (not stand.depot and stand.length > place.longest_turn)
        ):
            return inf
        cost += turn_cost(net, station, stand.length)
        if number == last:
            group = coming
        elif number == first and not stand.depot:
            group = going
        elif number == last - 1 and not work.stands[last].depot:
            train, group = leaving, coming
        else:
            train, group = link.kind, 1
        if stand.depot:
            cost += (net.shunt + net.coupling * (group - 1)) / group
        if number < last:
            run, composition = net.deadheads[stand.deadhead], net.compositions[train]
            if not (composition.allowed and net.deadhead_types[stand.deadhead, link.kind >> net.shift]):
                return inf
            if closure(net, stand.deadhead, here.arrival + stand.begins + stand.length)[1]:
                return inf
            cost += run.km * (net.empty_km + composition.cost_per_km) / group
            trailing ^= side == run.departure_side
            if place.orientation >= 0 and place.orientation != trailing:
                cost += net.wrong_way_price
            trailing ^= run.reverses
            side, station = run.arrival_side, run.destination
    return cost if station == net.slots[link.next].origin else inf


@compiled
def _claim_platforms(net: Net, work: Workspace, slot: int) -> None:
    """One unit does so for each train or part that turns."""
    link, first = work.links[slot], slot * net.width
    for number in range(first, first + link.stands):
        stand = work.stands[number]
        claims = net.stations[stand.station].few_platforms and not stand.depot
        if claims and number == first:
            claims = leads_part(net, work, slot) and not goes_through(net, work, slot)
        elif claims:
            claims = net.slots[link.next].out_place == 0
        if claims != stand.platform:
            save(work, slot)
            stand.platform = claims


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
    if net.has_limits:
        _claim_platforms(net, work, slot)
