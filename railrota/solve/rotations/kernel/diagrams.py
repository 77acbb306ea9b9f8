"""The price of each different diagram. The run that opens one holds its key, and equal keys share a chain.

The chains are in the book, so that the ledger takes them back. Runs that are frozen are left out.
"""

from railrota.scenario import DAY
from railrota.solve.rotations.kernel.board import COST, TRIP, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import note
from railrota.solve.rotations.kernel.trains import MIX, empty_run_position

KEYS = (1 << 43) - 1  # so that neither a product with MIX nor the book loses a digit


@compiled
def _is_anchor(net: Net, run: int) -> bool:
    return run % net.width == 0 and net.slots[run // net.width].role != TRIP


@compiled
def _leaves(net: Net, work: Workspace, run: int) -> int:
    """On the clock of its slot."""
    if run % net.width == 0:
        return net.slots[run // net.width].departure
    stand = work.stands[run - 1]
    return net.slots[run // net.width].arrival + stand.begins + stand.length


@compiled
def _next_run(net: Net, work: Workspace, run: int) -> int:
    """The unit's next run on the same day; or -1."""
    stand, slot = work.stands[run], run // net.width
    leaves = net.slots[slot].arrival + stand.begins + stand.length
    if leaves // DAY != _leaves(net, work, run) // DAY:
        return -1
    if stand.deadhead >= 0:
        return run + 1
    following = work.links[slot].next
    return -1 if _is_anchor(net, following * net.width) else following * net.width


@compiled
def _previous_run(net: Net, work: Workspace, run: int) -> int:
    """The unit's run before on the same day; or -1."""
    before = run - 1
    if run % net.width == 0:
        slot = work.links[run // net.width].previous
        before = slot * net.width + work.links[slot].stands - 1
    if _is_anchor(net, before):
        return -1
    return before if _next_run(net, work, before) == run else -1


@compiled
def _with_run(net: Net, work: Workspace, key: int, run: int) -> int:
    trip = net.slots[run // net.width]
    origin, position, took = trip.origin, trip.number - trip.first, trip.arrival - trip.departure
    if run % net.width:
        stand = work.stands[run - 1]
        origin, took = stand.station, net.deadheads[stand.deadhead].duration
        position = empty_run_position(net, work, run - 1)
    way = (position * len(net.stations) + origin) * len(net.stations) + work.stands[run].station
    for part in (way, _leaves(net, work, run) % DAY, took):
        key = (key * MIX + part) & KEYS
    return key


@compiled
def _set_key(net: Net, work: Workspace, run: int, key: float) -> None:
    """Key 0: the run opens no diagram. A chain holds the places of keys in the book, and ends with 0."""
    place, book = work.diagrams_at + 2 * run, work.book
    old = book[place]
    if old == key:
        return
    if old:
        pointer = _chain(work, old)
        while book[pointer] != place:
            pointer = int(book[pointer]) + 1
        note(work, pointer, book[place + 1])
        work.totals[COST] -= net.diagram * _is_unused(work, old)
    note(work, place, key)
    if key:
        work.totals[COST] += net.diagram * _is_unused(work, key)
        note(work, place + 1, book[_chain(work, key)])
        note(work, _chain(work, key), float(place))


@compiled
def _chain(work: Workspace, key: float) -> int:
    return work.chains_at + int(key) % (len(work.book) - work.chains_at)


@compiled
def _is_unused(work: Workspace, key: float) -> bool:
    place = int(work.book[_chain(work, key)])
    while place and work.book[place] != key:
        place = int(work.book[place + 1])
    return place == 0


@compiled
def _price_diagram(net: Net, work: Workspace, run: int) -> None:
    """The one that has this run."""
    if work.drawn[run] == work.run.move or _is_anchor(net, run):
        return
    opening = run
    while run >= 0:
        opening, run = run, _previous_run(net, work, run)
    run, key = opening, (work.links[opening // net.width].kind >> net.shift) + 1
    while run >= 0:
        work.drawn[run], key = work.run.move, _with_run(net, work, key, run)
        if run != opening:
            _set_key(net, work, run, 0.0)
        run = _next_run(net, work, run)
    _set_key(net, work, opening, key + 1.0)


@compiled
def price_diagrams(net: Net, work: Workspace, slot: int) -> None:
    """Those of the slot's trip and link."""
    link = work.links[slot]
    for number in range(net.width):
        if number < link.stands:
            _price_diagram(net, work, slot * net.width + number)
        else:
            _set_key(net, work, slot * net.width + number, 0.0)
