"""What the stands that are over at a disruption took of depots and platforms."""

from collections.abc import Hashable

from railrota.network.infrastructure import PastStay
from railrota.network.network import Network
from railrota.network.rules import shunt_time
from railrota.replan.fixed_runs import FixedStand
from railrota.replan.frozen import FrozenPast


def past_stays(network: Network, past: FrozenPast) -> tuple[PastStay, ...]:
    """One for each unit in a depot, and for each train or part that turned but did not go through."""
    stands = [stand for stands in past.closed.values() for stand in stands]
    connections = set(zip(past.network.through.trip, past.network.through.following, strict=True))
    through = {_turn(stand) for stand in stands if not stand.depot and _trips(past, stand) in connections}
    stays: dict[Hashable, PastStay] = {}
    for stand in stands:
        if stand.station in network.stations.names and (stand.depot or _turn(stand) not in through):
            station = network.stations.names.index(stand.station)
            shunt = int(shunt_time(network, station)) * stand.depot
            unit_type = network.fleet.names.index(past.openings[stand.duty][0].unit_type)
            stay = PastStay(station, stand.begin + shunt, stand.end - shunt, stand.depot, unit_type)
            stays[stand if stand.depot else _turn(stand)] = stay
    return tuple(stay for stay in stays.values() if stay.enters < stay.leaves)


def _turn(stand: FixedStand) -> Hashable:
    return stand.turns_with(False), stand.turns_with(True)


def _trips(past: FrozenPast, stand: FixedStand) -> tuple[int | None, ...]:
    ends = stand.arrival, stand.departure
    return tuple(past.numbers.get(leg.run.trip) if leg and leg.run.trip else None for leg in ends)
