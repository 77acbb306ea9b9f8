"""Work on a large case that the search waits for, done on a worker that keeps the model."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from railrota.arrays import Bools, Floats
from railrota.optim import sandbox
from railrota.optim.program import Effort, Solution
from railrota.solve.model import Learnt, Model, solve_part
from railrota.solve.search import Search
from railrota.solve.tuning import bounds as tuning

T = TypeVar("T")


@dataclass(frozen=True)
class GoOn:
    """Whether work may go on. Another process can't ask, so there it ends after `seconds` or when stopped."""

    ask: Callable[[], bool]
    seconds: float

    def __call__(self) -> bool:
        return self.ask()

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[float]]:
        return _for_seconds, (self.seconds,)


def running(search: Search) -> GoOn:
    return GoOn(search.budget.running, search.budget.left())


def worth_sending(search: Search, model: Model) -> bool:
    """A small model is done before a worker would have it, and threads share the main process anyway."""
    return search.workers.apart and len(model.graph.columns) > tuning.WORTH_SENDING


def with_model(search: Search, model: Model, work: Callable[..., T], *args: Any) -> T:
    """`work(model, *args)`, which must leave the model as it is."""
    if not worth_sending(search, model):
        return work(model, *args)
    kept = search.state.kept
    if model not in kept:
        kept[model] = search.workers.keep(Model(model.network, model.graph))
    return kept[model].call(_up_to_date, model.learnt(), model.flow, work, *args)


def with_network(search: Search, work: Callable[..., T], *args: Any) -> T:
    """`work(network, *args)`. A first plan does not wait for the workers to start."""
    if search.incumbent.best and worth_sending(search, search.state.model):
        return search.workers.keep(search.network).call(work, *args)
    return work(search.network, *args)


def solve_columns(
    search: Search, model: Model, columns: Bools, effort: Effort, start: Floats | None = None
) -> Solution:
    return with_model(search, model, _solve_columns, columns, effort, start)


def _solve_columns(model: Model, columns: Bools, effort: Effort, start: Floats | None) -> Solution:
    return solve_part(model.program, columns, effort, start)


def _up_to_date(kept: Model, learnt: Learnt, flow: Floats | None, work: Callable[..., T], *args: Any) -> T:
    model = replace(kept)
    model.learn(learnt)
    model.learn_flow(flow)
    return work(model, *args)


def _for_seconds(seconds: float) -> Callable[[], bool]:
    return partial(_before, time.monotonic() + seconds)


def _before(deadline: float) -> bool:
    return time.monotonic() < deadline and not sandbox.watch()()
