"""How a feed's content is understood. A plan records this, so that its feed can be read again in that way."""

from dataclasses import dataclass

EDITION = 2


@dataclass(frozen=True)
class Interpretation:
    """`edition` counts the changes to the readers that can change a timetable's trips, stations or km.

    Edition 1 takes every figure as published. Edition 2 tests the figures against each other, and joins
    stops only on evidence. The other fields are the switches of `Reading` that have the same name.
    """

    edition: int = EDITION
    duplicates: bool = True


# What a plan means where its record is silent. A new field gets the value here that changes nothing.
UNRECORDED = Interpretation(edition=1, duplicates=True)
