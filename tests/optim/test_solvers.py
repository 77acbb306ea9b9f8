from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from railrota.optim.mip import SOLVERS, solve_program
from railrota.optim.program import Effort, Outcome
from tests.optim.programs import SEATS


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


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", [2**31 - 2, 2**31 - 1, 2**31])  # the last is that of a second try
def test_any_seed_works(solver, seed, caplog):
    solution = solve_program(SEATS, Effort(60, solver, seed))
    assert (solution.outcome, solution.objective, caplog.messages) == (Outcome.OPTIMAL, 27, [])
