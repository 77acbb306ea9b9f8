"""The graph on which the single units of one type move, with a column for the units on each arc.

Where the choices pair arrivals with departures, each node is one unit's slot, and the graph is exact.
Otherwise it is coarse: the units at a station may change places as they like.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from railrota.solve.exact.choices import Choice, Choices, Onward
from railrota.solve.exact.gaps import Servicing
from railrota.solve.exact.sparse import Sparse
from railrota.solve.exact.stands import nodes_of


class UnitArc(NamedTuple):
    tail: int
    head: int
    column: int
    time: int  # at its tail
    seconds: int
    run: int = -1  # the working that it is, unless it stands
    after: int = -1  # the working after which it begins a stand
    onto: int = -1  # the working with which it ends one
    servicing: Servicing = Servicing(0, ())
    stand: Onward | None = None
    position: int = 0  # in its run, where that matters

    @property
    def services(self) -> tuple[int, ...]:
        return self.servicing.services

    def crossings(self, period: int) -> int:
        return (self.time + self.seconds) // period - self.time // period


class UnitGraph:
    def __init__(self, choices: Choices, columns: dict[Choice, int], sparse: Sparse, unit_type: int) -> None:
        self.choices, self.sparse, self.unit_type = choices, sparse, unit_type
        self.workings, self.period = choices.workings, choices.gaps.period
        self.columns, self.fleet = columns, columns[choices.fleets[unit_type]]
        self.arcs: list[UnitArc] = []
        self.nodes: dict[Hashable, int] = {}
        self.stations: list[int] = []  # of the nodes
        runs, stands = self._gather(columns)
        for (number, position), terms in runs.items():
            working, ends = (
                self.workings[number],
                [self._node(end, number, position * choices.paired) for end in "LA"],
            )
            seconds = working.arrives - working.leaves
            self.arcs.append(
                UnitArc(
                    ends[0],
                    ends[1],
                    self.sparse.total(terms),
                    working.leaves,
                    seconds,
                    run=number,
                    position=position,
                )
            )
        for stand, terms in stands.items():
            self._stand(stand, terms)
        if not choices.paired:
            self._pool(list(dict.fromkeys(number for number, _ in runs)))

    def trip(self, arc: UnitArc) -> int:
        """The one that the arc is, or -1."""
        return self.workings[arc.run].trip if arc.run >= 0 else -1

    def _gather(
        self, columns: dict[Choice, int]
    ) -> tuple[dict[tuple[int, int], list[int]], dict[Onward, list[int]]]:
        """The columns that put a unit on each slot and on each stand."""
        choices, paired = self.choices, self.choices.paired
        runs, stands = defaultdict(list), defaultdict(list)
        for choice, column in columns.items():
            for number, kinds in choice.runs:
                for position, kind in enumerate(kinds):
                    if choices.types[kind] == self.unit_type:
                        runs[number, position * (paired or choices.gaps.diagrams)].append(column)
            for stand in choice.stands:
                if stand.unit_type == self.unit_type and (paired or stand.tied):
                    ends = (stand.arrival[0], 0), (stand.departure[0], 0)
                    stands[stand if paired else stand._replace(arrival=ends[0], departure=ends[1])].append(
                        column
                    )
        return runs, stands

    def _node(self, kind: str, number: int, detail: int) -> int:
        """Where a working leaves (L) or arrives (A), by position; or a station's timeline (T), by moment."""
        if (node := self.nodes.setdefault((kind, number, detail), len(self.nodes))) == len(self.stations):
            working = None if kind == "T" else self.workings[number]
            self.stations.append(
                (working.origin if kind == "L" else working.destination) if working else number
            )
        return node

    def _servicings(self, after: int, depot: bool) -> list[Servicing]:
        working = self.workings[after]
        return self.choices.gaps.servicings(working.destination, self.unit_type, working.arrives, depot)

    def _served(self, servicing: Servicing) -> int:
        return self.sparse.column(integer=bool(servicing.services))

    def _stand(self, stand: Onward, terms: list[int]) -> None:
        """An arc for each set of services that it has time for."""
        after, onto = stand.arrival[0], stand.departure[0]
        ends, working = (
            (self._node("A", *stand.arrival), self._node("L", *stand.departure)),
            self.workings[after],
        )
        fitting = [each for each in self._servicings(after, stand.depot) if each.gap <= stand.gap]
        columns = [self._served(each) for each in fitting] if len(fitting) > 1 else [self.sparse.total(terms)]
        if len(fitting) > 1:
            self.sparse.row([*((column, -1) for column in columns), *((term, 1) for term in terms)])
        for servicing, column in zip(fitting, columns, strict=True):
            self.arcs.append(
                UnitArc(*ends, column, working.arrives, stand.gap, -1, after, onto, servicing, stand)
            )

    def _pool(self, numbers: list[int]) -> None:
        """A timeline at each station, for all units that are not tied to a train."""
        arriving, leaving, choices = defaultdict(list), defaultdict(list), self.choices
        for number in numbers:
            working, quickest = self.workings[number], choices.quickest.get((number, self.unit_type))
            if not working.tied_after and quickest is not None:
                for each in self._servicings(number, choices.network.stations.depot[working.destination]):
                    arriving[working.destination].append((number, max(each.gap, quickest), each))
            if not working.tied_before:
                leaving[working.origin].append(number)
        for station in arriving:
            self._timeline(station, arriving[station], leaving[station])
        balance = self.sparse.rows(len(self.nodes))
        for arc in self.arcs:
            self.sparse.put(balance[arc.tail], arc.column, -1)
            self.sparse.put(balance[arc.head], arc.column, 1)
        self.sparse.row([(self.fleet, -1), *((arc.column, arc.crossings(self.period)) for arc in self.arcs)])

    def _timeline(self, station: int, arriving: list[tuple[int, int, Servicing]], leaving: list[int]) -> None:
        workings, period, column = self.workings, self.period, self.sparse.column
        ready = [(workings[number].arrives + gap) % period for number, gap, _ in arriving]
        departures = [workings[number].leaves % period for number in leaving]
        moments, joins, leaves = nodes_of(ready, departures)
        nodes = [self._node("T", station, moment) for moment in moments]
        for (number, gap, servicing), time, at in zip(arriving, ready, joins, strict=True):
            arc = self._node("A", number, 0), nodes[at], self._served(servicing), workings[number].arrives
            self.arcs.append(UnitArc(*arc, gap + moments[at] - time, after=number, servicing=servicing))
        for number, time, at in zip(leaving, departures, leaves, strict=True):
            arc = nodes[at], self._node("L", number, 0), column(), moments[at]
            self.arcs.append(UnitArc(*arc, time - moments[at], onto=number))
        for at, until in enumerate([*moments[1:], moments[0] + period]):
            arc = nodes[at], nodes[(at + 1) % len(nodes)], column(), moments[at]
            self.arcs.append(UnitArc(*arc, until - moments[at]))
