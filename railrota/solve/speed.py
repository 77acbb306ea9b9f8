"""How fast this machine is, so that an allowance can be stated as work rather than as seconds."""

import time
from functools import cache

import numpy as np

PRODUCTS = 6e8  # in one unit of work: products with an entry fetched at random, as in a sparse matrix


def seconds_for(work: float) -> float:
    return work * _seconds_per_unit()


@cache
def _seconds_per_unit() -> float:
    """The quickest of a few short runs, by this thread's own clock, which other processes don't slow."""
    values, repeats, times = np.arange(1 << 16, dtype=float), 20, []
    order = np.random.default_rng(0).permutation(len(values))
    for _ in range(5):
        began = time.thread_time()
        for _ in range(repeats):
            (values[order] * values).sum()
        times.append(time.thread_time() - began)
    return max(min(times), 1e-4) * PRODUCTS / (repeats * len(values))
