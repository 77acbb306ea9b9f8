"""Play delays through the events, for many horizons at once. Delays are seconds, one for each sample."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from railrota.arrays import Floats
from railrota.delays.events import Event, EventNetwork, UnitTurn
from railrota.plan.roster import TripKey


@dataclass(eq=False)
class Spread:
    """Sums over the horizon of the primary delays and those after it. What is never late has no entry."""

    late: dict[Event, Floats] = field(default_factory=dict)
    passed_on: dict[UnitTurn, Floats] = field(default_factory=dict)
    absorbed: bool = True


def propagate(network: EventNetwork, primary: Mapping[TripKey, Floats], most_horizons: int) -> Spread:
    """The primary delays arise on their trips in one horizon, and are followed until none is left."""
    spread = Spread()
    delays: dict[int, dict[Event, Floats]] = defaultdict(dict)
    for horizon in range(most_horizons):
        now = delays[horizon]
        for start, end, horizons, trip, turn in network.activities:
            delay = now.get(start)
            if horizon == 0 and trip and trip in primary:
                delay = primary[trip] if delay is None else delay + primary[trip]
            if delay is None or delay.max() <= (turn.slack if turn else 0):
                continue
            if turn:
                delay = np.maximum(delay - turn.slack, 0)
                spread.passed_on[turn] = spread.passed_on.get(turn, 0) + delay
            then = delays[horizon + horizons]
            then[end] = np.maximum(then.get(end, 0), delay)
        for event, delay in delays.pop(horizon).items():
            spread.late[event] = spread.late.get(event, 0) + delay
        if not delays:
            break
    spread.absorbed = not delays
    return spread
