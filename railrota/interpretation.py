"""How a feed's content is understood. A plan records this, so that its feed can be read again in that way."""

from collections.abc import Iterable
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
    through: bool = True
    closed: tuple[str, ...] = ()

    def switched(self, duplicates: bool, through: bool | None, closed: Iterable[str]) -> "Interpretation":
        """What the caller asks for prevails."""
        through = self.through if through is None else through
        return Interpretation(
            self.edition, duplicates and self.duplicates, through, tuple(closed) or self.closed
        )

    def for_a_new_plan(self) -> "Interpretation":
        """A re-plan sees the trains that its reference saw, with the best figures, and on open lines."""
        return Interpretation(duplicates=self.duplicates, through=self.through)


# What a plan means where its record is silent. A new field gets the value here that changes nothing.
UNRECORDED = Interpretation(edition=1, duplicates=True, through=False, closed=())
