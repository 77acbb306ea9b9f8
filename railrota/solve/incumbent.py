"""The best checked plan and the best proved bound so far."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isclose, isfinite

from railrota.check import Checker
from railrota.network.booked import moves_to_booked_times, with_moves
from railrota.network.circulation import Circulation
from railrota.network.cost import cost_of, costs_of
from railrota.network.on_time import nearer_to_time
from railrota.network.support import Support
from railrota.network.to_duties import to_duties
from railrota.plan.files import no_duties
from railrota.plan.plan import OPTIMAL_GAP, Plan
from railrota.solve.options import Instance
from railrota.solve.statistics import Statistics
from railrota.solve.tuning import methods as tuning

TOLERANCE = 1e-6

# Where the solver and the checker disagree. No plan suffers from it, but it is a fault of ours.
faults = logging.getLogger("railrota.solve.faults")


@dataclass(frozen=True)
class Progress:
    stage: str
    cost: float | None
    bound: float | None
    seconds: float
    round: int = 0


class Incumbent:
    """Searches `propose` circulations and `prove` bounds. `changed` hears of each gain: True for a plan."""

    def __init__(self, instance: Instance, statistics: Statistics, changed: Callable[[bool], None]) -> None:
        self._instance, self._statistics, self._changed = instance, statistics, changed
        self.best: Circulation | None = None
        self.plan: Plan | None = None
        self.cost, self.bound = inf, -inf
        self.lock = threading.RLock()
        self._bounds: dict[str, float] = {}  # by source
        self._refuted: set[str] = set()

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self._instance.scenario, self._instance.reference)

    def propose(
        self,
        circulation: Circulation,
        source: Support | None = None,
        mend: Callable[[], bool] = lambda: False,
        on_a_tie: bool = False,
    ) -> bool:
        """Whether it is the best plan now. If the checker refuses it, the answer is that of `mend`.

        A `source` that keeps every rule in use vouches for it. `on_a_tie` it wins at an equal cost too.
        """
        network = self._instance.network
        # The search on rotations keeps its shifts, also when it has given up the turns that they were for.
        nearer = nearer_to_time(network, circulation) if circulation.shifts else None
        if (
            nearer
            and cost_of(network, nearer) < min(self.cost, cost_of(network, circulation))
            and self.propose(nearer)
        ):
            return True
        # No model knows the price of an empty run's time, so a plan is judged with the booked times put in.
        moves = (
            moves_to_booked_times(network, circulation)
            if network.scenario.settings.replan.empty_run and not on_a_tie
            else {}
        )
        if moves and self.propose(with_moves(circulation, moves, moves), on_a_tie=True):
            return True
        plan = Plan(to_duties(network, circulation), replanning=self._instance.replanning)
        verdict = self._checker.check(plan)
        if not verdict.passed:
            self._statistics.note("last_refusal", verdict.faults[0])
            if source and source.keeps_all(network.rules):
                faults.warning("The check refused a plan from %s: %s", source.name, verdict.faults[0])
            return mend()
        own = costs_of(network, circulation)
        if not isclose(total := sum(own.values()), verdict.objective, rel_tol=TOLERANCE / 100, abs_tol=1e-3):
            self._statistics.count("cost_differences")
            faults.warning(
                "The solver costs a plan at %.3f, and the check at %.3f.", total, verdict.objective
            )
            faults.debug("The solver has %s, and the check %s", own, verdict.costs)
        with self.lock:
            if verdict.objective >= self.cost + (TOLERANCE if on_a_tie else -TOLERANCE):
                return False
            self.plan, self.best, self.cost = verdict.fill(plan), circulation, verdict.objective
            self._weigh_bounds()
            self._changed(True)
        return True

    def prove(self, bound: float, source: str, support: Support | None = None) -> None:
        """A bound counts only if its `support` knows every rule in use; a stored one has none."""
        network = self._instance.network
        if (support and not support.allows(network.rules)) or (
            network.horizon and network.horizon.fixed.narrowed
        ):
            return
        with self.lock:
            if source not in self._refuted and bound > self._bounds.get(source, -inf):
                before, self._bounds[source] = self.bound, bound
                self._weigh_bounds()
                if self.bound != before:
                    self._changed(False)

    def closed(self) -> bool:
        enough = OPTIMAL_GAP if len(self._instance.network.trips) > tuning.EXACT_TRIPS else tuning.EXACT_GAP
        with self.lock:
            gap = self.cost - self.bound
            return self.bound == inf or (isfinite(self.cost) and gap <= enough * abs(self.cost) + TOLERANCE)

    @property
    def lower_bound(self) -> float | None:
        return min(max(self.bound, 0.0), self.cost) if isfinite(self.bound) else None

    def result(self) -> Plan:
        with self.lock:
            plan = self.plan or Plan(no_duties(), "infeasible" if self.bound == inf else "no_plan")
            plan = replace(plan, lower_bound=self.lower_bound)
        return replace(plan, status="optimal") if plan.gap is not None and plan.gap <= OPTIMAL_GAP else plan

    def _weigh_bounds(self) -> None:
        """A bound above a checked plan's cost was not proved, and its source is not believed again."""
        for source, bound in list(self._bounds.items()):
            if bound > self.cost + TOLERANCE * max(abs(self.cost), 1):
                self._refuted.add(source)
                del self._bounds[source]
                self._statistics.note("refuted_bound", str(bound))
                faults.warning(
                    "The bound %.2f from %s is dropped: a checked plan costs %.2f.", bound, source, self.cost
                )
        self.bound = max(self._bounds.values(), default=-inf)
