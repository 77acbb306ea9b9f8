"""What the moves draw at random, and their quick estimates of a new link."""

from railrota.scenario import DAY
from railrota.solve.rotations.kernel.board import COST, ENTRIES, IRREGULAR, TURN, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import below, chance
from railrota.solve.rotations.kernel.through import wanted_next
from railrota.solve.rotations.kernel.ways import quote


@compiled
def departure_near(net: Net, work: Workspace, station: int, time: int) -> int:
    """A random slot that leaves a station (any, for `len(net.stations)`) around a time; or -1."""
    first, stop = work.station_at[station], work.station_at[station + 1]
    if first == stop:
        return -1
    low, high = first, stop
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if work.departure_times[middle] < time else (low, middle)
    draw = 2 * chance(work) - 1
    reach = 2.5 + (stop - first) * min(1.0, DAY / net.period) * (0.6 if chance(work) < 0.9 else 4.0)
    place = low + int(draw * abs(draw) * reach + (1.0 if draw > 0 else -1.0) * 0.8)
    return work.departures[first + (place - first) % (stop - first)]


@compiled
def _other_departure(net: Net, work: Workspace, slot: int) -> int:
    """Another slot that might come next after this one."""
    here, there = net.slots[slot], net.slots[work.links[slot].next]
    draw, wanted = chance(work), wanted_next(net, work, slot) if work.totals[TURN] else -1
    if wanted >= 0:
        return wanted
    if work.run.splicing and work.links[slot].stands > 1 and draw > 0.7:  # one that leaves a depot on its way
        stand = work.stands[slot * net.width + below(work, work.links[slot].stands)]
        return departure_near(
            net, work, stand.station, (here.arrival + stand.begins + stand.length) % net.period
        )
    if len(net.deadheads) and draw < 0.2:
        return departure_near(net, work, len(net.stations), there.departure)
    if draw > 0.8:
        return departure_near(net, work, here.destination, here.arrival % net.period)
    return departure_near(net, work, there.origin if draw < 0.6 else here.destination, there.departure)


@compiled
def partner(net: Net, work: Workspace, slot: int) -> int:
    """Another slot whose unit stands nearby at about the same time; or -1."""
    other = _other_departure(net, work, slot)
    return -1 if other < 0 or other == work.links[slot].next else work.links[other].previous


@compiled
def relinking(net: Net, work: Workspace, slot: int, following: int) -> tuple[int, float]:
    """The estimated gap of a new link from a slot, and its cost above the present link's."""
    gap, cost = quote(net, work, slot, following)
    irregular = work.book[net.slots[slot].first * ENTRIES + IRREGULAR]
    return gap, cost - work.book[slot * ENTRIES + COST] - 3 * irregular


@compiled
def same_type(net: Net, work: Workspace, slot: int, other: int) -> bool:
    return work.links[slot].kind >> net.shift == work.links[other].kind >> net.shift


@compiled
def affordable(net: Net, work: Workspace, slot: int, cost: float, longer: int) -> bool:
    """For new links that are `longer` in all, by whole horizons: each of those is one more unit."""
    if longer > 0 and net.cyclic and chance(work) > 0.05:
        return False
    units = longer / net.period * net.types[work.links[slot].kind >> net.shift].cost
    return cost + units - work.run.hope <= work.run.threshold


@compiled
def wish(net: Net, work: Workspace, slot: int) -> None:
    """Ask for an unusual way from the slot's arrival."""
    run = work.run
    run.wisher, run.via = net.slots[slot].in_first, -1
    if len(net.deadheads) and chance(work) < 0.5:
        anywhere = len(net.detours) == 0 or chance(work) < 0.2
        run.via = below(work, len(net.stations)) if anywhere else net.detours[below(work, len(net.detours))]
    run.wait = int(chance(work) < 0.15) + int(chance(work) < 0.02)
    run.depots = below(work, 4) if chance(work) < 0.3 else 0
    run.share = min(max(1.4 * chance(work) - 0.2, 0.0), 1.0) if chance(work) < 0.4 else -1.0
