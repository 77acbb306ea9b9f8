"""Parity cuts, which take from the relaxation its halves of coupled trains.

Add up some rows of the flow. If their right sides sum to an odd number, a whole flow has room in one of
them or uses an arc whose entries sum to an odd number too. The relaxation often does neither: one unit comes
in, and half a pair leaves. Every column counts as whole here, as it can be in the flow of any plan.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from railrota.hypergraph.arrays import Floats
from railrota.solve.mip import Program

USED = 0.004
LEAST_BREACH = 0.1  # of one arc
LARGEST = 20  # entry of a row that counts things; those of seats are of no use
MOST_ROWS = 600  # in one cut


@dataclass(eq=False)
class _Sum:
    """Of some rows, modulo 2. `weight` is the flow on its odd columns."""

    rows: set[int]
    odd: bool
    columns: set[int] = field(default_factory=set)
    weight: float = 0.0
    to_beat: float = 1.0  # the weight of the best cut among its parts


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
        found = self._odd_sums(x, rng)
        rows = np.array([row for each in found for row in each], int)
        starts = np.cumsum([0, *map(len, found)])
        halves = csr_array((self._sign[rows] / 2, rows, starts), shape=(len(found), len(self._sign)))
        cuts = halves @ self._rows
        cuts.data = np.floor(cuts.data)
        cuts.eliminate_zeros()
        most = np.floor(halves @ self._sides)
        broken = np.flatnonzero(cuts @ x - most > LEAST_BREACH / 3)
        return cuts[broken], most[broken]

    def _odd_sums(self, x: Floats, rng: np.random.Generator) -> set[frozenset[int]]:
        """Gaussian elimination of the columns, the most used first, which leaves sums of little weight."""
        used = np.flatnonzero(x > USED)
        matrix, loose = self._program.matrix[:, used], self._loose
        amounts = np.append(x[used], np.abs(matrix @ x[used] - self._sides)[loose])  # room is a column too
        order = np.argsort(-amounts * rng.uniform(0.7, 1, len(amounts)))[: (amounts > USED).sum()]
        matrix = hstack([matrix, eye_array(len(self._sides), format="csc")[:, loose]], "csc")
        entries, flow = matrix[:, order].tocoo(), amounts[order].tolist()
        odd = self._usable[entries.row] & (entries.data % 2 == 1)
        sums: dict[int, _Sum] = {}
        holders: dict[int, set[int]] = defaultdict(set)
        for row, column in zip(entries.row[odd].tolist(), entries.col[odd].tolist(), strict=True):
            if row not in sums:
                sums[row] = _Sum({row}, bool(self._sides[row] % 2))
            sums[row].columns.add(column)
            sums[row].weight += flow[column]
            holders[column].add(row)
        found = set()
        for column in range(len(flow)):
            if not holders[column]:
                continue
            first, *others = sorted(holders[column], key=lambda name: len(sums[name].rows))
            pivot = sums.pop(first)
            for each in pivot.columns:
                holders[each].remove(first)
                holders[each] ^= set(others)
            for other in (sums[name] for name in others):
                other.weight += pivot.weight - 2 * sum(flow[each] for each in pivot.columns & other.columns)
                other.columns ^= pivot.columns
                other.rows ^= pivot.rows
                other.odd ^= pivot.odd
                if other.odd and other.weight < other.to_beat - LEAST_BREACH and len(other.rows) <= MOST_ROWS:
                    other.to_beat = other.weight
                    found.add(frozenset(other.rows))
        return found
