"""Plain branch and bound against every solution of small programs."""

from itertools import product
from math import inf

import numpy as np
import pytest
from scipy.sparse import csc_array

from railrota.optim.below import Aim, solve_below
from railrota.optim.presolve import substitute
from railrota.optim.program import Effort, Outcome, Program

POINTS = np.array(list(product(range(3), repeat=7)), float)


def covering(seed):
    """A program, and all its solutions with their costs."""
    rng = np.random.default_rng(seed)
    matrix, cost = rng.integers(0, 9, (3, 7)).astype(float), rng.integers(5, 30, 7).astype(float)
    lower = rng.integers(15, 30, 3).astype(float)
    columns = cost, np.full(7, 2.0), np.ones(7, bool)
    program = Program(csc_array(matrix), *columns, lower, lower + 4, 10.0, np.arange(7) < 2)
    rows = POINTS @ matrix.T
    solutions = POINTS[((rows >= lower) & (rows <= lower + 4)).all(axis=1)]
    return program, solutions, solutions @ cost + 10


@pytest.mark.parametrize("nodes", [3, None])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_and_the_floors_hold_whenever_it_stops(seed, nodes):
    program, solutions, costs = covering(seed)
    solution, floors, _ = solve_below(program, Effort(60, nodes=nodes), Aim())
    assert solution.bound <= costs.min(initial=inf) + 1e-6
    for column, floor in enumerate(floors):
        assert floor <= costs[solutions[:, column] > 0].min(initial=inf) + 1e-6
    if nodes is None:
        assert solution.objective == pytest.approx(costs.min(initial=inf))
        assert solution.bound == pytest.approx(solution.objective, rel=1e-5)


@pytest.mark.parametrize("cutting", [False, True])
def test_only_what_is_below_the_cutoff_is_found(cutting):
    program, _, costs = next(case for case in map(covering, range(12)) if len(case[2]))
    effort, best = Effort(60, cutting=cutting), costs.min()
    assert solve_below(program, effort, Aim(best + 0.5))[0].objective == pytest.approx(best)
    none = solve_below(program, effort, Aim(best - 0.5))[0]
    assert none.outcome == Outcome.INFEASIBLE
    assert best - 0.5 <= none.bound <= best + 1e-6


@pytest.mark.parametrize("nodes", [3, None])
@pytest.mark.parametrize("seed", range(12))
def test_a_tighter_program_starts_from_the_regions_of_another(seed, nodes):
    program, solutions, costs = covering(seed)
    loose = program.only_rows(np.arange(len(program.row_lower) // 2))
    regions = solve_below(loose, Effort(60, nodes=nodes), Aim(lasting=frozenset(range(6)))).regions
    for x, cost in zip(solutions, costs, strict=True):
        assert any(
            bound <= cost + 1e-6 and all(lower <= x[column] <= upper for column, lower, upper in limits)
            for bound, limits in regions
        )
    solution = solve_below(program, Effort(60), Aim(regions=regions)).solution
    assert solution.objective == pytest.approx(costs.min(initial=inf))


def test_a_column_that_is_substituted_stays_whole_and_within_its_bound():
    """The first is the sum of the others, of which the last is continuous."""
    matrix, cost = csc_array([[1.0, -1, -1]]), np.array([-5.0, 2, 1])
    upper, integer = np.array([2.5, 9, 0.5]), np.array([True, True, False])
    program = Program(matrix, cost, upper, integer, np.zeros(1), np.zeros(1))
    assert substitute(program).columns.tolist() == [1, 2]
    assert solve_below(program, Effort(60), Aim()).solution.x == pytest.approx([2, 2, 0])
