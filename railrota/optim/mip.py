"""The one call that solves a program."""

import logging
import time
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from railrota.arrays import Floats
from railrota.optim import dispatch, sandbox, scopes
from railrota.optim.dispatch import ROUNDING
from railrota.optim.parity import CUTS
from railrota.optim.program import Effort, Outcome, Program, Solution

log = logging.getLogger(__name__)

SOLVERS = ("cbc", "highs")
NAMES = {"cbc": "CBC", "highs": "HiGHS", ROUNDING: "HiGHS"}
GRACE = 1.5  # seconds that a caller will wait past its limit, before the solver is killed
TRIES = 2  # a solver that crashed gets one more, with another seed


def solve_program(program: Program, effort: Effort, start: Floats | None = None) -> Solution:
    """Solve in a child process. A crash or a hang costs time and nothing else: `start` is never lost."""
    if not program.matrix.shape[1]:
        x = np.zeros(0)
        fits = program.admits(x)
        solved = Solution(
            Outcome.OPTIMAL, x, program.constant, program.constant, np.zeros(len(program.row_lower))
        )
        return solved if fits else Solution(Outcome.INFEASIBLE, bound=inf)
    # No solve waits for the cuts to be compiled.
    effort = replace(effort, cutting=effort.cutting and start is not None and CUTS.start())
    solution = _by_any_solver(program, effort, start)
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


def _by_any_solver(program: Program, effort: Effort, start: Floats | None) -> Solution:
    """As asked, or else with what can be loaded."""
    deadline, solvers = time.monotonic() + effort.seconds, [effort.solver]
    if effort.solver != ROUNDING:
        solvers += [other for other in SOLVERS if other != effort.solver]
    for solver in solvers:
        if effort.cutting:
            with suppress(sandbox.SolverUnloadable):  # cuts need HiGHS, whatever the solver
                return _with_retry(program, replace(effort, solver=solver), deadline, start)
        try:
            return _with_retry(program, replace(effort, solver=solver, cutting=False), deadline, start)
        except sandbox.SolverUnloadable as error:
            name, other = NAMES[solver], NAMES["highs" if solver == "cbc" else "cbc"]
            _mention(name, f"{name} can't be loaded, so {other} is tried instead. Loading it {error}")
    return Solution(Outcome.UNKNOWN)


def _with_retry(program: Program, effort: Effort, deadline: float, start: Floats | None) -> Solution:
    name, needs = NAMES[effort.solver], dispatch.modules_for(effort)
    for _ in range(TRIES):
        if (left := deadline - time.monotonic()) <= 0:
            break
        try:
            until = time.time() + left
            return sandbox.call(left + GRACE, dispatch.run, program, effort, until, start, needs=needs)
        except (sandbox.SolverStopped, sandbox.SolverOverran):
            break
        except sandbox.SolverUnloadable:
            raise
        except sandbox.SolverLost as lost:
            _mention(f"{name} {lost.cause}", f"A solver was lost, and the search goes on. {name} {lost}")
            effort = replace(effort, seed=effort.seed + 1)
    return Solution(Outcome.UNKNOWN)


def _mention(cause: str, message: str) -> None:
    if cause not in (told := scopes.mishaps().told):
        told.add(cause)
        log.warning("%s", message)
