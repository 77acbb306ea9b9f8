"""What the exact model is given by its caller: time, the cost to beat, and where plans and bounds go."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf, isfinite

from railrota.arrays import Floats
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim.below import Aim, Searched, solve_below
from railrota.optim.program import Effort
from railrota.optim.regions import Region
from railrota.solve.exact.model import ExactModel
from railrota.solve.tuning.exact import FEW_TRIPS

CLOSE = 1e-6  # costs that differ by this share are equal


def has_many_trips(network: Network) -> bool:
    """Too many to give each stand a choice of its own without delay."""
    return len(network.trips) > FEW_TRIPS


@dataclass(eq=False)
class Terms:
    """`propose` gets only circulations that keep every rule, with their cost in the model.

    `cost` tells that of the best plan so far, from any source. `mend` gets circulations that may break the
    rules which follow a unit. With `rounds`, counts of steps and nodes end the search, and not the clock.
    """

    seconds: float
    propose: Callable[[Circulation, float], object]
    prove: Callable[[float], None]
    cost: Callable[[], float]
    go_on: Callable[[], bool] = lambda: True
    mend: Callable[[Circulation], object] | None = None
    seed: int = 0
    rounds: int | None = None
    briefly: bool = False  # a case of many trips ends before its stands are paired
    _began: float = field(default_factory=time.monotonic, init=False)

    def left(self) -> float:
        return self._began + self.seconds - time.monotonic() if self.go_on() else 0.0

    def cutoff(self) -> float:
        """A plan must cost less than this to be better."""
        cost = self.cost()
        return cost - CLOSE * abs(cost) - 1e-7 if cost < inf else inf

    def hand_in(self, model: ExactModel, x: Floats | None) -> None:
        if x is not None and (circulation := model.circulation(x)):
            self.propose(circulation, model.program.value(x))

    def solve(
        self,
        model: ExactModel,
        share: float,
        nodes: int,
        enough: float = -inf,
        cutting: bool = False,
        regions: Sequence[Region] = (Region(),),
        patience: float = inf,
    ) -> Searched:
        """See `solve_below`. Branch and cut is limited by `nodes` only where a run must repeat.

        Regions number the model's `totals`, not its columns, so that they hold for other models too.
        """
        counted = self.rounds is not None
        limit = nodes if counted or not cutting else None
        effort = Effort(
            self.left() * (1 if counted else share), "highs", self.seed, limit, CLOSE / 4, cutting
        )
        enough = enough + CLOSE * abs(enough) / 2 if isfinite(enough) else -inf
        columns = dict(enumerate(model.totals))
        regions = tuple(region.renumbered(columns) for region in regions)
        found = solve_below(
            model.program, effort, Aim(self.cutoff(), enough, regions, frozenset(model.totals), patience)
        )
        numbers = {column: number for number, column in columns.items()}
        return found._replace(regions=tuple(region.renumbered(numbers) for region in found.regions))
