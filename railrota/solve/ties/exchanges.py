"""Two like units that stand in one place exchange all that they do next.

Every run stays as it is, and so does the number of units in each depot and at each platform. What is left to
test is the two new stands, and the rules that follow a unit.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from railrota.arrays import FOREVER
from railrota.network.network import Network
from railrota.network.rules import StandKind, longest_stand, shortest_stand
from railrota.network.service_starts import StandTime, service_starts
from railrota.network.support import Rule
from railrota.solve.ties.legs import Leg


class Exchanges:
    """A `draft` has yet to be mended for the rules that follow a unit, so those are not tested."""

    def __init__(self, network: Network, legs: list[Leg], draft: bool = False) -> None:
        self.network, self._draft = network, draft
        self.places: dict[Leg, list[Leg]] = {}  # with each leg that may be exchanged, all those like it
        self.made: list[tuple[Leg, Leg, int]] = []
        self._limits: dict[Leg, tuple[int, int]] = {}
        numbers: dict[Hashable, int] = {}
        self.look = {leg: numbers.setdefault(leg.look, len(numbers)) for leg in legs}
        self.diagrams = Counter(self._diagram(leg) for leg in legs if leg.ends_day)
        alike: dict[Hashable, list[Leg]] = defaultdict(list)
        for leg in filter(self._is_free, legs):
            kind = StandKind.DEPOT if leg.stand.depot else StandKind.TURN
            self._limits[leg] = (
                int(shortest_stand(network, leg.destination, leg.turn, kind)),
                int(longest_stand(network, leg.destination, kind)),
            )
            self.places[leg] = alike[leg.destination, leg.unit_type, leg.facing, kind]
            self.places[leg].append(leg)

    def _is_free(self, leg: Leg) -> bool:
        alone = len(leg.arriving) == len(leg.next.leaving) == 1
        may_turn = alone and not leg.through and Rule.REGULARITY not in self.network.rules
        return not leg.bound and (leg.stand.depot or may_turn)

    def meetings(self, leg: Leg, others: list[Leg]) -> Iterator[tuple[Leg, int]]:
        """Those of the others in its place that it could exchange with, and how much later each arrives."""
        period, (least, most), arrival = self.network.period, self._limits[leg], leg.arrival
        for other in others:
            earliest = least - other.length
            later = earliest + (other.start + other.duration - arrival - earliest) % period
            fits = self._limits[other][0] <= leg.length - later <= most and later + other.length <= most
            if fits and other is not leg:
                yield other, later

    def make(self, leg: Leg, other: Leg, later: int) -> bool:
        """Unless that would break a rule or cost more."""
        before = turn_costs(self.network, [leg, other])
        self._swap(leg, other, later)
        self.made.append((leg, other, later))
        dearer = turn_costs(self.network, [leg, other]) > before + 1e-9
        if not dearer and self._is_sound(leg) and self._is_sound(other):
            return True
        self.undo(len(self.made) - 1)
        return False

    def undo(self, keep: int) -> None:
        """All but the first so many."""
        while len(self.made) > keep:
            self._swap(*self.made.pop())

    def _swap(self, leg: Leg, other: Leg, later: int) -> None:
        ends = leg, other, leg.next, other.next
        self._count(ends, -1)
        leg.length, other.length = other.length + later, leg.length - later
        leg.next, other.next = other.next, leg.next
        leg.next.previous, other.next.previous = leg, other
        self._count(ends, 1)

    def _diagram(self, leg: Leg) -> tuple[int, ...]:
        return tuple([self.look[each] for each in leg.diagram()])

    def _count(self, legs: tuple[Leg, ...], change: int) -> None:
        for diagram in map(self._diagram, {leg.diagram()[0] for leg in legs}):
            self.diagrams[diagram] += change
            if not self.diagrams[diagram]:
                del self.diagrams[diagram]

    def _is_sound(self, leg: Leg) -> bool:
        if leg.empty and ((leg.next.empty and not leg.stand.depot) or all(e.empty for e in leg.rotation())):
            return False
        if self._draft:
            return True
        network = self.network
        due = network.services.types[:, leg.unit_type].nonzero()[0].tolist()
        return (
            all(self._is_in_time(leg, service) for service in due)
            and has_room_for_services(network, leg)
            and (not network.rules & {Rule.HOME, Rule.MAX_ROTATION} or self._keeps_duties(leg))
        )

    def _is_in_time(self, leg: Leg, service: int) -> bool:
        """From the last service at or before this leg's stand to the next."""
        services, last = self.network.services, leg
        most_km, most_seconds = float(services.max_km[service]), int(services.max_seconds[service])
        while service not in last.stand.services:
            if (last := last.previous) is leg:
                return most_seconds >= FOREVER and most_km >= FOREVER
        km, seconds = 0.0, 0
        while km <= most_km + 1e-7 and seconds <= most_seconds:
            if service in last.stand.services and (km or seconds):
                return True
            seconds += last.length * (service not in last.stand.services)
            last = last.next
            km, seconds = km + last.km, seconds + last.duration
        return False

    def _keeps_duties(self, leg: Leg) -> bool:
        """The rotation is not too long, and each of its duties leaves from home."""
        network, clock, from_home = self.network, leg.start, set()
        for each in leg.rotation():
            if network.stations.home[each.origin]:
                from_home.add(clock // network.period)
            clock += each.duration + each.length
        duties = clock // network.period
        return duties <= network.scenario.settings.rules.max_rotation and (
            Rule.HOME not in network.rules or len({duty % duties for duty in from_home}) == duties
        )


def turn_costs(network: Network, legs: list[Leg]) -> float:
    if Rule.TURN_COSTS not in network.rules:
        return 0.0
    return float(
        network.stations.turn_cost(*np.array([(leg.destination, leg.length) for leg in legs]).T).sum()
    )


def has_room_for_services(network: Network, leg: Leg) -> bool:
    """Those with slots must keep the ones that they have."""
    stand = leg.stand
    if not stand.services:
        return True
    starts = service_starts(network, stand, StandTime(leg.destination, leg.arrival, leg.length))
    given = dict(zip(stand.services, stand.starts, strict=False))
    return starts is not None and all(
        starts[service] == given.get(service)
        for service in stand.services
        if network.services.slotted[service]
    )
