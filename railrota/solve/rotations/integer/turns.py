"""The links that the integer model may choose from, each with the services done on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from railrota.network.circulation import Circulation, EmptyRun, Link, Slot, Stand
from railrota.network.network import Handling, Network, Role
from railrota.network.rules import (
    StandKind,
    depot_stand,
    longest_stand,
    shortest_stand,
    turn_time,
)
from railrota.solve.rotations.integer.balance import longest_gaps

MOST_SERVICES = 3  # in one stand


@dataclass(frozen=True, eq=False)
class UnitScope:
    """What the model may change in `base`. Without one, every trip runs with a single unit."""

    base: Circulation | None = None
    loose: frozenset[int] | None = None  # trips whose next trip may change; None for all
    held: frozenset[int] = frozenset()  # trips that keep their units, links and services
    nearest: int | None = None  # links from an arrival, the shortest first; None for all


def stands_of(network: Network, trip: int, link: Link) -> Iterator[tuple[int, int, int]]:
    """Each stand's station, and the seconds from the trip's arrival to its beginning and its end."""
    station, begins = int(network.trips.destination[trip]), 0
    for leg in link.legs:
        yield station, begins, leg.after
        station = int(network.deadheads.destination[leg.deadhead])
        begins = leg.after + int(network.deadheads.duration[leg.deadhead])
    yield station, begins, link.gap


def runs_of(network: Network, trip: int, link: Link) -> list[tuple[int, int, int]]:
    """The origin, departure and arrival of each empty run and of the next trip, from this trip's arrival."""
    stands, following = list(stands_of(network, trip, link)), link.to[0]
    arrivals = [begins for _, begins, _ in stands[1:]]
    arrivals.append(link.gap + int(network.trips.arrival[following] - network.trips.departure[following]))
    return [(station, ends, arrives) for (station, _, ends), arrives in zip(stands, arrivals, strict=True)]


def coupled_trips(network: Network, base: Circulation | None) -> set[int]:
    """Trips with several units or in coupled portions: the model keeps their units and their turns."""
    if base is None:
        return set()
    pairs = list(base.coupled)
    portions = [*network.portions.front[pairs].tolist(), *network.portions.rear[pairs].tolist()]
    return {trip for trip, kinds in base.units.items() if len(kinds) > 1}.union(portions)


def cancellable(network: Network) -> set[int]:
    """Optional trips on which no mission or exclusion depends."""
    tied = [*network.missions.members[:, 1].tolist(), *network.exclusions.ravel().tolist()]
    return set(np.flatnonzero(network.trips.optional).tolist()).difference(tied)


def candidate_links(network: Network, scope: UnitScope, serviced: bool) -> Iterator[tuple[Slot, Link]]:
    trips, base = network.trips, scope.base
    known, fixed = base.links if base else {}, coupled_trips(network, base) | scope.held
    running = set(base.units) | cancellable(network) if base else set(range(len(trips)))
    loose = {trip for trip in running - fixed if scope.loose is None or trip in scope.loose}
    taken = {link.to[0] for (trip, _), link in known.items() if trip not in loose}
    unserved = running - set(base.units) - loose if base else set()
    targets = np.array(
        [trip for trip in sorted(running - fixed - taken - unserved) if trips.role[trip] != Role.START], int
    )
    longest = longest_gaps(network)
    train = 1 + max((leg.train for link in known.values() for leg in link.legs), default=0)
    for slot in sorted(known.keys() | {(trip, 0) for trip in loose if trips.role[trip] != Role.FINISH}):
        trip, own = slot[0], known.get(slot)
        if trip in scope.held and own:
            yield slot, own
            continue
        links = [own] if own else []
        if trip in loose and not (own and own.to[0] in fixed):
            new = [
                link
                for link in _new_links(network, trip, targets, scope.nearest, train + trip)
                if link.gap <= longest[trip]
            ]
            links += sorted(new, key=lambda link: link.gap)[: scope.nearest]
        variants = (variant for link in links for variant in _with_services(network, trip, link, serviced))
        yield from ((slot, link) for link in dict.fromkeys([*([own] if own and serviced else []), *variants]))


