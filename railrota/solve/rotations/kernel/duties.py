"""The rules of a whole rotation: its length, home in every duty, outages, and the reference rotations.

One slot of each rotation holds its entries, but for outages.
In a horizon that does not repeat, a rotation is one unit's duty.
"""

from railrota.solve.rotations.kernel.appointments import missed
from railrota.solve.rotations.kernel.board import (
    END,
    ENTRIES,
    FINISH,
    HOLDS_ROTATION,
    HOME,
    LENGTH,
    OUTAGE,
    START,
    UNIT_PRICES,
    Net,
    Workspace,
)
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import enter, note


@compiled
def release(work: Workspace, slot: int) -> None:
    if work.book[slot * ENTRIES + HOLDS_ROTATION]:
        note(work, slot * ENTRIES + HOLDS_ROTATION, 0.0)
        for account in (HOME, LENGTH, OUTAGE, UNIT_PRICES):
            enter(work, slot, account, 0.0)


@compiled
def _in_outage(net: Net, place: int, departure: int, arrival: int) -> int:
    clashes = 0
    while net.lists[place] != END:
        clashes += departure < net.lists[place + 1] and arrival > net.lists[place]
        place += 2
    return clashes


@compiled
def _clash(work: Workspace, slot: int, breach: float) -> None:
    """It is entered where it happens, so that the moves that are to mend it start there."""
    if breach:
        note(work, slot * ENTRIES + HOLDS_ROTATION, 1.0)
        enter(work, slot, OUTAGE, work.book[slot * ENTRIES + OUTAGE] + breach)


@compiled
def _strays(net: Net, work: Workspace, start: int) -> int:
    """The rotation's recognised trips outside the reference rotation that has most of them."""
    recognised, most = 0, 0.0
    for step in (1.0, -1.0):  # the second round leaves the tally empty again
        slot = start
        while True:
            place = net.slots[slot].rotations
            recognised += net.slots[slot].recognised and step > 0
            while net.lists[place] != END:
                work.tally[net.lists[place]] += step
                most = max(most, work.tally[net.lists[place]])
                place += 1
            slot = work.links[slot].next
            if slot == start:
                break
    return recognised - int(most)


@compiled
def walk_rotation(net: Net, work: Workspace, start: int) -> None:
    if work.visits[start].walked == work.run.move or work.links[start].kind < 0:
        return
    while not net.cyclic and work.links[start].previous >= 0:
        start = work.links[start].previous
    outages = net.slots[start].outages
    slot, duty, clashes = start, 0, 0.0
    first_home, last_home, homes = -1, -1, 0
    while True:
        trip, link = net.slots[slot], work.links[slot]
        work.visits[slot].walked = work.run.move
        release(work, slot)
        if trip.role == FINISH:
            clashes += _in_outage(net, outages, trip.departure, trip.arrival)
            break
        for run in range(link.stands):  # the trip, then each empty run
            origin, leaves, arrives, in_duty = trip.origin, trip.departure, trip.arrival, duty
            if run:
                stand = work.stands[slot * net.width + run - 1]
                origin, leaves = stand.station, trip.arrival + stand.begins + stand.length
                arrives, in_duty = (
                    leaves + net.deadheads[stand.deadhead].duration,
                    duty + leaves // net.period,
                )
            if outages and len(net.appointments):
                _clash(work, slot, missed(net, work, slot * net.width + run, outages))
            if not run and trip.role == START:
                continue
            _clash(work, slot, float(_in_outage(net, outages, leaves, arrives)))
            if net.stations[origin].home and in_duty != last_home:
                first_home, last_home, homes = in_duty if homes == 0 else first_home, in_duty, homes + 1
        duty += link.periods
        slot = link.next
        if slot == start:
            break
    if net.cyclic:
        homeless = duty - homes + (homes > 1 and last_home - first_home == duty)
    else:
        homeless = int(homes == 0 and not net.slots[start].been_home)
    strays = _strays(net, work, start) if net.reference_rotations else 0
    if (net.has_home and homeless) or duty > net.max_rotation or clashes or strays:
        note(work, start * ENTRIES + HOLDS_ROTATION, 1.0)
        enter(work, start, HOME, float(homeless * net.has_home))
        enter(work, start, LENGTH, max(duty - net.max_rotation, 0.0))
        _clash(work, start, clashes)
        enter(work, start, UNIT_PRICES, strays * net.rotation_price)
