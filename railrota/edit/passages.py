"""The ways in which a unit can pass a gap: by stands alone, or with empty runs between them."""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import NamedTuple

from railrota.edit.gaps import Gap
from railrota.network.by_name import RulesByName
from railrota.network.rules import StandKind
from railrota.plan.roster import Row
from railrota.plan.rows import Timed, duration, new_row, on_the_clock
from railrota.scenario import Settings

MOST_PASSAGES = 32
MOST_KEPT = 4  # of more empty runs in one gap, all are kept or none
KINDS = {"turn": StandKind.TURN, "depot": StandKind.DEPOT}


class Stop(NamedTuple):
    """A run, and the stand after it. `clock` is when it leaves, and a new empty run has no `place`."""

    clock: int
    row: Row
    stand: int


Passage = tuple[Stop, ...]  # it opens with the row before the gap


class PassageFinder:
    """Rules out what the times alone forbid. Whether a passage suits other units is for the checker."""

    def __init__(self, rules: RulesByName, settings: Settings, train_of: Callable[[Row], list[str]]) -> None:
        self._rules, self._settings, self._train_of = rules, settings, train_of

    def passages(self, gap: Gap) -> list[Passage]:
        """The shortest in empty km first, and of those the closest to the rows as they are."""
        old = [timed for timed in gap.inside if timed[1].is_run]
        sizes = range(len(old) + 1) if len(old) <= MOST_KEPT else (0, len(old))
        found = [
            passage
            for size in reversed(sizes)
            for kept in combinations(old, size)
            for passage in self._through(gap, kept)
        ]
        found.sort(key=lambda passage: sum(stop.row.km or 0 for stop in passage[1:]))
        return list(dict.fromkeys(found))[:MOST_PASSAGES]

    def _through(self, gap: Gap, kept: tuple[Timed, ...]) -> Iterator[Passage]:
        starts = [(gap.begins - duration(gap.before), gap.before), *kept]
        ends = [*kept, (gap.ends, gap.after)]
        parts = [list(self._between(gap, *start, *end)) for start, end in zip(starts, ends, strict=True)]
        for chosen in product(*parts):
            yield tuple(stop for part in chosen for stop in part)

    def _between(self, gap: Gap, clock: int, row: Row, until: int, onto: Row) -> Iterator[Passage]:
        arrives, here, there = clock + duration(row), row.destination, onto.origin
        if not (self._rules.knows(here) and self._rules.knows(there)):
            return
        kinds = sorted(KINDS, key=lambda then: then != row.then)
        if here == there:
            stops = (Stop(clock, row._replace(then=then), until - arrives) for then in kinds)
            through = self._rules.through_stop(row.key, onto.key) == until - arrives
            yield from (
                (stop,) for stop in stops if (through and stop.row.then == "turn") or self._allows(stop)
            )
        elif way := self._rules.empty_run(here, there, row.unit_type):
            run = new_row(
                activity="empty", unit_type=row.unit_type, origin=here, destination=there, km=way[1]
            )
            for first, second in product(kinds, KINDS):
                before, empty = row._replace(then=first), run._replace(then=second)
                earliest = max(arrives + self._shortest(before), gap.opens)
                latest = min(until - self._shortest(empty) - way[0], gap.closes - 1)
                for leaves in self._departures(here, there, earliest, latest):
                    day, time = on_the_clock(leaves, self._settings)
                    timed = empty._replace(day=day, departure=time, arrival=time + way[0], position=1)
                    both = Stop(clock, before, leaves - arrives), Stop(leaves, timed, until - leaves - way[0])
                    if all(map(self._allows, both)):
                        yield both

    def _departures(self, here: str, there: str, earliest: int, latest: int) -> list[int]:
        """The first and the last time to leave that no closure bars."""
        barred, cycle = self._rules.barred_departures(here, there), self._settings.cycle
        for first, stop in barred * 2:  # from the last period of one horizon to the first of the next
            if (into := (earliest - first) % cycle) < stop - first:
                earliest += stop - first - into
        for first, stop in barred[::-1] * 2:
            if (into := (latest - first) % cycle) < stop - first:
                latest -= into + 1
        return _whole_minutes(earliest, latest)

    def _shortest(self, row: Row) -> int:
        return self._rules.shortest_stand(row.destination, self._train_of(row), KINDS[row.then])

    def _allows(self, stop: Stop) -> bool:
        longest = self._rules.longest_stand(stop.row.destination, KINDS[stop.row.then])
        return self._shortest(stop.row) <= stop.stand <= longest


def as_it_is(gap: Gap) -> Passage:
    """For a gap that no passage fits, so that the checker can name the rule."""
    return (Stop(gap.begins - duration(gap.before), gap.before, gap.ends - gap.begins),)


def _whole_minutes(earliest: int, latest: int) -> list[int]:
    """The first and the last time to leave, on the minute where there is time for that."""
    first, last = -(-earliest // 60) * 60, latest // 60 * 60
    return sorted({first, last}) if first <= last else [earliest] * (earliest <= latest)
