"""From a relaxed solution to a plan: a time for each empty run, then a next run for each unit."""

from railrota.optim.program import Outcome
from railrota.solve.exact.choices import Choice
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.model import Detail, ExactModel, details_of, exactly
from railrota.solve.exact.terms import CLOSE, Terms, has_many_trips
from railrota.solve.exact.timing import timed_ways, ways_of
from railrota.solve.exact.trains import choices_for
from railrota.solve.exact.ways import Ways
from railrota.solve.tuning import exact as tuning


class Planner:
    def __init__(self, gaps: Gaps, terms: Terms) -> None:
        self.gaps, self.terms = gaps, terms
        self._exhausted: set[frozenset] = set()  # runs of which no better plan can be made

    def plan(self, chosen: dict[Choice, float], cost: float, detail: Detail, offered: Ways) -> bool:
        """Returns whether the empty runs could be timed at the `cost` of the relaxed solution."""
        ways, on_time = timed_ways(self.gaps, chosen, offered.empties), True
        if ways.empties:
            model = self._model(ways, detail)
            timed = self.terms.solve(model, 2 * tuning.PLAN_SHARE, tuning.PLAN_NODES, cost)[0]
            if timed.x is None:
                return False
            on_time = timed.objective <= cost + CLOSE * abs(cost)
            if model.complete:
                self.terms.hand_in(model, timed.x)
                return on_time
            chosen, cost = model.chosen(timed.x), timed.objective
            ways = ways_of(self.gaps, chosen)
        self._pair(ways, chosen, cost, detail)
        return on_time

    def _pair(self, ways: Ways, chosen: dict[Choice, float], cost: float, detail: Detail) -> None:
        """First with the stands as the solution has them, and then with any."""
        network, terms = self.gaps.network, self.terms
        few = not has_many_trips(network)
        if few or not (terms.mend and len(network.services)):
            self._search(self._model(ways, exactly(network), chosen), cost)
        if terms.mend and details_of(network) and self._wanted(cost):
            model = self._model(ways, Detail.PAIRS, chosen)
            x = terms.solve(model, tuning.PLAN_SHARE, tuning.PLAN_NODES, cost)[0].x
            if x is not None and (draft := model.circulation(x)):
                terms.mend(draft)
        if not few and terms.mend and len(network.services) and detail and self._wanted(cost):
            self._search(self._model(ways, exactly(network), chosen), cost)
        runs = frozenset(way[:-1] for way in (*ways.trips, *ways.empties))
        untried = few and runs not in self._exhausted
        if untried and self._wanted(cost) and self._search(self._model(ways, exactly(network)), cost):
            self._exhausted.add(runs)

    def _wanted(self, cost: float) -> bool:
        return self.terms.left() > 0 and self.terms.cutoff() > cost

    def _model(self, ways: Ways, detail: Detail, like: dict[Choice, float] | None = None) -> ExactModel:
        choices = choices_for(self.gaps, ways, Detail.PAIRS in detail, like)
        return ExactModel(choices, choices.all, detail)

    def _search(self, model: ExactModel, cost: float) -> bool:
        """Returns whether it has searched to the end."""
        solution = self.terms.solve(model, tuning.PLAN_SHARE, tuning.PLAN_NODES, cost)[0]
        self.terms.hand_in(model, solution.x)
        return solution.outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
