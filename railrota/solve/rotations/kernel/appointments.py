"""The appointments of numbered vehicles. A vehicle is known by where its outages are listed."""

from railrota.arrays import FOREVER
from railrota.solve.rotations.kernel.board import Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled

NO_SERVICE_YET = 0.5  # the breach of a stand that is right but for its service


@compiled
def _period(net: Net, work: Workspace, stand: int) -> tuple[int, int]:
    """A vehicle's first stand has always been under way."""
    slot, here = stand // net.width, work.stands[stand]
    begins = net.slots[slot].arrival + here.begins
    first = stand % net.width == 0 and work.links[slot].previous < 0
    return -FOREVER if first else begins, begins + here.length


@compiled
def missed(net: Net, work: Workspace, stand: int, vehicle: int) -> float:
    """How far its place and services fail the appointments that begin in a stand, or on the next run."""
    here, breach = work.stands[stand], 0.0
    begins, ends = _period(net, work, stand)
    link = work.links[stand // net.width]
    following = net.slots[link.next]
    running = (
        net.deadheads[here.deadhead].duration
        if here.deadhead >= 0
        else following.arrival - following.departure
    )
    for each in net.appointments:
        if each.vehicle == vehicle and begins <= each.start < ends + running:
            if each.station >= 0 and each.station != here.station:
                breach += 1.0
            elif each.service >= 0 and not here.services >> each.service & 1:
                breach += NO_SERVICE_YET
    return breach


@compiled
def is_appointed(net: Net, work: Workspace, stand: int, service: int) -> bool:
    """Whether the stand's vehicle is to have this service in it."""
    begins, ends = _period(net, work, stand)
    vehicle = work.links[stand // net.width].absent
    for each in net.appointments:
        if each.vehicle == vehicle and each.service == service and begins <= each.start < ends:
            return True
    return False


@compiled
def held_for(net: Net, work: Workspace, stand: int) -> int:
    """How long after it begins the stand's last appointment ends; 0 if it has none."""
    begins, ends = _period(net, work, stand)
    slot, longest = stand // net.width, 0
    for each in net.appointments:
        if each.vehicle == work.links[slot].absent and begins <= each.start < ends:
            longest = max(longest, each.end - net.slots[slot].arrival - work.stands[stand].begins)
    return longest
