"""Array types and the few idioms that stand in for loops."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

FOREVER = 1 << 40  # seconds; stands for "no limit" and is safe to add to


def seconds(minutes: ArrayLike) -> Ints:
    return np.rint(np.minimum(np.asarray(minutes, float) * 60, FOREVER)).astype(np.int64)


def ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with first[i] <= j < stop[i]."""
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    ordered = right[order]
    owner, place = ranges(np.searchsorted(ordered, left), np.searchsorted(ordered, left, "right"))
    return owner, order[place]


def lookup(keys: Ints, wanted: Ints) -> Ints:
    """The place of each wanted key among the sorted `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[place] == wanted, place, -1)
