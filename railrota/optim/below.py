"""Integer programs for a search that may know a solution already, and asks only for one below its cost."""

import time
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats
from railrota.optim import sandbox
from railrota.optim.mip import GRACE
from railrota.optim.program import Effort, Outcome, Program, Solution
from railrota.optim.regions import Region

_NEEDS = ("railrota.optim.branching",)


class Aim(NamedTuple):
    cutoff: float = inf  # nothing that costs this much is of interest
    enough: float = -inf  # and a solution that costs no more than this ends the search
    regions: tuple[Region, ...] = (Region(),)  # in which all solutions below the cutoff lie
    lasting: frozenset[int] = frozenset()  # the columns by which the regions of the result may be told apart
    patience: float = inf  # the most nodes after a first solution


class Searched(NamedTuple):
    solution: Solution
    floors: Floats  # for each column, a bound for the solutions in which it is 1 or more
    regions: tuple[Region, ...]


def solve_below(program: Program, effort: Effort, aim: Aim) -> Searched:
    """By plain branching, or with `effort.cutting` by HiGHS's own branch and cut.

    INFEASIBLE means that nothing is below the cutoff.
    """
    if effort.seconds >= 0.02:
        with suppress(sandbox.SolverLost):
            until = time.time() + effort.seconds
            return sandbox.call(effort.seconds + GRACE, _run, program, effort, aim, until, needs=_NEEDS)
    return Searched(Solution(Outcome.UNKNOWN), np.full(len(program.cost), -inf), aim.regions)


def _run(program: Program, effort: Effort, aim: Aim, until: float) -> Searched:
    # Imported here so that only the child process loads a solver.
    from railrota.optim.branching import BranchAndBound, branch_and_cut

    if effort.cutting:
        solution = branch_and_cut(program, effort, aim.cutoff, aim.enough, until)
        return Searched(solution, np.full(len(program.cost), -inf), aim.regions)
    tree = BranchAndBound(program, effort, aim.cutoff, until)
    return Searched(
        tree.run(aim.enough, aim.regions, aim.patience), tree.floors, tuple(tree.regions(aim.lasting))
    )
