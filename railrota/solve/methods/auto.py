"""The default: a relaxation for the bound, dives and local search for plans, and a solver for the rest."""

from railrota.solve import selection
from railrota.solve.bounds import raising
from railrota.solve.bounds.filtering import filter_again, filter_columns
from railrota.solve.closing import solve_cores
from railrota.solve.diving import repeated
from railrota.solve.diving.first import early_flow, first_flow
from railrota.solve.lns.improve import improve_flow
from railrota.solve.methods import by_days, small
from railrota.solve.methods.method import Method
from railrota.solve.proposals import is_long_allocation
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.search import Search
from railrota.solve.shifts.offering import offer_shifts
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import methods as tuning


def relax(search: Search) -> None:
    small.solve_first(search)
    if not search.budget.running():
        return
    if search.network.follows_units:
        ROTATIONS.start()
    offer_shifts(search)
    if _selects_trains(search):
        raising.relax(search, tuning.SELECTING_RELAX_SHARE)
    elif not by_days.first_plan(search):
        raising.relax(search, early=lambda: early_flow(search))


def first_plan(search: Search) -> None:
    if search.state.equal_days:
        return
    if _selects_trains(search):
        seconds = tuning.FIRST_SELECTION_SHARE * search.budget.left()
        selection.select_first(search, min(seconds, seconds_for(tuning.FIRST_SELECTION_WORK)))
        if search.incumbent.best is not None:
            return
    if is_long_allocation(search.network) and (search.incumbent.best or search.state.draft):
        return
    if _anneals_alone(search):
        first_flow(search, tuning.SINGLE_FLOW_SHARE)
    else:
        first_flow(search, tuning.FIRST_FLOW_SHARE, dives_follow=not selection.suits(search.network))


def improve(search: Search) -> None:
    if by_days.improve(search):
        if search.network.follows_units:
            by_days.improve_rotations(search)
        return
    small.close_early(search)
    by_unit, selecting = search.network.follows_units, selection.suits(search.network)
    if not search.state.model.settled:
        if selecting:
            share = tuning.SELECTION_SHARE_BY_UNIT if by_unit else tuning.SELECTION_SHARE
            selection.anneal_and_recombine(search, share * search.budget.left(), not _anneals_alone(search))
        elif not _anneals_alone(search):
            _improve_flow(search)
    if by_unit or not (selecting or search.state.model.settled):
        by_days.improve_rotations(search)


def _improve_flow(search: Search) -> None:
    filter_again(search)
    network, model = search.network, search.state.model
    share = tuning.DIVES_SHARE_BY_UNIT if network.follows_units else tuning.DIVES_SHARE
    share = tuning.DIVES_SHARE_WITH_SERVICES if len(network.services) else share
    _close_narrow_gap(search)
    if not search.budget.running() or model.settled:
        return
    if not (repeated.suits(model) and repeated.improve_by_dives(search, model, share * search.budget.left())):
        improve_flow(search, tuning.SUBPROBLEMS_SHARE * search.budget.left())
    filter_again(search)
    _close_narrow_gap(search)


def _close_narrow_gap(search: Search) -> None:
    model = search.state.model
    narrow = model.prices and model.cost - model.prices.bound <= tuning.CORE_GAP * abs(model.prices.bound)
    if narrow and not search.network.follows_units:
        solve_cores(search, tuning.CORE_SHARE * search.budget.left())


def close(search: Search) -> None:
    """While a gap and time remain it searches on, unless it finds nothing to work on."""
    small.close(search)
    while search.budget.running() and search.incumbent.best and not search.budget.counted:
        before = search.budget.round
        improve(search)
        if search.budget.round == before:
            return


def _selects_trains(search: Search) -> bool:
    return bool(search.network.trips.optional.any()) and selection.suits(search.network)


def _anneals_alone(search: Search) -> bool:
    """Single units on given trips: the first flow is near its bound, and the rest is for annealing."""
    network = search.network
    given = network.scenario.settings.dates or not network.trips.optional.any()
    return bool(network.follows_units and network.compositions.size.max() == 1 and given)


METHOD = Method(
    "auto",
    relax=relax,
    first_plan=first_plan,
    filter=filter_columns,
    improve=improve,
    close=close,
    resume=raising.resume,
    break_ties=by_days.make_days_equal,
)
