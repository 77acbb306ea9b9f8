"""A quick start for trains of one unit: the cheapest assignment of arrivals to departures.

Beyond one turn it knows nothing of types, orientation or the rules that follow a unit: annealing mends those.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from railrota.arrays import Floats, Ints
from railrota.network.circulation import Circulation, EmptyRun, Link, Stand
from railrota.network.network import Handling, Network, Role
from railrota.network.rules import (
    deadhead_between,
    longest_stand,
    running_cost,
    turn_time,
)
from railrota.network.support import Support
from railrota.solve.tuning import rotations as tuning

ASSIGNMENT = Support.of(
    "the assignment of arrivals to departures",
    keeps="OPTIONAL_TRIPS OPEN_ENDS",
    relaxes="COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS "
    "FLEET_LIMITS ORIENTATION REGULARITY TEMPLATES EXCEPTION MAINTENANCE HOME MAX_ROTATION "
    "ROTATION_TEMPLATES OUTAGES VEHICLES THROUGH PLATFORMS SIDINGS TRACTION CLOSURES SLOTS STANDBY DIAGRAMS",
)


def assign(network: Network) -> Circulation | None:
    """None where some trip needs several units, trains are to be selected, or no assignment exists."""
    trips, kinds = network.trips, len(network.fleet.kind_type)
    single = np.isfinite(network.trip_cost[:, :kinds]).any(axis=1)
    if not 0 < (trips.role != Role.FINISH).sum() <= tuning.MOST_ASSIGNED_TRIPS or not ASSIGNMENT.allows(
        network.rules
    ):
        return None
    if not (single | trips.optional).all() or (network.horizon and network.horizon.coupled):
        return None
    arrivals = np.flatnonzero(single & (trips.role != Role.FINISH))
    departures = np.flatnonzero(single & (trips.role != Role.START))
    here, there = (each.ravel() for each in np.meshgrid(arrivals, departures, indexing="ij"))
    cost, gap, after, run = _links(network, here, there)
    through = _go_through(network, arrivals, departures, cost, gap)
    dearest = 2 * cost[np.isfinite(cost)].max(initial=1.0)
    cancelled = (here == there) & trips.optional[here]
    cost[cancelled] = dearest + trips.cancel_cost[here[cancelled]]
    # A further row for each FINISH anchor that no unit will reach.
    open_end = (trips.role[departures] == Role.FINISH) & trips.optional[departures]
    unreached = np.where(open_end, trips.cancel_cost[departures], np.inf)
    spare = np.tile(unreached, (max(len(departures) - len(arrivals), 0) * bool(open_end.any()), 1))
    try:
        rows, columns = linear_sum_assignment(np.vstack([cost.reshape(len(arrivals), -1), spare]))
    except ValueError:
        return None
    links = {}
    for number in (rows * len(departures) + columns)[rows < len(arrivals)]:
        if not cancelled[number]:
            trip, following = int(here[number]), int(there[number])
            way = int(gap[number]), int(after[number]), int(run[number])
            links[trip, 0] = (
                Link((following, 0), way[0]) if number in through else _link(network, trip, following, *way)
            )
    return Circulation(_units(network, {trip: link.to[0] for (trip, _), link in links.items()}), links)


def _links(network: Network, here: Ints, there: Ints) -> tuple[Floats, Ints, Ints, Ints]:
    """Cost and gap of each link, and its empty run (or -1) with the time until that leaves."""
    trips, stations, runs, period = network.trips, network.stations, network.deadheads, network.period
    kinds = len(network.fleet.kind_type)
    start, end = trips.destination[here], trips.origin[there]
    run, moves = deadhead_between(network)[start, end], start != end
    turns = turn_time(network, trips.destination[:, None], np.arange(kinds))
    slowest = np.where(np.isfinite(network.trip_cost[:, :kinds]), turns, 0).argmax(axis=1)[here]
    after = np.maximum(turn_time(network, start, slowest), trips.ready[here] - trips.arrival[here])
    after = np.where(moves, np.maximum(after, network.opens - trips.arrival[here]), after)
    travel = np.where(moves, np.append(runs.duration, 0)[run], 0)
    least = after + moves * (travel + turn_time(network, end, slowest))
    gap = trips.departure[there] - trips.arrival[here]
    if network.cyclic:
        gap = (gap - least) % period + least
    last_stand = np.where(moves, gap - after - travel, gap)
    possible = (
        (gap >= least)
        & (~moves | (run >= 0))
        & (stations.depot[end] | (last_stand <= longest_stand(network, end)))
    )
    suits = (
        np.isfinite(network.trip_cost[:, :kinds])
        .reshape(len(trips), len(network.fleet.names), -1)
        .any(axis=2)
    )
    possible &= np.inner(suits, suits)[here, there]
    running = running_cost(network, np.arange(len(runs))[:, None], np.arange(kinds))
    running = np.ma.masked_invalid(running).mean(axis=1).filled(np.inf)
    cost = stations.turn_cost(end, np.maximum(last_stand, 0)) + np.where(moves, np.append(running, 0)[run], 0)
    cost += network.link_price(here, there)
    cost += gap * _time_price(network)
    return np.where(possible, cost, np.inf), gap, after, np.where(moves, run, -1)


def _time_price(network: Network) -> float:
    """Of a second of a link. The fewest units come first, also where they have a limit and no price."""
    unit = network.fleet.unit_cost.mean() + 100 * (1 + np.abs(network.stations.gap_prices).max())
    return float(unit / network.period * network.cyclic)


def _go_through(network: Network, arrivals: Ints, departures: Ints, cost: Floats, gap: Ints) -> set[int]:
    """Offer each through connection, and nothing else where the next trip must run. Returns their links."""
    through, optional = network.through, network.trips.optional
    through = through[np.isin(through.trip, arrivals) & np.isin(through.following, departures)]
    row, column = np.searchsorted(arrivals, through.trip), np.searchsorted(departures, through.following)
    cost.reshape(len(arrivals), -1)[row[~optional[through.following]]] = np.inf
    links = row * len(departures) + column
    cost[links], gap[links] = network.link_price(through.trip, through.following), through.gap
    cost[links] += through.gap * _time_price(network)
    return set(links.tolist())


def _link(network: Network, trip: int, following: int, gap: int, after: int, run: int) -> Link:
    trips, longest = network.trips, longest_stand(network, network.trips.origin[following])
    leaves, arrives = trips.handling[trip], trips.handling[following]
    if run < 0:
        depot = gap > longest or leaves + arrives >= Handling.DEPOT
        return Link((following, 0), gap, (Stand(bool(depot)),))
    waits = gap - after - network.deadheads.duration[run] > longest
    stands = Stand(bool(leaves)), Stand(bool(waits or arrives))
    return Link((following, 0), gap, stands, (EmptyRun(run, after, trip),))


def _units(network: Network, following: dict[int, int]) -> dict[int, tuple[int, ...]]:
    """For each rotation the type that suits it best, turned as the stations want it."""
    fleet, trips = network.fleet, network.trips
    by_kind = np.minimum(network.trip_cost[:, : len(fleet.kind_type)], 1e12)
    by_type = by_kind.reshape(len(trips), len(fleet.names), -1).min(axis=2)
    units: dict[int, tuple[int, ...]] = {}
    for start in sorted(following, key=lambda trip: trips.role[trip] != Role.START):
        rotation, trip = [], start
        while trip >= 0 and trip not in units:
            rotation.append(trip)
            units[trip] = ()
            trip = following.get(trip, -1)
        unit_type = int(by_type[rotation if network.cyclic else [start]].sum(axis=0).argmin())
        trailing = False
        for trip in rotation:
            if network.horizon and (trip, 0) in network.horizon.kinds:
                trailing = fleet.kind_trailing[network.horizon.kinds[trip, 0]]
            elif (wanted := network.stations.orientation[trips.origin[trip]]) >= 0:
                trailing = wanted == 1
            units[trip] = (fleet.kind(unit_type, bool(trailing)),)
            turns_back = trips.arrival_side[trip] == trips.departure_side[following.get(trip, trip)]
            trailing ^= trips.reverses[trip] ^ turns_back
    return units
