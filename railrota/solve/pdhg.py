"""A first-order method for large linear programs: restarted Halpern PDHG.

It needs only products with the matrix, starts warm, stops at any moment, and its duals always give a
bound. Most hyperarcs are far from use, so between two passes over all of them only the near ones take part.
"""

import numpy as np
from numba import njit
from scipy.sparse import csc_array

from railrota.hypergraph.arrays import Floats, Ints
from railrota.solve.mip import Program

BLOCK = 64  # iterations between passes over all columns
STEP = 0.998  # the scaling below makes the matrix's norm at most 1


class Pdhg:
    def __init__(
        self,
        program: Program,
        x: Floats | None = None,
        duals: Floats | None = None,
        weight: float | None = None,
    ) -> None:
        self.program = program
        self.matrix, self.row_scale, self.column_scale = _equilibrated(program.matrix)
        self.cost, self.upper = program.cost * self.column_scale, program.upper / self.column_scale
        self.row_lower, self.row_upper = (
            program.row_lower * self.row_scale,
            program.row_upper * self.row_scale,
        )
        self._x = np.zeros(len(self.cost)) if x is None else np.clip(x, 0, program.upper) / self.column_scale
        self._y = np.zeros(len(self.row_lower)) if duals is None else duals / self.row_scale
        self._anchor_x, self._anchor_y = self._x.copy(), self._y.copy()
        self._step_x, self._step_y = self._x.copy(), self._y.copy()
        self._reduced = np.full(len(self.cost), np.inf)
        sides = np.where(np.isfinite(self.row_lower), self.row_lower, self.row_upper)
        typical = np.median(np.abs(self.cost[self.cost != 0])) if self.cost.any() else 1.0
        self.weight = weight or float(typical / np.median(np.abs(sides[sides != 0])) if sides.any() else 1.0)
        self.iterations = self._age = 0
        self._first_error = self._last_error = np.inf

    @property
    def x(self) -> Floats:
        return self._step_x * self.column_scale

    @property
    def duals(self) -> Floats:
        return self._step_y * self.row_scale

    def reprice(self, cost: Floats) -> None:
        """Go on with other costs."""
        self.cost = cost * self.column_scale
        self._restart()

    def advance(self) -> None:
        """One block of iterations."""
        matrix = self.matrix
        near = _near(
            matrix.indptr,
            matrix.indices,
            matrix.data,
            self.cost,
            self._y,
            self._x,
            self._anchor_x,
            self._reduced,
        )
        part, x = matrix[:, near], self._x[near]
        step_x = np.empty_like(x)
        first, error = _iterate(
            (part.indptr, part.indices, part.data),
            (self.cost[near], self.upper[near], self.row_lower, self.row_upper),
            (x, self._anchor_x[near], step_x),
            (self._y, self._anchor_y, self._step_y),
            self.weight,
            self._age,
        )
        self._step_x[:] = 0
        self._x[near], self._step_x[near] = x, step_x
        if self._age == 0:
            self._first_error = first
        self.iterations += BLOCK
        self._age += BLOCK
        stalled = self._last_error < error <= 0.5 * self._first_error
        self._last_error = error
        if error <= 0.2 * self._first_error or stalled or self._age >= 0.36 * self.iterations:
            self._restart()

    def _restart(self) -> None:
        moved_x, moved_y = (
            np.linalg.norm(self._step_x - self._anchor_x),
            np.linalg.norm(self._step_y - self._anchor_y),
        )
        if moved_x > 1e-9 and moved_y > 1e-9:
            self.weight = float(np.sqrt(self.weight * moved_y / moved_x))
        self._x[:] = self._anchor_x[:] = self._step_x
        self._y[:] = self._anchor_y[:] = self._step_y
        self._age, self._last_error = 0, np.inf


def _equilibrated(matrix: csc_array) -> tuple[csc_array, Floats, Floats]:
    """Rows scaled to a largest entry of 1, then rows and columns by the root of their sums."""
    rows, columns = matrix.shape
    column, size = np.repeat(np.arange(columns), np.diff(matrix.indptr)), np.abs(matrix.data)
    largest = np.ones(rows)
    np.maximum.at(largest, matrix.indices, size)
    size = size / largest[matrix.indices]
    row_scale = 1 / largest / np.sqrt(np.maximum(np.bincount(matrix.indices, size, rows), 1e-9))
    column_scale = 1 / np.sqrt(np.maximum(np.bincount(column, size, columns), 1e-3))
    data = matrix.data * row_scale[matrix.indices] * column_scale[column]
    scaled = csc_array(
        (data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), shape=matrix.shape
    )
    return scaled, row_scale, column_scale


@njit(cache=True, nogil=True)
def _near(
    starts: Ints, rows: Ints, values: Floats, cost: Floats, y: Floats, x: Floats, anchor: Floats, last: Floats
) -> Ints:
    """Columns in use, and those whose reduced cost could reach zero at the pace at which it has moved."""
    near, count = np.empty(len(cost), np.int64), 0
    for j in range(len(cost)):
        reduced = cost[j]
        for k in range(starts[j], starts[j + 1]):
            reduced -= values[k] * y[np.uint32(rows[k])]
        if x[j] != 0 or anchor[j] != 0 or reduced <= 3 * abs(reduced - last[j]):
            near[count] = j
            count += 1
        last[j] = reduced
    return near[:count]


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp"})
def _iterate(
    matrix: tuple[Ints, Ints, Floats],
    data: tuple[Floats, Floats, Floats, Floats],
    primal: tuple[Floats, Floats, Floats],
    dual: tuple[Floats, Floats, Floats],
    weight: float,
    age: int,
) -> tuple[float, float]:
    """Returns how far the first and the last step moved."""
    starts, rows, values = matrix
    cost, upper, row_lower, row_upper = data
    x, anchor_x, step_x = primal
    y, anchor_y, step_y = dual
    tau, sigma = STEP / weight, STEP * weight
    activity, first, error = np.zeros(len(y)), 0.0, 0.0
    for iteration in range(BLOCK):
        pull = 1.0 / (age + iteration + 2)
        moved_x = moved_y = 0.0
        for j in range(len(x)):
            begin, end, reduced = np.uint32(starts[j]), np.uint32(starts[j + 1]), cost[j]
            for k in range(begin, end):
                reduced -= values[k] * y[np.uint32(rows[k])]
            step = min(max(x[j] - tau * reduced, 0.0), upper[j])
            reflected = 2 * step - x[j]
            if reflected != 0:
                for k in range(begin, end):
                    activity[np.uint32(rows[k])] += values[k] * reflected
            moved_x += (step - x[j]) ** 2
            step_x[j], x[j] = step, reflected + pull * (anchor_x[j] - reflected)
        for i in range(len(y)):
            wanted = activity[i] - y[i] / sigma
            step = sigma * (min(max(wanted, row_lower[i]), row_upper[i]) - wanted)
            reflected = 2 * step - y[i]
            moved_y += (step - y[i]) ** 2
            step_y[i], y[i], activity[i] = step, reflected + pull * (anchor_y[i] - reflected), 0.0
        error = np.sqrt(weight * moved_x + moved_y / weight)
        if iteration == 0:
            first = error
    return first, error
