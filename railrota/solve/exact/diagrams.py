"""The price of diagrams, as a layer whose state is what the unit has done today.

While empty runs have windows, diagrams are told apart only by their trips and by where they begin and end.
Equal diagrams agree in these, so this never counts too many.
"""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from railrota.network.diagrams import Movement
from railrota.scenario import DAY
from railrota.solve.exact.layers import add_layer, expand
from railrota.solve.exact.units import UnitArc, UnitGraph
from railrota.solve.tuning.exact import DIAGRAM_DEPTHS, DIAGRAM_PASSAGES


class _Day(NamedTuple):
    """A unit's day so far."""

    origin: int = -1  # of its first run, if there has been one
    movements: tuple[Movement, ...] = ()
    trip: int = -1  # the first of them that is a trip: with its position, no other unit has that


def price_diagrams(graph: UnitGraph, whole: bool) -> None:
    """Unless they are compared `whole`, or where that takes too much, only the first movements count."""
    for depth in DIAGRAM_DEPTHS if whole else DIAGRAM_DEPTHS[-1:]:
        if _Diagrams(graph, depth).add(inf if depth == DIAGRAM_DEPTHS[-1] else DIAGRAM_PASSAGES):
            return


class _Diagrams:
    def __init__(self, graph: UnitGraph, depth: float) -> None:
        self.graph, self.depth = graph, depth
        self.days, self.states = [_Day()], {_Day(): 0}
        # An empty run at the very times of a trip is the same movement as that trip.
        timed = graph.workings if graph.choices.ways.exact else graph.choices.gaps.workings
        self.timed = {
            (each.origin, each.destination, each.leaves % DAY, each.arrives - each.leaves) for each in timed
        }

    def add(self, most: float) -> bool:
        """Unless the layer would have over `most` passages."""
        graph, sparse, network = self.graph, self.graph.sparse, self.graph.choices.network
        seeds = [(arc.head, 0) for arc in graph.arcs if arc.crossings(DAY)]
        if (passages := expand(graph, seeds, self._step, most)) is None:
            return False
        price = network.scenario.settings.costs.diagram
        paid: dict[tuple, int] = defaultdict(lambda: sparse.column(price, 1, integer=True))
        worked = defaultdict(list)
        for (arc, state, *_), column in add_layer(graph, passages):
            if arc.crossings(DAY) and (day := self._after(arc, state)) and day.origin >= 0:
                diagram = paid[day.origin, day.movements, graph.stations[arc.head]]
                worked[diagram, day.trip, arc.time % graph.period // DAY].append((column, -1.0))
        # Units that only run empty on a day may be many. In a best plan each has a trip ahead, or a reserve.
        many = len(network.trips) * int(network.compositions.size.max()) + graph.choices.gaps.reserves.sum()
        for (diagram, trip, _), terms in worked.items():
            sparse.row([(diagram, 1 if trip >= 0 else many), *terms], 0, inf)
        if paid:
            sparse.deciding.append(sparse.total(list(paid.values()), integer=True))
        return True

    def _step(self, arc: UnitArc, state: int) -> list[int]:
        if (day := self._after(arc, state)) is None:
            return []
        if arc.crossings(DAY):
            return [0]
        if (then := self.states.setdefault(day, len(self.days))) == len(self.days):
            self.days.append(day)
        return [then]

    def _after(self, arc: UnitArc, state: int) -> _Day | None:
        """None if the unit has gone back in time, as it can within a window."""
        day = self.days[state]
        if arc.run < 0:
            return day
        working = self.graph.workings[arc.run]
        if day.origin < 0:
            day = _Day(working.origin)
        way, times = (working.origin, working.destination), (working.leaves % DAY, arc.seconds)
        if working.late or working.early or (*way, *times) not in self.timed:
            return day
        if day.movements and times[0] < day.movements[-1].clock + day.movements[-1].duration:
            return None
        if len(day.movements) >= self.depth:
            return day
        movements = *day.movements, Movement(*way, arc.position, *times)
        return _Day(day.origin, movements, working.trip if day.trip < 0 else day.trip)
