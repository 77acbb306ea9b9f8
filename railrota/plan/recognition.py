"""Recognise the trips of a timetable among those of a reference plan."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from railrota.plan.plan import Plan
from railrota.plan.roster import TripKey
from railrota.scenario import ReplanPrices, Scenario


class Timing(NamedTuple):
    """Where and when a trip runs."""

    train: str
    day: int
    origin: str
    departure: int
    destination: str
    arrival: int

    @property
    def key(self) -> TripKey:
        return self.train, self.day


def timings_of(trips: pd.DataFrame) -> list[Timing]:
    """The trips of a timetable, or of a plan's duties, each once."""
    if "activity" in trips:
        trips = trips[trips["activity"] == "trip"].fillna({"day": 1})
    trips = trips[list(Timing._fields)].dropna().drop_duplicates(["train", "day"])
    return list(map(Timing._make, zip(*(trips[name].tolist() for name in Timing._fields), strict=True)))


def recognise(scenario: Scenario, reference: Plan, *, templates: bool = True) -> dict[TripKey, TripKey]:
    """For each trip of the scenario that is recognised, its trip in the reference.

    Without `templates`, only a trip with the same train, stations and times is recognised.
    """
    recognition = Recognition.of(scenario)
    return recognition.match(timings_of(scenario.trips()), timings_of(reference.duties), templates=templates)


class Recognition:
    """When the ends of two trips agree: at the same or neighbouring stations, within `window` minutes."""

    def __init__(
        self, window: float = ReplanPrices.window, neighbours: Iterable[tuple[str, str]] = ()
    ) -> None:
        self.window = 60 * window
        self.neighbours: dict[str, list[str]] = defaultdict(list)
        for station, other in sorted({pair for a, b in neighbours if a != b for pair in ((a, b), (b, a))}):
            self.neighbours[station].append(other)

    @classmethod
    def of(cls, scenario: Scenario) -> "Recognition":
        neighbours = zip(scenario.neighbours["station"], scenario.neighbours["other"], strict=True)
        return cls(scenario.settings.replan.window, neighbours)

    def match(
        self, new: list[Timing], old: list[Timing], *, templates: bool = True
    ) -> dict[TripKey, TripKey]:
        # In a fixed order, so that ties fall the same way however the rows were sorted.
        new, old = sorted(new), sorted(old)
        passes = (_unchanged, _renamed, self._same_train, self._both_ends)
        matched: dict[TripKey, TripKey] = {}
        for match in passes if templates else passes[:1]:
            matched |= {trip.key: earlier.key for trip, earlier in match(new, old)}
            taken = set(matched.values())
            new = [trip for trip in new if trip.key not in matched]
            old = [trip for trip in old if trip.key not in taken]
        return matched

    def _places(self, station: str) -> list[str]:
        return [station, *self.neighbours.get(station, ())]

    def _starts_agree(self, one: Timing, other: Timing) -> bool:
        return abs(one.departure - other.departure) <= self.window and other.origin in self._places(
            one.origin
        )

    def _ends_agree(self, one: Timing, other: Timing) -> bool:
        near = abs(one.arrival - other.arrival) <= self.window
        return near and other.destination in self._places(one.destination)

    def _same_train(self, new: list[Timing], old: list[Timing]) -> Iterator[tuple[Timing, Timing]]:
        for trip, earlier in _alike(new, old, lambda trip: trip.key):
            if self._starts_agree(trip, earlier) or self._ends_agree(trip, earlier):
                yield trip, earlier

    def _both_ends(self, new: list[Timing], old: list[Timing]) -> Iterator[tuple[Timing, Timing]]:
        lines = defaultdict(list)
        for place, trip in sorted(enumerate(old), key=lambda each: each[1].departure):
            lines[trip.day, trip.origin].append((trip.departure, place))
        edges = []
        for row, trip in enumerate(new):
            for origin in self._places(trip.origin):
                line = lines.get((trip.day, origin), [])
                first = bisect_left(line, (trip.departure - self.window, 0))
                last = bisect_right(line, (trip.departure + self.window, len(old)))
                for departure, place in line[first:last]:
                    if self._ends_agree(trip, old[place]):
                        shift = abs(trip.departure - departure) + abs(trip.arrival - old[place].arrival)
                        edges.append((row, place, shift))
        return ((new[row], old[place]) for row, place in _least_shift(edges, len(new), len(old)))


def _unchanged(new: list[Timing], old: list[Timing]) -> Iterator[tuple[Timing, Timing]]:
    return _alike(new, old, lambda trip: trip)


def _renamed(new: list[Timing], old: list[Timing]) -> Iterator[tuple[Timing, Timing]]:
    return _alike(new, old, lambda trip: trip[1:])


def _alike(
    new: list[Timing], old: list[Timing], key: Callable[[Timing], Hashable]
) -> Iterator[tuple[Timing, Timing]]:
    waiting = defaultdict(list)
    for trip in reversed(old):
        waiting[key(trip)].append(trip)
    for trip in new:
        if same := waiting.get(key(trip)):
            yield trip, same.pop()


def _least_shift(edges: list[tuple[int, int, int]], rows: int, columns: int) -> list[tuple[int, int]]:
    """Among the largest matchings, one with the least total shift."""
    if not edges:
        return []
    # Imported here because it is slow to load, and most checks never come this far.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    row, column, shift = np.array(edges, dtype=np.int64).T
    # Each trip may stay unmatched instead, at a price above all shifts together. A zero would be no edge.
    alone = np.arange(rows)
    weights = np.concatenate([shift + 1, np.full(rows, (shift.max() + 1) * (rows + 1))]).astype(float)
    places = (np.concatenate([row, alone]), np.concatenate([column, columns + alone]))
    graph = csr_array(
        (weights, tuple(each.astype(np.int32) for each in places)), shape=(rows, columns + rows)
    )
    matches = zip(*(side.tolist() for side in min_weight_full_bipartite_matching(graph)), strict=True)
    return [(row, column) for row, column in matches if column < columns]
