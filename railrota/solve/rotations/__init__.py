"""Everything that follows a single unit: maintenance, home, the length of a rotation, outages."""

from railrota.solve.rotations.exact import close_rotations
from railrota.solve.rotations.improve import improve_rotations, repair

__all__ = ["close_rotations", "improve_rotations", "repair"]
