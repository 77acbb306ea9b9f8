from dataclasses import replace

import numpy as np
import pytest

from railrota.optim.mip import solve_program
from railrota.optim.parity import CUTS, ParityCuts
from railrota.optim.program import Effort, Outcome
from railrota.solve.bounds import raising
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.bounds.tightening import Tightened
from railrota.solve.methods.method import build
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers
from tests.solve.railways import model_of, optimum, railway
from tests.tiny_scenarios import FLOW_RULES, tiny_scenario


def hardest_push(program, cuts, limits):
    """By how much any whole flow breaks one of the cuts."""
    rows = cuts.toarray()
    return max(
        -optimum(replace(program, cost=-row, constant=0)).objective - most
        for row, most in zip(rows, limits, strict=True)
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_cut_is_broken_by_the_relaxation_and_by_no_whole_flow(seed):
    program = model_of(railway(seed, trips=8, empty_runs=True)).program
    x = optimum(program.relaxed()).x
    cuts, limits = ParityCuts(program).against(x, np.random.default_rng(0))
    assert len(limits) and (cuts @ x > limits).all()
    assert hardest_push(program, cuts[:3], limits[:3]) <= 1e-6


@pytest.mark.parametrize("seed", range(len(FLOW_RULES)))
def test_cuts_keep_the_optimum_under_every_rule(seed):
    program, rng = model_of(tiny_scenario(seed, FLOW_RULES).scenario()).program, np.random.default_rng(seed)
    anything = rng.random(len(program.cost)) ** 8  # a point off the flow brings out more cuts
    cut = program.with_rows(*ParityCuts(program).against(anything, rng))
    assert optimum(cut).objective == pytest.approx(optimum(program).objective)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_cuts_close_much_of_the_gap_and_no_more_than_all(seed):
    model = model_of(railway(seed, trips=12, empty_runs=True))
    plain = Relaxation(model)
    plain.run(60)
    relaxed, best = Tightened(model, model.lp_solution), optimum(model.program).objective
    for _ in range(10):
        relaxed.cut()
        for _ in range(60):
            relaxed.advance()
        assert relaxed.bound <= best + 1e-6
    assert relaxed.bound > plain.bound + 0.2 * (best - plain.bound) > plain.bound


@pytest.mark.slow
def test_a_search_proves_more_than_its_relaxation(monkeypatch):
    monkeypatch.setattr("railrota.solve.tuning.bounds.TINY_ENTRIES", 0)
    search = StagedSearch(railway(1, trips=12, empty_runs=True), Options(rounds=5), Workers(1)).search
    build(search)
    raising.relax(search)
    program = search.state.model.program
    assert (
        optimum(program.relaxed()).objective + 1 < search.incumbent.bound <= optimum(program).objective + 1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", range(3))
def test_a_solve_with_cuts_finds_the_optimum_from_any_start(seed, solver):
    CUTS.wait()
    program = model_of(railway(seed, trips=8, empty_runs=True)).program
    best, poor = optimum(program), optimum(replace(program, cost=-program.cost * program.decisive))
    for start in poor.x, best.x:
        solution = solve_program(program, Effort(60, solver, cutting=True), start)
        assert (solution.outcome, solution.objective) == (Outcome.OPTIMAL, pytest.approx(best.objective))
