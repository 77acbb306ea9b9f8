"""Recognise the trips of a timetable among those of a reference plan."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from railrota.plan.plan import Plan
from railrota.plan.roster import TripKey
from railrota.plan.spelling import respelt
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
    recognition, reference = Recognition.of(scenario), respelt(reference, scenario.stations["station"])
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
        old_lines, edges = _lines(old), []
        for (day, origin, destination), line in _lines(new).items():
            for ends in product(self._places(origin), self._places(destination)):
                if (earlier := old_lines.get((day, *ends))) is not None:
                    edges.append(self._agreeing(line, earlier))
        if edges:
            for row, column in _least_shift(np.concatenate(edges)):
                yield new[row], old[column]

    def _agreeing(self, line: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        """A row for each two trips whose times agree at both ends: their places, and the total shift."""
        first = np.searchsorted(earlier[:, 0], line[:, 0] - self.window, "left")
        counts = np.searchsorted(earlier[:, 0], line[:, 0] + self.window, "right") - first
        new = np.repeat(line, counts, axis=0)
        old = earlier[np.arange(len(new)) + np.repeat(first - (counts.cumsum() - counts), counts)]
        shifts = np.abs(new - old)[:, :2]
        return np.column_stack([new[:, 2], old[:, 2], shifts.sum(axis=1)])[shifts[:, 1] <= self.window]


def _lines(trips: list[Timing]) -> dict[tuple[int, str, str], np.ndarray]:
    """By day and stations, each trip's departure, arrival and place in the list, in order of departure."""
    lines = defaultdict(list)
    for place, trip in enumerate(trips):
        lines[trip.day, trip.origin, trip.destination].append((trip.departure, trip.arrival, place))
    return {key: np.array(sorted(line), dtype=np.int64) for key, line in lines.items()}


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


def _least_shift(edges: np.ndarray) -> Iterator[tuple[int, int]]:
    """Among the largest matchings on these edges, one with the least total shift."""
    if not len(edges):
        return
    # Imported here because it is slow to load, and most checks never come this far.
    from scipy.optimize import linear_sum_assignment
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Trips compete only along one line on one day, so each group of rivals is a small problem of its own.
    size = edges[:, :2].max() + 1
    graph = coo_array((np.ones(len(edges)), (edges[:, 0], size + edges[:, 1])), shape=(2 * size, 2 * size))
    groups = connected_components(graph, directed=False)[1][edges[:, 0]]
    order = np.argsort(groups, kind="stable")
    for group in np.split(edges[order], np.flatnonzero(np.diff(groups[order])) + 1):
        (new, rows), (old, columns) = (np.unique(side, return_inverse=True) for side in group.T[:2])
        # One more match is worth more than all shifts together.
        gains = np.zeros((len(new), len(old)))
        gains[rows, columns] = (group[:, 2].max() + 1) * len(new) - group[:, 2]
        for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            if gains[row, column]:
                yield new[row], old[column]
