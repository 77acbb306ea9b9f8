"""What a search is asked: the instance to solve, and how."""

from dataclasses import dataclass
from functools import cached_property

from railrota.network.network import Network
from railrota.plan.plan import Plan, Replanning
from railrota.replan import network_for
from railrota.scenario import Scenario


@dataclass(frozen=True)
class Options:
    """`rounds` limits each loop by a count, so that a run on one worker repeats exactly.

    `partition` groups the names of the unit types that the method `aggregate` merges; by default, all.
    """

    method: str = "auto"
    solver: str = "cbc"
    time_limit: float = 300.0
    seed: int = 0
    rounds: int | None = None
    partition: tuple[tuple[str, ...], ...] | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    scenario: Scenario
    reference: Plan | None = None
    replanning: Replanning | None = None

    @cached_property
    def network(self) -> Network:
        return network_for(self.scenario, self.reference, self.replanning)
