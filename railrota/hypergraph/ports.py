"""Ports: the nodes at which units arrive or are wanted, and the timelines that they form."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import ArrayTable, Bools, Floats, Ints, distinct
from railrota.hypergraph.draft import Draft

ANY_TRIP = -1  # no rule or price asks which trip this is
KNOWN_TRIP = -2  # some trip that the reference plan has


@dataclass(frozen=True, eq=False)
class Ports(ArrayTable):
    row: Ints
    label: Ints
    end: Ints  # a trip, or beyond the trips a pair of coupled portions; -1 for an empty run
    station: Ints
    time: Ints
    composition: Ints
    wait: Ints  # the shortest stand after an arrival
    ready: Ints  # a further lower limit on it, to which coupling adds nothing
    handling: Ints
    count: Floats  # the most that flows through
    trips: Ints  # port by position: the trip of each unit, where that matters

    def add_to(self, draft: Draft) -> tuple["Ports", Ints]:
        """Give equal ports one node. Returns the nodes, and the row of each port."""
        traits = self.label, self.end, self.station, self.time, self.composition, self.wait, self.ready
        first, node = distinct(*traits, self.trips)
        ports = self[first]
        count = np.zeros(len(ports))
        np.maximum.at(count, node, self.count)
        rows = draft.add_rows(ports.label, ports.end, 0, 0, ports.composition, ports.station, ports.time)
        return ports.but(row=rows, count=count), rows[node]


@dataclass(frozen=True, eq=False)
class Moments(ArrayTable):
    """At which a limit is tested. Where both kinds are listed, platforms are numbered after all depots."""

    station: Ints
    time: Ints

    @classmethod
    def none(cls) -> "Moments":
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64))

    def parted(self, stations: int) -> tuple["Moments", "Moments"]:
        """Those of depots, and those of platforms."""
        platforms = self[self.station >= stations]
        return self[self.station < stations], platforms.but(station=platforms.station - stations)

    def once(self, period: int) -> "Moments":
        within = self.but(time=self.time % period)
        return within[distinct(within.station, within.time)[0]]


def window(trips: Ints, first: Ints, size: Ints, reverse: Bools | None = None) -> Ints:
    """`size` positions of each row from `first`, perhaps reversed, padded as `Ports.trips` is."""
    position = np.arange(trips.shape[1])
    inside = position < size[:, None]
    if reverse is not None:
        position = np.where(reverse[:, None], size[:, None] - 1 - position, position)
    taken = np.take_along_axis(trips, np.where(inside, first[:, None] + position, 0), axis=1)
    return np.where(inside, taken, ANY_TRIP)


class Lines:
    """Events in lines, each in order of time and repeated period after period."""

    def __init__(self, line: Ints, time: Ints, period: int, count: int = 0) -> None:
        self.period, self.line, self.time = period, line, time
        self.order = np.lexsort((time, line))
        self.keys = (line * period + time)[self.order]
        self.size = np.bincount(line, minlength=count)
        self.start = np.cumsum(self.size) - self.size

    def before(self, line: Ints, time: Ints) -> Ints:
        """How many of a line's events there are from time 0 until just before this time."""
        laps, within = np.divmod(time, self.period)
        return (
            laps * self.size[line]
            + np.searchsorted(self.keys, line * self.period + within)
            - self.start[line]
        )

    def event(self, line: Ints, number: Ints) -> tuple[Ints, Ints]:
        """The event that has `number` others before it, and its time."""
        laps, within = np.divmod(number, self.size[line])
        event = self.order[self.start[line] + within]
        return event, self.time[event] + laps * self.period
