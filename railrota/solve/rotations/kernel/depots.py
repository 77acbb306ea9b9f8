"""A depot's capacity and stock, counted afresh: a move comes here only if all else is in its favour."""

from math import inf

from railrota.solve.rotations.kernel.board import DEPOT, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import post


@compiled
def _stays(net: Net, work: Workspace, station: int) -> int:
    """List the stays as `chances`, with the unit's type in `back`."""
    count, shunt = 0, net.stations[station].shunting
    for slot in range(len(work.links)):
        for number in range(slot * net.width, slot * net.width + work.links[slot].stands):
            stand = work.stands[number]
            if stand.depot and stand.station == station:
                stay = work.chances[count]
                stay.begins = net.slots[slot].arrival + stand.begins + shunt
                stay.ends = stay.begins + stand.length - 2 * shunt
                stay.back = work.links[slot].kind >> net.shift
                count += 1
    return count


@compiled
def _present(net: Net, work: Workspace, count: int, time: int, unit_type: int) -> int:
    """The units in the depot at a time: of one type, or for -1 of all."""
    units = 0
    for number in range(count):
        stay = work.chances[number]
        if unit_type < 0 or stay.back == unit_type:
            if net.cyclic:
                units += (time - stay.begins) // net.period - (time - stay.ends) // net.period
            else:
                units += stay.begins <= time < stay.ends
    return units


@compiled
def count_depot(net: Net, work: Workspace, station: int) -> None:
    if not net.stations[station].limited or work.depot_visits[station] == work.run.move:
        return
    work.depot_visits[station] = work.run.move
    count, room, breach = _stays(net, work, station), net.stations[station].capacity, 0.0
    for unit_type in range(len(net.types)):
        stock = net.stock[station, unit_type]
        room -= stock.idle
        for end in range(1 if net.cyclic else 2):
            units = stock.idle + _present(net, work, count, end * net.period - 1, unit_type)
            breach += max(stock.least - units, 0.0) + max(units - stock.most, 0.0)
    for number in range(count if room < inf else 0):
        time = work.chances[number].begins if net.cyclic else max(work.chances[number].begins, 0)
        if time < work.chances[number].ends and (net.cyclic or time < net.period):
            breach += max(_present(net, work, count, time, -1) - room, 0.0)
    post(work, work.depots_at + station, DEPOT, breach)
