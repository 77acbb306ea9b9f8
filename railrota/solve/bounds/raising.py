"""A bound for the search: the relaxation, then parity cuts, mostly beside the work on plans."""

import time
from collections.abc import Callable
from itertools import count
from math import inf

from railrota.errors import InputError
from railrota.hypergraph.aggregation import AGGREGATION, aggregate
from railrota.hypergraph.build import FLOW
from railrota.hypergraph.discretisation import choose_timing
from railrota.hypergraph.ports import Moments
from railrota.network.network import Network
from railrota.solve.bounds.moments import needs_moments, priced_moments
from railrota.solve.bounds.proving import Bounding, Prover
from railrota.solve.bounds.unordered import lift, unordered
from railrota.solve.model import Model
from railrota.solve.offloading import GoOn, running, worth_sending
from railrota.solve.search import Search
from railrota.solve.tuning import bounds as tuning
from railrota.solve.tuning.diving import NEAR


def relax(search: Search, share: float = tuning.RELAX_SHARE, early: Callable[[], None] | None = None) -> None:
    """Solve the relaxation roughly, in this share of the time at most. The bound goes on rising aside.

    `early` is called on the way, as soon as the relaxed flow is of some use. A large relaxation begins here,
    so that the first plan need not wait for the workers to start, and then moves to one of them.
    """
    model, counted = unordered(search).model, search.budget.counted
    prover, share = Prover(model), 1 if counted else share
    apart, guided = not model.graph.proves, needs_moments(search.network)
    if apart and not guided:
        _bound_apart(search, model)
    if early and not counted:
        _solve(search, prover, tuning.CRUDE_SHARE * share * search.budget.left(), tuning.CRUDE)
        lift(search)
        if not prover.done:
            _move(search, prover)
            early()
    _solve(search, prover, share * search.budget.left(), 0 if counted else tuning.ROUGH)
    lift(search)
    if not apart:
        _move(search, prover)
        _run(search, lambda seconds: _raise_bound(search, prover, seconds), at_once=counted)
    elif guided:
        _bound_apart(search, model)


def resume(search: Search) -> None:
    """No artifact holds the work on the bound, nor the relaxation without the order of units."""
    relax(search, tuning.RESUME_SHARE)


def solve_relaxation(search: Search, model: Model, seconds: float, error: float) -> float:
    """Of a model besides the search's own. Returns its bound. A first plan does not wait for the workers."""
    prover = Prover(model)
    if search.incumbent.best and worth_sending(search, model) and not search.budget.counted:
        prover.move(search.workers)
    _solve(search, prover, seconds, error)
    return prover.bound


def bound_aside(search: Search, guide: Model) -> None:
    """In place of `relax`, where plans come from smaller models. The `guide` has their prices."""
    if not search.state.model.graph.proves:
        _bound_apart(search, guide)
        return
    prover = Prover(unordered(search).model)
    if _is_for_a_worker(search):
        prover.move(search.workers)
    _run(search, lambda seconds: _raise_bound(search, prover, seconds), search.budget.counted)


def _is_for_a_worker(search: Search) -> bool:
    """A relaxation that moves starts afresh from its duals, so a run that must repeat keeps it."""
    return worth_sending(search, search.state.model) and not search.budget.counted and search.budget.running()


def _move(search: Search, prover: Prover) -> None:
    """Only the first-order method is worth it, and has a finite error that is not zero."""
    if 0 < prover.error < inf and _is_for_a_worker(search):
        prover.move(search.workers)


def _bound_apart(search: Search, planning: Model) -> None:
    """The hypergraph for plans leaves some out, so the bound needs one of its own."""

    def work(seconds: float) -> None:
        ends, network = time.monotonic() + seconds, search.network
        network = aggregate(network, ordered=False)[0] if AGGREGATION.allows(network.rules) else network
        try:
            prover = _refined(search, network, planning, seconds)
            _raise_bound(search, prover, ends - time.monotonic())
        except InputError as error:  # it is the larger of the two; a plan without a bound is still a plan
            search.statistics.note("no_bound", str(error))

    _run(search, work, search.budget.counted or len(search.state.model.graph.columns) <= tuning.AT_ONCE)


