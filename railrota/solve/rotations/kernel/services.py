"""Maintenance. Around a changed link, each service is placed anew between two of its visits that stay.

That is a shortest path over the stands that offer a chance for it, so the work of a move doesn't grow
with the length of the rotation.
"""

from math import inf

from railrota.arrays import FOREVER
from railrota.solve.rotations.kernel.appointments import held_for
from railrota.solve.rotations.kernel.board import (
    FINISH,
    MAINTENANCE,
    UNIT_PRICES,
    Net,
    Record,
    Workspace,
)
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, post
from railrota.solve.rotations.kernel.workshops import fits, service_price, set_service

STEP = 0.25  # of a breach however small, so that a finite price removes it
NEVER = 1.0  # the breach of a rotation without any visit: a first one must be a gain, even if it is late
AT_START, OVERDUE = -1, -2  # in place of the stand of a visit before the horizon


@compiled
def _post_wear(net: Net, work: Workspace, stand: int, service: int, price: float, breach: float) -> None:
    place = work.wear_at + 2 * (stand * len(net.services) + service)
    post(work, place, UNIT_PRICES, price)
    post(work, place + 1, MAINTENANCE, breach)


@compiled
def clear_services(net: Net, work: Workspace, slot: int) -> None:
    for stand in range(slot * net.width, slot * net.width + work.links[slot].stands):
        for service in range(len(net.services)):
            set_service(net, work, stand, service, False)
            _post_wear(net, work, stand, service, 0.0, 0.0)


@compiled
def _wear(net: Net, rule: Record, km: float, seconds: int) -> tuple[float, float]:
    """The soft price and the breach of one interval between two visits."""
    price = breach = 0.0
    if km > rule.max_km + 1e-7:
        if net.km_price < inf:
            price = (km - rule.max_km) * net.km_price
        else:
            breach = STEP + (km - rule.max_km) / max(rule.max_km, 1.0)
    if seconds > rule.max_seconds:
        breach += STEP + (seconds - rule.max_seconds) / max(rule.max_seconds, 1)
    return price, breach


@compiled
def _interval(net: Net, rule: Record, back: Record, chance: Record) -> tuple[float, float]:
    """As `_wear`, but a vehicle that is overdue at its start or by an appointment only has to run no trip."""
    if back.stand == OVERDUE:
        return 0.0, (STEP + chance.runs * STEP / 10) * (chance.runs > 0)
    if chance.held - back.ends <= rule.max_seconds < chance.released - back.ends:
        return 0.0, 0.0
    return _wear(net, rule, chance.km - back.km, chance.begins - back.ends)


@compiled
def _opening(
    net: Net, work: Workspace, stand: int, service: int, reach: int, placing: bool
) -> tuple[int, bool]:
    """The visit `reach` visits back, or failing that the stand to count from, and whether it is a visit."""
    slot, at = stand // net.width, stand
    found, spare, chances = -1, -1, 0
    while True:
        if at > slot * net.width:
            at -= 1
        elif work.links[slot].previous < 0:
            return at, False
        else:
            slot = work.links[slot].previous
            at = slot * net.width + work.links[slot].stands - 1
        if work.stands[at].services >> service & 1:
            found, reach = at, reach - 1
        elif placing and found < 0 and fits(net, work, at, service):
            chances += 1
            spare = at if below(work, chances) == 0 else spare
        if reach == 0 or at == stand:
            break
    if found < 0 <= spare:
        found = spare
        set_service(net, work, found, service, True)
    return (found, True) if found >= 0 else (stand, False)


@compiled
def _add_chance(work: Workspace, count: int, stand: int, km: float, begins: int, ends: int) -> int:
    chance = work.chances[count]
    chance.stand, chance.km, chance.begins, chance.ends = stand, km, begins, ends
    chance.back, chance.price, chance.best = count - 1, 0.0, 0.0
    chance.runs, chance.held, chance.released = 0, FOREVER, -FOREVER
    return count + 1


@compiled
def _excused(chance: Record, runs: int, held: int, released: int) -> None:
    chance.runs, chance.held, chance.released = runs, held, released


