"""The graph on which the single units of one type move, with a column for the units on each arc.

Where the choices pair arrivals with departures, each node is one unit's slot, and the graph is exact.
Otherwise units wait on timelines, where they may change places: with those in the same place of the same
`queues`, or else with all at their station.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from railrota.network.circulation import Slot
from railrota.solve.exact.choices import Choice, Choices, Onward, Queued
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


class _Entry(NamedTuple):
    """A way onto a timeline, which is reached `gap` after the arrival."""

    slot: Slot
    gap: int
    servicing: Servicing
    column: int


class UnitGraph:
    def __init__(
        self, choices: Choices, columns: dict[Choice, int], sparse: Sparse, unit_type: int, queues: bool
    ) -> None:
        self.choices, self.sparse, self.unit_type = choices, sparse, unit_type
        self.workings, self.period = choices.workings, choices.gaps.period
        self.columns, self.fleet = columns, columns[choices.fleets[unit_type]]
        self.arcs: list[UnitArc] = []
        self.nodes: dict[tuple, int] = {}
        self.stations: list[int] = []  # of the nodes
        self._placed = choices.paired or queues  # units keep their positions in a train
        self._add_runs()
        self._add_stands()
        if not choices.paired:
            self._add_queues() if queues else self._add_pools()
            self._balance()

    def trip(self, arc: UnitArc) -> int:
        """The one that the arc is, or -1."""
        return self.workings[arc.run].trip if arc.run >= 0 else -1

    def _add_runs(self) -> None:
        choices, runs = self.choices, defaultdict(list)
        for choice, column in self.columns.items():
            for number, kinds in choice.runs:
                for position, kind in enumerate(kinds):
                    if choices.types[kind] == self.unit_type:
                        runs[number, position * (self._placed or choices.gaps.diagrams)].append(column)
        for slot, terms in runs.items():
            working, ends = self.workings[slot[0]], (self._end("L", slot), self._end("A", slot))
            times = working.leaves, working.arrives - working.leaves
            self.arcs.append(UnitArc(*ends, self.sparse.total(terms), *times, run=slot[0], position=slot[1]))

    def _add_stands(self) -> None:
        """Those that are on no timeline, with an arc for each set of services that they have time for."""
        paired, stands = self.choices.paired, defaultdict(list)
        for choice, column in self.columns.items():
            for stand in choice.stands:
                own = paired or stand.tied or (self._placed and not stand.depot)
                if own and stand.unit_type == self.unit_type:
                    ends = self._end("A", stand.arrival), self._end("L", stand.departure)
                    if not self._placed:
                        stand = stand._replace(
                            arrival=(stand.arrival[0], 0), departure=(stand.departure[0], 0)
                        )
                    stands[ends, stand].append(column)
        for (ends, stand), terms in stands.items():
            after, onto = stand.arrival[0], stand.departure[0]
            fitting = [each for each in self._servicings(after, stand.depot) if each.gap <= stand.gap]
            for servicing, column in zip(fitting, self._shared_out(terms, fitting), strict=True):
                times = self.workings[after].arrives, stand.gap
                self.arcs.append(UnitArc(*ends, column, *times, -1, after, onto, servicing, stand))

    def _add_pools(self) -> None:
        """A timeline at each station, for all units that are not tied to a train."""
        entries, exits, choices = defaultdict(list), defaultdict(list), self.choices
        for number in dict.fromkeys(arc.run for arc in self.arcs if arc.run >= 0):
            working, quickest = self.workings[number], choices.quickest.get((number, self.unit_type))
            if not working.tied_after and quickest is not None:
                for each in self._servicings(number, choices.network.stations.depot[working.destination]):
                    entry = _Entry((number, 0), max(each.gap, quickest), each, self._served(each))
                    entries[working.destination].append(entry)
            if not working.tied_before:
                exits[working.origin].append(((number, 0), self.sparse.column()))
        for station in entries:
            self._timeline(station, station, entries[station], exits[station])

    def _add_queues(self) -> None:
        """A timeline for each depot, and for each position in each composition that waits at a platform."""
        entering: dict[Queued, list[int]] = defaultdict(list)
        leaving: dict[Queued, list[int]] = defaultdict(list)
        for choice, column in self.columns.items():
            for terms, units in (entering, choice.enters), (leaving, choice.exits):
                for unit in units:
                    if unit.unit_type == self.unit_type:
                        terms[unit].append(column)
        entries, exits = defaultdict(list), defaultdict(list)
        for unit, columns in entering.items():
            offered = self._servicings(unit.slot[0], unit.place.depot)
            for each, column in zip(offered, self._shared_out(columns, offered), strict=True):
                entries[unit.place].append(_Entry(unit.slot, max(each.gap, unit.shortest), each, column))
        for unit, columns in leaving.items():
            exits[unit.place].append((unit.slot, self.sparse.total(columns)))
        for place in dict.fromkeys([*entries, *exits]):
            self._timeline(place, place.station, entries[place], exits[place])

    def _timeline(
        self, key: Hashable, station: int, entries: list[_Entry], exits: list[tuple[Slot, int]]
    ) -> None:
        workings, period = self.workings, self.period
        ready = [(workings[entry.slot[0]].arrives + entry.gap) % period for entry in entries]
        departures = [workings[slot[0]].leaves % period for slot, _ in exits]
        moments, joins, leaves = nodes_of(ready, departures)
        nodes = [self._node(("T", key, moment), station) for moment in moments]
        for (slot, gap, servicing, column), time, at in zip(entries, ready, joins, strict=True):
            arc = self._end("A", slot), nodes[at], column, workings[slot[0]].arrives
            self.arcs.append(UnitArc(*arc, gap + moments[at] - time, after=slot[0], servicing=servicing))
        for (slot, column), time, at in zip(exits, departures, leaves, strict=True):
            arc = nodes[at], self._end("L", slot), column, moments[at]
            self.arcs.append(UnitArc(*arc, time - moments[at], onto=slot[0]))
        for at, until in enumerate([*moments[1:], moments[0] + period]):
            arc = nodes[at], nodes[(at + 1) % len(nodes)], self.sparse.column(), moments[at]
            self.arcs.append(UnitArc(*arc, until - moments[at]))

    def _balance(self) -> None:
        """In queues, the choices about trains keep it at the ends of runs."""
        rows = {
            node: self.sparse.row() for key, node in self.nodes.items() if key[0] == "T" or not self._placed
        }
        for arc in self.arcs:
            for node, sign in (arc.tail, -1), (arc.head, 1):
                if node in rows:
                    self.sparse.put(rows[node], arc.column, sign)
        self.sparse.row([(self.fleet, -1), *((arc.column, arc.crossings(self.period)) for arc in self.arcs)])

    def _end(self, kind: str, slot: Slot) -> int:
        """Where a unit leaves (L) or arrives (A) with a working."""
        working = self.workings[slot[0]]
        station = working.origin if kind == "L" else working.destination
        return self._node((kind, slot[0], slot[1] * self._placed), station)

    def _node(self, key: tuple, station: int) -> int:
        if (node := self.nodes.setdefault(key, len(self.nodes))) == len(self.stations):
            self.stations.append(station)
        return node

    def _servicings(self, after: int, depot: bool) -> list[Servicing]:
        working = self.workings[after]
        return self.choices.gaps.servicings(working.destination, self.unit_type, working.arrives, depot)

    def _served(self, servicing: Servicing) -> int:
        return self.sparse.column(integer=bool(servicing.services))

    def _shared_out(self, terms: list[int], servicings: list[Servicing]) -> list[int]:
        """A column for each of these, which together are the sum of the terms."""
        if len(servicings) == 1:
            return [self.sparse.total(terms)]
        columns = [self._served(each) for each in servicings]
        self.sparse.row([*((column, -1) for column in columns), *((term, 1) for term in terms)])
        return columns
