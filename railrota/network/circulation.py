"""A solution by unit: which units run each trip, and how each gets to its next one.

It is what every method hands in, and what duties are written from.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

Slot = tuple[int, int]
"""A trip, and a position from 0 among that train's own units at departure."""


class Stand(NamedTuple):
    depot: bool = False
    services: tuple[int, ...] = ()
    # Of each service, in seconds from the beginning of the stand. `to_duties` finds those that are not given.
    starts: tuple[int | None, ...] = ()


class EmptyRun(NamedTuple):
    """An empty run. Units that make it together share a `train` number, which no other run has."""

    deadhead: int
    after: int  # seconds from the arrival of the unit's last trip to this departure
    train: int
    position: int = 0


class Link(NamedTuple):
    """From a trip's arrival to the unit's next trip: stands, with an empty run between each two."""

    to: Slot
    gap: int  # seconds from arrival to departure; may exceed the period
    stands: tuple[Stand, ...] = (Stand(),)
    legs: tuple[EmptyRun, ...] = ()


@dataclass(frozen=True, eq=False)
class Circulation:
    units: dict[int, tuple[int, ...]]  # the kinds of each trip that runs, from the front at departure
    links: dict[Slot, Link]  # from every slot but those of FINISH anchors
    coupled: tuple[int, ...] = ()  # the portions that run coupled
    idle: list[tuple[int, int]] = field(default_factory=list)  # (station, type) of units that stay in a depot
    # Seconds by which trips run after their time; those on time are left out. Links have the times as run.
    shifts: dict[int, int] = field(default_factory=dict)


def with_shifts(circulation: Circulation, shifts: Mapping[int, int]) -> Circulation:
    """With these shifts for the trips that it runs, in place of its own. Its links stay as they are."""
    running = {trip: seconds for trip, seconds in shifts.items() if seconds and trip in circulation.units}
    return replace(circulation, shifts=running)


def rotations_of(circulation: Circulation) -> list[list[Slot]]:
    """The slots of each rotation in order; in an exception horizon, of each duty up to its FINISH anchor."""
    left, reached = dict(circulation.links), {link.to for link in circulation.links.values()}
    rotations = []
    for slot in sorted(left, key=lambda slot: (slot in reached, slot)):
        rotation = []
        while slot in left:
            rotation.append(slot)
            slot = left.pop(slot).to
        if rotation:
            rotations.append(rotation)
    return rotations
