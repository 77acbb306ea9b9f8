"""One block of PDHG iterations on a few columns, laid out for speed.

The loops wait for memory and for branches, not for arithmetic. So only the rows that the columns touch take
part, four lines of like length are multiplied at once, and numbers are single precision. These are changes
since the block began, so the iterates themselves lose no digits.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from railrota.hypergraph.arrays import Floats, Ints

STEP = 0.998  # of the longest that is safe

Singles = NDArray[np.float32]
Matrix = tuple[Ints, Ints, Floats]  # where each column starts; the row and the value of each entry
Entries = tuple[NDArray[np.uint32], NDArray[np.uint32], Floats]  # line, place across it, value
Packed = tuple[NDArray[np.uint32], NDArray[np.uint32], Singles]  # as a matrix, with lines woven in fours

compiled = njit(cache=True, nogil=True, fastmath={"contract", "arcp", "nnan", "nsz"}, error_model="numpy")


@compiled
def iterate(
    matrix: Matrix,
    near: Ints,
    data: tuple[Floats, Floats, Floats, Floats],
    primal: Floats,
    dual: Floats,
    weight: float,
    age: int,
    count: int,
) -> tuple[float, float]:
    """`primal` and `dual` hold an iterate, its anchor and its last step for each column and row.

    Returns how far the first and the last step moved.
    """
    reduced, upper, row_lower, row_upper = data
    columns, rows, entries = _part(matrix, near, (row_lower != 0) | (row_upper != 0))
    column, row, value = entries
    # Each step is the inverse of its column's or its row's sum, as Pock and Chambolle show to be safe.
    column_sum, row_sum, taken = np.zeros(len(columns)), np.zeros(len(rows)), np.zeros(len(rows))
    x, anchor_x, step_x, no_x, gain = _changes(primal, columns)
    y, anchor_y, step_y, no_y, drop = _changes(dual, rows)
    begun = primal[:, 0][columns]
    for k in range(len(value)):
        column_sum[column[k]] += abs(value[k])
        row_sum[row[k]] += abs(value[k])
        taken[row[k]] += value[k] * begun[column[k]]
    tau, sigma = STEP / weight / np.maximum(column_sum, 1e-3), STEP * weight / np.maximum(row_sum, 1.0)
    by_column, by_row = _packed(entries, tau), _packed((row, column, value), sigma)
    loss, most = (tau * reduced[columns]).astype(np.float32), (upper[columns] - begun).astype(np.float32)
    low = (sigma * (row_lower[rows] - taken)).astype(np.float32)
    high = (sigma * (row_upper[rows] - taken)).astype(np.float32)
    first = error = 0.0
    for iteration in range(count):
        pull, watched = np.float32(1 / (age + iteration + 2)), iteration in (0, count - 1)
        before_x, before_y = (x.copy(), y.copy()) if watched else (x, y)
        _multiply(by_column, y, gain)
        for j in range(len(x)):
            step = step_x[j] = min(max(x[j] - loss[j] + gain[j], no_x[j]), most[j])
            beyond = gain[j] = step + step - x[j]
            x[j] = beyond + pull * (anchor_x[j] - beyond)
        _multiply(by_row, gain, drop)
        for i in range(len(y)):
            step = step_y[i] = min(max(no_y[i], y[i] - drop[i] + low[i]), y[i] - drop[i] + high[i])
            beyond = step + step - y[i]
            y[i] = beyond + pull * (anchor_y[i] - beyond)
        if watched:
            first = error
            error = np.sqrt(weight * _apart(before_x, step_x) + _apart(before_y, step_y) / weight)
    _keep(primal, columns, x, step_x, no_x)
    _keep(dual, rows, y, step_y, no_y)
    return first, error


@compiled
def _part(matrix: Matrix, near: Ints, restless: NDArray[np.bool_]) -> tuple[Ints, Ints, Entries]:
    """The near columns and their rows, with the `restless` ones, each the longest first; and their entries."""
    starts, rows, values = matrix
    lengths = starts[near + 1] - starts[near]
    columns, counts = near[_longest_first(lengths.astype(np.int64))], np.zeros(len(restless), np.int64)
    column, row = np.empty(lengths.sum(), np.uint32), np.empty(lengths.sum(), np.uint32)
    value, entry = np.empty(len(row)), 0
    for place, j in enumerate(columns):
        for k in range(starts[j], starts[j + 1]):
            column[entry], row[entry], value[entry] = place, rows[k], values[k]
            counts[row[entry]] += 1
            entry += 1
    touched = np.flatnonzero(restless | (counts > 0))
    touched = touched[_longest_first(counts[touched])]
    for place, i in enumerate(touched):
        counts[i] = place
    for k in range(len(row)):
        row[k] = counts[row[k]]
    return columns, touched, (column, row, value)


@compiled
def _longest_first(lengths: Ints) -> Ints:
    """A counting sort."""
    ends, order = np.cumsum(np.bincount(lengths)[::-1])[::-1], np.empty_like(lengths)
    for line in range(len(lengths) - 1, -1, -1):
        ends[lengths[line]] -= 1
        order[ends[lengths[line]]] = line
    return order


@compiled
def _packed(entries: Entries, scale: Floats) -> Packed:
    (line, across, value), count = entries, len(scale)
    place = np.zeros(count + 4, np.uint32)
    for each in line:
        place[each] += 4
    starts = np.zeros((count + 3) // 4 + 1, np.uint32)
    for four in range(len(starts) - 1):
        starts[four + 1] = starts[four] + place[4 * four]
        for lane in range(4):
            place[4 * four + lane] = starts[four] + lane
    index, factor = np.zeros(starts[-1], np.uint32), np.zeros(starts[-1], np.float32)
    for k, each in enumerate(line):
        index[place[each]], factor[place[each]] = across[k], value[k] * scale[each]
        place[each] += 4
    return starts, index, factor


@compiled
def _multiply(matrix: Packed, vector: Singles, product: Singles) -> None:
    starts, index, factor = matrix
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)  # no test for a sign
    k = line = np.uint64(0)
    for stop in starts[1:]:
        a = b = c = d = np.float32(0)
        while k < stop:
            a += factor[k] * vector[index[k]]
            b += factor[k + one] * vector[index[k + one]]
            c += factor[k + two] * vector[index[k + two]]
            d += factor[k + three] * vector[index[k + three]]
            k += four
        product[line], product[line + one], product[line + two], product[line + three] = a, b, c, d
        line += four


@compiled
def _changes(values: Floats, chosen: Ints) -> tuple[Singles, Singles, Singles, Singles, Singles]:
    """The iterate, the anchor, the step and zero, all as changes of the iterate; and room for a product."""
    anchor, zero = np.empty(len(chosen), np.float32), np.empty(len(chosen), np.float32)
    for place, each in enumerate(chosen):
        anchor[place], zero[place] = values[each, 1] - values[each, 0], -values[each, 0]
    return np.zeros_like(zero), anchor, np.zeros_like(zero), zero, np.zeros(len(zero) + 3, np.float32)


@compiled
def _apart(point: Singles, step: Singles) -> float:
    total = 0.0
    for k in range(len(point)):
        total += (step[k] - point[k]) ** 2
    return total


@compiled
def _keep(values: Floats, chosen: Ints, point: Singles, step: Singles, zero: Singles) -> None:
    for place, each in enumerate(chosen):
        values[each, 2] = 0.0 if step[place] == zero[place] else values[each, 0] + step[place]
        values[each, 0] += point[place]
