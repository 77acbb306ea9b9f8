"""Rule 13: stands of through trains, which have no limits, no price and take no platform."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import product
from math import inf
from typing import NamedTuple

from railrota.network import rules
from railrota.solve.exact.choices import Entries
from railrota.solve.exact.stands import StandEnds
from railrota.solve.exact.ways import TrainEnd


class _Stop(NamedTuple):
    """Units that stay coupled, and the through connections that they make as (trip, next trip)."""

    arrival: TrainEnd
    departure: TrainEnd
    made: frozenset[tuple[int, int]]


def add_through_trains(stands: StandEnds, arrivals: list[TrainEnd], departures: list[TrainEnd]) -> None:
    if len(stands.choices.network.through):
        _ThroughTrains(stands).add(arrivals, departures)


class _ThroughTrains:
    def __init__(self, stands: StandEnds) -> None:
        self.stands, self.choices, self.workings = stands, stands.choices, stands.choices.workings
        choices, through = stands.choices, stands.choices.network.through
        pairs = zip(through.trip.tolist(), through.following.tolist(), strict=True)
        self.gaps: dict[tuple[int, int], int] = dict(zip(pairs, through.gap.tolist(), strict=True))
        self.rows = {pair: choices.row(("through", pair), 1, inf) for pair in self.gaps}
        for pair, row in self.rows.items():
            for trip in set(pair) & choices.cancelled.keys():
                choices.cancelled[trip].entries.append((row, 1))
        self.added: set[tuple[Hashable, Hashable]] = set()

    def add(self, arrivals: list[TrainEnd], departures: list[TrainEnd]) -> None:
        onward, back = defaultdict(list), defaultdict(list)
        for arrival, departure, gap in self._connected(arrivals, departures):
            self._turn(("arrival", arrival), ("departure", departure), arrival, departure)
            if rules.may_cut_through(self.choices.network, arrival.station, gap):
                for part in _parts(arrival):
                    self._turn(("split off", part, arrival.kinds), ("departure", departure), part, departure)
                for part in _parts(departure):
                    self._turn(("arrival", arrival), ("joined on", part), arrival, part)
            onward[arrival].append(departure)
            back[departure].append(arrival)
        for arriving, others in (True, onward), (False, back):
            for end, ends in others.items():
                self._branch(end, ends, arriving)

    def _connected(
        self, arrivals: list[TrainEnd], departures: list[TrainEnd]
    ) -> Iterator[tuple[TrainEnd, TrainEnd, int]]:
        """Trains that have the two trips of a connection, with one shift."""
        arriving, leaving = self._by_trip(arrivals), self._by_trip(departures)
        found = {
            (arrival, departure): gap
            for (trip, following), gap in self.gaps.items()
            for shift, ends in arriving[trip].items()
            for arrival, departure in product(ends, leaving[following][shift])
            if arrival.station == departure.station
        }
        return ((*ends, gap) for ends, gap in found.items())

    def _by_trip(self, ends: list[TrainEnd]) -> dict[int, dict[int, list[TrainEnd]]]:
        found: dict[int, dict[int, list[TrainEnd]]] = defaultdict(lambda: defaultdict(list))
        for end in ends:
            for number in end.whole:
                found[self.workings[number].trip][self.workings[number].shift].append(end)
        return found

    def _stop(self, arrival: TrainEnd, departure: TrainEnd) -> _Stop | None:
        if arrival.kinds != departure.kinds:
            return None
        pairs = frozenset(
            (self.workings[one].trip, self.workings[other].trip)
            for (one, _), (other, _) in zip(arrival.slots, departure.slots, strict=True)
        )
        made = pairs.intersection(self.gaps)
        return _Stop(arrival, departure, made) if made else None

    def _turn(self, source: Hashable, target: Hashable, arrival: TrainEnd, departure: TrainEnd) -> None:
        if (source, target) not in self.added and (stop := self._stop(arrival, departure)):
            self.added.add((source, target))
            self._choice(0, [(self.choices.row(source), -1), (self.choices.row(target), 1)], [stop])

    def _branch(self, end: TrainEnd, others: list[TrainEnd], arriving: bool) -> None:
        """A trip with two connections divides, or is joined, whatever the station allows."""
        own, far, sign = ("arrival", "departure", -1) if arriving else ("departure", "arrival", 1)
        for at in range(1, len(end.kinds)):
            halves = [
                [(stop, other) for other in others if (stop := self._stop(*(part, other)[::-sign]))]
                for part in end.halves(at)
            ]
            for (front, one), (rear, other) in product(*halves):
                made = front.made | rear.made
                if len({pair[not arriving] for pair in made}) < len(made) and not front.made & rear.made:
                    rows = [self.choices.row(key) for key in ((own, end), (far, one), (far, other))]
                    entries: Entries = list(zip(rows, (sign, -sign, -sign), strict=True))
                    self._choice(rules.joint_cost(self.choices.network, arriving), entries, [front, rear])

    def _choice(self, cost: float, entries: Entries, stops: list[_Stop]) -> None:
        choice, regularity, regular = self.choices.add(cost, entries), self.stands.regularity, []
        for arrival, departure, made in stops:
            gap = self.gaps[min(made)]
            choice.entries += [(self.rows[pair], 1) for pair in sorted(made)]
            self.stands.stand_through(choice, arrival, departure, gap)
            regular += regularity.made(arrival, departure, gap) if regularity.watches(arrival) else []
        regularity.note(choice, regular, spare=False)


def _parts(end: TrainEnd) -> list[TrainEnd]:
    return [part for at in range(1, len(end.kinds)) for part in end.halves(at)]
