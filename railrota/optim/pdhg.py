"""A first-order method for large linear programs: restarted Halpern PDHG.

It needs only products with the matrix, starts warm, stops at any moment, and its duals always give a
bound. Most hyperarcs are far from use. Only the near ones take part and set the length of the steps; the
farther the others are, the more seldom they are looked at.
"""

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.optim.compiled import entry_point, plain
from railrota.optim.halpern import ANCHOR, LAST, POINT, Matrix, iterate
from railrota.optim.program import Program

BLOCK = 128  # iterations between two choices of the near columns
CROWDED = 4  # near columns for each row, as at a cold start, from which a block has a quarter of them
# The weight is so many typical costs. The larger it is, the faster the duals move and the slower the flow.
# From a cold start it is larger at first. Set by how far each side has moved, it runs away on these networks.
WEIGHT, HASTE, HALF_LIFE = 3.0, 20.0, 6
DRIFT = 0.02  # of the weight: how far any reduced cost may move in a block
SELDOM = 8  # blocks between two looks at the farthest columns


class Pdhg:
    def __init__(self, program: Program, typical_cost: float, x: Floats | None, duals: Floats) -> None:
        self.program, self._cost = program, plain(program.cost)
        self._upper = plain(program.upper)
        self._weight, self._haste = WEIGHT * typical_cost, HASTE if x is None else 0.0
        matrix, count = program.matrix, len(program.cost)
        self._scale = 1 / np.maximum(abs(matrix).max(axis=1).toarray(), 1) if count else np.ones(len(duals))
        self._matrix = (
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data * self._scale[matrix.indices],
        )
        self._sides = program.row_lower * self._scale, program.row_upper * self._scale
        # Each three times: as POINT, ANCHOR and LAST.
        self._x = np.zeros((count, 3)) if x is None else np.clip(x, 0, program.upper)[:, None].repeat(3, 1)
        self._y = (duals / self._scale)[:, None].repeat(3, 1)
        self._seen, self._every = np.full(count, np.nan), np.ones(count, np.uint8)
        self.near = np.zeros(0, np.int64)
        self._blocks = self._age = 0
        self._first_error = self._last_error = np.inf

    @property
    def x(self) -> Floats:
        return self._x[:, LAST].copy()

    @property
    def duals(self) -> Floats:
        return self._y[:, LAST] * self._scale

    def reprice(self, cost: Floats, typical_cost: float) -> None:
        """Go on with other costs."""
        self._every[cost < self._cost] = 1
        self._seen += cost - self._cost
        self._cost, self._weight = plain(cost), WEIGHT * typical_cost
        self._restart()

    def reweigh(self, typical_cost: float) -> None:
        self._weight = WEIGHT * typical_cost

    def advance(self) -> None:
        """One block of iterations."""
        weight = self._weight * (1 + self._haste * 0.5 ** (self._blocks / HALF_LIFE))
        watch = self._seen, self._every, self._blocks, DRIFT * weight
        self.near = _near(self._matrix, self._cost, self._x, self._y[:, POINT].copy(), *watch)
        data = self._seen, self._upper, *self._sides
        count = BLOCK // 4 if len(self.near) > CROWDED * len(self._y) else BLOCK
        first, error = iterate(self._matrix, self.near, data, self._x, self._y, weight, self._age, count)
        if self._age == 0:
            self._first_error = first
        self._blocks += 1
        self._age += count
        stalled = self._last_error < error <= 0.5 * self._first_error
        self._last_error = error
        if error <= 0.2 * self._first_error or stalled or self._age >= 0.36 * BLOCK * self._blocks:
            self._restart()

    def _restart(self) -> None:
        _anchor(self._x, self.near)
        _anchor(self._y, np.arange(len(self._y)))
        self._age, self._last_error = 0, np.inf


@entry_point()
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
        if reduced <= 2 * pace or x[j, POINT] != 0 or x[j, ANCHOR] != 0 or x[j, LAST] != 0:
            near[count] = j
            count += 1
        else:
            while every[j] < SELDOM and reduced > 4 * every[j] * max(pace, drift):
                every[j] *= 2
    return near[:count]


@entry_point()
def _anchor(values: Floats, chosen: Ints) -> None:
    for each in chosen:
        values[each, POINT] = values[each, ANCHOR] = values[each, LAST]
