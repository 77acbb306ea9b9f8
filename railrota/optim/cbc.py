"""CBC, through python-mip."""

import time
from math import inf

import mip
import numpy as np
from mip.cbc import cbc_set_parameter, has_cbc

from railrota.arrays import Floats
from railrota.optim.program import Effort, Outcome, Program, Solution

if not has_cbc:  # python-mip only logs why
    raise ImportError("python-mip could not open CBC's library")

Status = mip.OptimizationStatus


def solve(program: Program, effort: Effort, until: float, start: Floats | None) -> Solution:
    model, variables = _load(program)
    if model is None:
        return Solution(Outcome.INFEASIBLE, bound=inf)
    model.threads, model.max_mip_gap = 1, effort.gap
    model.seed = effort.seed % mip.INT_MAX + 1  # a C int; with 0 it would take the time of day
    if effort.cutting:  # beside parity cuts, its own cost more time than they gain
        cbc_set_parameter(model.solver, "cuts", "off")
    if start is not None:
        # Its preprocessing loses the start, and with one its heuristics cost more time than they gain.
        model.preprocess = 0
        cbc_set_parameter(model.solver, "heur", "off")
        model.start = [(variables[j], start[j]) for j in np.flatnonzero(start * program.integer)] or None
    status = model.optimize(max_seconds=max(until - time.time(), 0.01), max_nodes=effort.nodes or mip.INT_MAX)
    in_time = time.time() < until
    if status in (Status.INFEASIBLE, Status.INT_INFEASIBLE) and in_time:
        return Solution(Outcome.INFEASIBLE, bound=inf)
    if status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Solution(Outcome.UNKNOWN)
    x = np.array([variable.x for variable in variables], float)
    objective = program.value(x)
    if status == Status.OPTIMAL and in_time:
        slack = effort.gap * abs(objective - program.constant) if program.integer.any() else 0.0
        return Solution(Outcome.OPTIMAL, x, objective, objective - slack)
    # Out of time before it has branched, CBC gives its incumbent as the bound.
    bound = (model.objective_bound or -inf) + program.constant
    return Solution(
        Outcome.FEASIBLE, x, objective, bound if bound < objective - 1e-6 * abs(objective) else -inf
    )


def _load(program: Program) -> tuple[mip.Model | None, list[mip.Var]]:
    """The model, or None where a row without entries can't be met: CBC would skip it."""
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    variables = [
        model.add_var(ub=upper, obj=cost, var_type=mip.INTEGER if integer else mip.CONTINUOUS)
        for upper, cost, integer in zip(
            program.upper.tolist(), program.cost.tolist(), program.integer.tolist(), strict=True
        )
    ]
    rows = program.matrix.tocsr()
    columns, values, starts = rows.indices.tolist(), rows.data.tolist(), rows.indptr.tolist()
    for row, (lower, upper) in enumerate(
        zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    ):
        first, stop = starts[row], starts[row + 1]
        if lower > upper or (first == stop and not lower <= 1e-9 >= -upper):
            return None, []
        terms = [variables[j] for j in columns[first:stop]], values[first:stop]
        sides = (
            [(mip.EQUAL, lower)]
            if lower == upper
            else [(mip.GREATER_OR_EQUAL, lower), (mip.LESS_OR_EQUAL, upper)]
        )
        for sense, side in sides:
            if abs(side) < inf and first < stop:
                model.add_constr(mip.LinExpr(*terms, const=-side, sense=sense))
    return model, variables
