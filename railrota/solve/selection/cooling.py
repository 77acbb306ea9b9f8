"""Cooling schedules, with temperatures and penalties in the scenario's own prices."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import Floats
from railrota.network.network import Network
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.tables import number_rules, table
from railrota.solve.tuning import selection as tuning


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
    cold = np.clip(
        min((price for price in small if price > 0), default=large) / 2,
        large * tuning.COLDEST,
        large * tuning.WARMEST_COLD,
    )
    shares = np.repeat(
        np.multiply(tuning.PENALTIES, [1, 1, 1, 1, 1, settings.days]), np.diff(number_rules(network))
    )
    return Scale(large, float(cold), large * shares)


def _typical(prices: Floats) -> float:
    prices = prices[np.isfinite(prices) & (prices > 0)]
    return float(np.median(prices)) if len(prices) else 0.0


def schedule(
    scale: Scale, moves: int, start: float = 0.0, guidance: float = 1.0, stages: int = tuning.STAGES
) -> Table:
    """From hot to frozen, or the part of that from `start` (0 to 1) on.

    Warm solutions have room to spare and would freeze with too large a fleet, so units start at a markup.
    That, the discount on idle units and the guide all fade before the end.
    """
    done = np.linspace(start, 1, stages)
    hot = tuning.HOT * scale.large

    def fading(by: float) -> Floats:
        return np.maximum(1 - done / by, 0)

    return table(
        moves=moves // stages + 1,
        temperature=hot * (scale.cold / hot) ** done * np.minimum((1 - done) / tuning.FROZEN, 1),
        discount=tuning.DISCOUNT * fading(tuning.DISCOUNT_ENDS),
        markup=1 + fading(tuning.MARKUP_ENDS),
        guidance=guidance * scale.large * fading(tuning.GUIDANCE_ENDS),
        turn_hope=tuning.TURN_HOPE * scale.large,
        fleet_hope=tuning.FLEET_HOPE * scale.large,
        rise=np.exp(tuning.RISE / stages * np.where(done > tuning.LATE, tuning.LATE_RISE, 1)),
        fall=np.where(done > tuning.LATE, 1, np.exp(-tuning.FALL / stages)),
        # A rule that is still broken in the cold is mended clumsily, mostly with one more unit.
        floor=np.exp(tuning.FLOOR_RISE * done**2),
        toll_step=tuning.TOLL * scale.large / stages,
    )
