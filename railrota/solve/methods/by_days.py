"""The steps of `auto` for a week with equal days: solve one of them, repeat it, and then solve the rest."""

import time
from dataclasses import replace
from math import inf

from railrota.arrays import Floats
from railrota.hypergraph.build import FLOW, build_hypergraph
from railrota.hypergraph.discretisation import choose_timing
from railrota.network.diagrams import worked_diagrams
from railrota.network.support import Rule
from railrota.solve import rotations, ties
from railrota.solve.bounds import raising
from railrota.solve.bounds.filtering import filtered
from railrota.solve.diving import repeated
from railrota.solve.diving.dive import dive, quick_flow
from railrota.solve.diving.first import first_flow
from railrota.solve.equal_days.days import EqualDays, day_scenario, find_equal_days, runs_differ
from railrota.solve.equal_days.rest import DayInWeek, RestOfWeek
from railrota.solve.holding import shared_diagrams
from railrota.solve.incumbent import Incumbent
from railrota.solve.model import Model
from railrota.solve.offloading import running, solve_columns, with_model
from railrota.solve.options import Instance
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.state import SearchState
from railrota.solve.statistics import Statistics
from railrota.solve.tuning import bounds
from railrota.solve.tuning import equal_days as tuning


def first_plan(search: Search) -> bool:
    """A rough plan of a large week, before any relaxation of all of it. Whether `improve` is to follow."""
    network, state = search.network, search.state
    large = len(state.model.graph.columns) > tuning.LARGE and network.compositions.size.max() > 1
    if not large or network.trips.optional.any() or not (equal := _equal_days(search)):
        return False
    days = _day_in_week(search, equal)
    if not _relax(search, days.day, bounds.CRUDE):
        return False  # the week's own relaxation may prove that there is no plan
    state.equal_days, state.tried_by_days, state.keeps_diagrams = days, True, True
    search.statistics.note("equal_days", [day + 1 for day in equal.days])
    if _round_soon(search, days.day) and _relax(search, rest := days.rest(), bounds.CRUDE):
        _round_soon(search, rest)
        _offer(search, rest)
    return True


def improve(search: Search) -> bool:
    """Whether it has just solved the flow of a large week, so that rotations come next."""
    state, left = search.state, search.budget.left
    days, state.equal_days = state.equal_days, None
    if days and _solve_large(search, days):
        return True
    if not state.tried_by_days and Rule.DIAGRAMS in search.network.rules:
        state.tried_by_days = True
        if rest := _solved(search, _equal_days(search), tuning.PRICED_SHARE * left()):
            _offer(search, rest)
    elif state.keeps_diagrams and state.model.lp_solution is None:  # it goes on with the week as a whole
        raising.solve_relaxation(search, state.model, bounds.RELAX_SHARE * left(), bounds.ROUGH)
    if days and state.model.flow is None:
        first_flow(search)
    return False


def improve_rotations(search: Search) -> None:
    """The best plan keeps its shared diagrams, unless a far cheaper flow is yet to be mended."""
    state, best = search.state, search.incumbent.best
    if state.keeps_diagrams and best and search.incumbent.cost <= tuning.MENDED * state.model.cost:
        state.draft = best
        rotations.improve_rotations(search, held=shared_diagrams(search.network, best))
    else:
        rotations.improve_rotations(search, first_flow)


def make_days_equal(search: Search) -> None:
    """Where the best plan runs its equal days differently, one that does not may cost the same."""
    network, best = search.network, search.incumbent.best
    if best is None or network.follows_units or len(search.state.model.graph.columns) > tuning.LARGE:
        return
    if not ((equal := _equal_days(search)) and runs_differ(network, best, equal)):
        return
    seconds = min(tuning.TIE_SHARE * search.budget.left(), seconds_for(tuning.TIE_WORK))
    if rest := _solved(search, equal, seconds):
        plans = rest.circulation(), ties.aligned(network, best)
        own, other = (len(worked_diagrams(network, plan)) for plan in plans)
        if own < other:
            search.incumbent.propose(plans[0], FLOW, on_a_tie=True)


