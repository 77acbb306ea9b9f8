"""What a circulation costs by the network's arrays, from which every model and bound is built.

The search compares this with the checker's cost of each plan. It says nothing of whether the rules are kept.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER
from railrota.network.booked import unbooked_runs
from railrota.network.circulation import Circulation, Slot, rotations_of
from railrota.network.diagrams import diagram_cost
from railrota.network.fixed_ends import FixedEnds, SeriesTrip
from railrota.network.network import Network, Trips
from railrota.network.rules import group_cost, joint_cost, running_cost
from railrota.network.shifts import by_trip, moved, shift_cost
from railrota.network.support import Rule


def cost_of(network: Network, circulation: Circulation) -> float:
    return sum(costs_of(network, circulation).values())


def costs_of(network: Network, circulation: Circulation) -> dict[str, float]:
    if network.horizon:
        circulation = replace(circulation, coupled=tuple({*circulation.coupled, *network.horizon.coupled}))
    stands = list(stands_of(network, circulation))
    stands = _at_open_ends(network, stands)
    items = {
        "constant": network.constant,
        "trips": _trips(network, circulation),
        "units": _units(network, circulation),
        "shifts": shift_cost(network, by_trip(network, circulation.shifts)).sum(),
        "stands": _stand_prices(network, circulation, stands),
        "handling": _handling(network, stands, True) + _handling(network, _with_a_departure(stands), False),
        "rebates": _rebates(network, circulation),
        "anchors": _at_anchors(network, circulation, stands),
        "empty runs": _empty_runs(network, circulation),
        "unbooked empty runs": _unbooked(network, circulation),
        "services": _services(network, circulation),
        "irregularity": _irregularity(network, circulation),
        "diagrams": diagram_cost(network, circulation),
        "km over": _km_over(network, circulation),
        "rotations": _changed_rotations(network, circulation),
    }
    return {item: float(cost) for item, cost in items.items()}


class _End(NamedTuple):
    """A unit in an arriving or a departing train."""

    train: int  # a trip, the front one of coupled portions; or -1 less the number of an empty run
    place: tuple[bool, int]  # sorts from the front


NO_DEPARTURE = _End(FOREVER, (False, 0))


class StandBetween(NamedTuple):
    slot: Slot  # whose link it is on
    arrival: _End
    departure: _End
    station: int
    length: int
    depot: bool
    priced: bool = True


def stands_of(network: Network, circulation: Circulation) -> Iterator[StandBetween]:
    trips, runs, portions = network.trips, network.deadheads, network.portions
    fronts: dict[tuple[int, bool], int] = {
        (int(portions.rear[pair]), not portions.split[pair]): int(portions.front[pair])
        for pair in circulation.coupled
    }
    backwards, destination = trips.reverses.tolist(), trips.destination.tolist()

    def end(slot: Slot, arriving: bool) -> _End:
        trip, position = slot
        front = fronts.get((trip, arriving), trip)
        return _End(front, (front != trip, -position if arriving and backwards[trip] else position))

    for slot, link in circulation.links.items():
        arrival, station, begins = end(slot, True), destination[slot[0]], 0
        for stand, (deadhead, after, train, position) in zip(link.stands, link.legs, strict=False):
            leaving = _End(-1 - train, (False, position))
            yield StandBetween(slot, arrival, leaving, station, after - begins, stand.depot)
            arrival, station, begins = leaving, runs.destination[deadhead], after + runs.duration[deadhead]
        yield StandBetween(
            slot, arrival, end(link.to, False), station, link.gap - begins, link.stands[-1].depot
        )


def _at_open_ends(network: Network, stands: list[StandBetween]) -> list[StandBetween]:
    """A stand beside an anchor with a rebate has no price. Before a FINISH anchor it has no end either."""
    rebates = network.horizon.fixed.rebates if network.horizon else {}

    def opened(stand: StandBetween) -> StandBetween:
        if stand.departure.train in rebates:
            return stand._replace(departure=NO_DEPARTURE, length=0, priced=False)
        return stand._replace(priced=False) if stand.arrival.train in rebates else stand

    return list(map(opened, stands)) if rebates else stands


def _with_a_departure(stands: list[StandBetween]) -> list[StandBetween]:
    return [stand for stand in stands if stand.departure != NO_DEPARTURE]


def _rebates(network: Network, circulation: Circulation) -> float:
    rebates = network.horizon.fixed.rebates if network.horizon else {}
    return sum(rebates.get(trip, 0) * len(kinds) for trip, kinds in circulation.units.items())


def _trips(network: Network, circulation: Circulation) -> float:
    units, missions, portions = circulation.units, network.missions, network.portions
    runs = np.zeros(len(network.trips), bool)
    runs[list(units)] = True
    cost = network.trip_cost[list(units), [network.compositions.index[each] for each in units.values()]].sum()
    for pair in circulation.coupled:
        triple = len(units[portions.front[pair]]) + len(units[portions.rear[pair]]) >= 3
        cost += portions.cost[pair] + triple * network.scenario.settings.costs.triple
    trains = np.bincount(missions.members[runs[missions.members[:, 1]], 0], minlength=len(missions))
    return (
        cost + network.trips.cancel_cost[~runs].sum() + missions.cost(np.arange(len(missions)), trains).sum()
    )


def _units(network: Network, circulation: Circulation) -> float:
    if not network.cyclic:
        return 0.0
    fleet, links = network.fleet, circulation.links
    gaps = np.array([link.gap for link in links.values()], np.int64)
    shifts = by_trip(network, circulation.shifts)
    laps = (moved(network, shifts, shifts).arrival[[trip for trip, _ in links]] + gaps) // network.period
    types = fleet.kind_type[[circulation.units[trip][position] for trip, position in links]]
    return float(laps @ fleet.unit_cost[types]) + sum(fleet.unit_cost[each] for _, each in circulation.idle)


def _stand_prices(network: Network, circulation: Circulation, stands: list[StandBetween]) -> float:
    stands = [each for each in _without_through(network, circulation, stands) if each.priced]
    station, length = np.array([(each.station, each.length) for each in stands], np.int64).reshape(-1, 2).T
    ends = np.array([(slot[0], link.to[0]) for slot, link in circulation.links.items()], np.int64)
    return (
        network.stations.turn_cost(station, length).sum() + network.link_price(*ends.reshape(-1, 2).T).sum()
    )


def _without_through(
    network: Network, circulation: Circulation, stands: list[StandBetween]
) -> list[StandBetween]:
    """Neither through connections pay a turn cost, nor the units of a portion that stay coupled to one."""
    through, links = network.through, circulation.links
    connections = set(
        zip(through.trip.tolist(), through.following.tolist(), through.gap.tolist(), strict=True)
    )
    made = {
        (each.arrival.train, each.departure.train, each.length)
        for each in (stands if connections else ())
        if not (each.depot or links[each.slot].legs)
        and (each.slot[0], links[each.slot].to[0], each.length) in connections
    }
    return [
        each
        for each in stands
        if each.depot or (each.arrival.train, each.departure.train, each.length) not in made
    ]


def _handling(network: Network, stands: list[StandBetween], arriving: bool) -> float:
    """Splits and groups into depots; or joins and groups out of them."""
    trains: dict[int, list[tuple[Hashable, Hashable]]] = defaultdict(list)
    for stand in stands:
        own, other = (stand.arrival, stand.departure) if arriving else (stand.departure, stand.arrival)
        trains[own.train].append((own.place, None if stand.depot else (other.train, stand.length)))
    return _parts_cost(network, ([way for _, way in sorted(units)] for units in trains.values()), arriving)


def _parts_cost(network: Network, trains: Iterable[list[Hashable]], arriving: bool) -> float:
    """Each train is its units' ways from the front, None for the depot."""
    cuts, groups = 0, list[int]()
    for ways in trains:
        parts = [(way, len(list(part))) for way, part in groupby(ways)]
        cuts += len(parts) - 1
        groups += [size for way, size in parts if way is None]
    return cuts * joint_cost(network, arriving) + group_cost(network, np.array(groups), arriving).sum()


