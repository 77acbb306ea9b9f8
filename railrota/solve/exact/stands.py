"""Choices that take units from arrivals to departures: pair by pair, or along timelines."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from enum import IntEnum
from itertools import groupby
from math import inf
from typing import NamedTuple

from railrota.arrays import FOREVER
from railrota.network import rules
from railrota.network.rules import StandKind
from railrota.solve.exact.choices import Choice, Choices, Onward, Queued, WaitingPlace
from railrota.solve.exact.gaps import Band
from railrota.solve.exact.regularity import Regularity
from railrota.solve.exact.ways import Kinds, TrainEnd


class Awaited(IntEnum):
    """What standing units wait for."""

    WHOLE = 0  # to be a whole departure
    JOINED = 1  # to be a part of one
    DEPOT = 2


Queue = tuple[Awaited, int, Kinds]  # with the station and the composition


class StandEnd(NamedTuple):
    """Where units begin or end a stand."""

    row: int
    end: TrainEnd
    most: float  # how many may do so
    bands: tuple[Band, ...] = ()


class StandEnds:
    def __init__(self, choices: Choices, like: Iterable[Choice] | None) -> None:
        """With `like`, units stand only where and while some do in those choices."""
        self.occupied = None if like is None else _occupied(like, choices.gaps.period)
        self.choices, self.gaps, network = choices, choices.gaps, choices.network
        self.sources: dict[Queue, dict[int, StandEnd]] = defaultdict(dict)
        self.targets: dict[Queue, dict[int, StandEnd]] = defaultdict(dict)
        self.brought: dict[int, Choice] = {}  # empty runs from one train to another
        self.regularity = Regularity(choices, self.brought)
        self.reversing = [bool(rules.reverses(network, each)) for each in range(len(network.deadheads))]
        sizes = range(network.compositions.size.max() + 1)
        self._group_cost = [
            [float(rules.group_cost(network, n, way)) for n in sizes] for way in (False, True)
        ]

    def supply(
        self, row: int, end: TrainEnd, line: Awaited, whole: Kinds, kind: StandKind, most: float = 1
    ) -> None:
        """Units that arrive in the train `whole` may begin a stand of this kind."""
        if bands := self.gaps.bands(end.station, whole, kind):
            self.sources[line, end.station, end.kinds][row] = StandEnd(row, end, most, bands)
            quickest = self.choices.quickest
            for (working, _), unit in zip(end.slots, end.kinds, strict=True):
                key = working, self.choices.types[unit]
                quickest[key] = min(quickest.get(key, FOREVER), bands[0].shortest)

    def demand(self, row: int, end: TrainEnd, line: Awaited, most: float = 1) -> None:
        self.targets[line, end.station, end.kinds][row] = StandEnd(row, end, most)

    def put_away(self, choice: Choice, group: TrainEnd, whole: Kinds, most: float = 1) -> None:
        choice.cost += self._group_cost[True][len(group.kinds)]
        bands = self.gaps.bands(group.station, whole, StandKind.DEPOT)
        choice.enters += self._queued(group, None, bands[0].shortest)
        for unit in self._units(group):
            choice.entries.append((row := self.choices.row(("into depot", unit, bands)), 1))
            self.supply(row, unit, Awaited.DEPOT, whole, StandKind.DEPOT, self._most(group, most))

    def take_out(self, choice: Choice, group: TrainEnd, most: float = 1) -> None:
        choice.cost += self._group_cost[False][len(group.kinds)]
        choice.exits += self._queued(group, None)
        for unit in self._units(group):
            choice.entries.append((row := self.choices.row(("out of depot", unit)), -1))
            self.demand(row, unit, Awaited.DEPOT, self._most(group, most))

    def _queued(self, end: TrainEnd, queue: Queue | None, shortest: int = 0) -> list[Queued]:
        """Its units in a queue at the platform, or else in the depot."""
        types = self.choices.types
        return [
            Queued(WaitingPlace(end.station, not queue, queue, at * bool(queue)), slot, types[kind], shortest)
            for at, (slot, kind) in enumerate(zip(end.slots, end.kinds, strict=True))
        ]

    def _units(self, group: TrainEnd) -> Iterator[TrainEnd]:
        """On a timeline the units of a train need not be told apart by their position."""
        for at in range(len(group.kinds)):
            unit = group.part(at, at + 1)
            yield unit if self.choices.paired else unit._replace(slots=((unit.slots[0][0], 0),))

    def _most(self, group: TrainEnd, most: float) -> float:
        return most if self.choices.paired else inf

    def stand(
        self, choice: Choice, one: TrainEnd, other: TrainEnd, gap: int, depot: bool, tied: bool = False
    ) -> None:
        self._wait(choice, one.station, one.kinds, one.time, one.time + gap, depot, arriving=True)
        choice.stands += self._onward(one, other, gap, depot, tied)

    def stand_through(self, choice: Choice, one: TrainEnd, other: TrainEnd, gap: int) -> None:
        self.choices.carry(choice, one.kinds, one.time, one.time + gap)
        choice.stands += self._onward(one, other, gap, depot=False, tied=True)

    def _onward(self, one: TrainEnd, other: TrainEnd, gap: int, depot: bool, tied: bool) -> list[Onward]:
        return [
            Onward(arrival, departure, self.choices.types[kind], gap, depot, tied)
            for arrival, departure, kind in zip(one.slots, other.slots, one.kinds, strict=True)
        ]

    def _wait(
        self, choice: Choice, station: int, kinds: Kinds, start: int, end: int, depot: bool, arriving: bool
    ) -> None:
        """From `start`, when a unit is `arriving` or could have left, until it can leave at `end`."""
        self.choices.carry(choice, kinds, start, end)
        shunt = self.gaps.shunt[station] if depot else 0
        enters = start + shunt if arriving else start - shunt
        self.choices.store(choice, station, self.choices.types[kinds[0]], enters, end - shunt, depot)

    def connect(self) -> None:
        for key, sources in self.sources.items():
            targets, entries = list(self.targets[key].values()), []
            for source in sources.values() if targets else ():
                for number, band in enumerate(source.bands):
                    later = source.bands[number:]
                    pooled = not self.choices.paired and later[-1].longest >= FOREVER
                    # On a timeline a unit may stay on beyond its band, so that must not save anything.
                    if pooled := pooled and all(each.price <= band.price for each in later):
                        entries.append((source, band))
                    self._link(key, source, band, targets, pooled)
            if entries:
                self._timeline(key, entries, targets)
        self.regularity.add_choices()

    def _link(self, key: Queue, source: StandEnd, band: Band, targets: list[StandEnd], pooled: bool) -> None:
        """A choice for each departure. Beside a timeline only those that may be regular are needed."""
        depot, regularity = key[0] == Awaited.DEPOT, self.regularity
        watched = not depot and regularity.watches(source.end)
        if pooled and not watched:
            return
        for target, gap in self._pairs(
            source, band, targets, depot, self._occupied_for(key, source.end.time)
        ):
            made = regularity.made(source.end, target.end, gap) if watched else []
            if made or not pooled:
                ends, most = [(source.row, -1.0), (target.row, 1.0)], min(source.most, target.most)
                choice = Choice(band.price * len(key[2]), ends, most)
                self.stand(choice, source.end, target.end, gap, depot)
                choice.waits.append((key, source.end.time, source.end.time + gap))
                regularity.note(choice, made, pooled)
                if not pooled:
                    self.choices.all.append(choice)

    def _occupied_for(self, key: Hashable, time: int) -> int:
        if self.occupied is None:
            return FOREVER
        time %= self.gaps.period
        return next((end - time for start, end in self.occupied.get(key, ()) if start <= time <= end), -1)

    def _pairs(
        self, source: StandEnd, band: Band, targets: list[StandEnd], depot: bool, until: int
    ) -> Iterator[tuple[StandEnd, int]]:
        """Each departure with its longest gap, where some true gap could lie in the band."""
        period, longest = (
            self.gaps.period,
            self.gaps.worth(source.end.station, band, depot) + source.end.width,
        )
        for target in targets:
            gap = band.shortest + (target.end.time - source.end.time - band.shortest) % period
            while gap <= min(longest + target.end.width, until):
                yield target, gap
                gap += period

    def _timeline(self, key: Queue, entries: list[tuple[StandEnd, Band]], targets: list[StandEnd]) -> None:
        (line, station, kinds), choices, period = key, self.choices, self.gaps.period
        ready = [(source.end.time + band.shortest) % period for source, band in entries]
        moments, joins, leaves = nodes_of(ready, [target.end.time % period for target in targets])
        rows, depot = [choices.row((key, moment)) for moment in moments], line == Awaited.DEPOT
        for (source, band), time, node in zip(entries, ready, joins, strict=True):
            choice = choices.add(band.price * len(kinds), [(source.row, -1), (rows[node], 1)], source.most)
            until = source.end.time + band.shortest + moments[node] - time
            self._wait(choice, station, kinds, source.end.time, until, depot, arriving=True)
            choice.waits.append((key, source.end.time, until))
            choice.enters += [] if depot else self._queued(source.end, key, band.shortest)
        for target, node in zip(targets, leaves, strict=True):
            choice = choices.add(0, [(rows[node], -1), (target.row, 1)], target.most)
            self._wait(choice, station, kinds, moments[node], target.end.time % period, depot, arriving=False)
            choice.waits.append((key, moments[node], target.end.time % period))
            choice.exits += [] if depot else self._queued(target.end, key)
        for node, until in enumerate([*moments[1:], moments[0] + period]):
            choice = choices.add(0, [(rows[node], -1), (rows[(node + 1) % len(rows)], 1)], inf)
            self._wait(choice, station, kinds, moments[node], until, depot, arriving=False)
            choice.waits.append((key, moments[node], until))


def _occupied(chosen: Iterable[Choice], period: int) -> dict[Hashable, list[list[int]]]:
    """For each line, the times in which it is never empty, over some horizons."""
    spans: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    merged: dict[Hashable, list[list[int]]] = defaultdict(list)
    for key, start, end in (wait for choice in chosen for wait in choice.waits):
        shift = start // period * period
        spans[key] += [(start - shift + n * period, end - shift + n * period) for n in range(-2, 3)]
    for key, each in spans.items():
        for start, end in sorted(each):
            if merged[key] and start <= merged[key][-1][1]:
                merged[key][-1][1] = max(merged[key][-1][1], end)
            else:
                merged[key].append([start, end])
    return merged


def nodes_of(ready: list[int], leaving: list[int]) -> tuple[list[int], list[int], list[int]]:
    """A timeline's moments, and the node of each unit that is ready and of each that leaves.

    Units that are ready one after the other share a node with the departures that follow them.
    """
    events = sorted(
        [(time, 0, n) for n, time in enumerate(ready)] + [(t, 1, n) for n, t in enumerate(leaving)]
    )
    moments: list[int] = []
    nodes = [0] * len(ready), [0] * len(leaving)
    for leaves, group in groupby(events, lambda event: event[1]):
        alike = list(group)
        if not leaves or not moments:
            moments.append(alike[0 if leaves else -1][0])
        for _, _, number in alike:
            nodes[leaves][number] = len(moments) - 1
    return moments, *nodes
