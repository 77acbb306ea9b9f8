"""A bound for the search: the relaxation, then parity cuts, mostly beside the work on plans."""

import time
from collections.abc import Callable
from itertools import count
from math import inf

import numpy as np

from railrota.errors import InputError
from railrota.hypergraph.aggregation import AGGREGATION, aggregate
from railrota.hypergraph.build import FLOW, build_hypergraph
from railrota.hypergraph.discretisation import choose_timing
from railrota.hypergraph.timelines import Moments
from railrota.network.network import Network
from railrota.network.support import Rule
from railrota.solve.bounds.moments import overfull_moments, priced_moments
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.bounds.tightening import Tightened
from railrota.solve.bounds.unordered import lift, unordered
from railrota.solve.model import Model
from railrota.solve.search import Search
from railrota.solve.tuning import bounds as tuning
from railrota.solve.tuning.diving import NEAR


def relax(search: Search, share: float = tuning.RELAX_SHARE, early: Callable[[], None] | None = None) -> None:
    """Solve the relaxation roughly, in this share of the time at most. The bound goes on rising aside.

    `early` is called on the way, as soon as the relaxed flow is of some use.
    """
    model, counted = unordered(search).model, search.budget.counted
    relaxation, share = Relaxation(model), 1 if counted else share
    apart, guided = not model.graph.proves, Rule.CAPACITY in search.network.rules
    if apart and not guided:
        _bound_apart(search, model)
    if early and not counted:
        _solve(search, relaxation, tuning.CRUDE_SHARE * share * search.budget.left(), tuning.CRUDE)
        lift(search)
        if not relaxation.done:
            early()
    _solve(search, relaxation, share * search.budget.left(), 0 if counted else tuning.ROUGH)
    lift(search)
    if not apart:
        _run(search, lambda seconds: _raise_bound(search, relaxation, seconds), at_once=counted)
    elif guided:
        _bound_apart(search, model)


def resume(search: Search) -> None:
    """No artifact holds the work on the bound, nor the relaxation without the order of units."""
    relax(search, tuning.RESUME_SHARE)


def _bound_apart(search: Search, planning: Model) -> None:
    """The hypergraph for plans leaves some out, so the bound needs one of its own."""

    def work(seconds: float) -> None:
        ends, network = time.monotonic() + seconds, search.network
        network = aggregate(network, ordered=False)[0] if AGGREGATION.allows(network.rules) else network
        try:
            relaxation = _refined(search, network, planning, seconds)
        except InputError as error:  # it is the larger of the two; a plan without a bound is still a plan
            search.statistics.note("no_bound", str(error))
        else:
            _raise_bound(search, relaxation, ends - time.monotonic())

    _run(search, work, search.budget.counted or len(search.state.model.graph.columns) <= tuning.AT_ONCE)


def _refined(search: Search, network: Network, planning: Model, seconds: float) -> Relaxation:
    """Capacity is tested where it binds the plans, and then wherever this relaxation still overfills."""
    checked, ends = priced_moments(planning), time.monotonic() + seconds
    timed = Rule.CAPACITY in network.rules and choose_timing(network).timelines
    for left in reversed(range(tuning.REFINEMENTS + 1)):
        model = search.state.bounding = Model(network, build_hypergraph(network, True, checked=checked))
        relaxation = Relaxation(model)
        if not (timed and left):
            break
        _solve(search, relaxation, tuning.REFINING_SHARE * seconds, tuning.ROUGH)
        aim = planning.prices.bound if planning.prices else inf
        more = overfull_moments(model)
        hurried = ends - time.monotonic() < 2 * tuning.REFINING_SHARE * seconds or not search.budget.running()
        if hurried or not len(more) or relaxation.bound >= aim * (1 - tuning.WORTH_REFINING):
            break
        checked = Moments.join([checked, more])
    return relaxation


def _run(search: Search, work: Callable[[float], None], at_once: bool) -> None:
    if at_once:
        work(search.budget.left() * (1 if search.budget.counted else tuning.AT_ONCE_SHARE))
    else:
        search.background.start(lambda: work(search.budget.left()))


def _raise_bound(search: Search, relaxation: Relaxation, seconds: float) -> None:
    model, ends = relaxation.model, time.monotonic() + seconds
    _solve(search, relaxation, tuning.FINE_SHARE * seconds, tuning.FINE)
    if model is unordered(search)[0]:
        lift(search)
    worth_cutting = (
        model.program.matrix.nnz > tuning.TINY_ENTRIES and relaxation.bound < inf and search.budget.running()
    )
    if (
        worth_cutting
        and model.lp_solution is not None
        and np.abs(model.lp_solution - model.lp_solution.round()).any()
    ):
        _cut(search, model, ends)
    if (
        search.incumbent.bound <= relaxation.bound
    ):  # cuts brought nothing, so the last digits are all there is to gain
        _solve(search, relaxation, tuning.LAST_DIGITS_SHARE * seconds, 0)


def _solve(search: Search, relaxation: Relaxation, seconds: float, error: float) -> None:
    looks, most = (
        count(),
        inf if search.options.rounds is None else tuning.LOOKS_IN_A_ROUND * search.options.rounds,
    )

    def go_on() -> bool:
        if relaxation.model.graph.proves:
            search.incumbent.prove(relaxation.bound, "the relaxation", FLOW)
        search.background.give_way()
        return search.budget.running() and relaxation.error > error and next(looks) < most

    if go_on() and not relaxation.done:
        relaxation.run(seconds, go_on)
        go_on()


def _cut(search: Search, model: Model, ends: float) -> None:
    """New cuts while they pay; then none, so that the duals settle and prove what those are worth."""
    assert model.lp_solution is not None
    relaxed, bounds = Tightened(model, model.lp_solution), [-inf]
    for cutting, patience in (True, tuning.CUT_PATIENCE), (False, tuning.CUT_PATIENCE // 2):
        for done in count() if search.options.rounds is None else range(search.options.rounds):
            search.background.give_way()
            if cutting:
                relaxed.cut()
            for _ in range(tuning.BLOCKS_BETWEEN_CUTS):
                if not search.budget.running() or time.monotonic() > ends or _flow_is_settled(search):
                    return
                relaxed.advance()
            bounds.append(max(bounds[-1], relaxed.bound))
            search.incumbent.prove(bounds[-1], "the parity cuts", FLOW)
            model.tight_lp_solution = relaxed.lp_solution
            gap = min(search.incumbent.cost - bounds[-1], tuning.WIDEST_GAP * abs(bounds[-1]))
            if done >= patience and bounds[-1] - bounds[-1 - patience] <= tuning.TRIFLE * gap:
                break


def _flow_is_settled(search: Search) -> bool:
    """No cut lifts the bound above a whole flow. The rest of the gap is then in rules that follow a unit."""
    return (
        search.network.follows_units
        and search.state.model.cost - search.incumbent.bound <= NEAR * abs(search.incumbent.bound) < inf
    )