def _at_anchors(network: Network, circulation: Circulation, stands: list[StandBetween]) -> float:
    """What the constant and the prices of links leave out: see `FixedEnds`."""
    if not network.horizon:
        return 0.0
    fixed, links, cost = network.horizon.fixed, circulation.links, 0.0
    ways: dict[Hashable, Hashable] = {}
    for stand in reversed(stands):
        ways[stand.slot, True] = None if stand.depot else (stand.departure.train, stand.length)
    for stand in stands:
        ways[links[stand.slot].to, False] = None if stand.depot else (stand.arrival.train, stand.length)
    for arriving, units in fixed.shared:
        slots = [unit for unit in units if isinstance(unit, tuple)]
        # The constant has the whole train with its slots in the depot, in place of the slots alone.
        for sign, train in (1, units), (-1, slots):
            as_planned = [ways.get((unit, arriving), unit) for unit in train]
            in_depot: list[Hashable] = [None if unit in slots else unit for unit in train]
            cost += sign * (
                _parts_cost(network, [as_planned], arriving) - _parts_cost(network, [in_depot], arriving)
            )
    for slot, link in links.items():
        if not link.legs and {slot[0], link.to[0]} <= fixed.spares:  # the constant takes one off for each end
            cost += network.stations.gap_prices[network.trips.origin[slot[0]], -1]
        if network.templates and (slot in fixed.usual or link.to in fixed.usual):
            onward, back = fixed.usual.get(slot, {link.to}), fixed.usual.get(link.to, {slot})
            known = network.templates.recognised[[slot[0], link.to[0]]].all()
            changed = (
                known and onward is not None and back is not None and not (link.to in onward and slot in back)
            )
            cost += network.scenario.settings.replan.connection * changed
            cost -= network.link_price(np.array([slot[0]]), np.array([link.to[0]]))[0]
    return cost


