"""Everything that follows a single unit: maintenance, home, the length of a rotation, outages."""

from railrota.solve.rotations.annealer import ANNEALING
from railrota.solve.rotations.held import Held
from railrota.solve.rotations.improve import improve_rotations, repair, repair_uncompiled
from railrota.solve.rotations.integer.whole import close_rotations

__all__ = ["ANNEALING", "Held", "close_rotations", "improve_rotations", "repair", "repair_uncompiled"]
