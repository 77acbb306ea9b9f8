"""Solving variants of a scenario within a shared time limit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from time import monotonic

from railrota.errors import InputError
from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers

SHARE = 0.25  # of the whole time, for one trial; a hopeless one must leave time for the others
SHARE_OF_A_SAVING = 0.6  # that takes a good plan, and the first trial matters most
SHORTEST = 5.0  # seconds; below this a trial does little more than start its solver


@dataclass
class Trials:
    seconds: float
    workers: Workers
    options: Options = field(default_factory=Options)
    reference: Plan | None = None
    replanning: Replanning | None = None
    start: Plan | None = None
    enough: Callable[[Plan], bool] | None = None  # with this, no other plan counts
    began: float = field(default_factory=monotonic)

    def left(self) -> float:
        return self.began + self.seconds - monotonic()

    def part(self, share: float) -> "Trials":
        """With this share of the time that is left."""
        return replace(self, seconds=share * self.left(), began=monotonic())

    def plan(self, scenario: Scenario, *, best: bool = False) -> Plan | None:
        """A checked plan: the first that is enough, or the best in this trial's time. None proves nothing."""
        limit = min(self.left(), max((SHARE_OF_A_SAVING if self.enough else SHARE) * self.seconds, SHORTEST))
        if limit <= 0:
            return None

        def found(plan: Plan) -> None:
            if self.enough(plan) if self.enough else not best:
                search.stop("a plan was found")

        search: StagedSearch = StagedSearch(
            scenario,
            replace(self.options, time_limit=limit),
            self.workers,
            reference=self.reference,
            replanning=self.replanning,
            on_plan=found,
        )
        try:
            if self.start:
                search.offer(self.start)
            plan = search.run_all()
        except InputError:  # the variant is past a limit of size
            return None
        return plan if plan.found and (self.enough is None or self.enough(plan)) else None
