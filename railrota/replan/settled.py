"""The costs and workshop visits of an exception that no decision changes."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import isfinite

import numpy as np

from railrota.network.network import Network
from railrota.network.rules import group_cost, running_cost
from railrota.network.service_starts import SLOT_REACH
from railrota.network.shifts import shift_cost
from railrota.plan.form import service_times
from railrota.plan.roster import TripKey
from railrota.plan.rows import midnight
from railrota.replan import templates
from railrota.replan.fixed_runs import FixedStand, composition_of, handling_cost, parts, trains_at
from railrota.replan.frozen import FrozenPast
from railrota.replan.reference_ends import AnchoredRun
from railrota.scenario import DAY


def settled_cost(
    network: Network, past: FrozenPast, anchors: list[AnchoredRun], recognised: Mapping[TripKey, TripKey]
) -> float:
    """Of the units, and of the frozen runs and stands, if these keep the rules.

    Irregularity is left out: it depends on what the rest of the week does.
    """
    fleet, settings = network.fleet, network.scenario.settings
    return float(
        sum(fleet.unit_cost[fleet.names.index(rows[0].unit_type)] for rows in past.openings.values())
        + _runs(past)
        + sum(_stand(network, stand) for stands in past.closed.values() for stand in stands)
        + _handling(network, past, anchors)
        + settings.replan.connection * _changed_connections(past, recognised)
        + (
            settings.soft.maintenance_km * sum(_km_over(past))
            if isfinite(settings.soft.maintenance_km)
            else 0
        )
    )


def _runs(past: FrozenPast) -> float:
    network = past.network
    costs, deadheads = network.scenario.settings.costs, network.deadheads
    cost = sum(network.trip_cost[trip, composition_of(network, run.rows)] for run, trip in past.trips.items())
    late = [run.start - network.trips.departure[trip] for run, trip in past.trips.items()]
    cost += shift_cost(network, np.array(late, np.int64)).sum()
    deadhead = np.array(list(past.empty_runs.values()), np.int64)
    composition = np.array([composition_of(network, run.rows) for run in past.empty_runs], np.int64)
    cost += running_cost(network, deadhead, composition).sum()
    cost += network.wrong_way_cost(deadheads.origin[deadhead], composition).sum()
    for pair, (front, rear) in past.portions.items():
        cost += network.portions.cost[pair] + costs.triple * (len(front.rows) + len(rear.rows) >= 3)
    return float(cost)


def _stand(network: Network, stand: FixedStand) -> float:
    stations, services = network.stations, network.services
    turn = stations.turn_cost(np.array(stations.names.index(stand.station)), np.array(stand.gap))
    return float(turn) * (stand.gap >= 0) + sum(
        services.cost[services.names.index(n)] for n in stand.services
    )


def _handling(network: Network, past: FrozenPast, anchors: list[AnchoredRun]) -> float:
    """What all splits, joins and shunts cost if the open stands are in the depot, less the model's share."""
    stations = network.stations
    stands = [*past.open.values(), *(stand for stands in past.closed.values() for stand in stands)]
    cost = sum(
        handling_cost(network, parts(past.beside, train, arriving), arriving)
        for train, arriving in trains_at(stands)
    )
    groups: Counter[tuple[object, bool]] = Counter()
    for anchor, legs, _ in anchors:
        groups[legs[0].head(anchor.starts) if legs and not anchor.apart else anchor, anchor.starts] += len(
            anchor.ends
        )
    modelled = sum(float(group_cost(network, units, starts)) for (_, starts), units in groups.items())
    # A spare unit's endless stand has no turn cost, but the model takes it for a long one.
    spare = [stations.names.index(anchor.station) for anchor, legs, _ in anchors if not legs]
    return cost - modelled - float(stations.gap_prices[spare, -1].sum())


def _changed_connections(past: FrozenPast, recognised: Mapping[TripKey, TripKey]) -> int:
    """Between frozen trips, where the timetable has lost those in between."""
    reference = past.usual
    usual, changed = templates.connections(reference), 0
    for duty, legs in past.legs.items():
        last = next((row.key for row in reference.backward(duty) if row.activity == "trip"), None)
        keys = [
            None if reference.has_starts else last,
            *(recognised.get(leg.row.key) for leg in legs if not leg.run.empty),
        ]
        changed += sum(all(pair) and pair not in usual for pair in pairwise(keys))
    return changed


def _km_over(past: FrozenPast) -> Iterator[float]:
    """For each interval that ends with a service in a closed stand."""
    services = past.network.services
    for stand in (stand for stands in past.closed.values() for stand in stands):
        for name in stand.services:
            km = 0.0
            for leg, before in past.away(stand.arrival, onward=False):
                km += leg.run.km
                if name in before.services:
                    break
            yield max(km - services.max_km[services.names.index(name)], 0)


def booked_services(network: Network, past: FrozenPast) -> dict[tuple[int, int, int], int]:
    """By service, station and day: those of frozen stands, and the reference's on either side."""
    period = network.period
    stands = [(stand, stand.begin) for stands in past.closed.values() for stand in stands]
    for stand in past.reference.stands:
        if stand.end < period:
            stands += [(stand, stand.begin - period), (stand, stand.begin + period)]
    services, stations = network.services.names, network.stations.names
    return Counter(
        (services.index(name), stations.index(stand.station), begins // DAY)
        for stand, begins in stands
        for name in stand.services
        if name in services and stand.station in stations
    )


def booked_slots(network: Network, past: FrozenPast) -> dict[tuple[int, int, int], int]:
    """By service, station and start: the slots of frozen stands, and the reference's on either side."""
    settings, period = network.scenario.settings, network.period
    rows = [(row, 0) for opening in past.openings.values() for row in opening[:-1]]
    reach = range(-SLOT_REACH // period - 1, SLOT_REACH // period + 2)
    for stand in past.reference.stands:
        assert stand.arrival
        rows += [(stand.arrival.row, lap) for lap in reach if not lap <= 0 <= lap + stand.end // period]
    services, stations = network.services, network.stations.names
    slotted = {name: number for number, name in enumerate(services.names) if services.slotted[number]}
    return Counter(
        (slotted[name], stations.index(row.destination), lap * period + midnight(row, settings) + start)
        for row, lap in (rows if slotted else ())
        for name, start in service_times(row).items()
        if name in slotted and row.destination in stations
    )
