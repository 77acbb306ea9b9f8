"""Shorter rotations. An exchange within one rotation parts it, and one between two rotations joins them."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from railrota.scenario import DAY
from railrota.solve.ties.exchanges import Exchanges
from railrota.solve.ties.legs import Leg
from railrota.solve.tuning import ties as tuning

Rotation = list[Leg]


def shorten_rotations(exchanges: Exchanges, go_on: Callable[[], bool]) -> None:
    """It lowers the sum of the squares of their lengths, with no more diagrams."""
    _Shortener(exchanges, go_on).run()


class _Shortener:
    def __init__(self, exchanges: Exchanges, go_on: Callable[[], bool]) -> None:
        self.exchanges, self.period, self._go_on = exchanges, exchanges.network.period, go_on
        self.most_diagrams, self.work = len(exchanges.diagrams), 0
        self.rotation_of: dict[Leg, Rotation] = {}

    def run(self) -> None:
        for leg in self.exchanges.look:
            if leg not in self.rotation_of:
                self._enter(self._parted(list(leg.rotation())))
        # No two units of one rotation meet any more, but they may once it is joined to another.
        rng, kept, fruitless = np.random.default_rng(0), len(self.exchanges.made), 0
        legs = list(self.exchanges.places)
        while fruitless < min(tuning.PATIENCE_PER_STAND * len(legs), tuning.PATIENCE) and self._has_time():
            leg, fruitless = legs[rng.integers(len(legs))], fruitless + 1
            if (
                self._may_exchange(leg)
                and self._horizons(self.rotation_of[leg]) > 1
                and self._rejoin(leg, rng)
            ):
                kept, fruitless = len(self.exchanges.made), 0
        self.exchanges.undo(kept)

    def _has_time(self) -> bool:
        return self.work < tuning.MOST_WORK and self._go_on()

    def _enter(self, rotations: list[Rotation]) -> None:
        self.rotation_of |= {leg: rotation for rotation in rotations for leg in rotation}

    def _horizons(self, rotation: Rotation) -> int:
        return sum([leg.duration + leg.length for leg in rotation]) // self.period

    def _may_exchange(self, leg: Leg) -> bool:
        """In a week, an exchange in the course of a day would make that day unlike the others."""
        return leg in self.exchanges.places and (self.period == DAY or leg.ends_day)

    def _make(self, leg: Leg, other: Leg, later: int) -> bool:
        exchanges, self.work = self.exchanges, self.work + tuning.EXCHANGE_WORK
        made = len(exchanges.made)
        if exchanges.make(leg, other, later) and len(exchanges.diagrams) <= self.most_diagrams:
            return True
        exchanges.undo(made)
        return False

    def _parted(self, rotation: Rotation, spared: tuple[Leg, ...] = ()) -> list[Rotation]:
        """As evenly as possible, again and again; the first time not between the two `spared` legs."""
        clock, arrives, places = 0, {}, defaultdict(list)
        for leg in rotation:
            arrives[leg], clock = clock + leg.duration, clock + leg.duration + leg.length
            if self._may_exchange(leg):
                places[id(self.exchanges.places[leg])].append(leg)
        self.work += len(rotation)
        cuts = [
            (abs(clock - 2 * (arrives[other] - arrives[leg] - later)), leg, other, later)
            for place in (places.values() if clock > self.period else ())
            for number, leg in enumerate(place)
            for other, later in self.exchanges.meetings(leg, place[number + 1 :])
            if not (leg in spared and other in spared)
        ]
        for _, leg, other, later in sorted(cuts, key=lambda cut: cut[0]):
            if not self._has_time():
                break
            if self._make(leg, other, later):
                return self._parted(list(leg.rotation())) + self._parted(list(other.rotation()))
        return [rotation]

    def _rejoin(self, leg: Leg, rng: np.random.Generator) -> bool:
        """Join the leg's rotation to another, and part them anew. Whether that has made them shorter."""
        own, made = self.rotation_of[leg], len(self.exchanges.made)
        others = [
            o for o in self.exchanges.places[leg] if self.rotation_of[o] is not own and self._may_exchange(o)
        ]
        if not (meetings := list(self.exchanges.meetings(leg, others))):
            return False
        other, later = meetings[rng.integers(len(meetings))]
        before = self._horizons(own) ** 2 + self._horizons(self.rotation_of[other]) ** 2
        if not self._make(leg, other, later):
            return False
        parts = self._parted(list(leg.rotation()), (leg, other))
        if (after := sum(self._horizons(part) ** 2 for part in parts)) > before:
            self.exchanges.undo(made)
            return False
        self._enter(parts)
        return after < before
