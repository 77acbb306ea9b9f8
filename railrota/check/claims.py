"""What a plan says of itself, against what the checker found."""

from collections.abc import Iterator, Mapping

from railrota.check.verdict import Verdict
from railrota.plan.changes import BOOKED_KINDS, KINDS
from railrota.plan.plan import OPTIMAL_GAP, Plan
from railrota.plan.wording import figure, listed


def rounding(amount: float) -> float:
    """How far a stated amount may be off: it may be rounded to a tenth, and summed in another order."""
    return 0.051 + 1e-8 * abs(amount)


def agrees(stated: float, found: float) -> bool:
    return abs(stated - found) <= rounding(found)


def false_claims(plan: Plan, objective: float, found: Verdict) -> Iterator[str]:
    yield from plan.contradictions
    if not agrees(objective, found.objective):
        yield f"the objective is {figure(objective)}, but the plan costs {figure(found.objective)}"
    elif plan.costs:
        yield from _false_costs(plan.costs, found)
    if plan.lower_bound is not None and plan.lower_bound > objective + rounding(objective):
        yield f"the lower bound {figure(plan.lower_bound)} is above the objective {figure(objective)}"
    if plan.status == "optimal":
        if plan.lower_bound is None:
            yield "the status is optimal, but there is no lower bound to prove it"
        elif objective - plan.lower_bound > OPTIMAL_GAP * abs(objective) + rounding(objective):
            yield f"the status is optimal, but the lower bound {figure(plan.lower_bound)} leaves a gap"
    if (units := {name: count for name, count in plan.units_by_type.items() if count}) != found.units_by_type:
        yield f"the units are {_counts(units)}, but the duties have {_counts(found.units_by_type)}"
    if plan.trips != found.trips:
        yield f"`trips` is {plan.trips}, but the duties run {found.trips}"
    if not agrees(plan.empty_km, found.empty_km):
        yield f"`empty_km` is {figure(plan.empty_km)}, but the empty runs make {figure(found.empty_km)}"
    if found.violations and not plan.violations:
        yield f"`violations` is empty, but the plan breaks a rule at a price: {found.violations[0]}"
    if plan.violations and not found.violations:
        yield "`violations` is not empty, but the plan breaks no rule at a price"
    for kind, count in (dict.fromkeys(BOOKED_KINDS, 0) | found.changes if found.changes else {}).items():
        if plan.changes is not None and plan.changes.get(kind, 0 if kind in KINDS else count) != count:
            yield f"the {kind} changes are {plan.changes.get(kind, 0)}, but the reference shows {count}"


def _false_costs(costs: Mapping[str, float], found: Verdict) -> Iterator[str]:
    if abs(sum(costs.values()) - found.objective) > len(costs) * rounding(found.objective):
        yield f"the costs add up to {figure(sum(costs.values()))}, not to the objective"
    # Another program may divide the cost into items of its own.
    elif costs.keys() == found.costs.keys():
        for item, cost in costs.items():
            if not agrees(cost, found.costs[item]):
                yield f"the cost of {item} is {figure(cost)}, but comes to {figure(found.costs[item])}"


def _counts(units: Mapping[str, int]) -> str:
    return listed(f"{count} {name}" for name, count in sorted(units.items())) or "none"
