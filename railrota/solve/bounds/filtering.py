"""The reduced-cost filter: the hyperarcs that a plan better than the best may use."""

from math import inf

import numpy as np

from railrota.arrays import Bools
from railrota.optim.duals import Prices, price
from railrota.solve.bounds.pricing import Pricer, ends_of
from railrota.solve.bounds.unordered import unordered
from railrota.solve.model import Model
from railrota.solve.search import Search
from railrota.solve.state import DirectTurns
from railrota.solve.tuning import bounds as tuning


def filtered(model: Model, cost: float) -> Bools:
    keep = model.prices.within(cost) if model.prices else np.ones(len(model.program.cost), bool)
    return keep if model.flow is None else keep | (model.flow != 0)


def filter_columns(search: Search) -> None:
    """Against the best plan now. The workers price a large model; a small one has its prices at hand."""
    state, cost = search.state, search.incumbent.cost
    model, turns = state.model, state.direct_turns
    if (prices := model.prices) is None or cost == inf:
        return
    if turns and turns.graph is model.graph:  # or else the model came from the store
        _filter_on_workers(search, turns, prices)
        return
    keep = prices.within(cost)
    search.statistics.note("filtered_out", int((~keep).sum()))
    if keep.mean() < tuning.WORTH_SHRINKING:
        state.model = model.with_columns(keep)


def filter_again(search: Search) -> None:
    """A large model, once the plan has improved."""
    if search.state.direct_turns and not search.state.model.settled and search.budget.running():
        filter_columns(search)


def _filter_on_workers(search: Search, turns: DirectTurns, prices: Prices) -> None:
    """They generate and price the direct turns, if a sample of the columns shows that enough would go."""
    state, cost, model = search.state, search.incumbent.cost, search.state.model
    count, room = len(model.graph.columns), prices.room(cost)
    sample = model.program.with_columns(np.arange(0, count, count // tuning.FILTER_SAMPLE + 1))
    if (price(sample, prices.duals).reduced_costs <= room).mean() < tuning.WORTH_SHRINKING:
        useful = Pricer(turns.frame, search.workers).useful_ends(prices.duals, room)
        keep = np.isin(ends_of(model.graph.columns.arcs), useful)
        keep[: turns.first] = prices.reduced_costs[: turns.first] <= room
        keep = model.with_needed(keep)
        state.model = model.with_columns(keep)
        state.direct_turns = turns._replace(graph=state.model.graph, first=int(keep[: turns.first].sum()))
    search.statistics.count("filtered_out", count - len(state.model.graph.columns))


def columns_left(search: Search) -> int:
    """After the filter, in the model on which branch and bound would start."""
    return int(filtered(unordered(search).model, min(search.incumbent.cost, search.state.model.cost)).sum())
