"""Answers to a planner's questions: why is there no plan, why so many units, and what if."""

from railrota.explain.no_plan import why_no_plan
from railrota.explain.so_many import FleetAnswer, why_so_many
from railrota.explain.what_if import sweep

__all__ = ["FleetAnswer", "sweep", "why_no_plan", "why_so_many"]
