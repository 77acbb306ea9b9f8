"""The compiled search as Python sees it: solutions go in, and come out cooled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.network.network import Network
from railrota.network.support import Support
from railrota.solve.selection.anneal import anneal
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.cooling import Scale, measure, schedule
from railrota.solve.selection.guide import guide
from railrota.solve.selection.state import SelectionState, empty_state
from railrota.solve.selection.tables import SelectionTables, build_tables

# It keeps through trains too, unless they are also portions, or divide where no unit may be detached.
SELECTING = Support.of(
    "the search on train selection",
    keeps="COUPLING PORTIONS EMPTY_RUNS OPTIONAL_TRIPS MISSIONS EXCLUSIONS FLEET_LIMITS "
    "PLATFORMS TRACTION CLOSURES",
    relaxes="CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS REGULARITY TEMPLATES MAINTENANCE HOME "
    "MAX_ROTATION ROTATION_TEMPLATES THROUGH SIDINGS SLOTS STANDBY SHIFTS DIAGRAMS",
)


@dataclass(frozen=True, eq=False)
class SelectionProblem:
    model: SelectionTables
    scale: Scale


def pose(network: Network, shares: Floats | None = None) -> SelectionProblem:
    return SelectionProblem(build_tables(network, guide(network, shares)), measure(network))


class Selection(NamedTuple):
    """`runs` and `ends` are those of a State; the rest of it follows from them."""

    runs: Table
    ends: Table
    cost: float
    breach: float  # the broken rules at their first prices: 0 in a plan

    @property
    def rank(self) -> tuple[float, float]:
        return round(self.breach, 6), round(self.cost, 6)


class SelectionAnnealer:
    """Starts with the trips that must run, or goes on from a copy of a state."""

    def __init__(self, problem: SelectionProblem, seed: int, state: SelectionState | None = None) -> None:
        # Arrays that came over a network may be read-only, which would be compiled for anew.
        self.model = SelectionTables._make(
            np.require(array, requirements=["C", "W"]) for array in problem.model
        )
        self.scale, self._penalties = problem.scale, problem.scale.penalties.copy()
        self._one_move = schedule(self.scale, 0)[-1:].copy()
        self.state = (
            SelectionState(*map(np.copy, state)) if state else empty_state(self.model, len(self._penalties))
        )
        self.state.dice[0] = seed
        if state is None:
            runs = self.state.runs.copy()
            runs["composition"] = self.model.trip_cost.argmin(axis=1)
            self.load(runs)

    def load(self, runs: Table, ends: Table | None = None) -> Selection:
        """Take up a solution, and forget the penalties learnt. Without `ends`, turns are made greedily."""
        state = self.state
        state.runs[:] = runs
        state.runs["touched"] = True
        state.touched_trips[:] = np.arange(len(runs))
        state.touched["trips"] = len(runs)
        if ends is not None:
            state.ends[:] = ends
            state.touched_ends[:] = np.arange(len(ends))
            state.touched["ends"] = len(ends)
        state.prices[:], state.stocks["toll"] = self._penalties, 0.0
        solution = self.cool(self._one_move)
        state.prices[:] = self._penalties
        return solution

    def cool(self, stages: Table, focus: Ints | None = None) -> Selection:
        """Only the trips in `focus` may get other units; by default, all."""
        state = self.state
        focus = np.arange(len(state.runs)) if focus is None else focus
        state.in_focus[:] = False
        state.in_focus[focus] = True
        np.maximum(state.prices, self._penalties * stages["floor"][0], out=state.prices)
        cost = anneal(self.model, state, focus, stages.copy(), self._penalties)
        return Selection(state.runs.copy(), state.ends.copy(), cost, float(state.breaches @ self._penalties))
