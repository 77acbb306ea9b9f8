"""What any multipliers prove: a Lagrangian bound, and reduced costs that go with it."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import Bools, Floats, Ints, dot
from railrota.optim.compiled import entry_point, plain
from railrota.optim.program import Program

LOOSE = 4
SWEEPS = 60


@dataclass(frozen=True, eq=False)
class Prices:
    """A flow that uses a column costs at least `bound` plus that column's reduced cost."""

    bound: float
    reduced_costs: Floats
    duals: Floats  # that gave them

    def room(self, cost: float) -> float:
        """The highest reduced cost of a column in a flow of at most this cost."""
        return cost - self.bound + 1e-6 * max(abs(cost), 1.0)

    def within(self, cost: float) -> Bools:
        """The columns that a flow of at most this cost may use."""
        return self.reduced_costs <= self.room(cost)


def price(program: Program, duals: Floats) -> Prices:
    duals = usable(duals, program.row_lower, program.row_upper)
    reduced = program.cost - program.matrix.T @ duals
    sides = np.where(duals > 0, program.row_lower, np.where(duals < 0, program.row_upper, 0.0))
    bound = program.constant + dot(duals, sides) + dot(np.minimum(reduced, 0), program.upper)
    # A continuous column may be used by any small amount.
    return Prices(float(bound), np.where(program.integer, reduced, np.minimum(reduced, 0)), duals)


def mended(program: Program, duals: Floats) -> Floats:
    """Inexact duals lose most on arcs with a loose upper bound; mending those first may prove more."""
    duals = usable(duals, program.row_lower, program.row_upper)
    matrix, node = program.matrix, (program.row_lower == 0) & (program.row_upper == 0)
    loose, lowered = np.flatnonzero(program.upper > LOOSE), duals.copy()
    # A column that only takes from one row, such as a count, has no head: that row's dual rises instead.
    lone = loose[np.diff(matrix.indptr)[loose] == 1]
    row, value = matrix.indices[matrix.indptr[lone]], matrix.data[matrix.indptr[lone]]
    counts = (value < 0) & node[row]
    np.maximum.at(lowered, row[counts], (program.cost[lone] / value)[counts])
    columns = plain(matrix.indptr, np.int32), plain(matrix.indices, np.int32), plain(matrix.data)
    _mend(*columns, plain(program.cost), loose, node, lowered)
    return max(duals, lowered, key=lambda each: price(program, each).bound)


@entry_point()
def _mend(
    starts: Ints, rows: Ints, values: Floats, cost: Floats, arcs: Ints, node: Bools, duals: Floats
) -> None:
    """Lower the dual at each arc's head until no reduced cost is negative, as for shortest paths."""
    for _ in range(SWEEPS):
        changed = False
        for j in arcs:
            reduced, head = cost[j], -1
            for k in range(starts[j], starts[j + 1]):
                reduced -= values[k] * duals[rows[k]]
                if values[k] > 0 and node[rows[k]]:
                    head = k
            if reduced < -1e-9 and head >= 0:
                duals[rows[head]] += reduced / values[head]
                changed = True
        if not changed:
            break


def usable(duals: Floats, lower: Floats, upper: Floats) -> Floats:
    """A row with one side takes a dual of one sign."""
    return np.clip(duals, np.where(np.isfinite(upper), -np.inf, 0), np.where(np.isfinite(lower), np.inf, 0))