def _refined(search: Search, network: Network, planning: Model, seconds: float) -> Prover:
    """Limits are tested where they bind the plans, and then wherever this relaxation still overfills."""
    checked, ends = priced_moments(planning), time.monotonic() + seconds
    timed = needs_moments(network) and choose_timing(network).timelines
    for left in reversed(range(tuning.REFINEMENTS + 1)):
        prover = Prover(Bounding(network, checked))
        if _is_for_a_worker(search):
            prover.move(search.workers)
        else:
            search.state.bounding = prover.built()
        if not (timed and left):
            break
        _solve(search, prover, tuning.REFINING_SHARE * seconds, tuning.ROUGH)
        aim = planning.prices.bound if planning.prices else inf
        hurried = ends - time.monotonic() < 2 * tuning.REFINING_SHARE * seconds or not search.budget.running()
        if hurried or prover.bound >= aim * (1 - tuning.WORTH_REFINING):
            break
        if not len(more := prover.overfull_moments()):
            break
        checked = Moments.join([checked, more])
    return prover


def _run(search: Search, work: Callable[[float], None], at_once: bool) -> None:
    if at_once:
        work(search.budget.left() * (1 if search.budget.counted else tuning.AT_ONCE_SHARE))
    else:
        search.background.start(lambda: work(search.budget.left()))


def _raise_bound(search: Search, prover: Prover, seconds: float) -> None:
    ends = time.monotonic() + seconds
    _solve(search, prover, tuning.FINE_SHARE * seconds, tuning.FINE)
    if prover.source is unordered(search).model:
        lift(search)
    if search.budget.running() and prover.worth_cutting():
        _cut(search, prover, ends)
    # Where cuts brought nothing, the last digits are all there is to gain.
    if search.incumbent.bound <= prover.bound:
        _solve(search, prover, tuning.LAST_DIGITS_SHARE * seconds, 0)


def _solve(search: Search, prover: Prover, seconds: float, error: float) -> None:
    rounds, steps = search.options.rounds, count()

    def go_on() -> bool:
        if prover.proves:
            search.incumbent.prove(prover.bound, "the relaxation", FLOW)
        search.background.give_way()
        return search.budget.running() and (rounds is None or next(steps) < tuning.LOOKS_IN_A_ROUND * rounds)

    prover.run(seconds, error, go_on, running(search))


def _cut(search: Search, prover: Prover, ends: float) -> None:
    """New cuts while they pay; then none, so that the duals settle and prove what those are worth."""

    def go_on() -> bool:
        return search.budget.running() and time.monotonic() <= ends and not _flow_is_settled(search)

    bounds = [-inf]
    for cutting, patience in (True, tuning.CUT_PATIENCE), (False, tuning.CUT_PATIENCE // 2):
        for done in count() if search.options.rounds is None else range(search.options.rounds):
            search.background.give_way()
            if (
                not go_on()
                or (bound := prover.tighten(cutting, GoOn(go_on, ends - time.monotonic()))) is None
            ):
                return
            bounds.append(max(bounds[-1], bound))
            search.incumbent.prove(bounds[-1], "the parity cuts", FLOW)
            gap = min(search.incumbent.cost - bounds[-1], tuning.WIDEST_GAP * abs(bounds[-1]))
            if done >= patience and bounds[-1] - bounds[-1 - patience] <= tuning.TRIFLE * gap:
                break


def _flow_is_settled(search: Search) -> bool:
    """No cut lifts the bound above a whole flow. The rest of the gap is then in rules that follow a unit."""
    return (
        search.network.follows_units
        and search.state.model.cost - search.incumbent.bound <= NEAR * abs(search.incumbent.bound) < inf
    )
