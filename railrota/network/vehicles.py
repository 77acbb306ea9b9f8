"""What binds one numbered vehicle, beyond its type and its wear."""

from typing import NamedTuple

ANYWHERE = NO_SERVICE = -1


class Appointment(NamedTuple):
    """One stand covers the whole period, at `station`, and has `service`. It is excused from `max_stay`."""

    start: int
    end: int
    station: int = ANYWHERE
    service: int = NO_SERVICE


class Obligations(NamedTuple):
    """Of the unit in a START slot. Services are numbers."""

    free: int = 0  # no service begins earlier in its first stand
    fresh: frozenset[int] = frozenset()  # done in that stand already: their hours count from its end
    overdue: frozenset[int] = frozenset()  # no trip before these; empty runs on the way break no limit
    appointments: tuple[Appointment, ...] = ()  # their periods are in `Horizon.outages` too
