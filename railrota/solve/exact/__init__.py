"""Small cyclic cases, solved to the end by a relaxation that is tightened where its solution cheats."""

from railrota.solve.exact.solver import EXACT, is_small, solve_exactly
from railrota.solve.exact.terms import Terms, has_many_trips

__all__ = ["EXACT", "Terms", "has_many_trips", "is_small", "solve_exactly"]
