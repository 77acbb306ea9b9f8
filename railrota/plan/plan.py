"""A plan in memory: the duties, and what is known about them."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from railrota.interpretation import Interpretation
from railrota.plan.allocation import Allocation

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]

OPTIMAL_GAP = 1e-4


@dataclass(frozen=True)
class Outage:
    """The unit of a reference `duty` makes no run between two times, in seconds since the horizon began."""

    duty: str
    start: int
    end: int


@dataclass(frozen=True)
class Replanning:
    """How a plan relates to its reference. Times are seconds since the horizon began."""

    exception: bool = False
    connection_templates: bool = True
    rotation_templates: bool = True
    frozen_until: int | None = None
    outages: tuple[Outage, ...] = ()
    open_duties: bool = False  # the search may leave duties of the reference open


class TripLock(NamedTuple):
    """A row of `locks.csv`."""

    lock: str
    train: str
    day: int
    position: int
    unit_type: str = ""
    next_train: str = ""
    next_day: int = 1
    next_position: int = 1

    @property
    def trip(self) -> tuple[str, int]:
        return self.train, self.day

    @property
    def next_trip(self) -> tuple[str, int]:
        return self.next_train, self.next_day


class ShiftedTrip(NamedTuple):
    """A trip that runs so many `minutes` after its time; before it, if they are negative."""

    train: str
    day: int
    minutes: int


@dataclass(frozen=True, eq=False)
class Plan:
    """The duties of every unit, with their cost and the bound.

    `duties` has the columns of `duties.csv`: `departure` and `arrival` are seconds after the midnight
    that begins `day`; these three and `position` are nullable integers, `km` is a float, `services`
    and `services_at` are tuples, and the rest is text, "" where empty. `services_at` and `diagram` may be
    left out, and `number` is. It has no rows when there is no plan.
    `progress` has the columns `seconds`, `stage`, `cost` and `bound`. `contradictions` says where the
    `summary.json` that the plan was read from disagrees with itself. `interpretation` is how its feed,
    if it had one, was read. `locks` bind this plan and those that are re-planned from it.
    """

    duties: pd.DataFrame
    status: Status = "feasible"
    stop_reason: str = ""
    objective: float | None = None
    lower_bound: float | None = None
    costs: dict[str, float] = field(default_factory=dict)
    units_by_type: dict[str, int] = field(default_factory=dict)
    trips: int = 0
    empty_km: float = 0.0
    violations: tuple[str, ...] = ()
    seconds: float = 0.0
    changes: dict[str, int] | None = None
    replanning: Replanning | None = None
    reasons: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    progress: pd.DataFrame = field(default_factory=pd.DataFrame)
    statistics: dict[str, Any] = field(default_factory=dict)
    contradictions: tuple[str, ...] = ()
    interpretation: Interpretation = field(default_factory=Interpretation)
    locks: tuple[TripLock, ...] = ()
    shifts: tuple[ShiftedTrip, ...] = ()
    allocation: Allocation | None = None  # None unless it is one
    standard: "Plan | None" = None  # of an exception: the cyclic plan that it starts from and hands back to

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def units(self) -> int:
        return sum(self.units_by_type.values())

    @property
    def real_cost(self) -> float | None:
        """The objective without the weight of expected knock-on."""
        return self.objective and round(self.objective - self.costs.get("knock_on", 0.0), 6)

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.lower_bound is None:
            return None
        return max(0.0, self.objective - self.lower_bound) / abs(self.objective) if self.objective else 0.0
