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

_NEEDS = ("railrota.optim.branching",)


class Aim(NamedTuple):
    cutoff: float = inf  # nothing that costs this much is of interest
    enough: float = -inf  # and a solution that costs no more than this ends the search


def solve_below(program: Program, effort: Effort, aim: Aim) -> tuple[Solution, Floats]:
    """By plain branching, or with `effort.cutting` by HiGHS's own branch and cut.

    INFEASIBLE means that nothing is below the cutoff. The second result has a floor for each column: a bound
    for the solutions in which it is 1 or more.
    """
    if effort.seconds >= 0.02:
        with suppress(sandbox.SolverLost):
            until = time.time() + effort.seconds
            return sandbox.call(effort.seconds + GRACE, _run, program, effort, aim, until, needs=_NEEDS)
    return Solution(Outcome.UNKNOWN), np.full(len(program.cost), -inf)


def _run(program: Program, effort: Effort, aim: Aim, until: float) -> tuple[Solution, Floats]:
    # Imported here so that only the child process loads a solver.
    from railrota.optim.branching import BranchAndBound, branch_and_cut

    if effort.cutting:
        return branch_and_cut(program, effort, *aim, until), np.full(len(program.cost), -inf)
    tree = BranchAndBound(program, effort, aim.cutoff, until)
    return tree.run(aim.enough), tree.floors
