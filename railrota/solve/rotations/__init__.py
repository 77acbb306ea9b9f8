"""Everything that follows a single unit: maintenance, home, the length of a rotation, outages."""

from railrota.solve.rotations.annealer import ANNEALING
from railrota.solve.rotations.improve import improve_rotations, repair
from railrota.solve.rotations.integer.whole import close_rotations

__all__ = ["ANNEALING", "close_rotations", "improve_rotations", "repair"]
