"""A horizon's end at which duties may stay open, and units end without one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from railrota.arrays import Floats
from railrota.network.network import Handling, Network
from railrota.replan.anchors import Anchor
from railrota.replan.finishes import fitting_kinds, part_costs, sink_cost, sink_rebate, sinks
from railrota.scenario import Scenario


@dataclass(frozen=True)
class OpenEnds:
    """By default every duty must be taken up. A network has its other anchors, and then the `sinks`."""

    sinks: list[Anchor] = field(default_factory=list)
    enough: bool = True  # no plan needs more of them
    prices: dict[str, float] = field(default_factory=dict)  # of an open duty, by type
    needed: frozenset[Anchor] = frozenset()  # their duties can't stay open

    @classmethod
    def of(cls, whole: Network, priced: Scenario, anchors: Sequence[Anchor]) -> "OpenEnds":
        """The network has the trips, and no anchors. The types of `priced` have their cost by the day."""
        daily = zip(priced.unit_types["unit_type"], priced.unit_types["cost_per_day"], strict=True)
        prices = {name: priced.settings.soft.open_duty_price(cost) for name, cost in daily}
        return cls(*sinks(whole, [anchor for anchor in anchors if anchor.starts]), prices)

    def _open_prices(self, anchor: Anchor) -> list[float]:
        return [
            self.prices[end.row.unit_type]
            for end in anchor.ends
            if self.prices and not (anchor.starts or anchor in self.needed)
        ]

    def cancel_costs(self, anchors: Sequence[Anchor]) -> list[float]:
        """NaN for those that must run."""
        own = [sum(prices) if (prices := self._open_prices(anchor)) else np.nan for anchor in anchors]
        return own + [0.0] * len(self.sinks)

    def trip_costs(
        self, network: Network, anchors: Sequence[Anchor], costs: Sequence[Floats]
    ) -> list[Floats]:
        """`costs` are those of the anchors with all their units."""
        found = []
        for anchor, cost in zip(anchors, costs, strict=True):
            if prices := self._open_prices(anchor):
                cost = np.minimum(cost, part_costs(network, [end.row for end in anchor.ends], prices))
            found.append(cost)
        alike = {sink: sink_cost(network, sink) for sink in dict.fromkeys(self.sinks)}
        return found + [alike[sink] for sink in self.sinks]

    def added_to(self, network: Network, anchors: Sequence[Anchor], rebates: dict[int, float]) -> Network:
        """With what its horizon must know of them. `rebates` are for other anchors, by their place."""
        horizon, first = network.horizon, len(network.trips) - len(self.sinks)
        assert horizon
        numbered, none = dict(enumerate(self.sinks, first)), np.zeros(len(network.services))
        needed, wanted, trip_cost = dict(horizon.needed), {}, network.trip_cost.copy()
        for trip, sink in numbered.items():
            size = 1 if sink.handling == Handling.DEPOT else network.compositions.size.max()
            wear = none, np.full(len(none), network.period - sink.departure)
            needed |= {(trip, place): wear for place in range(size)}
        for trip, anchor in enumerate(anchors, first - len(anchors)):
            for place, end in enumerate(anchor.ends if self._open_prices(anchor) else ()):
                wanted[trip, place] = fitting_kinds(network, end.row)
        rebates = {first - len(anchors) + place: rebate for place, rebate in rebates.items()}
        for trip, rebate in rebates.items():
            trip_cost[trip] -= rebate * network.compositions.size
        fixed = replace(
            horizon.fixed,
            sinks=frozenset(numbered),
            rebates=rebates | {trip: sum(sink_rebate(network, sink)) for trip, sink in numbered.items()},
            wanted=wanted,
            narrowed=horizon.fixed.narrowed or not self.enough,
        )
        return replace(network, trip_cost=trip_cost, horizon=replace(horizon, needed=needed, fixed=fixed))
