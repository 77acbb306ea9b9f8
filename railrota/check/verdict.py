"""What the checker says of a plan."""

from dataclasses import dataclass, field, replace
from math import inf

from railrota.plan.plan import Plan, ShiftedTrip


@dataclass(frozen=True)
class Verdict:
    """`faults` are the rules broken and the claims that are false; `violations` are broken at a price.

    `objective` is infinite if the duties are too broken to be costed. `changes` is None unless there is a
    reference, or the plan states them. `notes` say what could not be verified.
    """

    faults: tuple[str, ...]
    objective: float = inf
    costs: dict[str, float] = field(default_factory=dict)
    violations: tuple[str, ...] = ()
    units_by_type: dict[str, int] = field(default_factory=dict)
    trips: int = 0
    empty_km: float = 0.0
    changes: dict[str, int] | None = None
    notes: tuple[str, ...] = ()
    shifts: tuple[ShiftedTrip, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.faults

    def fill(self, plan: Plan) -> Plan:
        """The plan, stating the figures that the checker found."""
        return replace(
            plan,
            objective=self.objective,
            costs=self.costs,
            violations=self.violations,
            units_by_type=self.units_by_type,
            trips=self.trips,
            empty_km=self.empty_km,
            changes=self.changes,
            shifts=self.shifts,
            contradictions=(),
        )