def _new_links(
    network: Network, trip: int, targets: np.ndarray, nearest: int | None, train: int
) -> Iterator[Link]:
    trips, runs = network.trips, network.deadheads
    start = trips.destination[trip]
    outward = np.flatnonzero(runs.origin == start)
    run_to = dict(zip(runs.destination[outward].tolist(), outward.tolist(), strict=True))
    gaps = trips.departure[targets] - trips.arrival[trip]
    gaps = gaps % network.period if network.cyclic else gaps
    allowed = np.isfinite(network.link_price(np.full(len(targets), trip), targets)) & (gaps >= 0)
    here = trips.origin[targets] == start
    # One kind of unit for each time that a turn may take, the slowest last.
    turns = turn_time(network, start, np.arange(len(network.fleet.kind_type)))
    kinds = np.unique(turns, return_index=True)[1].tolist()
    for among, most in (
        (here, nearest),
        (np.isin(trips.origin[targets], list(run_to)), nearest and 2 * nearest),
    ):
        chosen = np.flatnonzero(allowed & among)
        for number in chosen[np.argsort(gaps[chosen], kind="stable")][:most]:
            following, gap = int(targets[number]), int(gaps[number])
            if here[number]:
                yield from _stays(network, trip, following, gap, kinds[-1])
            else:
                for kind in kinds:
                    yield from _empty_runs(
                        network, trip, following, gap, kind, run_to[trips.origin[following]], train
                    )


def _stays(network: Network, trip: int, following: int, gap: int, kind: int) -> Iterator[Link]:
    """Also whole horizons longer, until a longer stand could allow or save nothing more."""
    trips, stations, services = network.trips, network.stations, network.services
    station = trips.destination[trip]
    quickest, longest = turn_time(network, station), longest_stand(network, station)
    shunting = shortest_stand(network, station, quickest, StandKind.DEPOT)
    work = services.duration[services.stations[:, station]].sum()
    enough = max(depot_stand(network, station, kind), work, stations.gap_breaks[-1])
    while True:
        direct = gap <= longest and trips.handling[trip] + trips.handling[following] < Handling.DEPOT
        if gap >= quickest and trips.arrival[trip] + gap >= trips.ready[trip]:
            if direct:
                yield Link((following, 0), gap)
            if (
                stations.depot[station]
                and gap >= shunting
                and (not direct or stations.min_start[station].any())
            ):
                yield Link((following, 0), gap, (Stand(depot=True),))
        if gap >= enough or not network.cyclic:
            return
        gap += network.period


def _empty_runs(
    network: Network, trip: int, following: int, gap: int, kind: int, run: int, train: int
) -> Iterator[Link]:
    """At the earliest and at the latest time."""
    trips, stations = network.trips, network.stations
    ends = (trip, trips.destination[trip]), (following, trips.origin[following])
    before, after = (int(turn_time(network, station, kind)) for _, station in ends)
    before = max(before, int(max(trips.ready[trip], network.opens) - trips.arrival[trip]))
    duration = int(network.deadheads.duration[run])
    if network.cyclic:
        gap = (gap - before - duration - after) % network.period + before + duration + after
    latest = gap - duration - after
    if not network.cyclic:
        latest = min(latest, network.period - 60 - int(trips.arrival[trip]))
    for leaves in {before, latest} if before <= latest else ():
        stands = []
        for (end, station), length in zip(ends, (leaves, gap - duration - leaves), strict=True):
            depot = bool(length > longest_stand(network, station) or trips.handling[end] != Handling.ANY)
            if not depot or (stations.depot[station] and length >= depot_stand(network, station, kind)):
                stands.append(Stand(depot))
        if len(stands) == 2:
            yield Link((following, 0), gap, tuple(stands), (EmptyRun(run, leaves, train),))


def _with_services(network: Network, trip: int, link: Link, serviced: bool) -> Iterator[Link]:
    """With each set of services that fits its stands; a lone service that costs nothing is always done."""
    services, choices = network.services, []
    priced = network.templates is not None or services.cost.any() or np.isfinite(services.per_day).any()
    for stand, (station, begins, ends) in zip(link.stands, stands_of(network, trip, link), strict=True):
        offered = np.flatnonzero(services.stations[:, station]).tolist() if serviced else []
        sets = [
            Stand(stand.depot, chosen)
            for size in range(MOST_SERVICES + 1)
            for chosen in combinations(offered, size)
            if services.duration[list(chosen)].sum() <= ends - begins
        ]
        choices.append(sets if priced or len(services) > 1 else sets[-1:])
    return (link._replace(stands=stands) for stands in product(*choices))
