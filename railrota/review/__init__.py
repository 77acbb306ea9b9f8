"""A plan that may have been edited is checked again before it is drawn, exported or written."""

from railrota.review.review import (
    PlanRejected,
    Review,
    as_changed,
    is_exception,
    review_plan,
    undated_scenario,
    work_of,
)

__all__ = [
    "PlanRejected",
    "Review",
    "as_changed",
    "is_exception",
    "review_plan",
    "undated_scenario",
    "work_of",
]