def _solve_large(search: Search, days: DayInWeek) -> bool:
    """It starts the work on the bound, whether or not it finds a flow."""
    left = search.budget.left
    if _relax(search, days.day, tuning.FAIR):
        _solve(_of_the_day(search, days.day), days.day, tuning.DAY_SHARE * left())
    if days.day.flow is None or not _relax(search, rest := days.rest(), tuning.FAIR):
        raising.resume(search)
        return False
    raising.bound_aside(search, days.guide(rest))
    _solve(search, rest, tuning.REST_SHARE * left())
    _offer(search, rest)
    return rest.flow is not None


def _equal_days(search: Search) -> EqualDays | None:
    """`irregular` ties the days together in its own way; missions and shifts have searches of their own."""
    rules = search.network.rules
    if {Rule.REGULARITY, Rule.MISSIONS, Rule.SHIFTS} & rules or not ties.TIES.allows(rules):
        return None
    return find_equal_days(search.network)


def _day_in_week(search: Search, equal: EqualDays) -> DayInWeek:
    """The day's trips still pay their share of the services. Its hypergraph proves nothing of the week."""
    week = search.network
    day = Instance(day_scenario(week, equal)).network
    graph = build_hypergraph(replace(day, services=week.services), timing=choose_timing(week))
    return DayInWeek(search.state.model, Model(day, replace(graph, proves=False)), equal)


def _of_the_day(search: Search, day: Model) -> Search:
    """A search whose plans are the day's, and so never reach the week's incumbent."""
    instance = Instance(day.network.scenario)
    incumbent, state = Incumbent(instance, Statistics(), lambda _: None), SearchState()
    state.model = day
    return replace(search, instance=instance, incumbent=incumbent, state=state)


def _solved(search: Search, equal: EqualDays | None, seconds: float) -> RestOfWeek | None:
    if equal is None or seconds <= 0:
        return None
    days, ends = _day_in_week(search, equal), time.monotonic() + seconds
    if _relax(search, days.day, tuning.FAIR, seconds / 4):
        _solve(_of_the_day(search, days.day), days.day, (ends - time.monotonic()) / 2)
    if days.day.flow is None or not _relax(
        search, rest := days.rest(), tuning.FAIR, (ends - time.monotonic()) / 2
    ):
        return None
    _solve(search, rest, ends - time.monotonic())
    return None if rest.flow is None else rest


def _relax(search: Search, model: Model, error: float, seconds: float = inf) -> bool:
    """False if it has no flow, or if the search is over."""
    seconds = min(seconds, tuning.RELAX_SHARE * search.budget.left())
    if not len(model.trains):  # the other days have no trips, so there is nothing to dive for
        model.learn_flow(_by_a_solver(search, model, seconds))
        return model.flow is not None
    return raising.solve_relaxation(search, model, seconds, error) < inf and search.budget.running()


def _round(search: Search, model: Model) -> bool:
    """A first plan does not wait for the workers to start."""
    go_on = running(search)
    model.learn_flow(
        with_model(search, model, quick_flow, go_on) if search.incumbent.best else quick_flow(model, go_on)
    )
    return model.flow is not None


def _round_soon(search: Search, model: Model) -> bool:
    """Under tight limits a crude relaxation may not do."""
    return _round(search, model) or (_relax(search, model, tuning.LESS_CRUDE) and _round(search, model))


def _solve(search: Search, model: Model, seconds: float) -> None:
    """After its relaxation, which may have been a whole flow already."""
    ends = time.monotonic() + seconds
    if model.flow is not None and model.lp_solution is None:
        return
    if not _round(search, model):
        model.learn_flow(with_model(search, model, dive, seconds, search.options.solver, running(search)))
    if (left := ends - time.monotonic()) <= 0 or not search.budget.running():
        return
    if repeated.suits(model):
        repeated.improve_by_dives(search, model, left)
    else:
        model.learn_flow(_by_a_solver(search, model, left))


def _by_a_solver(search: Search, model: Model, seconds: float) -> Floats | None:
    effort = replace(search.budget.effort(seconds), solver="highs")
    return solve_columns(search, model, filtered(model, model.cost), effort, model.flow).x


def _offer(search: Search, rest: RestOfWeek) -> None:
    """Unless the dives have done that."""
    if rest.flow is None:
        return
    rest.week.learn_flow(rest.in_week(rest.flow))
    if not rest.is_decoded:
        offer_flow(search, rest)
