from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from railrota.optim.duals import mended, price
from railrota.optim.halpern import STEP, iterate
from railrota.optim.network_simplex import NetworkSimplex, is_plain_flow
from railrota.optim.presolve import expand_duals, merge, presolve, settle
from railrota.solve.bounds.relaxation import Relaxation
from tests.solve.railways import model_of, optimum, railway
from tests.tiny_scenarios import FLOW_RULES, tiny_scenario


@pytest.mark.parametrize("seed", range(3))
def test_presolve_keeps_the_optimum_and_the_duals(seed):
    program = model_of(railway(seed, trips=8, empty_runs=seed % 2)).program
    reduced, merged = presolve(program), merge(program)
    assert len(reduced.program.row_lower) < 0.9 * len(program.row_lower)
    flow = reduced.expand(optimum(reduced.program).x)
    assert program.admits(flow)
    assert program.value(flow) == pytest.approx(optimum(program).objective)
    duals = expand_duals(merged, optimum(merged.program.relaxed()).duals)
    assert price(program, duals).bound == pytest.approx(optimum(program.relaxed()).objective)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_order_method_reaches_the_simplex_optimum(seed, monkeypatch):
    monkeypatch.setattr("railrota.solve.tuning.bounds.SMALL_ENTRIES", 0)
    model = model_of(railway(seed, trips=16, empty_runs=seed % 2))
    solving, best = Relaxation(model), optimum(model.program.relaxed()).objective
    solving.run(60)
    assert best * (1 - 1e-4) <= solving.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", [68, *range(30)])
def test_presolve_drops_no_limit(seed):
    program = model_of(tiny_scenario(seed, FLOW_RULES).scenario()).program
    assert optimum(presolve(program).program).objective == pytest.approx(optimum(program).objective)


@pytest.mark.parametrize("seed", range(6))
def test_the_network_simplex_finds_the_cheapest_flow(seed):
    program = settle(model_of(railway(seed, trips=120, empty_runs=True, plain=True)).program).program
    assert is_plain_flow(program)
    simplex, best = NetworkSimplex(program), optimum(program.relaxed()).objective
    assert simplex.advance()
    assert program.admits(simplex.x) and not simplex.proves_infeasible()
    assert (program.value(simplex.x), price(program, simplex.duals).bound) == pytest.approx((best, best))


def test_the_network_simplex_proves_that_a_timetable_does_not_balance():
    scenario = railway(0, trips=120, empty_runs=True, plain=True)
    simplex = NetworkSimplex(
        settle(model_of(replace(scenario, deadheads=scenario.deadheads[:0])).program).program
    )
    assert simplex.advance() and simplex.proves_infeasible()


@pytest.mark.parametrize("seed", range(4))
def test_the_filter_keeps_a_best_flow_whatever_the_duals(seed):
    program = model_of(railway(seed, trips=8)).program
    best, exact = optimum(program), optimum(program.relaxed()).duals
    assert not price(program, exact).within(best.objective).all()
    for noise in 0, 0.1, 30:
        duals = mended(program, exact + np.random.default_rng(seed).normal(0, noise, len(exact)))
        prices = price(program, duals)
        assert prices.bound <= best.objective + 1e-6
        assert prices.within(best.objective)[best.x > 0].all()


@pytest.mark.parametrize("seed", range(20))
def test_a_block_of_iterations_is_what_the_formulas_say(seed):
    rng = np.random.default_rng(seed)
    rows, columns, weight, count = rng.integers(1, 12), rng.integers(1, 30), 50.0, 16
    dense = rng.choice([0, 0, 0, 1, -1, 0.5], (rows, columns))
    near = np.flatnonzero(rng.random(columns) < 0.8 * (seed > 0))
    cost, upper = rng.uniform(-50, 50, columns), rng.integers(1, 4, columns).astype(float)
    low, high = np.array([(0, 0), (1, 1), (-np.inf, 1), (1, np.inf)])[rng.integers(4, size=rows)].T.copy()
    primal = (upper * rng.random(columns) * np.isin(np.arange(columns), near))[:, None].repeat(3, 1)
    dual = rng.uniform(-50, 50, rows)[:, None].repeat(3, 1)

    part, x, y = dense[:, near], primal[near, 0], dual[:, 0].copy()
    tau, sigma = STEP / weight / abs(part).sum(0).clip(1e-3), STEP * weight / abs(part).sum(1).clip(1)
    for done in range(count):
        step_x = np.clip(x - tau * (cost[near] - y @ part), 0, upper[near])
        activity = part @ (2 * step_x - x)
        step_y = (y + sigma * (low - activity)).clip(0) + (y + sigma * (high - activity)).clip(max=0)
        x = ((done + 1) * (2 * step_x - x) + primal[near, 1]) / (done + 2)
        y = ((done + 1) * (2 * step_y - y) + dual[:, 1]) / (done + 2)

    sparse = csc_array(dense)
    matrix = sparse.indptr.astype(np.int32), sparse.indices.astype(np.int32), sparse.data
    iterate(matrix, near, (cost - dual[:, 0] @ dense, upper, low, high), primal, dual, weight, 0, count)
    assert primal[near][:, ::2] == pytest.approx(np.column_stack([x, step_x]), abs=1e-4)
    assert dual[:, ::2] == pytest.approx(np.column_stack([y, step_y]), abs=1e-2)
    assert (primal[near, 2][step_x == 0] == 0).all()
