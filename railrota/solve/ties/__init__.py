"""Among plans of equal cost, the one that a planner would take."""

from collections.abc import Callable

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.network.support import Support
from railrota.solve.ties.alignment import align_days
from railrota.solve.ties.exchanges import Exchanges
from railrota.solve.ties.legs import to_circulation, to_legs
from railrota.solve.ties.shortening import shorten_rotations
from railrota.solve.ties.stands import through_free_depots, turn_at_platforms, wait_in_depots

__all__ = ["TIES", "aligned", "tidied"]

# It knows no reference and no given start: such a plan should keep the shape and the times that it has.
TIES = Support.of(
    "the choice among plans of equal cost",
    keeps="COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS OPTIONAL_TRIPS "
    "MISSIONS EXCLUSIONS FLEET_LIMITS ORIENTATION REGULARITY MAINTENANCE HOME MAX_ROTATION THROUGH PLATFORMS "
    "SIDINGS TRACTION CLOSURES SLOTS STANDBY SHIFTS DIAGRAMS LOCKS",
)


def aligned(network: Network, draft: Circulation) -> Circulation:
    """A flow's runs, put together as few diagrams. It minds none of the rules that follow a unit."""
    legs = to_legs(network, draft)
    through_free_depots(network, legs)
    align_days(Exchanges(network, legs, draft=True))
    turn_at_platforms(network, legs)
    return to_circulation(legs, draft)


def tidied(network: Network, plan: Circulation, go_on: Callable[[], bool] = lambda: True) -> Circulation:
    """With fewer diagrams, then shorter rotations, fewer depot moves and less waiting, at no higher cost."""
    legs = to_legs(network, plan)
    through_free_depots(network, legs)
    exchanges = Exchanges(network, legs)
    align_days(exchanges)
    shorten_rotations(exchanges, go_on)
    turn_at_platforms(network, legs)
    wait_in_depots(network, legs)
    return to_circulation(legs, plan)
