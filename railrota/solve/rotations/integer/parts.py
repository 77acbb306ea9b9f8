"""Parts of a plan, solved side by side on the workers."""

from collections.abc import Iterator
from dataclasses import dataclass

from railrota.arrays import Floats
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim.program import Effort
from railrota.solve.rotations.integer.model import UnitModel
from railrota.solve.rotations.integer.turns import UnitScope
from railrota.solve.rotations.integer.whole import effort
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import rotations as tuning


@dataclass(frozen=True, eq=False)
class Part:
    scope: UnitScope
    withheld: Floats | float = 0.0


def solve_part(network: Network, part: Part, allowed: Effort) -> Circulation | None:
    return UnitModel(network, part.scope, withheld=part.withheld).solve(allowed).circulation


def solve_parts(search: Search, shared: Network, parts: list[Part]) -> Iterator[Circulation | None]:
    """In the order of the parts; None for one that failed, or for which the time ran out."""
    count = search.workers.count  # a cluster's may change meanwhile
    for first in range(0, len(parts), count):
        wave = parts[first : first + count]
        if not search.budget.running():
            yield from [None] * len(wave)
            continue
        for future in [
            search.workers.submit(solve_part, shared, part, effort(search, seconds_for(tuning.PART_WORK)))
            for part in wave
        ]:
            yield None if search.lost(future) else future.result()
