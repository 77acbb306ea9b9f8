"""What the cost of a link at an anchor depends on, beyond the network's arrays.

The models leave it out, and so price some links too low, but none too high. `cost_of` counts it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from railrota.arrays import Bools
from railrota.network.circulation import Slot


class SeriesTrip(NamedTuple):
    """What regularity asks of a trip of the timetable."""

    series: int
    day: int
    departure: int
    arrival: int


class SharedTrain(NamedTuple):
    """A whole train of which only some units are at anchors."""

    arriving: bool
    units: list[Slot | int | None]  # front first: a slot, a number for the train it turns with, None: depot


class FrozenTrip(NamedTuple):
    types: tuple[int, ...]
    onward: tuple[int, int] | None  # the trip to which it has gone on whole and directly, and the gap


@dataclass(frozen=True, eq=False)
class FixedEnds:
    """A trip is known here by its place in the `timetable`, which has those that have left too."""

    timetable: list[SeriesTrip] = field(default_factory=list)
    frozen: dict[int, FrozenTrip] = field(default_factory=dict)
    # By trip of the network: the trip that it is or, whole and directly, follows or leads to; and the
    # seconds between the two ends that count.
    stands_for: dict[int, tuple[int, int]] = field(default_factory=dict)
    shared: list[SharedTrain] = field(default_factory=list)
    spares: frozenset[int] = frozenset()  # the anchors of units that never run in the reference
    # In anchors whose units have different nearest trips: the slots that the reference connects with each
    # one. None where its trip is not recognised.
    usual: dict[Slot, frozenset[Slot] | None] = field(default_factory=dict)
    sinks: frozenset[int] = frozenset()  # FINISH anchors without a duty
    # The anchors whose stand has no price. For each unit: what their `trip_cost` takes off for that.
    rebates: dict[int, float] = field(default_factory=dict)
    wanted: dict[Slot, Bools] = field(default_factory=dict)  # the kinds that suit a duty that may stay open
    narrowed: bool = False  # the anchors rule out some plan that keeps the rules, so no bound holds
