"""A move only says which slots now follow which. `settle` works out the rest, and whether it pays."""

from railrota.solve.rotations.kernel.board import (
    COST,
    DEPOT,
    MAINTENANCE,
    POOLS,
    TURN,
    UNIT_PRICES,
    Net,
    Record,
    Workspace,
)
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.depots import count_stays, exchange_stays, price_depot
from railrota.solve.rotations.kernel.duties import release, walk_rotation
from railrota.solve.rotations.kernel.ledger import below, objective, save
from railrota.solve.rotations.kernel.links import next_kind, price_link
from railrota.solve.rotations.kernel.services import clear_services, maintain, set_service
from railrota.solve.rotations.kernel.trips import price_series, price_trip
from railrota.solve.rotations.kernel.ways import find_way


@compiled
def rework(work: Workspace, slot: int) -> None:
    """Have a link's way found again."""
    save(work, slot)
    if work.visits[slot].relinked != work.run.move:
        work.visits[slot].relinked = work.run.move
        work.relinked[work.run.relinked] = slot
        work.run.relinked += 1


@compiled
def connect(work: Workspace, slot: int, following: int) -> None:
    """Types are carried forward along the new links, in the order in which they were made."""
    rework(work, slot)
    save(work, following)
    work.links[slot].next, work.links[following].previous = following, slot


@compiled
def retype(net: Net, work: Workspace, slot: int, unit_type: int) -> None:
    """Give a slot another type, and the slots after it too until one has it already."""
    while slot >= 0 and work.links[slot].kind >> net.shift != unit_type:
        save(work, slot)
        old, wants = work.links[slot].kind, net.slots[slot].wants
        kind = unit_type << net.shift | (old & net.shift if old >= 0 else max(wants, 0))
        work.links[slot].kind = kind
        if old >= 0 and (
            net.compositions[old].turn_class != net.compositions[kind].turn_class
            or net.types[old >> net.shift].services != net.types[unit_type].services
        ):
            rework(work, slot)
        slot = work.links[slot].next


@compiled
def orient(net: Net, work: Workspace, start: int) -> None:
    """Carry a unit's orientation forward. Where a station won't have it, the link before stays twisted."""
    slot = start
    while work.links[slot].next >= 0:
        kind, slot = next_kind(net, work, slot), work.links[slot].next
        if slot == start or work.links[slot].kind == kind or net.slots[slot].wants == 1 - (kind & 1):
            break
        save(work, slot)
        work.links[slot].kind = kind


@compiled
def _count_units(net: Net, work: Workspace, link: Record, sign: int) -> None:
    if link.periods and link.kind >= 0:
        unit_type = link.kind >> net.shift
        work.totals[COST] += sign * link.periods * net.types[unit_type].cost
        for pool in range(len(net.pool_limits)):
            work.totals[POOLS + pool] += sign * link.periods * net.uses[pool, unit_type]


@compiled
def _price_around(net: Net, work: Workspace, slot: int) -> None:
    """The slot's trip, and every link of the trains that the slot leaves and arrives in."""
    price_trip(net, work, slot)
    unit = net.slots[slot].in_first
    while unit >= 0:
        price_link(net, work, unit)
        unit = net.slots[unit].in_next
    unit = net.slots[slot].out_first
    while unit >= 0 and work.links[unit].previous >= 0:
        price_link(net, work, work.links[unit].previous)
        unit = net.slots[unit].out_next
    if net.irregular:
        price_series(net, work, slot)


@compiled
def at_stake(work: Workspace, first: int) -> float:
    """All that could be saved in the accounts of rules from `first` on."""
    stake = 0.0
    for account in range(first, POOLS):
        stake += work.weights[account] * work.totals[account]
    return stake


@compiled
def settle(net: Net, work: Workspace) -> bool:
    """Whether the move adds no more than the threshold. The cheap parts come first, and may end it early."""
    run, links = work.run, work.links
    limit = run.objective + run.threshold
    for number in range(run.relinked):
        link = links[work.relinked[number]]
        if link.next >= 0:
            retype(net, work, link.next, link.kind >> net.shift)
    for number in range(run.relinked):
        slot = work.relinked[number]
        clear_services(net, work, slot)
        if links[slot].next < 0:
            links[slot].stands = links[slot].periods = 0
            release(work, slot)
        elif not find_way(net, work, slot):
            return False
    for number in range(run.relinked * net.shift):
        orient(net, work, work.relinked[number])
    for number in range(run.saved):
        slot = work.saved[number]
        _count_units(net, work, work.old_links[slot], -1)
        _count_units(net, work, links[slot], 1)
        _price_around(net, work, slot)
    if work.totals[TURN] > work.old_totals[TURN] + 0.5:
        return False
    stake = at_stake(work, MAINTENANCE) + work.totals[UNIT_PRICES] + net.service_stake * run.relinked
    if objective(net, work) - stake > limit:
        return False

    first = below(work, len(net.services))  # whichever comes first has the pick of the short stands
    for step in range(len(net.services)):
        for number in range(run.relinked):
            maintain(net, work, work.relinked[number], (first + step) % len(net.services), True)
    if objective(net, work) - at_stake(work, MAINTENANCE + 2) - work.totals[UNIT_PRICES] > limit:
        return False
    for number in range(run.relinked * net.walks_rotations):
        walk_rotation(net, work, work.relinked[number])
    if objective(net, work) - at_stake(work, DEPOT) > limit:
        return False
    return not net.has_limits or _settle_depots(net, work, limit)


@compiled
def _settle_depots(net: Net, work: Workspace, limit: float) -> bool:
    """The ledger knows nothing of the depots' counts, so a move that fails here takes them back itself."""
    links = work.links
    exchange_stays(net, work, 1)
    for number in range(work.run.saved):
        slot = work.saved[number]
        for stand in range(slot * net.width, slot * net.width + work.old_links[slot].stands):
            if work.old_stands[stand].depot:
                price_depot(net, work, work.old_stands[stand].station)
        for stand in range(slot * net.width, slot * net.width + links[slot].stands):
            if work.stands[stand].depot:
                price_depot(net, work, work.stands[stand].station)
    if objective(net, work) <= limit:
        return True
    exchange_stays(net, work, -1)
    return False


@compiled
def open_accounts(net: Net, work: Workspace, placing: bool) -> None:
    """Enter a whole plan in an empty book, with its services as they are or placed anew."""
    count = len(work.links)
    for stand in range(len(work.stands)):
        work.old_stands[stand].services, work.stands[stand].services = work.stands[stand].services, 0
    for slot in range(count):
        work.visits[slot].saved = work.run.move  # none of this will be undone
        _count_units(net, work, work.links[slot], 1)
        _price_around(net, work, slot)
        count_stays(net, work, slot, False, 1)
        for stand in range(slot * net.width, slot * net.width + work.links[slot].stands):
            for service in range(len(net.services)):
                set_service(net, work, stand, service, work.old_stands[stand].services >> service & 1 == 1)
    for station in range(len(net.stations)):
        price_depot(net, work, station)
    for slot in range(count * net.walks_rotations):
        walk_rotation(net, work, slot)
    for slot in range(count):
        for service in range(len(net.services)):
            maintain(net, work, slot, service, False)
    for slot in range(count * placing):
        work.run.move += 1
        work.run.saved = 0
        for service in range(len(net.services)):
            maintain(net, work, slot, service, True)
