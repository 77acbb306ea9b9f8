"""Parity cuts for a subproblem. They close many at the root, where a solver's own cuts take seconds."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from railrota.arrays import Floats
from railrota.optim.highs import Simplex
from railrota.optim.parity import ParityCuts
from railrota.optim.program import Outcome, Program, Solution

ROUNDS = 12
SHARE = 0.3  # of the time


def solve_with_cuts(
    solve: Callable[[Program, Floats], Solution], program: Program, start: Floats, until: float, seed: int
) -> Solution:
    """`solve` gets the cuts that bind, and the columns that could be in a better flow than `start`."""
    enough, rng = time.time() + SHARE * (until - time.time()), np.random.default_rng(seed)
    simplex, cut, cost = Simplex(program, until), program, program.value(start)
    for done in range(ROUNDS + 1):
        if (bound := simplex.solve()) == inf:
            return solve(program, start)
        if bound >= cost - 1e-6:
            return Solution(Outcome.OPTIMAL, start, cost, cost)
        found = simplex.highs.getSolution()
        if done == ROUNDS or time.time() > enough:
            break
        cuts, limits = ParityCuts(cut).against(np.array(found.col_value), rng)
        if not len(limits):
            break
        simplex.add_rows(cuts, limits)
        cut = cut.with_rows(cuts, limits)
    rows = np.abs(found.row_dual) > 1e-7
    rows[: len(program.row_lower)] = True
    columns = (np.array(found.col_dual) <= cost - bound + 1e-6) | (start != 0) | ~program.integer
    solution = solve(cut.only_rows(np.flatnonzero(rows)).restricted(np.flatnonzero(columns)), start[columns])
    if solution.x is None:
        return Solution(Outcome.UNKNOWN)
    x = np.zeros(len(start))
    x[columns] = solution.x
    return replace(solution, x=x)
