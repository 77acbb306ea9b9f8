"""A bound for the search: the relaxation, then parity cuts, mostly beside the work on plans."""

import time
from collections.abc import Callable
from itertools import count
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from railrota.arrays import Ints
from railrota.errors import InputError
from railrota.hypergraph.aggregation import aggregate, lift_duals
from railrota.hypergraph.build import build_hypergraph
from railrota.solve.dive import NEAR
from railrota.solve.model import Model
from railrota.solve.relaxation import TINY, Relaxation
from railrota.solve.tightening import Tightened

if TYPE_CHECKING:
    from railrota.solve.search import Search

ROUGH, FINE = 5e-4, 1e-4  # errors at which a relaxation is good enough to dive from, and to cut
WORTH_SHRINKING = 0.8
AT_ONCE = 30_000  # columns up to which the search waits for a bound
BLOCKS = 24  # between two rounds of cuts
PATIENCE, TRIFLE = 8, 0.004  # it ends once so many rounds have closed less than this share of the gap


def unordered(search: "Search") -> tuple[Model, Ints | None]:
    """The model without the order of units and each composition's class, where that is much smaller."""

    def build() -> tuple[Model, Ints] | None:
        network, image = aggregate(search.network, ordered=False)
        smaller = len(network.compositions) < WORTH_SHRINKING * len(image)
        return (Model(network, build_hypergraph(network)), image) if smaller else None

    return search.once("unordered", build) or (search.model, None)


def relax(search: "Search", share: float = 0.25) -> None:
    """Solve the relaxation roughly, in this share of the time at most. The bound goes on rising aside."""
    model = unordered(search)[0]
    relaxation, counted = Relaxation(model), search.options.rounds is not None
    if not model.graph.proves:
        _bound_apart(search)
    _solve(search, relaxation, search.left() * (1 if counted else share), 0 if counted else ROUGH)
    _lift(search)
    if model.graph.proves:
        _run(search, lambda seconds: _raise_bound(search, relaxation, seconds), at_once=counted)


def ensure_relaxed(search: "Search", seconds: float) -> None:
    """No artifact holds the relaxation without the order of units, so a resumed search solves it again."""
    if (model := unordered(search)[0]).duals is None:
        _solve(search, Relaxation(model), seconds, ROUGH)


def _bound_apart(search: "Search") -> None:
    """The hypergraph for plans leaves some out, so the bound needs one of its own."""

    def work(seconds: float) -> None:
        network = aggregate(search.network, ordered=False)[0]
        try:
            model = search.kept["bounding"] = Model(network, build_hypergraph(network, bounding=True))
        except InputError as error:  # it is the larger of the two; a plan without a bound is still a plan
            search.statistics["no_bound"] = str(error)
        else:
            _raise_bound(search, Relaxation(model), seconds)

    _run(search, work, search.options.rounds is not None or len(search.model.graph.columns) <= AT_ONCE)


def _run(search: "Search", work: Callable[[float], None], at_once: bool) -> None:
    if at_once:
        work(search.left() * (0.15 if search.options.rounds is None else 1))
    else:
        search.aside(lambda: work(search.left()))


def _raise_bound(search: "Search", relaxation: Relaxation, seconds: float) -> None:
    model, ends = relaxation.model, time.monotonic() + seconds
    _solve(search, relaxation, 0.6 * seconds, FINE)
    if model is unordered(search)[0]:
        _lift(search)
    worth_cutting = model.program.matrix.nnz > TINY and relaxation.bound < inf and search.running()
    if worth_cutting and model.fraction is not None and np.abs(model.fraction - model.fraction.round()).any():
        _cut(search, model, ends)
    if search.bound <= relaxation.bound:  # cuts brought nothing, so the last digits are all there is to gain
        _solve(search, relaxation, 0.1 * seconds, 0)


def _solve(search: "Search", relaxation: Relaxation, seconds: float, error: float) -> None:
    looks, most = count(), 10 * search.options.rounds if search.options.rounds is not None else inf

    def go_on() -> bool:
        if relaxation.model.graph.proves:
            search.prove(relaxation.bound)
        search.give_way()
        return search.running() and relaxation.error > error and next(looks) < most

    if go_on() and not relaxation.done:
        relaxation.run(seconds, go_on)
        go_on()


def _cut(search: "Search", model: Model, ends: float) -> None:
    """New cuts while they pay; then none, so that the duals settle and prove what those are worth."""
    assert model.fraction is not None
    relaxed, bounds = Tightened(model, model.fraction), [-inf]
    for cutting, patience in (True, PATIENCE), (False, PATIENCE // 2):
        for done in count() if search.options.rounds is None else range(search.options.rounds):
            search.give_way()
            if cutting:
                relaxed.cut()
            for _ in range(BLOCKS):
                if not search.running() or time.monotonic() > ends or _flow_is_settled(search):
                    return
                relaxed.advance()
            bounds.append(max(bounds[-1], relaxed.bound))
            search.prove(bounds[-1])
            model.tight_fraction = relaxed.fraction
            gap = min(search.cost - bounds[-1], 0.02 * abs(bounds[-1]))
            if done >= patience and bounds[-1] - bounds[-1 - patience] <= TRIFLE * gap:
                break


def _flow_is_settled(search: "Search") -> bool:
    """No cut lifts the bound above a whole flow. The rest of the gap is then in rules that follow a unit."""
    return search.network.follows_units and search.model.cost - search.bound <= NEAR * abs(search.bound) < inf


def _lift(search: "Search") -> None:
    model, image = unordered(search)
    if image is not None and model.duals is not None:
        rows = search.model.graph.rows
        search.model.learn_duals(lift_duals(search.network, image, model.graph.rows, model.duals, rows))
