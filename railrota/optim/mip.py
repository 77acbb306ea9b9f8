"""The one call that solves a program."""

import time
from dataclasses import replace
from math import inf

import numpy as np

from railrota.arrays import Floats
from railrota.optim import sandbox
from railrota.optim.program import Effort, Outcome, Program, Solution

SOLVERS = ("cbc", "highs")
ROUNDING = "rounding"  # not a solver: a quick whole solution to start one from
GRACE = 1.5  # seconds that a solver may overrun before it is killed


def solve_program(program: Program, effort: Effort, start: Floats | None = None) -> Solution:
    """Solve in a child process. A crash or a hang costs time and nothing else: `start` is never lost."""
    if not program.matrix.shape[1]:
        x = np.zeros(0)
        fits = program.admits(x)
        solved = Solution(
            Outcome.OPTIMAL, x, program.constant, program.constant, np.zeros(len(program.row_lower))
        )
        return solved if fits else Solution(Outcome.INFEASIBLE, bound=inf)
    solution = Solution(Outcome.UNKNOWN)
    deadline = time.monotonic() + effort.seconds
    for _ in range(2):  # a solver that crashed early gets one more try
        if (left := deadline - time.monotonic()) < 0.02:
            break
        try:
            solution = sandbox.call(left + GRACE, _run, program, effort, time.time() + left, start)
            break
        except sandbox.SolverStopped:
            break
        except sandbox.SolverLost:
            effort = replace(effort, seed=effort.seed + 1)
    if solution.x is not None and program.integer.any():
        x = np.where(program.integer, np.rint(solution.x), solution.x)
        solution = (
            replace(solution, x=x, objective=program.value(x))
            if program.admits(x)
            else Solution(Outcome.UNKNOWN)
        )
    if start is not None and program.value(start) < solution.objective - 1e-6 and program.admits(start):
        bound = solution.bound if solution.bound <= program.value(start) else -inf
        return Solution(Outcome.FEASIBLE, start, program.value(start), bound)
    return solution


def _run(program: Program, effort: Effort, until: float, start: Floats | None) -> Solution:
    # Imported here so that only the child process loads a solver.
    if effort.solver == ROUNDING:
        from railrota.optim.rounding import round_off

        return round_off(program, until, effort.seed)
    if effort.solver == "cbc":
        from railrota.optim.cbc import solve
    else:
        from railrota.optim.highs import solve
    if effort.cutting and start is not None:
        from railrota.optim.cutting import solve_with_cuts

        return solve_with_cuts(
            lambda part, warm: solve(part, effort, until, warm), program, start, until, effort.seed
        )
    return solve(program, replace(effort, cutting=False), until, start)
