"""Answers to a planner's questions: why is there no plan, why so many units, and what if."""

from railrota.explain.no_plan import has_obstacle, why_no_plan
from railrota.explain.savings import why_cancelled
from railrota.explain.so_many import FleetAnswer, why_so_many
from railrota.explain.what_if import sweep

__all__ = ["FleetAnswer", "has_obstacle", "sweep", "why_cancelled", "why_no_plan", "why_so_many"]
