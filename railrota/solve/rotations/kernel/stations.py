"""The limits of a station: the stock in its depot, and its resources.

The ledger knows nothing of their counts, so a move that fails here takes them back itself.
"""

from railrota.solve.rotations.kernel.board import DEPOT, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled
from railrota.solve.rotations.kernel.ledger import objective, post
from railrota.solve.rotations.kernel.occupancy import occupy, present, price_resource, stay_of


@compiled
def count_stays(net: Net, work: Workspace, slot: int, old: bool, sign: int) -> None:
    """Put the stays of a slot's link, as it is or as it was, into their stations; or take them out."""
    link, stands = (work.old_links[slot], work.old_stands) if old else (work.links[slot], work.stands)
    for number in range(slot * net.width, slot * net.width + link.stands):
        stand = stands[number]
        occupy(net, work, slot, link, stand, sign)
        if stand.depot and net.stations[stand.station].stocked:
            begins, ends = stay_of(net, slot, stand)
            for count in range(len(net.counts)):
                units = present(net, begins, ends, net.counts[count] - 1)
                work.stock[stand.station, link.kind >> net.shift, count] += sign * units


@compiled
def price_station(net: Net, work: Workspace, station: int) -> None:
    place = net.stations[station]
    if work.station_visits[station] == work.run.move:
        return
    work.station_visits[station], breach = work.run.move, 0.0
    for unit_type in range(len(net.types) * place.stocked):
        stock = net.stock[station, unit_type]
        for count in range(len(net.counts)):
            units = stock.idle + work.stock[station, unit_type, count]
            breach += max(stock.least - units, 0.0) + max(units - stock.most, 0.0)
    post(work, work.stock_at + station, DEPOT, breach)
    for resource in range(place.resources, place.resources_end):
        price_resource(net, work, resource)


@compiled
def settle_stations(net: Net, work: Workspace, limit: float) -> bool:
    """Whether the objective stays within the limit."""
    _exchange_stays(net, work, 1)
    for number in range(work.run.saved):
        slot = work.saved[number]
        if not _stays_alike(net, work, slot):
            for stand in range(slot * net.width, slot * net.width + work.old_links[slot].stands):
                price_station(net, work, work.old_stands[stand].station)
            for stand in range(slot * net.width, slot * net.width + work.links[slot].stands):
                price_station(net, work, work.stands[stand].station)
    if objective(net, work) <= limit:
        return True
    _exchange_stays(net, work, -1)
    return False


@compiled
def _exchange_stays(net: Net, work: Workspace, sign: int) -> None:
    """The move's new stays for its old ones; or with -1, back again."""
    for number in range(work.run.saved):
        slot = work.saved[number]
        if not _stays_alike(net, work, slot):
            count_stays(net, work, slot, True, -sign)
            count_stays(net, work, slot, False, sign)


@compiled
def _stays_alike(net: Net, work: Workspace, slot: int) -> bool:
    old, new = work.old_links[slot], work.links[slot]
    alike = old.stands == new.stands and old.kind == new.kind and old.absent == new.absent
    for number in range(slot * net.width, slot * net.width + new.stands * alike):
        was, now = work.old_stands[number], work.stands[number]
        alike &= was.depot == now.depot and was.platform == now.platform and was.station == now.station
        alike &= was.begins == now.begins and was.length == now.length
    return alike
