"""Plain branch and bound on HiGHS's simplex method, on a program's `deciding` columns first.

Where the relaxation is tight once a few sums are whole, it ends before a solver's first round of cuts does.
"""

import heapq
import time
from collections.abc import Container, Sequence
from itertools import count, takewhile
from math import inf
from typing import NamedTuple

import highspy
import numpy as np

from railrota.arrays import Floats
from railrota.optim.highs import Status, as_model
from railrota.optim.node_programs import WHOLE, NodePrograms
from railrota.optim.program import Effort, Outcome, Program, Solution
from railrota.optim.regions import Limits, Region

FLOORS_KEPT = 300  # nodes that have floors of their own; later ones share those of an ancestor


class _Node(NamedTuple):
    bound: float  # the greater of its region's and its parent's optimum
    parent: float
    order: int
    limits: Limits
    floors: Floats
    step: tuple[int, int, float] | None = None  # from its parent: down or up, in which column, how far


class BranchAndBound:
    def __init__(self, program: Program, effort: Effort, cutoff: float, until: float) -> None:
        self.program, self.effort, self.cutoff, self.until = program, effort, cutoff, until
        self.whole = np.flatnonzero(program.integer)
        self.deciding = program.decisive[self.whole]
        self.relaxation, self.upper = NodePrograms(program, effort, cutoff), program.upper
        self.gains = np.zeros((2, len(self.whole)))  # in the bound, for each step down and up
        self.tries = np.zeros((2, len(self.whole)))
        self.best: Floats | None = None
        self.cost, self.leaves = inf, list[Region]()
        self.floors = np.full(len(self.upper), inf)  # no solution in which a column is 1 or more costs less
        self.nodes, self._order = 0, count(1)

    def run(self, enough: float, regions: Sequence[Region] = (Region(),), patience: float = inf) -> Solution:
        """Dives from the open node with the least bound. A solution that costs `enough` ends it.

        Every solution below the cutoff must lie in one of the `regions`. After its first solution it goes on
        for `patience` nodes at most.
        """
        floors = np.full(len(self.upper), -inf)
        queue = sorted(_Node(bound, -inf, -next(self._order), limits, floors) for bound, limits in regions)
        dive = [heapq.heappop(queue)] if queue else []  # the next node, after its sibling
        most = self.effort.nodes or inf
        while dive and self.nodes < most:
            if (value := self.relaxation.solve(dive[-1].limits, self.until)) is None:
                break
            self.nodes += 1
            children = self._branch(dive.pop(), value)
            if self.best is not None:
                most = min(most, self.nodes + patience)
            if self.cutoff == inf and not children and dive:  # a first solution is worth another try
                continue
            near = self.best is None or not queue or value <= (queue[0].bound + self.cutoff) / 2
            for node in dive if near else dive + children:
                heapq.heappush(queue, node)
            dive = children if near else []
            if not dive and queue and queue[0].bound < self.cutoff and self.cost > enough:
                dive = [heapq.heappop(queue)]
        for node in queue + dive:
            self._close(node, node.bound, node.floors)
        bound = min([self.cost, *(each.bound for each in self.leaves)])
        if bound < self.cutoff:
            return Solution(
                Outcome.UNKNOWN if self.best is None else Outcome.FEASIBLE, self.best, self.cost, bound
            )
        return Solution(
            Outcome.INFEASIBLE if self.best is None else Outcome.OPTIMAL, self.best, self.cost, bound
        )

    def _branch(self, node: _Node, value: float) -> list[_Node]:
        """The children of a node that has just been solved. The last is the one to dive into."""
        if node.step:
            gain = min(min(value, self.cutoff) - node.parent, 0.05 * abs(node.parent) + 1)
            self.gains[node.step[:2]] += max(gain, 0) / node.step[2]
            self.tries[node.step[:2]] += 1
        x, floors, bound = self.relaxation.x, node.floors, max(value, node.bound)
        if value < self.relaxation.cutoff and self.nodes <= FLOORS_KEPT:
            floors = np.maximum(floors, value + self.relaxation.rises())
        if bound >= self.cutoff or (place := self._choose(x[self.whole])) is None:
            self._close(node, bound, floors)
            if bound < self.cutoff:
                self.best, self.cost, self.cutoff = x, value, value - self.effort.gap * abs(value) - 1e-9
            return []
        column = int(self.whole[place])
        lower, upper = self.relaxation.applied.get(column, (0.0, self.upper[column]))
        down, part = divmod(x[column], 1)
        sides = ((column, lower, down), (0, place, part)), ((column, down + 1, upper), (1, place, 1 - part))
        children = [
            _Node(round(bound, 6), round(value, 6), -next(self._order), (*node.limits, limit), floors, step)
            for limit, step in sides
        ]
        return children if part >= 0.3 else children[::-1]

    def _close(self, node: _Node, bound: float, floors: Floats) -> None:
        self.leaves.append(Region(bound, node.limits))
        self.floors = np.minimum(self.floors, np.maximum(floors, bound))

    def regions(self, columns: Container[int]) -> list[Region]:
        """The top of the tree, as far as it branches on these columns."""
        bounds: dict[Limits, float] = {}
        for bound, limits in self.leaves:
            top = tuple(takewhile(lambda limit: limit[0] in columns, limits))
            bounds[top] = min(bound, bounds.get(top, inf))
        return [Region(bound, limits) for limits, bound in bounds.items() if bound < self.relaxation.cutoff]

    def _choose(self, x: Floats) -> int | None:
        """The fractional column that has raised the bound most so far; a deciding one if there is any."""
        part = x % 1
        places = np.flatnonzero(np.minimum(part, 1 - part) > WHOLE)
        if not len(places):
            return None
        if self.deciding[places].any():
            places = places[self.deciding[places]]
        usual = (self.gains.sum(axis=1, keepdims=True) + 1) / (self.tries.sum(axis=1, keepdims=True) + 1)
        tries = self.tries[:, places]
        down, up = np.where(tries > 0, self.gains[:, places] / np.maximum(tries, 1), usual) + 1e-3
        return int(places[np.argmax(down * part[places] * up * (1 - part[places]))])


def branch_and_cut(program: Program, effort: Effort, cutoff: float, enough: float, until: float) -> Solution:
    highs = highspy.Highs()
    options: dict[str, bool | float] = {"output_flag": False, "threads": 1, "random_seed": effort.seed}
    options |= {"mip_rel_gap": effort.gap, "objective_bound": cutoff, "objective_target": enough}
    options |= {"time_limit": max(until - time.time(), 0.01)}
    for name, value in (options | ({"mip_max_nodes": effort.nodes} if effort.nodes else {})).items():
        highs.setOptionValue(name, value)
    highs.passModel(as_model(program))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Status.kInfeasible:
        return Solution(Outcome.INFEASIBLE, bound=cutoff)
    optimal, x = status == Status.kOptimal, np.array(highs.getSolution().col_value)
    ended = optimal or status in (Status.kTimeLimit, Status.kSolutionLimit, Status.kObjectiveTarget)
    bound = min(info.mip_dual_bound, cutoff) if ended else -inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible or program.value(x) >= cutoff:
        return Solution(Outcome.INFEASIBLE if optimal else Outcome.UNKNOWN, bound=bound)
    return Solution(Outcome.OPTIMAL if optimal else Outcome.FEASIBLE, x, program.value(x), bound)