@compiled
def _gather(net: Net, work: Workspace, stand: int, service: int, reach: int, placing: bool) -> int:
    """List the visits, or when placing the chances, around a stand. The first and the last are fixed.

    A rotation that has no visit at all gets its breach entered here, and nothing is listed.
    """
    opening, visited = _opening(net, work, stand, service, reach, placing)
    slot, at, km, clock = opening // net.width, opening, 0.0, 0
    if visited or net.cyclic:
        count = _add_chance(work, 0, at, km, clock, work.stands[at].length)
    else:
        before = net.history[slot, service]
        since = work.stands[at].length if before.fresh else -before.seconds
        origin = OVERDUE if before.overdue else AT_START
        count = _add_chance(work, 0, origin, -before.km, 0, since)
    moving, passed = visited or net.cyclic, False
    trips, held, released = 0, FOREVER, -FOREVER
    while True:
        if moving:
            here = work.stands[at]
            clock += here.length
            if here.deadhead >= 0:
                km += net.deadheads[here.deadhead].km
                clock += net.deadheads[here.deadhead].duration
                at += 1
            else:
                moved = at % net.width > 0
                slot = work.links[slot].next
                trip, at = net.slots[slot], slot * net.width
                if trip.role == FINISH:
                    after = net.history[slot, service]
                    count = _add_chance(work, count, at, km + after.km, clock + after.seconds, 0)
                    # One that stays overdue stays where it is, and takes up no duty.
                    trips += moved or trip.cancel_cost > 0
                    if trip.cancel_cost > 0 or clock - here.length > held:
                        released = -FOREVER
                    _excused(work.chances[count - 1], trips, held, released)
                    return count
                trips, held, released = trips + 1, FOREVER, -FOREVER
                km += trip.km
                clock += trip.arrival - trip.departure
        here = work.stands[at]
        work.serviced[at, service] = work.run.move
        passed |= at == stand
        done = here.services >> service & 1
        reach -= done and passed
        if moving and at == opening and not visited:
            rule = net.services[service]
            price, breach = _wear(net, rule, km, clock)
            due = (km > 0 and rule.max_km < inf) or rule.max_seconds < FOREVER
            _post_wear(net, work, at, service, price, breach + NEVER if due else 0.0)
            return 0
        if reach == 0 or (moving and at == opening):
            count = _add_chance(work, count, at, km, clock, 0)
            _excused(work.chances[count - 1], trips, held, released)
            return count
        moving = True
        _post_wear(net, work, at, service, 0.0, 0.0)
        if done or (placing and fits(net, work, at, service)):
            count = _add_chance(work, count, at, km, clock, clock + here.length)
            _excused(work.chances[count - 1], trips, held, released)
        if net.has_appointed_wear:
            kept = held_for(net, work, at)
            if kept > 0:
                held, released = clock, clock + kept


@compiled
def _place(net: Net, work: Workspace, service: int, count: int) -> None:
    """Choose among the listed chances; each chosen one points `back` to the one before."""
    rule, chances, lowest = net.services[service], work.chances, 0.0
    for number in range(1, count - 1):
        set_service(net, work, chances[number].stand, service, False)
    for number in range(1, count):
        chance = chances[number]
        if number < count - 1:
            chance.price = service_price(net, work, chance.stand, service)
        best = inf
        for back in range(number - 1, -1, -1):
            price, breach = _interval(net, rule, chances[back], chance)
            price += breach * work.weights[MAINTENANCE]
            if lowest + price > best and chances[0].stand != OVERDUE and chance.held == FOREVER:
                break
            if chances[back].best + price <= best:
                best, chance.back = chances[back].best + price, back
        chance.best = best + chance.price
        lowest = min(lowest, chance.best)


@compiled
def maintain(net: Net, work: Workspace, slot: int, service: int, placing: bool) -> None:
    """Account for the intervals that touch a slot's link, after placing the service there if asked to."""
    rule, link = net.services[service], work.links[slot]
    if link.kind < 0:
        return
    if not net.types[link.kind >> net.shift].services >> service & 1:
        _post_wear(net, work, slot * net.width, service, 0.0, 0.0)
        return
    reach = 2 if placing and not (rule.free and work.run.thrift < 0) else 1
    for stand in range(slot * net.width, slot * net.width + link.stands):
        at_finish = not placing and work.links[link.next].next < 0
        if work.serviced[stand, service] == work.run.move and not at_finish:
            continue
        count = _gather(net, work, stand, service, reach + at_finish, placing)
        if placing and count > 2:
            _place(net, work, service, count)
        number = count - 1
        while number > 0:
            chance, back = work.chances[number], work.chances[work.chances[number].back]
            if number < count - 1:
                set_service(net, work, chance.stand, service, True)
            price, breach = _interval(net, rule, back, chance)
            _post_wear(net, work, chance.stand, service, price, breach)
            number = chance.back
