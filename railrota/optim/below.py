"""Integer programs for a search that may know a solution already, and asks only for one below its cost."""

import time
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.optim import sandbox
from railrota.optim.mip import GRACE
from railrota.optim.program import Effort, Outcome, Program, Solution

_NEEDS = ("railrota.optim.branching",)


class Aim(NamedTuple):
    cutoff: float = inf  # nothing that costs this much is of interest
    enough: float = -inf  # and a solution that costs no more than this ends the search
    ceiling: float = inf  # as does a bound this high, once plain branching has some solution


def solve_below(program: Program, ranks: Ints | None, effort: Effort, aim: Aim) -> tuple[Solution, Floats]:
    """By plain branching in the order of `ranks`, or without them by HiGHS's own branch and cut.

    INFEASIBLE means that nothing is below the cutoff. The second result has a bound for each column, which
    holds for the solutions in which it is 1 or more.
    """
    if effort.seconds >= 0.02:
        with suppress(sandbox.SolverLost):
            until = time.time() + effort.seconds
            return sandbox.call(
                effort.seconds + GRACE, _run, program, ranks, effort, aim, until, needs=_NEEDS
            )
    return Solution(Outcome.UNKNOWN), np.full(len(program.cost), -inf)


def _run(
    program: Program, ranks: Ints | None, effort: Effort, aim: Aim, until: float
) -> tuple[Solution, Floats]:
    # Imported here so that only the child process loads a solver.
    from railrota.optim.branching import BranchAndBound, branch_and_cut

    if ranks is None:
        return branch_and_cut(program, effort, aim.cutoff, aim.enough, until), np.full(
            len(program.cost), -inf
        )
    tree = BranchAndBound(program, ranks, effort, aim.cutoff, until)
    return tree.run(aim.enough, aim.ceiling), tree.floors
