"""Cooling schedules, with temperatures and penalties in the scenario's own prices."""

from dataclasses import dataclass

import numpy as np

from railrota.hypergraph.arrays import Floats
from railrota.hypergraph.network import Network
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.model import number_rules, table

STAGES = 400
P = dict(hot=.27, cold=.13, disc=.9, dend=.9, over=1., oend=.8, rise=12., fall=3., fl=2., hope=.1, great=1., seat=.36, bal=.36, lim=.27, late=.85, lrise=4.)


@dataclass(frozen=True, eq=False)
class Scale:
    large: float  # what a unit's day or a return trip costs
    cold: float  # a temperature at which the smallest prices tell
    penalties: Floats  # by rule: the first price of breaking it


def measure(network: Network) -> Scale:
    settings = network.scenario.settings

    def typical(prices: Floats) -> float:
        prices = prices[np.isfinite(prices) & (prices > 0)]
        return float(np.median(prices)) if len(prices) else 0.0

    trip = typical(network.trip_cost.min(axis=1))
    large = max(typical(network.fleet.unit_cost) / settings.days, 2 * trip) or 1.0
    small = [settings.costs.shunt + settings.costs.coupling, trip / 4, typical(network.missions.over_cost)]
    cold = np.clip(min((price for price in small if price > 0), default=large) / 2, large / 1000, large / 25)
    shares = [P["seat"], P["bal"], 0.36, 0.36, P["lim"] * settings.days]
    return Scale(large, float(cold), large * np.repeat(shares, np.diff(number_rules(network))))


def schedule(scale: Scale, moves: int, heat: float = 1.0, squeeze: float = 1.0) -> Table:
    """From `heat` times the temperature at which lines melt, down to none.

    Warm solutions have room to spare, and would freeze with too large a fleet: so units start at a markup,
    `squeeze`. Both it and the discount on idle units are gone before the end.
    """
    done = np.linspace(0, 1, STAGES)
    hot = max(P["hot"] * heat * scale.large, scale.cold)
    late = done > P["late"]
    return table(
        moves=moves // STAGES + 1,
        temperature=hot * (scale.cold / hot) ** done * np.minimum((1 - done) / 0.08, 1),
        discount=P["disc"] * np.maximum(1 - done / P["dend"], 0),
        markup=1 + P["over"] * squeeze * np.maximum(1 - done / P["oend"], 0),
        turn_hope=P["hope"] * scale.large,
        fleet_hope=P["great"] * scale.large,
        rise=np.exp(P["rise"] / STAGES * np.where(late, P["lrise"], 1)),
        fall=np.where(late, 1, np.exp(-P["fall"] / STAGES)),
        floor=P["fl"] ** done,
    )
