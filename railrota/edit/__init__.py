"""A planner's own changes to a plan: each mends the bookkeeping, and is checked and costed."""

from railrota.edit.edits import move_trips, swap_units
from railrota.edit.outcome import EditOutcome

__all__ = ["EditOutcome", "move_trips", "swap_units"]
