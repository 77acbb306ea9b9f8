"""Solving variants of a scenario within a shared time limit."""

from dataclasses import dataclass, field, replace
from time import monotonic

from railrota.errors import InputError
from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers

SHARE = 0.25  # of the whole time, for one trial; a hopeless one must leave time for the others
SHORTEST = 5.0  # seconds; below this a trial does little more than start its solver


@dataclass
class Trials:
    seconds: float
    workers: Workers
    options: Options = field(default_factory=Options)
    reference: Plan | None = None
    replanning: Replanning | None = None
    began: float = field(default_factory=monotonic)

    def left(self) -> float:
        return self.began + self.seconds - monotonic()

    def plan(self, scenario: Scenario, *, best: bool = False, start: Plan | None = None) -> Plan | None:
        """A checked plan: the first found, or the best in this trial's time. None proves nothing."""
        limit = min(self.left(), max(SHARE * self.seconds, SHORTEST))
        if limit <= 0:
            return None
        search: StagedSearch = StagedSearch(
            scenario,
            replace(self.options, time_limit=limit),
            self.workers,
            reference=self.reference,
            replanning=self.replanning,
            on_plan=None if best else lambda _: search.stop("a plan was found"),
        )
        try:
            if start:
                search.offer(start)
            plan = search.run_all()
        except InputError:  # the variant is past a limit of size
            return None
        return plan if plan.found else None
