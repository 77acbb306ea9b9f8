"""HiGHS, through highspy."""

import time
from math import inf

import highspy
import numpy as np
from scipy.sparse import csr_array

from railrota.arrays import Floats, Ints
from railrota.optim.program import Effort, Outcome, Program, Solution

Status = highspy.HighsModelStatus
SIMPLEX_ROWS = 2_000  # above this the interior point method is the faster one on these networks


def solve(program: Program, effort: Effort, until: float, start: Floats | None) -> Solution:
    highs, whole = highspy.Highs(), bool(program.integer.any())
    options: dict[str, bool | float | str] = {
        "output_flag": False,
        "threads": 1,
        "random_seed": effort.seed % 2**31,  # a C int
        "mip_rel_gap": effort.gap,
    }
    if effort.nodes:
        options["mip_max_nodes"] = effort.nodes
    if len(program.row_lower) > SIMPLEX_ROWS:
        options |= {"mip_lp_solver": "ipm"} if whole else {"solver": "ipm", "run_crossover": "off"}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(as_model(program))
    if start is not None and whole:
        known = highspy.HighsSolution()
        known.col_value = start
        highs.setSolution(known)
    highs.setOptionValue("time_limit", max(until - time.time(), 0.01))
    gains: list[float] = []
    highs.cbMipImprovingSolution.subscribe(lambda _: gains.append(time.monotonic()))
    highs.run()
    held = time.monotonic() - gains[-1] if gains else 0.0
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return Solution(Outcome.INFEASIBLE, bound=inf)
    optimal = status == Status.kOptimal
    bound = info.mip_dual_bound if whole and (optimal or status in _LIMITS) else -inf
    if not optimal and not (whole and info.primal_solution_status == highspy.kSolutionStatusFeasible):
        return Solution(Outcome.UNKNOWN, bound=bound)
    found = highs.getSolution()
    x = np.array(found.col_value)
    if not whole:
        return Solution(Outcome.OPTIMAL, x, program.value(x), program.value(x), np.array(found.row_dual))
    return Solution(Outcome.OPTIMAL if optimal else Outcome.FEASIBLE, x, program.value(x), bound, held=held)


_LIMITS = Status.kTimeLimit, Status.kSolutionLimit, Status.kIterationLimit


def as_model(program: Program) -> highspy.HighsLp:
    model, matrix = highspy.HighsLp(), program.matrix
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.offset_ = program.cost, program.constant
    model.col_lower_, model.col_upper_ = np.zeros_like(program.upper), program.upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data.astype(float)
    if program.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[integer] for integer in program.integer.tolist()]
    return model


class Simplex:
    """A relaxation that is solved again and again, each time from the last basis."""

    def __init__(self, program: Program, until: float) -> None:
        self.highs, self.until = highspy.Highs(), until
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self.highs.passModel(as_model(program.relaxed()))
        self.lower, self.upper = np.zeros_like(program.upper), program.upper.copy()

    def solve(self, method: str = "simplex") -> float:
        highs = self.highs
        highs.setOptionValue("solver", method)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self.until - time.time(), 0.01))
        highs.run()
        return highs.getInfo().objective_function_value if highs.getModelStatus() == Status.kOptimal else inf

    def limit(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def add_rows(self, entries: csr_array, most: Floats) -> None:
        starts, columns = entries.indptr.astype(np.int32), entries.indices.astype(np.int32)
        self.highs.addRows(
            len(most), np.full(len(most), -inf), most, entries.nnz, starts, columns, entries.data
        )
