"""The reduced-cost filter: the hyperarcs that a plan better than the best may use."""

from math import inf

import numpy as np

from railrota.arrays import Bools
from railrota.solve.bounds.unordered import unordered
from railrota.solve.model import Model
from railrota.solve.search import Search
from railrota.solve.tuning import bounds as tuning


def filtered(model: Model, cost: float) -> Bools:
    keep = model.prices.within(cost) if model.prices else np.ones(len(model.program.cost), bool)
    return keep if model.flow is None else keep | (model.flow != 0)


def filter_columns(search: Search) -> None:
    """The model's columns were priced with its duals, so nothing is left for workers to do."""
    model, cost = search.state.model, search.incumbent.cost
    if (prices := model.prices) is None or cost == inf:
        return
    keep = prices.within(cost)
    search.statistics.note("filtered_out", int((~keep).sum()))
    if keep.mean() < tuning.WORTH_SHRINKING:
        search.state.model = model.with_columns(keep)


def columns_left(search: Search) -> int:
    """After the filter, in the model on which branch and bound would start."""
    return int(filtered(unordered(search).model, min(search.incumbent.cost, search.state.model.cost)).sum())
