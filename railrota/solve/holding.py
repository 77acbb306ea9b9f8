"""What the search on rotations must leave alone, so that equal days keep their equal diagrams."""

from collections import Counter

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.solve.rotations.held import Held
from railrota.solve.ties.legs import to_legs
from railrota.solve.tuning import equal_days as tuning


def shared_diagrams(network: Network, circulation: Circulation) -> Held:
    """Those worked on several days. Which of them a unit takes up next morning stays free."""
    legs = to_legs(network, circulation)
    diagrams = [leg.diagram() for leg in legs if leg.ends_day]
    looks = [tuple(leg.look for leg in diagram) for diagram in diagrams]
    days = Counter(looks)
    shared = [
        leg
        for diagram, look in zip(diagrams, looks, strict=True)
        if days[look] >= tuning.FEWEST_DAYS_HELD
        for leg in diagram
    ]
    nights = {leg.slot for leg in legs if leg.ends_day}
    ways = {each.slot for leg in shared for each in (leg, leg.previous)}
    return Held(
        links={slot: circulation.links[slot].to for slot in ways - nights},
        ways=frozenset(ways),
        trips=frozenset(leg.slot[0] for leg in shared if not leg.empty),
    )
