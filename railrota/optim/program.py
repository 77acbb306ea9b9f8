"""Linear and integer programs as arrays, the effort to spend on one, and its solution."""

import time
from dataclasses import dataclass, replace
from enum import Enum
from math import inf

import numpy as np
from scipy.sparse import csc_array, sparray, vstack

from railrota.arrays import Bools, Floats, dot


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x + constant, with row_lower <= matrix @ x <= row_upper and 0 <= x <= upper."""

    matrix: csc_array
    cost: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    constant: float = 0.0
    deciding: Bools | None = None  # the columns to round and branch on first, from which the others follow

    def value(self, x: Floats) -> float:
        return dot(self.cost, x) + float(self.constant)

    def admits(self, x: Floats) -> bool:
        rows = self.matrix @ x
        within = (rows >= self.row_lower - 1e-4).all() and (rows <= self.row_upper + 1e-4).all()
        return bool(within and (x >= -1e-6).all() and (x <= self.upper + 1e-4).all())

    @property
    def decisive(self) -> Bools:
        return np.zeros_like(self.integer) if self.deciding is None else self.deciding

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def with_columns(self, columns: np.ndarray) -> "Program":
        """Only these columns, on the same rows."""
        chosen = self.matrix[:, columns], self.cost[columns], self.upper[columns], self.integer[columns]
        return Program(*chosen, self.row_lower, self.row_upper, self.constant, self.decisive[columns])

    def with_rows(self, entries: sparray | Floats, most: Floats) -> "Program":
        """More rows, each with an upper limit."""
        matrix = vstack([self.matrix, csc_array(entries)], "csc")
        lower, upper = np.append(self.row_lower, np.full(len(most), -inf)), np.append(self.row_upper, most)
        return replace(self, matrix=matrix, row_lower=lower, row_upper=upper)

    def only_rows(self, rows: np.ndarray) -> "Program":
        sides = self.row_lower[rows], self.row_upper[rows]
        return replace(self, matrix=self.matrix[rows], row_lower=sides[0], row_upper=sides[1])

    def restricted(self, columns: np.ndarray, fixed: Floats | None = None) -> "Program":
        """Only these columns, with the others at zero or at their value in `fixed`; idle rows are dropped."""
        lower, upper, constant = self.row_lower, self.row_upper, self.constant
        if fixed is not None:
            fixed = fixed.copy()
            fixed[columns] = 0
            used = np.flatnonzero(fixed)
            taken = self.matrix[:, used] @ fixed[used]
            lower, upper, constant = lower - taken, upper - taken, self.value(fixed)
        part = self.with_columns(columns)
        matrix, kept = part.matrix, (lower > 1e-6) | (upper < -1e-6)
        kept[matrix.indices] = True
        rows = (np.cumsum(kept) - 1).astype(matrix.indices.dtype)[matrix.indices]
        matrix = csc_array((matrix.data, rows, matrix.indptr), shape=(int(kept.sum()), matrix.shape[1]))
        return replace(part, matrix=matrix, row_lower=lower[kept], row_upper=upper[kept], constant=constant)


@dataclass(frozen=True)
class Effort:
    """How long and how a solver works. With `cutting`, a search from a start gets parity cuts first."""

    seconds: float
    solver: str = "cbc"
    seed: int = 0
    nodes: int | None = None
    gap: float = 1e-6
    cutting: bool = False

    def until(self, deadline: float) -> "Effort":
        return replace(self, seconds=deadline - time.monotonic())


class Outcome(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound` is proved for the program that was solved. `duals` come with HiGHS's linear programs.

    `held` is for how many seconds the solver went on after it had found `x`, where it tells: HiGHS does.
    """

    outcome: Outcome
    x: Floats | None = None
    objective: float = inf
    bound: float = -inf
    duals: Floats | None = None
    held: float = 0.0

    @property
    def gap(self) -> float:
        return inf if self.x is None else (self.objective - self.bound) / max(abs(self.objective), 1.0)
