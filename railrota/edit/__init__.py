"""A planner's own changes to a plan: each mends the bookkeeping, and is checked and costed."""

from railrota.edit.edits import move_trips, swap_units
from railrota.edit.locking import lock_plan, unlock_plan
from railrota.edit.outcome import EditOutcome

__all__ = ["EditOutcome", "lock_plan", "move_trips", "swap_units", "unlock_plan"]
