"""One block of PDHG iterations on a few columns, laid out for speed.

The loops wait for memory and for branches, not for arithmetic. So only the rows that the columns touch take
part, four lines of like length are multiplied at once, and numbers are single precision. They are changes
since the block began, so the iterates themselves lose no digits.
"""

import numpy as np
from numpy.typing import NDArray

from railrota.arrays import Floats, Ints
from railrota.optim.compiled import entry_point, inner

STEP = 0.998  # of the longest that is safe

Singles = NDArray[np.float32]
Places = NDArray[np.uint32]
Matrix = tuple[Ints, Ints, Floats]  # where each column starts; the row and the value of each entry
Packed = tuple[Places, Places, Singles]  # the same, with the lines woven in fours

# What a block keeps of each column or row. LOW and HIGH are a row's sides, or a column's cost and limit.
POINT, ANCHOR, LAST, ZERO, LOW, HIGH, PRODUCT = range(7)

# Plain loops throughout: with array expressions it takes twice as long to compile.
OPTIONS = {"fastmath": {"contract", "arcp", "nnan", "nsz"}, "error_model": "numpy"}
compiled = inner(**OPTIONS)


@entry_point(**OPTIONS)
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
    """`primal` and `dual` have a POINT, the ANCHOR that it is pulled to and its LAST step in each line.

    Returns how far the first and the last step moved.
    """
    reduced, upper, row_lower, row_upper = data
    columns, column, row, value = _entries(matrix, near)
    rows = _renumber(row, row_lower, row_upper)
    # Each step is the inverse of its column's or its row's sum, as Pock and Chambolle show to be safe.
    tau, sigma, taken = np.zeros(len(columns)), np.zeros(len(rows)), np.zeros(len(rows))
    xs, ys = _changes(primal, columns), _changes(dual, rows)
    for k in range(len(value)):
        tau[column[k]] += abs(value[k])
        sigma[row[k]] += abs(value[k])
        taken[row[k]] += value[k] * primal[columns[column[k]], POINT]
    for j, each in enumerate(columns):
        tau[j] = STEP / weight / max(tau[j], 1e-3)
        xs[LOW, j], xs[HIGH, j] = tau[j] * reduced[each], upper[each] - primal[each, POINT]
    for i, each in enumerate(rows):
        sigma[i] = STEP * weight / max(sigma[i], 1.0)
        ys[LOW, i] = sigma[i] * (row_lower[each] - taken[i])
        ys[HIGH, i] = sigma[i] * (row_upper[each] - taken[i])
    by_column, by_row = _packed(column, row, value, tau), _packed(row, column, value, sigma)
    first = error = 0.0
    for iteration in range(count):
        pull = np.float32(1 / (age + iteration + 2))
        _multiply(by_column, ys[POINT], xs[PRODUCT])
        _step_flow(xs, pull)
        _multiply(by_row, xs[PRODUCT], ys[PRODUCT])
        _step_duals(ys, pull)
        if iteration in (0, count - 1):
            first, error = error, np.sqrt(weight * _moved(xs) + _moved(ys) / weight)
    _keep(primal, columns, xs)
    _keep(dual, rows, ys)
    return first, error


@compiled
def _step_flow(xs: Singles, pull: np.float32) -> None:
    """Each step leaves in PRODUCT the point as far beyond it as it has come."""
    x, anchor, last, zero = xs[POINT], xs[ANCHOR], xs[LAST], xs[ZERO]
    cost, most, gain = xs[LOW], xs[HIGH], xs[PRODUCT]
    for j in range(len(x)):
        step = last[j] = min(max(x[j] - cost[j] + gain[j], zero[j]), most[j])
        beyond = gain[j] = step + step - x[j]
        x[j] = beyond + pull * (anchor[j] - beyond)


@compiled
def _step_duals(ys: Singles, pull: np.float32) -> None:
    y, anchor, last, zero = ys[POINT], ys[ANCHOR], ys[LAST], ys[ZERO]
    low, high, drop = ys[LOW], ys[HIGH], ys[PRODUCT]
    for i in range(len(y)):
        step = last[i] = min(max(y[i] - drop[i] + low[i], zero[i]), y[i] - drop[i] + high[i])
        beyond = drop[i] = step + step - y[i]
        y[i] = beyond + pull * (anchor[i] - beyond)


