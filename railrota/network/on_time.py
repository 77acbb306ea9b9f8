"""Taking back the minutes by which a circulation shifts its trips without needing to."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER
from railrota.network.circulation import Circulation, Link, with_shifts
from railrota.network.cost import StandBetween, stands_of
from railrota.network.network import Network
from railrota.network.rules import StandKind, longest_stand, shortest_stand, shunt_time, turn_time
from railrota.network.shifts import MINUTE, every_shift

Moves = dict[int, int]  # seconds, by trip; or by -1 less the number of an empty run


class _Slack(NamedTuple):
    """A run may move against the `other` run of one of its stands by from `least` to `most` seconds."""

    other: int
    least: int
    most: int


def nearer_to_time(network: Network, circulation: Circulation) -> Circulation | None:
    """The same turns with smaller shifts, if their stands allow any. Empty runs give way.

    It does not mind every rule, such as closures for empty runs, so it has yet to be checked.
    """
    shifts, slacks, moves = dict(circulation.shifts), _slacks(network, circulation), Counter[int]()
    every = every_shift(network)
    allowed = set(zip(every.trip.tolist(), every.seconds.tolist(), strict=True))

    def pushed(run: int, by: int, trial: Moves) -> bool:
        """Adds this move to the `trial`, with those that it forces. No trip is pushed from its time."""
        if run >= 0 and not (shifts.get(run, 0) * by < 0 and (run, shifts[run] + by) in allowed):
            return False
        trial[run] = by
        for other, low, high in slacks[run]:
            apart = moves[run] + by - moves[other] - trial.get(other, 0)
            if excess := apart - min(max(apart, low), high):
                push = excess if other < 0 else int(np.sign(excess)) * MINUTE
                if other in trial or abs(excess) > abs(push) or not pushed(other, push, trial):
                    return False
        return True

    gained = True
    while gained:
        gained = False
        for trip in shifts:
            if shifts[trip] and pushed(trip, -int(np.sign(shifts[trip])) * MINUTE, trial := dict[int, int]()):
                moves.update(trial)
                shifts.update({run: shifts[run] + by for run, by in trial.items() if run >= 0})
                gained = True
    if not moves:
        return None
    links = {slot: _moved(link, moves[slot[0]], moves) for slot, link in circulation.links.items()}
    return with_shifts(replace(circulation, links=links), shifts)


def _moved(link: Link, arrival: int, moves: Counter[int]) -> Link:
    legs = tuple(leg._replace(after=leg.after + moves[-1 - leg.train] - arrival) for leg in link.legs)
    return link._replace(gap=link.gap + moves[link.to[0]] - arrival, legs=legs)


def _slacks(network: Network, circulation: Circulation) -> dict[int, list[_Slack]]:
    """A stand stays within its limits and at its price. A through connection stays as it is."""
    stands, stations = list(stands_of(network, circulation)), network.stations
    through = set(zip(network.through.trip.tolist(), network.through.following.tolist(), strict=True))
    ways, extra = defaultdict(set), _extra_turns(network, circulation)
    for stand in stands:
        ways[stand.arrival.train, True].add((stand.depot, stand.departure.train))
        ways[stand.departure.train, False].add((stand.depot, stand.arrival.train))
    slacks: dict[int, list[_Slack]] = defaultdict(list)
    numbers, fixed = Counter[tuple[int, int]](), len(network.trips)  # which is no run, and never moves

    def tie(one: int, other: int, least: int, most: int) -> None:
        slacks[other].append(_Slack(one, least, most))
        slacks[one].append(_Slack(other, -most, -least))

    for stand in stands:
        one, other, station, length = stand.arrival.train, stand.departure.train, stand.station, stand.length
        own = circulation.links[stand.slot].stands[numbers[stand.slot]]
        numbers[stand.slot] += 1
        parted = len(ways[one, True]) + len(ways[other, False]) > 2
        kind = StandKind.DEPOT if stand.depot else StandKind.PART if parted else StandKind.TURN
        turn = turn_time(network, station) + extra.get(one, network.compositions.extra_turn.max())
        shortest = max(
            shortest_stand(network, station, turn, kind), network.services.duration[list(own.services)].sum()
        )
        if one >= 0:
            shortest = max(
                shortest, max(network.trips.ready[one], network.opens) - network.trips.arrival[one]
            )
        prices, breaks = stations.gap_prices[station], stations.gap_breaks
        changes = breaks[1:][np.diff(prices) != 0]
        shortest = changes[changes <= length].max(initial=shortest)
        longest = (changes[changes > length] - 1).min(initial=longest_stand(network, station, kind))
        if (one, other) in through:
            shortest = longest = length
        tie(one, other, min(int(shortest - length), 0), max(int(longest - length), 0))
        if any(start is not None for start in own.starts):  # slots are timed from the arrival
            tie(fixed, one, 0, 0)
    for trip, least, most in _room_to_move(network, circulation, stands, through):
        tie(fixed, trip, least, most)
    for pair in circulation.coupled:
        tie(int(network.portions.front[pair]), int(network.portions.rear[pair]), 0, 0)
    return slacks


def _room_to_move(
    network: Network, circulation: Circulation, stands: list[StandBetween], through: set[tuple[int, int]]
) -> Iterator[tuple[int, int, int]]:
    """No stand grows into a minute in which its platforms or its depot are full."""
    stations, trips, runs, shifts = network.stations, network.trips, network.deadheads, circulation.shifts
    taken: dict[Hashable, tuple[int, ...]] = {}
    for stand in stands:
        one, other, link = stand.arrival.train, stand.departure.train, circulation.links[stand.slot]
        after = sum(leg.after + runs.duration[leg.deadhead] for leg in link.legs if leg.train == -1 - one)
        shunt = shunt_time(network, stand.station) * stand.depot
        begins = trips.arrival[stand.slot[0]] + shifts.get(stand.slot[0], 0) + after + shunt
        if stand.depot or (one, other) not in through:
            period = begins, begins + stand.length - 2 * shunt
            taken[stand if stand.depot else (one, other)] = one, other, stand.station, stand.depot, *period
    arrival, departure, station, depot, start, stop = (
        np.array(list(taken.values()), np.int64).reshape(-1, 6).T
    )
    cycle = network.period if network.cyclic else FOREVER
    for trip, shift in shifts.items():
        steps = np.arange(1, abs(shift) // MINUTE + 1) * MINUTE
        own = np.flatnonzero((arrival if shift > 0 else departure) == trip)
        for each in own:
            alike = (station == station[each]) & (depot == depot[each])
            moments = (start[each] - steps if shift > 0 else stop[each] + steps - 1)[:, None]
            there = ((moments - start[alike]) // cycle - (moments - stop[alike]) // cycle).sum(axis=1)
            limit = (stations.capacity if depot[each] else stations.platforms)[station[each]]
            room = int(steps[there + alike[own].sum() > limit].min(initial=FOREVER)) - MINUTE
            yield (trip, -room, FOREVER) if shift > 0 else (trip, -FOREVER, room)


def _extra_turns(network: Network, circulation: Circulation) -> dict[int, int]:
    """Of the trips that arrive alone."""
    compositions, coupled = network.compositions, network.portions.front[list(circulation.coupled)]
    return {
        trip: int(compositions.extra_turn[compositions.index[units]])
        for trip, units in circulation.units.items()
        if trip not in coupled
    }
