"""Cooling schedules, with temperatures and penalties in the scenario's own prices."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import Floats
from railrota.network.network import Network
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.model import number_rules, table

STAGES = 400
HOT = 0.22  # of `Scale.large`: where the fleet melts
# Over a whole schedule, the logarithm of a penalty rises or falls by this while its rule is broken or kept.
# Faster changes stir the solution as heat would.
RISE, FALL = 9.0, 2.0
LATE = 0.85  # of the schedule; from here on penalties only rise, and faster


@dataclass(frozen=True, eq=False)
class Scale:
    large: float  # what a unit's day or a return trip costs
    cold: float  # a temperature at which the small prices tell
    penalties: Floats  # by rule: the first price of breaking it


def measure(network: Network) -> Scale:
    settings = network.scenario.settings
    trip = _typical(network.trip_cost.min(axis=1))
    lost = max(_typical(network.missions.under_cost), _typical(network.trips.cancel_cost))
    large = max(_typical(network.fleet.unit_cost) / settings.days, 2 * trip) or lost or 1.0
    small = [settings.costs.shunt + settings.costs.coupling, trip / 4, _typical(network.missions.over_cost)]
    cold = np.clip(min((price for price in small if price > 0), default=large) / 2, large / 1000, large / 25)
    seats, balance, no_depot, exclusion, limit = 0.35, 0.25, 0.35, 0.35, 0.3 * settings.days
    shares = np.repeat([seats, balance, no_depot, exclusion, limit], np.diff(number_rules(network)))
    return Scale(large, float(cold), large * shares)


def _typical(prices: Floats) -> float:
    prices = prices[np.isfinite(prices) & (prices > 0)]
    return float(np.median(prices)) if len(prices) else 0.0


def schedule(
    scale: Scale, moves: int, start: float = 0.0, guidance: float = 1.0, stages: int = STAGES
) -> Table:
    """From hot to frozen, or the part of that from `start` (0 to 1) on.

    Warm solutions have room to spare and would freeze with too large a fleet, so units start at a markup.
    That, the discount on idle units and the guide all fade before the end.
    """
    done = np.linspace(start, 1, stages)
    hot = HOT * scale.large

    def fading(by: float) -> Floats:
        return np.maximum(1 - done / by, 0)

    return table(
        moves=moves // stages + 1,
        temperature=hot * (scale.cold / hot) ** done * np.minimum((1 - done) / 0.08, 1),
        discount=0.8 * fading(0.8),
        markup=1 + fading(0.75),
        guidance=guidance * scale.large * fading(0.9),
        turn_hope=0.1 * scale.large,
        fleet_hope=1.3 * scale.large,
        rise=np.exp(RISE / stages * np.where(done > LATE, 4, 1)),
        fall=np.where(done > LATE, 1, np.exp(-FALL / stages)),
        # A rule that is still broken in the cold is mended clumsily, mostly with one more unit.
        floor=np.exp(4 * done**2),
        toll_step=1.5 * scale.large / stages,
    )
