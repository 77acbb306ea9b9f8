"""The linear programs at the nodes of a search tree, each solved from the basis of the one before."""

import time
from math import inf

import highspy
import numpy as np

from railrota.arrays import Floats
from railrota.optim.highs import Status, as_model
from railrota.optim.presolve import substitute
from railrota.optim.program import Effort, Program
from railrota.optim.regions import Limits

WHOLE = 1e-6
DEVEX = 1  # HiGHS's usual pricing starts afresh after each new row


class NodePrograms:
    """A program's relaxation under changing limits. HiGHS has only what `substitute` leaves of it.

    A column that is gone comes back as a row, once it is limited or its upper bound is broken.
    """

    def __init__(self, program: Program, effort: Effort, cutoff: float) -> None:
        self.reduced, self.upper, self.cutoff = substitute(program), program.upper, cutoff
        self.columns = {column: at for at, column in enumerate(self.reduced.columns.tolist())}
        self.rows: dict[int, int] = {}
        self.applied: dict[int, tuple[float, float]] = {}
        self.x = self.reduced.fixed
        self.highs = highspy.Highs()
        options: dict[str, bool | float] = {"output_flag": False, "threads": 1, "random_seed": effort.seed}
        options |= {"objective_bound": cutoff, "simplex_dual_edge_weight_strategy": DEVEX}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.highs.passModel(as_model(self.reduced.program.relaxed()))

    def solve(self, limits: Limits, until: float) -> float | None:
        """The optimum, or the cutoff if it is no lower. None if that could not be done."""
        highs, wanted = self.highs, {column: (lower, upper) for column, lower, upper in limits}
        for column in sorted(wanted.keys() | self.applied.keys()):
            if wanted.get(column) != self.applied.get(column):
                self._limit(column, *wanted.get(column, (0, self.upper[column])))
        self.applied = wanted
        if not self.columns:
            return self.reduced.program.constant if self.reduced.program.admits(np.zeros(0)) else inf
        while (left := until - time.time()) > 0:
            highs.setOptionValue("time_limit", highs.getRunTime() + left)
            highs.run()
            if (status := highs.getModelStatus()) != Status.kOptimal:
                return {Status.kInfeasible: inf, Status.kObjectiveBound: self.cutoff}.get(status)
            self._found = highs.getSolution()
            self.x = self.reduced.expand(np.array(self._found.col_value))
            above = np.flatnonzero(self.x > self.upper + WHOLE).tolist()
            if not (above := [each for each in above if each not in self.rows and each not in self.columns]):
                return highs.getObjectiveValue()
            for column in above:
                self._limit(column, 0, self.upper[column])
        return None

    def _limit(self, column: int, lower: float, upper: float) -> None:
        if column in self.columns:
            self.highs.changeColBounds(self.columns[column], lower, upper)
        elif column in self.rows:
            self.highs.changeRowBounds(self.rows[column], lower, upper)
        else:
            sums, self.rows[column] = self.reduced.expansion, self.highs.getNumRow()
            terms = slice(*sums.indptr[column : column + 2])
            self.highs.addRow(lower, upper, terms.stop - terms.start, sums.indices[terms], sums.data[terms])

    def rises(self) -> Floats:
        """By how much the last optimum rises at least, if a column is 1 or more."""
        sums, rises = self.reduced.expansion, np.where(self.reduced.fixed > 0, 0, inf)
        if self.columns:
            prices = np.where(self.x[self.reduced.columns] < WHOLE, np.maximum(self._found.col_dual, 0), 0)
            used = np.flatnonzero(np.diff(sums.indptr))
            rises[used] = np.minimum.reduceat(prices[sums.indices] / sums.data, sums.indptr[used])
        return rises
