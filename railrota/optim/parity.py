"""Parity cuts, which take from the relaxation its halves of coupled trains.

Add up some rows of the flow. If their right sides sum to an odd number, a whole flow has room in one of
them or uses an arc whose entries sum to an odd number too. The relaxation often does neither: one unit comes
in, and half a pair leaves. Every column counts as whole here, as it can be in the flow of any plan.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from railrota.arrays import Bools, Floats, Ints
from railrota.optim.compiled import entry_point, inner
from railrota.optim.kernel import Kernel
from railrota.optim.program import Program

USED = 0.004
LEAST_BREACH = 0.1  # of one arc
LARGEST = 20  # entry of a row that counts things; those of seats are of no use
MOST_ROWS = 600  # in one cut

Lists = tuple[Ints, Ints]  # where each list starts, and all their items


class ParityCuts:
    def __init__(self, program: Program) -> None:
        self._program, self._rows = program, csr_array(program.matrix)
        rows = self._rows
        owner = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
        equal, floored = program.row_lower == program.row_upper, np.isfinite(program.row_lower)
        sides = np.where(floored, program.row_lower, program.row_upper)
        self._usable = np.isfinite(sides) & (sides == sides.round())
        self._usable[owner[(rows.data != rows.data.round()) | (np.abs(rows.data) > LARGEST)]] = False
        self._sides, self._loose = np.where(self._usable, sides, 0), np.flatnonzero(self._usable & ~equal)
        # An equation gives the same cut with either sign. With this one, most entries round down to nothing.
        leaving = np.bincount(owner, np.sign(rows.data), rows.shape[0]) < 0
        self._sign = np.where(np.where(equal, leaving, floored), -1.0, 1.0)

    def against(self, x: Floats, rng: np.random.Generator) -> tuple[csr_array, Floats]:
        """Rows and their upper limits, which every whole flow keeps and `x` does not."""
        odd, amounts = self._odd_entries(x, rng)
        starts, rows = _light_odd_sums(_lists(odd), _lists(csr_array(odd)), amounts, self._sides % 2 == 1)
        halves = csr_array((self._sign[rows] / 2, rows, starts), shape=(len(starts) - 1, len(self._sign)))
        cuts = halves @ self._rows
        cuts.data = np.floor(cuts.data)
        cuts.eliminate_zeros()
        most = np.floor(halves @ self._sides)
        broken = np.flatnonzero(cuts @ x - most > LEAST_BREACH / 3)
        return cuts[broken], most[broken]

    def _odd_entries(self, x: Floats, rng: np.random.Generator) -> tuple[csc_array, Floats]:
        """Of the columns in use, the most used first; and by how much each is used."""
        used = np.flatnonzero(x > USED)
        matrix, loose = self._program.matrix[:, used], self._loose
        amounts = np.append(x[used], np.abs(matrix @ x[used] - self._sides)[loose])  # room is a column too
        order = np.argsort(-amounts * rng.uniform(0.7, 1, len(amounts)))[: (amounts > USED).sum()]
        matrix = hstack([matrix, eye_array(len(self._sides), format="csc")[:, loose]], "csc")
        odd = matrix[:, order]
        odd.data = self._usable[odd.indices] & (odd.data % 2 == 1)
        odd.eliminate_zeros()
        odd.sort_indices()
        return odd, amounts[order]


def _eliminate_sample() -> None:
    nothing = np.zeros(1, np.int64), np.zeros(0, np.int64)
    _light_odd_sums(nothing, nothing, np.zeros(0), np.zeros(0, bool))


CUTS = Kernel("code for parity cuts", _eliminate_sample)


def _lists(matrix: csc_array | csr_array) -> Lists:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)


@entry_point()
def _light_odd_sums(by_column: Lists, by_row: Lists, amounts: Floats, odd: Bools) -> Lists:
    """Gaussian elimination modulo 2, column by column. Each row becomes a sum of rows, with odd columns.

    Returns the rows of each sum that has an odd right side and little flow on those columns.
    """
    (column_starts, rows), (row_starts, columns) = by_column, by_row
    holders = [rows[column_starts[j] : column_starts[j + 1]] for j in range(len(amounts))]
    holds = [columns[row_starts[i] : row_starts[i + 1]] for i in range(len(odd))]
    every = np.arange(len(odd))
    parts, to_beat = [every[i : i + 1] for i in every], np.ones(len(odd))
    starts, found = [0], [0][:0]
    for column in range(len(amounts)):
        sums = holders[column]
        if not len(sums):
            continue
        pivot = sums[0]
        for other in sums:
            pivot = other if len(parts[other]) < len(parts[pivot]) else pivot
        for each in holds[pivot]:
            holders[each] = _in_one(holders[each], sums)
        for other in sums:
            if other == pivot:
                continue
            holds[other], parts[other] = (
                _in_one(holds[other], holds[pivot]),
                _in_one(parts[other], parts[pivot]),
            )
            odd[other] ^= odd[pivot]
            if odd[other] and len(parts[other]) <= MOST_ROWS:
                weight = 0.0
                for each in holds[other]:
                    weight += amounts[each]
                if weight < to_beat[other] - LEAST_BREACH:
                    to_beat[other] = weight
                    for row in parts[other]:
                        found.append(row)
                    starts.append(len(found))
    return np.array(starts), np.array(found)


@inner()
def _in_one(first: Ints, second: Ints) -> Ints:
    """What is in just one of two sorted arrays."""
    result, i, j, count = np.empty(len(first) + len(second), np.int64), 0, 0, 0
    while i < len(first) or j < len(second):
        if j == len(second) or (i < len(first) and first[i] < second[j]):
            result[count], i, count = first[i], i + 1, count + 1
        elif i == len(first) or second[j] < first[i]:
            result[count], j, count = second[j], j + 1, count + 1
        else:
            i, j = i + 1, j + 1
    return result[:count]