@compiled
def _moved(lines: Singles) -> float:
    total = 0.0
    for k in range(lines.shape[1]):
        total += (lines[PRODUCT, k] - lines[LAST, k]) ** 2
    return total


@compiled
def _multiply(matrix: Packed, vector: Singles, product: Singles) -> None:
    starts, index, factor = matrix
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)  # no test for a sign
    k = line = np.uint64(0)
    for group in range(1, len(starts)):
        a = b = c = d = np.float32(0)
        while k < starts[group]:
            a += factor[k] * vector[index[k]]
            b += factor[k + one] * vector[index[k + one]]
            c += factor[k + two] * vector[index[k + two]]
            d += factor[k + three] * vector[index[k + three]]
            k += four
        product[line], product[line + one], product[line + two], product[line + three] = a, b, c, d
        line += four


@compiled
def _entries(matrix: Matrix, near: Ints) -> tuple[Ints, Places, Places, Floats]:
    """The near columns, the longest first; and each entry's place among them, its row and its value."""
    starts, rows, values = matrix
    lengths, total = np.empty(len(near), np.int64), 0
    for place, j in enumerate(near):
        lengths[place] = starts[j + 1] - starts[j]
        total += lengths[place]
    columns, entry = _longest_first(near, lengths), 0
    column, row, value = np.empty(total, np.uint32), np.empty(total, np.uint32), np.empty(total)
    for place, j in enumerate(columns):
        for k in range(starts[j], starts[j + 1]):
            column[entry], row[entry], value[entry] = place, rows[k], values[k]
            entry += 1
    return columns, column, row, value


@compiled
def _renumber(row: Places, lower: Floats, upper: Floats) -> Ints:
    """The rows whose duals can move, the longest first. `row` becomes each entry's place among them."""
    counts, moving, found = np.zeros(len(lower), np.int64), np.empty(len(lower), np.int64), 0
    for each in row:
        counts[each] += 1
    for i in range(len(lower)):
        if counts[i] or lower[i] or upper[i]:
            moving[found], counts[found] = i, counts[i]
            found += 1
    rows = _longest_first(moving[:found], counts[:found])
    for place, i in enumerate(rows):
        counts[i] = place
    for k in range(len(row)):
        row[k] = counts[row[k]]
    return rows


@compiled
def _longest_first(lines: Ints, lengths: Ints) -> Ints:
    """A counting sort."""
    longest = 0
    for length in lengths:
        longest = max(longest, length)
    places, ordered = np.zeros(longest + 2, np.int64), np.empty(len(lines), np.int64)
    for length in lengths:
        places[longest - length + 1] += 1
    for k in range(longest):
        places[k + 1] += places[k]
    for k, length in enumerate(lengths):
        ordered[places[longest - length]] = lines[k]
        places[longest - length] += 1
    return ordered


@compiled
def _packed(line: Places, across: Places, value: Floats, scale: Floats) -> Packed:
    """The first of four lines is their longest, and the others are filled up with zeros."""
    fours = (len(scale) + 3) // 4
    place, starts = np.zeros(4 * fours, np.uint32), np.zeros(fours + 1, np.uint32)
    for each in line:
        place[each] += 4
    for four in range(fours):
        starts[four + 1] = starts[four] + place[4 * four]
        for lane in range(4):
            place[4 * four + lane] = starts[four] + lane
    index, factor = np.zeros(starts[fours], np.uint32), np.zeros(starts[fours], np.float32)
    for k, each in enumerate(line):
        index[place[each]], factor[place[each]] = across[k], value[k] * scale[each]
        place[each] += 4
    return starts, index, factor


@compiled
def _changes(values: Floats, chosen: Ints) -> Singles:
    lines = np.zeros((PRODUCT + 1, (len(chosen) + 3) // 4 * 4), np.float32)
    for k, each in enumerate(chosen):
        lines[ANCHOR, k], lines[ZERO, k] = values[each, ANCHOR] - values[each, POINT], -values[each, POINT]
    return lines


@compiled
def _keep(values: Floats, chosen: Ints, lines: Singles) -> None:
    for k, each in enumerate(chosen):
        values[each, LAST] = 0.0 if lines[LAST, k] == lines[ZERO, k] else values[each, POINT] + lines[LAST, k]
        values[each, POINT] += lines[POINT, k]
