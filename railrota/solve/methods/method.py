"""A method: what it does in each stage of a search, and the models that it can't do without."""

from collections.abc import Callable
from dataclasses import dataclass

from railrota.errors import InputError
from railrota.hypergraph.build import FLOW, Frame
from railrota.network.support import RuleSet, Support
from railrota.solve.bounds.pricing import without_arcs
from railrota.solve.model import Model
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.state import DirectTurns
from railrota.solve.tuning import bounds
from railrota.solve.tuning import methods as tuning

Step = Callable[[Search], None]

STAGES = ("hypergraph", "relax", "first_plan", "filter", "improve", "close")


def build(search: Search) -> None:
    frame = Frame(search.network)
    graph = frame.with_turns([frame.turns()])
    search.state.model = Model(search.network, graph)
    if len(graph.columns) > bounds.WORTH_SENDING:
        search.state.direct_turns = DirectTurns(graph, len(frame.graph.columns), without_arcs(frame))
    search.statistics.note("hyperarcs", len(graph.columns))


def nothing(search: Search) -> None:
    """A stage that the method has no work for."""


def last_solve_seconds(search: Search) -> float:
    return tuning.LAST_SOLVE_SHARE * search.budget.left() - seconds_for(tuning.LAST_CHECK_WORK)


@dataclass(frozen=True)
class Method:
    """`resume` comes before the first stage that is run after `relax` was taken from the store.

    `break_ties` comes after the last, even if the gap is closed.
    """

    name: str
    needs: tuple[Support, ...] = (FLOW,)
    hypergraph: Step = build
    relax: Step = nothing
    first_plan: Step = nothing
    filter: Step = nothing
    improve: Step = nothing
    close: Step = nothing
    resume: Step = nothing
    break_ties: Step = nothing

    def step(self, stage: str) -> Step:
        return getattr(self, stage)

    def require(self, rules: RuleSet) -> None:
        for support in self.needs:
            if unknown := support.unknown(rules):
                raise InputError(
                    f"the method {self.name} can't plan with {', '.join(unknown)}, which {support.name} "
                    "does not know: choose another method, or take that out of the scenario"
                )
