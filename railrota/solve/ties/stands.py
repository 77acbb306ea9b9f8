"""Trains that turn at the platform rather than through the depot, and empty runs that don't wait there."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from railrota.hypergraph.decode import SHORT_STAND
from railrota.network.network import Network
from railrota.network.rules import barred_departures, longest_stand, shunt_time
from railrota.network.stands import free_depots
from railrota.scenario import DAY
from railrota.solve.ties.exchanges import has_room_for_services, turn_costs
from railrota.solve.ties.legs import Leg


class _Occupancy:
    """How much of a limit is taken at each station, period after period."""

    def __init__(self, limits: np.ndarray, period: int, taken: Iterable[tuple[int, int, int, float]]) -> None:
        self._limits, self._period = limits, period
        self._taken: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for each in taken:
            self.take(*each)

    def take(self, station: int, start: int, length: int, amount: float) -> None:
        self._taken[station].append((start, length, amount))

    def has_room(self, station: int, start: int, length: int, amount: float) -> bool:
        if np.isinf(self._limits[station]):
            return True
        starts, lengths, amounts = np.array([*self._taken[station], (start, length, amount)], float).T
        moments = starts[(starts - start) % self._period < length, None]
        laps = (moments - starts) // self._period - (moments - starts - lengths) // self._period
        return bool((laps * amounts).sum(axis=1).max(initial=0) <= self._limits[station] + 1e-6)


def through_free_depots(network: Network, legs: list[Leg]) -> None:
    """Where that costs nothing, so that any two units may exchange. `turn_at_platforms` takes it back."""
    stations = network.stations
    free = free_depots(network) & np.isinf(stations.platforms) & ~stations.limited
    for leg in legs:
        if free[leg.destination] and not leg.through and _could_turn(network, leg):
            leg.stand = leg.stand._replace(depot=True)


def turn_at_platforms(network: Network, legs: list[Leg]) -> None:
    """Fewer depot moves: a train that goes on whole, and soon, need not be put away in between."""
    stations = network.stations
    needs_stock = stations.min_start.any(axis=1) | np.isin(np.arange(len(stations)), stations.standby.station)
    turns = {
        (leg.arriving[0], leg.next.leaving[0]): (leg.destination, leg.arrival, leg.length, 1)
        for leg in legs
        if not (leg.stand.depot or leg.through)
    }
    platforms = _Occupancy(stations.platforms, network.period, turns.values())
    for leg in legs:
        turn = leg.destination, leg.arrival, leg.length, 1
        put_away = leg.stand.depot and not needs_stock[leg.destination]
        if put_away and _could_turn(network, leg) and platforms.has_room(*turn):
            platforms.take(*turn)
            for unit in leg.arriving:
                unit.stand = unit.stand._replace(depot=False)


def _could_turn(network: Network, leg: Leg) -> bool:
    """Whether the leg's whole train goes on as it is, after a short stand."""
    train, following, trips = leg.arriving, leg.next, network.trips
    if leg.length > SHORT_STAND or len(train) != len(following.leaving) or (leg.empty and following.empty):
        return False
    if leg.length > longest_stand(network, leg.destination) or any(
        network.services.slotted[service] for unit in train for service in unit.stand.services
    ):
        return False
    if len(train) == 1:
        return True
    if leg.empty or following.empty:
        return False
    trip, onto = leg.slot[0], following.slot[0]
    turned = trips.reverses[trip] != (trips.arrival_side[trip] == trips.departure_side[onto])
    return all(
        (unit.slot[0], unit.length, unit.next.empty) == (trip, leg.length, None)
        and unit.next.slot == (onto, len(train) - 1 - unit.slot[1] if turned else unit.slot[1])
        for unit in train
    )


def wait_in_depots(network: Network, legs: list[Leg]) -> None:
    """An empty run leaves at once for a depot, and comes from one just in time. Its days move alike."""
    stations, alike = network.stations, defaultdict(list)
    for leg in legs:
        if leg.empty and leg is leg.leaving[0] and leg.stand.depot != leg.previous.stand.depot:
            alike[leg.empty.deadhead, leg.start % DAY].append(leg.leaving)
    stays = [(*_in_depot(network, leg), leg.unit_type) for leg in legs if leg.stand.depot]
    depots = [
        (_Occupancy(limits, network.period, ((*stay, size[unit_type]) for *stay, unit_type in stays)), size)  # type: ignore[misc]
        for limits, size in (
            (stations.capacity, np.ones(len(network.fleet.names))),
            (stations.siding_length, network.fleet.length),
        )
    ]
    barred = np.column_stack(barred_departures(network))
    for (deadhead, clock), trains in alike.items():
        delay = min((_slack(train[0]) for train in trains), key=abs)
        delay = int(np.clip(delay, -clock, DAY - 1 - clock))
        _, first, stop = barred[barred[:, 0] == deadhead].T
        if not delay or any(
            _slack(train[0]) * delay < 0
            or ((train[0].start + delay - first) % network.period < stop - first).any()
            for train in trains
        ):
            continue
        more = [
            (room, (*_added_stay(network, train[0], delay), sum(size[unit.unit_type] for unit in train)))
            for train in trains
            for room, size in depots
        ]
        if all(room.has_room(*stay) for room, stay in more) and _retime(network, trains, delay):
            for room, stay in more:
                room.take(*stay)


def _in_depot(network: Network, leg: Leg) -> tuple[int, int, int]:
    shunt = int(shunt_time(network, leg.destination))
    return leg.destination, leg.arrival + shunt, leg.length - 2 * shunt


def _slack(leg: Leg) -> int:
    """By how much later an empty run leaves if its train is not to wait at the platform."""
    return leg.previous.turn - leg.previous.length if leg.stand.depot else leg.length - leg.turn


def _added_stay(network: Network, leg: Leg, delay: int) -> tuple[int, int, int]:
    station, start, length = _in_depot(network, leg if delay < 0 else leg.previous)
    return station, start + (delay if delay < 0 else length), abs(delay)


def _retime(network: Network, trains: list[list[Leg]], delay: int) -> bool:
    """Unless a service, a stock or the price of a stand is in the way."""
    legs, stations = [leg for train in trains for leg in train], network.stations
    ends = [each for leg in legs for each in (leg.previous, leg)]
    station, start, length = _added_stay(network, legs[0], delay)
    counted = np.isfinite(stations.max_start[station]).any() and -start % DAY <= length
    if counted or any(end.stand.services and not end.stand.depot for end in ends):
        return False
    before = turn_costs(network, ends)
    _move(legs, delay)
    if turn_costs(network, ends) <= before + 1e-9 and all(
        has_room_for_services(network, end) for end in ends
    ):
        return True
    _move(legs, -delay)
    return False


def _move(legs: list[Leg], delay: int) -> None:
    for leg in legs:
        leg.start, leg.length = leg.start + delay, leg.length - delay
        leg.previous.length += delay
        starts = tuple(None if start is None else start - delay for start in leg.stand.starts)
        leg.stand = leg.stand._replace(starts=starts)
