"""The trains at the two ends of a link: their units, and the parts in which these come and go."""

from railrota.solve.rotations.kernel.board import Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled

MIX = 1_000_003  # folds several numbers into one key
SHUNTED = -1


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
def parts(net: Net, work: Workspace, slot: int, arriving: bool) -> tuple[int, int]:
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
def keeps_order(net: Net, work: Workspace, slot: int) -> bool:
    here, link = net.slots[slot], work.links[slot]
    if here.in_next < 0 or _movement(net, work, here.in_next, True) != _movement(net, work, slot, True):
        return True
    behind = net.slots[work.links[here.in_next].next].out_place - net.slots[link.next].out_place
    return behind == (-1 if link.flips else 1)


@compiled
def leads_part(net: Net, work: Workspace, slot: int) -> bool:
    """Whether no unit ahead of it in its arriving train goes on with it."""
    unit = net.slots[slot].in_first
    while unit != slot:
        if _movement(net, work, unit, True) == _movement(net, work, slot, True):
            return False
        unit = net.slots[unit].in_next
    return True


@compiled
def empty_run_position(net: Net, work: Workspace, stand: int) -> int:
    """The unit's place in the empty run after a stand, as `Layout` writes it."""
    slot, run = stand // net.width, net.deadheads[work.stands[stand].deadhead]
    here, there = net.slots[slot], net.slots[work.links[slot].next]
    if stand % net.width == 0 and not work.stands[stand].depot:
        return here.in_size - 1 - here.in_place if here.arrival_side == run.departure_side else here.in_place
    if work.stands[stand + 1].depot:
        return 0
    reverses = (there.departure_side == run.arrival_side) ^ run.reverses
    return there.out_size - 1 - there.out_place if reverses else there.out_place
