"""The exact model by itself, with each of its plans put to the checker."""

from dataclasses import dataclass, field
from math import inf

import pytest

from railrota.check import Checker
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan
from railrota.replan import network_for
from railrota.solve.exact import Terms, solve_exactly


@dataclass
class Solved:
    costs: list = field(default_factory=lambda: [inf])
    bounds: list = field(default_factory=lambda: [-inf])

    @property
    def cost(self):
        return min(self.costs)

    @property
    def bound(self):
        return max(self.bounds)

    @property
    def proved(self):
        return self.bound >= self.cost * (1 - 1e-5) - 1e-6


def solved(scenario, reference=None, replanning=None, rounds=3):
    network, checker, found = (
        network_for(scenario, reference, replanning),
        Checker(scenario, reference),
        Solved(),
    )

    def propose(circulation, cost):
        verdict = checker.check(Plan(to_duties(network, circulation), replanning=replanning))
        assert verdict.faults == ()
        assert verdict.objective == pytest.approx(cost, abs=1e-3)
        found.costs.append(verdict.objective)

    solve_exactly(network, Terms(600, propose, found.bounds.append, lambda: found.cost, rounds=rounds))
    assert found.bound <= found.cost + 1e-6
    return found
