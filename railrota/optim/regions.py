"""What a search tree has proved, in a form from which that of a tighter program can start."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

Limits = tuple[tuple[int, float, float], ...]  # columns with their lower and upper limit; later ones count


class Region(NamedTuple):
    """No solution within these limits costs less than the bound."""

    bound: float = -inf
    limits: Limits = ()

    def renumbered(self, numbers: Mapping[int, int]) -> "Region":
        return Region(
            self.bound, tuple((numbers[column], lower, upper) for column, lower, upper in self.limits)
        )