def _empty_runs(network: Network, circulation: Circulation) -> float:
    trips, runs, portions = network.trips, network.deadheads, network.portions
    sides = trips.arrival_side.copy()
    for pair in circulation.coupled:
        if not portions.split[pair]:
            sides[portions.rear[pair]] = sides[portions.front[pair]]
    trains: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for (trip, position), link in circulation.links.items():
        kind, turned, side = circulation.units[trip][position], trips.reverses[trip], sides[trip]
        for deadhead, _, train, place in link.legs:
            turned ^= side == runs.departure_side[deadhead]
            trains[train, deadhead][place] = network.fleet.kind_reversed[kind] if turned else kind
            turned, side = turned ^ runs.reverses[deadhead], runs.arrival_side[deadhead]
    run = np.array([deadhead for _, deadhead in trains], np.int64)
    orders = (tuple(kind for _, kind in sorted(units.items())) for units in trains.values())
    leaving = np.array([network.compositions.index[order] for order in orders], np.int64)
    return (running_cost(network, run, leaving) + network.wrong_way_cost(runs.origin[run], leaving)).sum()


def _unbooked(network: Network, circulation: Circulation) -> float:
    price = network.scenario.settings.replan.empty_run
    return price * len(unbooked_runs(network, circulation)) if price and network.templates else 0.0


def _services(network: Network, circulation: Circulation) -> float:
    links, prices = circulation.links, network.services.cost.tolist()
    cost = sum(prices[each] for link in links.values() for stand in link.stands for each in stand.services)
    if network.templates:
        usual = network.templates.services
        done = np.zeros_like(usual)
        for (trip, _), link in links.items():
            done[trip, list(link.stands[0].services)] += 1
        priced = (usual >= 0) & np.isin(np.arange(len(usual)), [trip for trip, _ in links])[:, None]
        cost += network.scenario.settings.replan.service * np.abs(done - usual)[priced].sum()
    return cost


