"""Rule 12. Every trip that runs is charged as irregular, and a regular connection pays that back."""

from collections import defaultdict
from math import inf

from railrota.solve.exact.choices import Choice, Choices, Entries
from railrota.solve.exact.ways import TrainEnd, TripWay

_Connection = tuple[int, int, int, tuple[int, ...]]  # series, next series, gap, types


class Regularity:
    def __init__(self, choices: Choices, brought: dict[int, Choice]) -> None:
        self.choices, self.brought = choices, brought
        network, settings = choices.network, choices.network.scenario.settings
        self.price = settings.costs.irregular if settings.horizon == "week" else 0.0
        self.series: list[int] = network.trips.series.tolist()
        self._members, self._leaving = defaultdict(list), set()
        for trip, series in enumerate(self.series):
            self._members[series].append(trip)
            self._leaving.add((series, choices.workings[trip].leaves))
        self._offered: dict[tuple[int, int, int], list[int]] = {}
        self._made: dict[_Connection, set[int]] = defaultdict(set)

    def watches(self, end: TrainEnd) -> bool:
        return self.price > 0 and bool(end.whole)

    def entries(self, arrival: TrainEnd, departure: TrainEnd, gap: int) -> Entries:
        """For a direct turn: the connections that it makes."""
        slots, found = arrival.slots, list[tuple[int, float]]()
        if choice := self.brought.get(slots[0][0]):
            came_by = {stand.departure: stand.arrival for stand in choice.stands}
            empty = self.choices.workings[slots[0][0]]
            slots = tuple(came_by[slot] for slot in slots)
            gap += choice.stands[0].gap + empty.arrives - empty.leaves
        for trip in arrival.whole:
            units = sorted(
                (slot, self.choices.types[kind], onto[0])
                for slot, kind, onto in zip(slots, arrival.kinds, departure.slots, strict=True)
                if slot[0] == trip
            )
            following = units[0][2]
            taken = [slot for slot in departure.slots if slot[0] == following]
            whole = following in departure.whole
            if not whole or len(taken) != len(units) or any(unit[2] != following for unit in units):
                continue
            link = self.series[trip], self.series[following], gap % self.choices.gaps.period
            if self._days(*link):
                # A relaxation may have cut a stand by a horizon, so it ignores whole horizons.
                types = tuple(unit[1] for unit in units)
                connection = *link[:2], gap if self.choices.ways.exact else link[2], types
                self._made[connection].add(trip)
                found.append((self._row(connection, trip), 1))
        return found

    def _row(self, connection: _Connection, trip: int) -> int:
        return self.choices.row(("regular", connection, trip), 0, inf)

    def _days(self, series: int, following: int, gap: int) -> list[int]:
        """The trips to which the timetable offers this connection, if it does so on two days or more."""
        if (key := (series, following, gap)) not in self._offered:
            workings, period = self.choices.workings, self.choices.gaps.period
            trips = [
                trip
                for trip in self._members[series]
                if (following, (workings[trip].arrives + gap) % period) in self._leaving
            ]
            self._offered[key] = trips if len(set(self.choices.network.trips.day[trips])) > 1 else []
        return self._offered[key]

    def add_choices(self) -> None:
        for choice in self.choices.all if self.price else ():
            if isinstance(choice.way, TripWay):
                choice.cost += self.price * len(choice.way.trips)
        for connection, made in self._made.items():
            trips = self._days(*connection[:2], connection[2] % self.choices.gaps.period)
            if made.issuperset(trips):
                self.choices.add(
                    -self.price * len(trips), [(self._row(connection, each), -1) for each in trips]
                )
