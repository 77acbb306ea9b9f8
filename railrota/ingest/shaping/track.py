"""The track between stations, as far as a timetable shows it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from heapq import heappop, heappush
from itertools import pairwise
from math import inf

import numpy as np
import pandas as pd

from railrota.calls import Calls

Step = tuple[str, str]

# A train that runs without a stop takes the line of the stopping trains if that is at most this many
# times as long. Running times differ more than distances.
_SAME_LINE_BY_KM = 1.4
_SAME_LINE_BY_MINUTES = 1.8
_SHORTEST = 0.01
_ORIGINS_AT_ONCE = 200


class Track:
    """`sections` lead from stop to stop. `neighbours` has those of them that pass no other station."""

    def __init__(self, sections: pd.DataFrame) -> None:
        self.neighbours: dict[str, dict[str, float]] = defaultdict(dict)
        self._lines: dict[Step, tuple[str, ...]] = {}
        for one, other, length, same_line in _shortest_first(sections):
            if not self._search(one, other, length * same_line):
                self.neighbours[one][other] = self.neighbours[other][one] = length
        self.stations = pd.Index(sorted(name for name, near in self.neighbours.items() if near))

    def line(self, origin: str, destination: str) -> tuple[str, ...]:
        """The stations on the shortest way, with both ends; none if no track links them."""
        if (origin, destination) not in self._lines:
            self._lines[origin, destination] = self._search(origin, destination, inf)
        return self._lines[origin, destination]

    def length(self, origin: str, destination: str) -> float:
        line = self.line(origin, destination)
        return sum(self.neighbours[one][other] for one, other in pairwise(line)) if line else inf

    def steps(self, calls: Calls) -> Iterator[tuple[int, Step]]:
        """Each step of a train from a station to its neighbour, with the place of its call before it."""
        for place, (one, other) in enumerate(pairwise(calls)):
            line = self.line(one.station, other.station)
            yield from ((place, step) for step in (pairwise(line) if line[1:] else [(one.station,) * 2]))

    def need(self, runs: pd.DataFrame, steps: Collection[Step]) -> np.ndarray:
        """For each run, whether its shortest way takes one of these steps."""
        origins, destinations = runs["origin"], runs["destination"]
        return self.lengths(origins, destinations, steps) > self.lengths(origins, destinations) + 1e-6

    def lengths(
        self, origins: pd.Series, destinations: pd.Series, without: Collection[Step] = ()
    ) -> np.ndarray:
        """The shortest way for each pair; `inf` where there is none."""
        from scipy.sparse import csr_array  # Slow to import, and often not needed.
        from scipy.sparse.csgraph import dijkstra

        place = {station: number for number, station in enumerate(self.stations)}
        edges = [
            (place[one], place[other], length)
            for one, near in self.neighbours.items()
            for other, length in near.items()
            if (one, other) not in without
        ]
        rows, columns, weights = np.array(edges).reshape(-1, 3).T
        graph = csr_array((weights, (rows.astype("int32"), columns.astype("int32"))), (len(place),) * 2)
        start, end = (self.stations.get_indexer(pd.Index(each)) for each in (origins, destinations))
        lengths, known = np.full(len(start), inf), np.unique(start[start >= 0])
        for part in np.array_split(known, len(known) // _ORIGINS_AT_ONCE + 1) if len(known) else ():
            own = np.isin(start, part) & (end >= 0)
            lengths[own] = dijkstra(graph, indices=part)[np.searchsorted(part, start[own]), end[own]]
        return lengths

    def _search(self, origin: str, destination: str, longest: float) -> tuple[str, ...]:
        before: dict[str, str] = {}
        waiting = [(0.0, origin, origin)]
        while waiting and destination not in before:
            length, station, last = heappop(waiting)
            if station not in before:
                before[station] = last
                for other, step in self.neighbours.get(station, {}).items():
                    if other not in before and length + step <= longest:
                        heappush(waiting, (length + step, other, station))
        line = [destination] * (destination in before)
        while line and line[-1] != origin:
            line.append(before[line[-1]])
        return tuple(reversed(line))


def _shortest_first(sections: pd.DataFrame) -> Iterator[tuple[str, str, float, float]]:
    """Each pair of stations with its usual length, and how much longer the same line may seem."""
    sections = sections[sections["origin"] != sections["destination"]]
    forward = sections["origin"] < sections["destination"]
    ends = [sections["origin"].where(way, sections["destination"]) for way in (forward, ~forward)]
    usual = sections[["minutes"]].assign(km=sections["km"].where(sections["km"] > 0)).groupby(ends).median()
    speed = (usual["km"] / usual["minutes"])[usual["minutes"] > 0].dropna()
    by_time = usual["minutes"] * (speed.median() if len(speed) else 1.0)
    usual["length"] = usual["km"].fillna(by_time).fillna(0).clip(lower=_SHORTEST)
    usual["same_line"] = np.where(usual["km"].isna(), _SAME_LINE_BY_MINUTES, _SAME_LINE_BY_KM)
    usual = usual.sort_values("length", kind="stable")
    for (one, other), length, same_line in zip(usual.index, usual["length"], usual["same_line"], strict=True):
        yield one, other, length, same_line