def _irregularity(network: Network, circulation: Circulation) -> float:
    if Rule.REGULARITY not in network.rules:
        return 0.0
    fixed = network.horizon.fixed if network.horizon else _all_ahead(network)
    timetable, period = fixed.timetable, network.period
    types = {trip: frozen.types for trip, frozen in fixed.frozen.items()}
    onward = {trip: frozen.onward for trip, frozen in fixed.frozen.items()}
    for own, (trip, lead) in fixed.stands_for.items():
        if link := circulation.links.get((own, 0)):
            types.setdefault(trip, tuple(network.fleet.kind_type[list(circulation.units[own])]))
            if (following := fixed.stands_for.get(link.to[0])) and _stays_whole(circulation, own):
                onward[trip] = following[0], lead + link.gap + following[1]
    made = {
        trip: (timetable[trip].series, timetable[way[0]].series, way[1], *types[trip])
        for trip, way in onward.items()
        if way
    }
    days, departures = defaultdict(list), {(each.series, each.departure) for each in timetable}
    for trip, each in enumerate(timetable):
        days[each.series].append(trip)

    def is_regular(connection: tuple[int, ...]) -> bool:
        series, following, gap, *_ = connection
        offered = [
            t for t in days[series] if (following, (timetable[t].arrival + gap) % period) in departures
        ]
        return len({timetable[t].day for t in offered}) >= 2 and all(
            made.get(t) == connection for t in offered
        )

    regular = sum(count for connection, count in Counter(made.values()).items() if is_regular(connection))
    return network.scenario.settings.costs.irregular * (len(types) - regular)


def _all_ahead(network: Network) -> FixedEnds:
    trips = network.trips
    return FixedEnds(timetable_of(trips), stands_for={trip: (trip, 0) for trip in range(len(trips))})


def timetable_of(trips: Trips) -> list[SeriesTrip]:
    return list(
        map(
            SeriesTrip, *(each.tolist() for each in (trips.series, trips.day, trips.departure, trips.arrival))
        )
    )


def _stays_whole(circulation: Circulation, trip: int) -> bool:
    """Whether the trip's units, and no others, go on to one trip without a depot."""
    units, link = circulation.units, circulation.links[trip, 0]
    ways = (circulation.links[trip, position] for position in range(len(units[trip])))
    return len(units[link.to[0]]) == len(units[trip]) and all(
        (way.to[0], way.gap) == (link.to[0], link.gap) and not any(stand.depot for stand in way.stands)
        for way in ways
    )


def _km_over(network: Network, circulation: Circulation) -> float:
    price, services = network.scenario.settings.soft.maintenance_km, network.services
    over = 0.0
    for rotation in rotations_of(circulation) if np.isfinite(price) and len(services) else ():
        trip, position = rotation[0]
        unit_type = network.fleet.kind_type[circulation.units[trip][position]]
        for service in np.flatnonzero(services.types[:, unit_type]).tolist():
            stretches = _stretches(network, circulation, rotation, service)
            over += sum(price * max(km - services.max_km[service], 0) for km in stretches)
    return over


def _stretches(network: Network, circulation: Circulation, rotation: list[Slot], service: int) -> list[float]:
    """The km from each of a unit's services to the next."""
    stretches = [0.0]
    for slot in rotation:
        link = circulation.links[slot]
        stretches[-1] += network.trips.km[slot[0]]
        for stand, leg in zip(link.stands, (*link.legs, None), strict=True):
            stretches += [0.0] * (service in stand.services)
            stretches[-1] += network.deadheads.km[leg.deadhead] if leg else 0.0
    if horizon := network.horizon:
        stretches[0] += horizon.used[rotation[0]][0][service]
        stretches[-1] += horizon.needed[circulation.links[rotation[-1]].to][0][service]
        return stretches
    return [stretches[0] + stretches[-1], *stretches[1:-1]] if len(stretches) > 1 else stretches


def _changed_rotations(network: Network, circulation: Circulation) -> float:
    if not (network.templates and Rule.ROTATION_TEMPLATES in network.rules):
        return 0.0
    known, changed = network.templates, 0
    for rotation in rotations_of(circulation):
        trips = [trip for trip, _ in rotation]
        changed += known.recognised[trips].sum() - known.rotations[trips].sum(axis=0).max()
    return network.scenario.settings.replan.rotation * changed
