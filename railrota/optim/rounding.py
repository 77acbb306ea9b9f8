"""A whole solution by rounding a few columns at a time, with the simplex method mending the rest.

On these symmetric networks it finds in a second what the solvers' own heuristics miss for minutes.
"""

import time
from math import inf

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.optim.highs import SIMPLEX_ROWS, Simplex, Status
from railrota.optim.program import Outcome, Program, Solution

STEEP = 2e-4  # of the cost: a step that raises it by more is thought over
BATCH = 10  # at most one in so many of the open columns is rounded in one step
LIKELY = 0.65


def round_off(program: Program, until: float, seed: int) -> Solution:
    relaxed, rng, leading = Simplex(program, until), np.random.default_rng(seed), program.decisive
    bound = value = relaxed.solve("ipm" if len(program.row_lower) > SIMPLEX_ROWS else "simplex")
    if relaxed.highs.getModelStatus() == Status.kInfeasible:
        return Solution(Outcome.INFEASIBLE, bound=inf)
    most = len(program.cost)
    while value < inf and time.time() < until:
        x = np.array(relaxed.highs.getSolution().col_value)
        whole = np.floor(x + 1e-6)
        share = (x - whole) * program.integer
        open_ = np.flatnonzero(share > 1e-6)
        if not len(open_):
            return Solution(Outcome.FEASIBLE, x, program.value(x), bound)
        order = open_[np.argsort(-(share + leading)[open_] - rng.uniform(0, 0.02, len(open_)))]
        batch = order[: min(len(open_) // BATCH, most)]
        batch = np.union1d(batch[share[batch] > LIKELY], order[:1])
        value = _round(relaxed, batch, order[:1], whole, value + STEEP * abs(bound))
        most = 2 * len(batch) if (relaxed.lower[batch] > whole[batch]).all() else len(batch) // 4
    return Solution(Outcome.UNKNOWN, bound=bound if bound < inf else -inf)


def _round(relaxed: Simplex, batch: Ints, first: Ints, whole: Floats, enough: float) -> float:
    """Round the batch up. If that costs too much, only its first column, and that the cheaper way."""
    lower, upper = relaxed.lower[batch], relaxed.upper[batch]
    least, most = relaxed.lower[first], relaxed.upper[first]
    relaxed.limit(batch, whole[batch] + 1, upper)
    if (up := relaxed.solve()) > enough and len(batch) > 1:
        relaxed.limit(batch, lower, upper)
        relaxed.limit(first, whole[first] + 1, most)
        up = relaxed.solve()
    if up <= enough:
        return up
    relaxed.limit(first, least, whole[first])
    if (down := relaxed.solve()) <= up:
        return down
    relaxed.limit(first, whole[first] + 1, most)
    return relaxed.solve()
