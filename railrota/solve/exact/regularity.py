"""Rule 12. Every trip that runs is charged as irregular, and a regular connection pays that back."""

from collections import defaultdict
from math import inf

from railrota.solve.exact.choices import Choice, Choices
from railrota.solve.exact.ways import TrainEnd, TripWay

_Connection = tuple[int, int, int, tuple[int, ...]]  # series, next series, gap, types


class Regularity:
    def __init__(self, choices: Choices, brought: dict[int, Choice]) -> None:
        self.choices, self.brought = choices, brought
        network, settings = choices.network, choices.network.scenario.settings
        self.price = settings.costs.irregular if settings.horizon == "week" else 0.0
        self.series: list[int] = network.trips.series.tolist()
        self._members, self._leaving = defaultdict(list), set()
        self._arrivals: list[int] = network.trips.arrival.tolist()
        for trip, series in enumerate(self.series):
            self._members[series].append(trip)
            self._leaving.add((series, int(network.trips.departure[trip])))
        self._offered: dict[tuple[int, int, int], list[int]] = {}
        self._turns: dict[_Connection, dict[int, list[Choice]]] = defaultdict(lambda: defaultdict(list))
        self._spare: set[Choice] = set()  # turns that are no choices unless they can be regular
        self._shared: set[Choice] = set()  # turns of portions, which make two connections

    def watches(self, end: TrainEnd) -> bool:
        return self.price > 0 and bool(end.whole)

    def made(self, arrival: TrainEnd, departure: TrainEnd, gap: int) -> list[tuple[_Connection, int]]:
        """For a direct turn: each connection that it makes, and the trip from which."""
        slots, workings, found = arrival.slots, self.choices.workings, []
        if choice := self.brought.get(slots[0][0]):
            came_by = {stand.departure: stand.arrival for stand in choice.stands}
            empty = workings[slots[0][0]]
            slots = tuple(came_by[slot] for slot in slots)
            gap += choice.stands[0].gap + empty.arrives - empty.leaves
        for number in arrival.whole:
            units = sorted(
                (slot, self.choices.types[kind], onto[0])
                for slot, kind, onto in zip(slots, arrival.kinds, departure.slots, strict=True)
                if slot[0] == number
            )
            following = units[0][2]
            taken = [slot for slot in departure.slots if slot[0] == following]
            whole = following in departure.whole
            if not whole or len(taken) != len(units) or any(unit[2] != following for unit in units):
                continue
            trip = workings[number].trip
            link = self.series[trip], self.series[workings[following].trip], gap % self.choices.gaps.period
            if self._days(*link):
                # A relaxation may have cut a stand by a horizon, so it ignores whole horizons.
                types = tuple(unit[1] for unit in units)
                connection = *link[:2], gap if self.choices.ways.exact else link[2], types
                found.append((connection, trip))
        return found

    def note(self, turn: Choice, made: list[tuple[_Connection, int]], spare: bool) -> None:
        for connection, trip in made:
            self._turns[connection][trip].append(turn)
        if spare:
            self._spare.add(turn)
        if len(made) > 1:
            self._shared.add(turn)

    def _days(self, series: int, following: int, gap: int) -> list[int]:
        """The trips to which the timetable offers this connection, if it does so on two days or more."""
        if (key := (series, following, gap)) not in self._offered:
            period = self.choices.gaps.period
            trips = [
                trip
                for trip in self._members[series]
                if (following, (self._arrivals[trip] + gap) % period) in self._leaving
            ]
            self._offered[key] = trips if len(set(self.choices.network.trips.day[trips])) > 1 else []
        return self._offered[key]

    def add_choices(self) -> None:
        for choice in self.choices.all if self.price else ():
            if isinstance(choice.way, TripWay):
                choice.cost += self.price * len(choice.way.workings)
        for connection, turns in self._turns.items():
            trips = self._days(*connection[:2], connection[2] % self.choices.gaps.period)
            if turns.keys() >= set(trips):
                others = [each for trip, each in turns.items() if trip not in trips]
                self._add_connection(connection, [turns[trip] for trip in trips], others)

    def _add_connection(
        self, connection: _Connection, days: list[list[Choice]], others: list[list[Choice]]
    ) -> None:
        """Where each day has one turn for it, it is one choice that makes them all.

        The `others` are trips that can make the same connection only by a shift. They may share in it.
        """
        choices = self.choices
        regular = choices.add(-self.price * len(days), [])
        if not others and all(len(turns) == 1 and turns[0] not in self._shared for turns in days):
            for [turn] in days:
                regular.cost += turn.cost
                regular.entries += turn.entries
                regular.stands += turn.stands
                regular.waits += turn.waits
                regular.stays += turn.stays
            return
        for day, turns in enumerate(days):
            self._require(regular, turns, ("regular", connection, day))
        for day, turns in enumerate(others, len(days)):
            shares = choices.add(-self.price, [])
            self._require(shares, turns, ("regular", connection, day))
            self._require(shares, [regular], ("shares", connection, day))

    def _require(self, choice: Choice, turns: list[Choice], key: tuple) -> None:
        """It is made only with one of these."""
        choice.entries.append((row := self.choices.row(key, 0, inf), -1))
        for turn in turns:
            turn.entries.append((row, 1))
            if turn in self._spare:
                self._spare.remove(turn)
                self.choices.all.append(turn)
