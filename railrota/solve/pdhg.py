"""A first-order method for large linear programs: restarted Halpern PDHG.

It needs only products with the matrix, starts warm, stops at any moment, and its duals always give a
bound. Most hyperarcs are far from use. Only the near ones take part and set the length of the steps; the
farther the others are, the more seldom they are looked at.
"""

import numpy as np
from numba import njit

from railrota.hypergraph.arrays import Floats, Ints
from railrota.solve.mip import Program

BLOCK = 64  # iterations between two choices of the near columns
STEP = 0.998  # of the longest that is safe
# The weight is so many typical costs. The larger it is, the faster the duals move and the slower the flow.
# From a cold start it is larger at first. Set by how far each side has moved, it runs away on these networks.
WEIGHT, HASTE, HALF_LIFE = 3.0, 20.0, 12
DRIFT = 0.02  # of the weight: how far any reduced cost may move in a block
SELDOM = 16  # blocks between two looks at the farthest columns

Matrix = tuple[Ints, Ints, Floats]


class Pdhg:
    def __init__(self, program: Program, typical_cost: float, x: Floats | None, duals: Floats) -> None:
        self.program, self._cost = program, program.cost
        self._weight, self._haste = WEIGHT * typical_cost, HASTE if x is None else 0.0
        matrix, count = program.matrix, len(program.cost)
        self._scale = 1 / np.maximum(abs(matrix).max(axis=1).toarray(), 1) if count else np.ones(len(duals))
        self._matrix = (
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data * self._scale[matrix.indices],
        )
        self._sides = program.row_lower * self._scale, program.row_upper * self._scale
        # Each in three rows: the iterate, the anchor that it is pulled to, and the last step.
        self._x = np.tile(np.zeros(count) if x is None else np.clip(x, 0, program.upper), (3, 1))
        self._y = np.tile(duals / self._scale, (3, 1))
        self._seen, self._every = np.full(count, np.nan), np.ones(count, np.uint8)
        self.near = np.zeros(0, np.int64)
        self._blocks = self._age = 0
        self._first_error = self._last_error = np.inf

    @property
    def x(self) -> Floats:
        return self._x[2].copy()

    @property
    def duals(self) -> Floats:
        return self._y[2] * self._scale

    def reprice(self, cost: Floats) -> None:
        """Go on with other costs."""
        self._every[cost < self._cost] = 1
        self._seen += cost - self._cost
        self._cost = cost
        self._restart()

    def advance(self) -> None:
        """One block of iterations."""
        weight = self._weight * (1 + self._haste * 0.5 ** (self._blocks / HALF_LIFE))
        watch = self._seen, self._every, self._blocks, DRIFT * weight
        near = self.near = _near(self._matrix, self._cost, self._x, self._y[0], *watch)
        x, data = np.take(self._x, near, axis=1), (self._cost[near], self.program.upper[near], *self._sides)
        first, error = _iterate(_entries(self._matrix, near), data, x, self._y, weight, BLOCK * self._age)
        self._x[:, near] = x
        if self._age == 0:
            self._first_error = first
        self._blocks += 1
        self._age += 1
        stalled = self._last_error < error <= 0.5 * self._first_error
        self._last_error = error
        if error <= 0.2 * self._first_error or stalled or self._age >= 0.36 * self._blocks:
            self._restart()

    def _restart(self) -> None:
        self._x[:2, self.near], self._y[:2] = self._x[2, self.near], self._y[2]
        self._age, self._last_error = 0, np.inf


@njit(cache=True, nogil=True)
def _near(
    matrix: Matrix,
    cost: Floats,
    x: Floats,
    y: Floats,
    seen: Floats,
    every: np.ndarray,
    block: int,
    drift: float,
) -> Ints:
    """Columns in use, and those whose reduced cost could reach zero at the pace at which it has moved."""
    starts, rows, values = matrix
    near, count = np.empty(len(cost), np.int64), 0
    for j in range(len(cost)):
        if block & (every[j] - 1):
            continue
        reduced = cost[j]
        for k in range(starts[j], starts[j + 1]):
            reduced -= values[k] * y[np.uint32(rows[k])]
        pace = drift if np.isnan(seen[j]) else abs(reduced - seen[j]) / every[j]
        seen[j], every[j] = reduced, 1
        if reduced <= 2 * pace or x[0, j] != 0 or x[1, j] != 0 or x[2, j] != 0:
            near[count] = j
            count += 1
        else:
            while every[j] < SELDOM and reduced > 4 * every[j] * max(pace, drift):
                every[j] *= 2
    return near[:count]


@njit(cache=True, nogil=True)
def _entries(matrix: Matrix, chosen: Ints) -> Matrix:
    """Row, place among the chosen columns, and value: loops over such a list have no branches to miss."""
    starts, rows, values = matrix
    count, entry = (starts[chosen + 1] - starts[chosen]).sum(), 0
    row, column, value = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count)
    for place, j in enumerate(chosen):
        for k in range(starts[j], starts[j + 1]):
            row[entry], column[entry], value[entry] = rows[k], place, values[k]
            entry += 1
    return row, column, value


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp", "nnan", "nsz"}, error_model="numpy")
def _iterate(
    entries: Matrix,
    data: tuple[Floats, Floats, Floats, Floats],
    primal: Floats,
    dual: Floats,
    weight: float,
    age: int,
) -> tuple[float, float]:
    """Returns how far the first and the last step moved."""
    row, column, value = entries
    cost, upper, row_lower, row_upper = data
    x, anchor_x, step_x = primal[0], primal[1], primal[2]
    y, anchor_y, step_y = dual[0], dual[1], dual[2]
    # Each step is the inverse of its column's or its row's sum, as Pock and Chambolle show to be safe.
    column_sum, row_sum = np.zeros(len(x)), np.zeros(len(y))
    for k in range(len(value)):
        column_sum[column[k]] += abs(value[k])
        row_sum[row[k]] += abs(value[k])
    tau, sigma = STEP / weight / np.maximum(column_sum, 1e-3), STEP * weight / np.maximum(row_sum, 1.0)
    worth, activity, first, error = np.zeros(len(x)), np.zeros(len(y)), 0.0, 0.0
    for iteration in range(BLOCK):
        pull, moved_x, moved_y = 1.0 / (age + iteration + 2), 0.0, 0.0
        for k in range(len(value)):
            worth[column[k]] += value[k] * y[row[k]]
        for j in range(len(x)):
            step_x[j] = min(max(x[j] - tau[j] * (cost[j] - worth[j]), 0.0), upper[j])
        for j in range(len(x)):
            moved_x += (step_x[j] - x[j]) ** 2
            worth[j] = 2 * step_x[j] - x[j]
        for k in range(len(value)):
            activity[row[k]] += value[k] * worth[column[k]]
        for j in range(len(x)):
            x[j], worth[j] = worth[j] + pull * (anchor_x[j] - worth[j]), 0.0
        for i in range(len(y)):
            low, high = row_lower[i] - activity[i], row_upper[i] - activity[i]
            step_y[i] = max(y[i] + sigma[i] * low, 0.0) + min(y[i] + sigma[i] * high, 0.0)
        for i in range(len(y)):
            moved_y += (step_y[i] - y[i]) ** 2
            y[i], activity[i] = (1 - pull) * (2 * step_y[i] - y[i]) + pull * anchor_y[i], 0.0
        error = np.sqrt(weight * moved_x + moved_y / weight)
        if iteration == 0:
            first = error
    return first, error
