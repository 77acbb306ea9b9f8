"""The compiled search as Python sees it: solutions go in, and come out cooled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrota.hypergraph.arrays import Ints
from railrota.hypergraph.network import Network
from railrota.solve.selection.anneal import anneal
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.cooling import Scale, measure, schedule
from railrota.solve.selection.model import Model, build_model
from railrota.solve.selection.state import empty_state

MENU = np.repeat(np.arange(7, dtype=np.int32), (25, 20, 15, 12, 12, 3, 5))


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    scale: Scale


def pose(network: Network) -> Problem:
    return Problem(build_model(network), measure(network))


class Solution(NamedTuple):
    """`runs` and `ends` are those of a State; the rest of it follows from them."""

    runs: Table
    ends: Table
    cost: float
    breach: float  # the broken rules at their first prices: 0 in a plan

    @property
    def rank(self) -> tuple[float, float]:
        return round(self.breach, 6), round(self.cost, 6)


class Annealer:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.model, self.scale = problem.model, problem.scale
        self.state = empty_state(self.model, len(self.scale.penalties))
        self.state.dice[0] = seed
        self._one_move = schedule(self.scale, 0)[-1:].copy()

    def start(self) -> Solution:
        """Only the trips that must run, or that are dearer to cancel."""
        runs = self.state.runs.copy()
        runs["composition"], runs["portion"] = self.model.trip_cost.argmin(axis=1), -1
        return self.load(runs)

    def load(self, runs: Table, ends: Table | None = None) -> Solution:
        """Take up a solution. Without `ends`, its turns are made greedily."""
        state = self.state
        state.runs[:] = runs
        state.runs["touched"] = True
        state.touched_trips[:] = np.arange(len(runs))
        state.touched["trips"] = len(runs)
        if ends is not None:
            state.ends[:] = ends
            state.touched_ends[:] = np.arange(len(ends))
            state.touched["ends"] = len(ends)
        self.forget_prices()
        return self.cool(self._one_move, np.arange(len(runs)))

    def forget_prices(self) -> None:
        self.state.prices[:] = self.scale.penalties

    def cool(self, stages: Table, focus: Ints) -> Solution:
        state = self.state
        state.in_focus[:] = False
        state.in_focus[focus] = True
        cost = anneal(self.model, state, focus, stages, self.scale.penalties, MENU)
        return Solution(state.runs.copy(), state.ends.copy(), cost, float(state.breaches @ self.scale.penalties))
