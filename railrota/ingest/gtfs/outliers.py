"""Finds the wrong figures among those that should grow along a trip: its times, or its distances."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

# More wrong figures in a row than this make the rest of the trip wrong too.
_LONGEST_GAP = 12


def agreeing(weights: Sequence[float], misfit: Callable[[int, int], float]) -> np.ndarray:
    """Marks the heaviest chain of figures in which each agrees with the next, by dynamic programming.

    `misfit` of an earlier and a later figure is infinite if both can't be right. Between chains of equal
    weight the least misfit decides, and then the earlier end. A figure of no weight is not there.
    """
    given = [place for place, weight in enumerate(weights) if weight]
    best: dict[int, tuple[float, float, int]] = {}
    for number, later in enumerate(given):
        chains = [(weights[later], 0.0, -1)]
        for earlier in given[max(number - _LONGEST_GAP, 0) : number]:
            if (cost := misfit(earlier, later)) < inf:
                chains.append((best[earlier][0] + weights[later], best[earlier][1] - cost, earlier))
        best[later] = max(chains)
    kept, place = np.zeros(len(weights), bool), max(given, key=lambda last: best[last][:2])
    while place >= 0:
        kept[place], place = True, best[place][2]
    return kept


def filled(figures: np.ndarray, kept: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The kept figures, and the others in step with `expected`: stretched between them, and as is beyond."""
    along = expected + 1e-9 * np.arange(len(expected))
    return np.where(kept, figures, along + np.interp(along, along[kept], (figures - along)[kept]))
