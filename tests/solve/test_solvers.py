import os
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from railrota.optim import sandbox
from railrota.optim.mip import SOLVERS, solve_program
from railrota.optim.program import Effort, Outcome, Program

# Seat 430 people in units of 100, 160 and 220 seats.
SEATS = Program(
    csc_array([[100.0, 160, 220]]),
    cost=np.array([6.0, 9, 13]),
    upper=np.full(3, 5.0),
    integer=np.ones(3, bool),
    row_lower=np.array([430.0]),
    row_upper=np.array([np.inf]),
    constant=1.0,
)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_proves_the_optimum(solver):
    solution = solve_program(SEATS, Effort(60, solver), start=np.array([5.0, 0, 0]))
    assert (solution.outcome, solution.x.tolist()) == (Outcome.OPTIMAL, [0, 0, 2])
    assert solution.bound == pytest.approx(27, abs=1e-3)


def test_highs_tells_for_how_long_it_held_its_solution():
    assert 0 < solve_program(SEATS, Effort(60, "highs")).held < 60


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("change", [{"upper": np.array([1.0, 1, 0])}, {"matrix": csc_array((1, 3))}])
def test_a_solver_proves_that_there_is_no_solution(solver, change):
    assert solve_program(replace(SEATS, **change), Effort(60, solver)).outcome == Outcome.INFEASIBLE


def test_the_start_survives_a_solver_that_gets_no_time():
    solution = solve_program(SEATS, Effort(0), start=np.array([5.0, 0, 0]))
    assert (solution.outcome, solution.objective, solution.bound) == (Outcome.FEASIBLE, 31, -np.inf)


@pytest.mark.parametrize(
    ("seconds", "call"), [(60, (os._exit, 3)), (0.5, (time.sleep, 600)), (60, (int, "x"))]
)
def test_a_crash_a_hang_or_an_error_stays_in_the_child(seconds, call):
    with pytest.raises(sandbox.SolverLost):
        sandbox.call(seconds, *call)
    assert sandbox.call(60, os.getpid) != os.getpid()


def test_a_running_solver_can_be_stopped():
    threading.Timer(0.5, sandbox.stop_all).start()
    with pytest.raises(sandbox.SolverStopped):
        sandbox.call(600, time.sleep, 600)
