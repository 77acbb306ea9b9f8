"""Which subproblems improve the search's flow, and on which of its models."""

import time

import numpy as np

from railrota.solve.bounds.unordered import unordered
from railrota.solve.diving.turns import follow_best, forget_order, offer_in_order
from railrota.solve.lns.subproblems import CHAINS, CROSSOVER, DIVES, HOURS, STATIONS, Subproblems
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.tuning import lns as tuning
from railrota.solve.tuning.methods import FORGET_ORDER_SHARE


def improve_flow(search: Search, seconds: float) -> None:
    """Where there is an elite pool to choose from, mostly without the order of units."""
    model, elites, best = search.state.model, search.state.elites, search.incumbent.best
    ends, (coarse, image) = time.monotonic() + seconds, unordered(search)
    choosing = [CROSSOVER, *(DIVES if coarse.duals is not None else ())] if elites else []
    if choosing and image is not None and best is not None:
        forget_order(search, best, FORGET_ORDER_SHARE * seconds)
        if coarse.flow is not None:
            classes = [np.append(image, -1)[elite] for elite in elites]
            parts = Subproblems(search, coarse, lambda: offer_in_order(search), classes)
            parts.improve([STATIONS, HOURS, *choosing], tuning.UNORDERED_SHARE * (ends - time.monotonic()))
            choosing = [CROSSOVER]
    follow_best(search)
    if model.flow is not None and search.budget.running():
        parts = Subproblems(search, model, lambda: offer_flow(search, model), elites)
        parts.improve([STATIONS, HOURS, CHAINS, *choosing], ends - time.monotonic())
