"""A depot's capacity and stock. Its units are counted for each minute, as stays come and go."""

import numpy as np

from railrota.solve.rotations.kernel.board import DEPOT, MINUTE, Net, Record, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import post

STEP = 5  # minutes of one unit too many, which count as much as being too full at all


@compiled
def count_stays(net: Net, work: Workspace, slot: int, old: bool, sign: int) -> None:
    """Put the stays of a slot's link, as it is or as it was, into their depots; or take them out."""
    link, stands = (work.old_links[slot], work.old_stands) if old else (work.links[slot], work.stands)
    for number in range(slot * net.width, slot * net.width + link.stands):
        stand = stands[number]
        if stand.depot and net.stations[stand.station].limited:
            begins, ends = _stay(net, slot, stand)
            for end in range(1 if net.cyclic else 2):
                present = _present(net, begins, ends, end * net.period - 1)
                work.stock[stand.station, link.kind >> net.shift, end] += sign * present
            if net.stations[stand.station].yard >= 0 and begins < ends:
                _occupy(net, work, stand.station, begins, ends, sign)


@compiled
def exchange_stays(net: Net, work: Workspace, sign: int) -> None:
    """The move's new stays for its old ones; or with -1, back again."""
    for number in range(work.run.saved):
        slot = work.saved[number]
        if not _stays_alike(net, work, slot):
            count_stays(net, work, slot, True, -sign)
            count_stays(net, work, slot, False, sign)


@compiled
def price_depot(net: Net, work: Workspace, station: int) -> None:
    place = net.stations[station]
    if not place.limited or work.depot_visits[station] == work.run.move:
        return
    work.depot_visits[station], breach = work.run.move, 0.0
    for unit_type in range(len(net.types)):
        stock = net.stock[station, unit_type]
        for end in range(1 if net.cyclic else 2):
            units = stock.idle + work.stock[station, unit_type, end]
            breach += max(stock.least - units, 0.0) + max(units - stock.most, 0.0)
    if place.yard >= 0:
        yard = work.yards[place.yard]
        if yard.excess and (not yard.ragged or _is_overfull(net, work, station)):
            breach += 1 + yard.excess / STEP
    post(work, work.depots_at + station, DEPOT, breach)


@compiled
def overfills(net: Net, work: Workspace, slot: int) -> bool:
    """Whether the slot's unit is in a depot at a minute when that is too full."""
    for number in range(slot * net.width, slot * net.width + work.links[slot].stands):
        stand = work.stands[number]
        place = net.stations[stand.station]
        if stand.depot and place.yard >= 0 and work.book[work.depots_at + stand.station] > 0:
            (begins, ends), units = _stay(net, slot, stand), work.occupancy[place.yard]
            for minute in range(max(begins, 0) // MINUTE, min(ends, 2 * net.period) // MINUTE):
                if units[minute % len(units)] > place.room:
                    return True
    return False


@compiled
def _stay(net: Net, slot: int, stand: Record) -> tuple[int, int]:
    arrives, shunting = net.slots[slot].arrival + stand.begins, net.stations[stand.station].shunting
    return arrives + shunting, arrives + stand.length - shunting


@compiled
def _present(net: Net, begins: int, ends: int, time: int) -> int:
    if net.cyclic:
        return (time - begins) // net.period - (time - ends) // net.period
    return int(begins <= time < ends)


@compiled
def _stays_alike(net: Net, work: Workspace, slot: int) -> bool:
    old, new = work.old_links[slot], work.links[slot]
    alike = old.stands == new.stands and old.kind == new.kind
    for number in range(slot * net.width, slot * net.width + new.stands * alike):
        was, now = work.old_stands[number], work.stands[number]
        alike &= was.depot == now.depot and was.station == now.station
        alike &= was.begins == now.begins and was.length == now.length
    return alike


@compiled
def _occupy(net: Net, work: Workspace, station: int, begins: int, ends: int, sign: int) -> None:
    """Every minute that the stay touches."""
    place, minutes = net.stations[station], net.period // MINUTE
    yard, units = work.yards[place.yard], work.occupancy[place.yard]
    yard.ragged += sign * (begins % MINUTE != 0 or ends % MINUTE != 0)
    first, stop = begins // MINUTE, -(-ends // MINUTE)
    if not net.cyclic:
        first, stop = max(first, 0), min(stop, minutes)
    full, over = np.int32(place.room + (sign < 0)), 0
    while first < stop:
        start = first % minutes
        count = min(stop - first, minutes - start)
        for minute in range(np.uint64(start), np.uint64(start + count)):  # unsigned, so that it is vectorised
            over += units[minute] >= full
            units[minute] += sign
        first += count
    yard.excess += sign * over


@compiled
def _is_overfull(net: Net, work: Workspace, station: int) -> bool:
    """To the second: within one minute, a unit may leave before the next comes."""
    count, room = 0, net.stations[station].room
    for slot in range(len(work.links)):
        for number in range(slot * net.width, slot * net.width + work.links[slot].stands):
            if work.stands[number].depot and work.stands[number].station == station:
                stay, count = work.chances[count], count + 1
                stay.begins, stay.ends = _stay(net, slot, work.stands[number])
    occupancy = work.occupancy[net.stations[station].yard]
    for number in range(count):
        time = work.chances[number].begins % net.period if net.cyclic else max(work.chances[number].begins, 0)
        if time < net.period and occupancy[time // MINUTE] > room:
            units = 0
            for other in range(count):
                units += _present(net, work.chances[other].begins, work.chances[other].ends, time)
            if units > room:
                return True
    return room < 0
