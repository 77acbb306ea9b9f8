"""What the search on rotations must leave as it is. Services may be placed anywhere, whatever is held."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from railrota.network.circulation import Circulation, Slot


@dataclass(frozen=True, eq=False)
class Held:
    """A slot in `ways` but not in `links` may get another next slot, by splicing two ways at a stand."""

    links: Mapping[Slot, Slot] = field(default_factory=dict)  # a start that breaks one is mended
    ways: Collection[Slot] = ()  # their links keep the empty runs, and the times, that the start has
    trips: Collection[int] = ()  # they run, with the types that the start has

    @classmethod
    def whole(cls, circulation: Circulation, slots: Collection[Slot]) -> "Held":
        """The links from these slots as they are, with their ways and the types of their trips."""
        return cls({slot: circulation.links[slot].to for slot in slots}, slots, {trip for trip, _ in slots})


NOTHING = Held()
