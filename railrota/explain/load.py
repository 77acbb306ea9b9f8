"""How many units are taken up at each moment."""

import numpy as np

from railrota.arrays import Floats, Ints


def levels(starts: Ints, stops: Ints, units: Floats, period: int) -> tuple[Ints, Floats]:
    """When, in a repeating horizon, the sum over [start, stop) changes, and that sum after each change."""
    moments, place = np.unique(np.concatenate([starts, stops]) % period, return_inverse=True)
    carried_over = units @ (stops // period - starts // period)
    return moments, carried_over + np.cumsum(np.bincount(place, np.concatenate([units, -units])))


def peak(starts: Ints, stops: Ints, units: Floats, period: int) -> tuple[int, float]:
    """The first moment with the most units, and their number."""
    if not len(starts):
        return 0, 0.0
    moments, level = levels(starts, stops, units, period)
    return int(moments[level.argmax()]), float(level.max())


def covers(starts: Ints, stops: Ints, moment: int, period: int) -> Ints:
    """How often each interval, repeated every period, holds the moment."""
    return (moment - starts) // period - (moment - stops) // period
