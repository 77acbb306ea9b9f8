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
from railrota.solve.rotations.kernel.diagrams import price_diagrams
from railrota.solve.rotations.kernel.duties import release, walk_rotation
from railrota.solve.rotations.kernel.ledger import below, objective, save
from railrota.solve.rotations.kernel.links import next_kind, price_link
from railrota.solve.rotations.kernel.services import clear_services, maintain
from railrota.solve.rotations.kernel.stations import count_stays, price_station, settle_stations
from railrota.solve.rotations.kernel.through import price_through
from railrota.solve.rotations.kernel.trips import price_series, price_trip
from railrota.solve.rotations.kernel.ways import find_way
from railrota.solve.rotations.kernel.workshops import toggle_service


@compiled
def rework(work: Workspace, slot: int) -> None:
    """Have a link's way found again. That also bears on the other units of the train that it leads to."""
    save(work, slot)
    if work.links[slot].next >= 0:
        save(work, work.links[slot].next)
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
def _carry_outages(net: Net, work: Workspace, slot: int) -> None:
    """Tell every link of the slot's unit when that is out of service."""
    while work.links[slot].previous >= 0:
        slot = work.links[slot].previous
    outages = net.slots[slot].outages
    while slot >= 0:
        if work.links[slot].absent != outages:
            save(work, slot)
            work.links[slot].absent = outages
        slot = work.links[slot].next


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
    price_through(net, work, slot)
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
    changed = run.saved
    for number in range(changed):
        slot = work.saved[number]
        _count_units(net, work, work.old_links[slot], -1)
        _count_units(net, work, links[slot], 1)
        _price_around(net, work, slot)
    if work.totals[TURN] > work.old_totals[TURN] + 0.5:
        return False
    stake = at_stake(work, MAINTENANCE) + work.totals[UNIT_PRICES] + net.service_stake * run.relinked
    if objective(net, work) - stake - net.diagram * changed > limit:
        return False
    if net.diagram:
        for number in range(changed):
            price_diagrams(net, work, work.saved[number])
        if objective(net, work) - stake > limit:
            return False

    for number in range(run.relinked * net.has_appointed_wear):
        _carry_outages(net, work, work.relinked[number])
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
    for number in range(run.relinked * net.has_absences):
        _carry_outages(net, work, work.relinked[number])
    return not net.has_limits or settle_stations(net, work, limit)


@compiled
def open_accounts(net: Net, work: Workspace, placing: bool) -> None:
    """Enter a whole plan in an empty book, with its services as they are or placed anew."""
    count = len(work.links)
    for stand in range(len(work.stands)):
        work.old_stands[stand].services, work.stands[stand].services = work.stands[stand].services, 0
    for slot in range(count):
        work.visits[slot].saved = work.run.move  # none of this will be undone
    for slot in range(count * net.has_absences):
        if work.links[slot].previous < 0:
            _carry_outages(net, work, slot)
    for slot in range(count):
        _count_units(net, work, work.links[slot], 1)
        _price_around(net, work, slot)
        count_stays(net, work, slot, False, 1)
        if net.diagram:
            price_diagrams(net, work, slot)
        for stand in range(slot * net.width, slot * net.width + work.links[slot].stands):
            for service in range(len(net.services)):
                if work.old_stands[stand].services >> service & 1:
                    toggle_service(net, work, stand, service)
    for station in range(len(net.stations)):
        price_station(net, work, station)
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
