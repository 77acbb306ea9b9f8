"""Column generation over shifts: solve the relaxation, offer the shifts that it asks for, and repeat."""

import time
from math import inf

import numpy as np

from railrota.arrays import Floats, distinct
from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.graph import RowKind, Rows
from railrota.hypergraph.shifts import (
    MOST_ARCS_FOR_PLANS,
    affordable,
    are_all,
    least_shifts,
    shifts_in,
    with_partners,
)
from railrota.network.network import Network
from railrota.network.shifts import ShiftChoices, every_shift, shift_limits
from railrota.network.support import Rule
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.bounds.unordered import lift, unordered
from railrota.solve.diving.first import early_flow, first_flow
from railrota.solve.model import Model
from railrota.solve.search import Search
from railrota.solve.shifts.pricing import promising_shifts
from railrota.solve.tuning import shifts as tuning
from railrota.solve.tuning.bounds import CRUDE
from railrota.solve.tuning.diving import LARGE


def offer_shifts(search: Search) -> None:
    """Makes a plan on time, and then replaces the search's model by one with the shifts worth having."""
    network, budget = search.network, search.budget
    if Rule.SHIFTS not in network.rules or are_all(network, shifts_in(search.state.model.graph)):
        return
    seconds = budget.left() * (1 if budget.counted else tuning.SHARE)
    ends, model = time.monotonic() + seconds, unordered(search).model
    offered = useful = shifts_in(model.graph)
    for number in range(tuning.ROUNDS):
        began, relaxation = time.monotonic(), Relaxation(model)
        if not number:
            _solve(search, relaxation, tuning.SOLVE_SHARE * seconds / 2, CRUDE)
            lift(search)
            early_flow(search)
        _solve(search, relaxation, began + tuning.SOLVE_SHARE * seconds - time.monotonic(), tuning.ERROR)
        if relaxation.bound == inf or model.lp_solution is None:
            offered = useful = _widest(network)
            break
        if not number:
            _plan_on_time(search)
        new = promising_shifts(model)
        new = new[~np.isin(new.keys, offered.keys)]
        new = with_partners(network, new[: max(int(tuning.NEW_SHARE * len(network.trips)), tuning.LEAST_NEW)])
        offered, useful = ShiftChoices.join([offered, new]).once(), ShiftChoices.join([_in_use(model), new])
        if not len(new) or not budget.running() or 2 * time.monotonic() - began > ends:
            break
        model = _succeeding(model, Model(model.network, build_hypergraph(model.network, shifts=offered)))
    if not affordable(network, offered, MOST_ARCS_FOR_PLANS):
        offered = ShiftChoices.join([least_shifts(network), useful]).once()
    if budget.running():
        search.state.model = Model(network, build_hypergraph(network, shifts=offered))
        search.state.unordered = None
        _succeeding(model, unordered(search).model)
        search.statistics.note("shifts_offered", int(np.count_nonzero(offered.seconds)))


def _plan_on_time(search: Search) -> None:
    lift(search)
    if len(search.state.model.graph.columns) > LARGE:
        early_flow(search)
    else:
        first_flow(search, tuning.FIRST_FLOW_SHARE)


def _solve(search: Search, relaxation: Relaxation, seconds: float, error: float) -> None:
    def go_on() -> bool:
        return search.budget.running() and relaxation.error > error

    if go_on() and not relaxation.done:
        relaxation.run(seconds, go_on)


def _in_use(model: Model) -> ShiftChoices:
    assert model.lp_solution is not None
    runs = model.graph.runs
    run, member = np.nonzero(runs.trips >= 0)
    choices = ShiftChoices(runs.trips[run, member], runs.shift[run])
    first, choice = distinct(choices.keys)
    return choices[first[np.bincount(choice, model.lp_solution[model.trains[run]]) > tuning.IN_USE]]


def _widest(network: Network) -> ShiftChoices:
    """Where no flow is on time, there are no duals to go by: every shift, or every second one, and so on."""
    every, (least, most) = every_shift(network), shift_limits(network)
    needed = np.isin(every.keys, least_shifts(network).keys)
    needed |= (every.seconds == least[every.trip]) | (every.seconds == most[every.trip])
    step = 60
    while step < (most - least).max() and not affordable(network, every, tuning.MOST_ARCS):
        step *= 2
        kept = needed | (every.seconds % step == 0)
        every, needed = every[kept], needed[kept]
    return every


def _succeeding(old: Model, new: Model) -> Model:
    """The new model starts from the old one's duals."""
    if old.duals is not None:
        new.learn_duals(_inherited(old.graph.rows, old.duals, new.graph.rows))
        new.dual_pace = old.dual_pace
    return new


def _inherited(old: Rows, duals: Floats, new: Rows) -> Floats:
    """A new node gets the dual of its like that is nearest in time, and a new side constraint none."""
    both = Rows.join([old, new])
    place = (distinct(both.label, both.owner, both.composition, both.station)[1] << 34) + both.time
    order = np.argsort(place[: len(old)], kind="stable")
    known, wanted = place[order], place[len(old) :]
    after = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(np.abs(known[before] - wanted) < np.abs(known[after] - wanted), before, after)
    apart = np.abs(known[nearest] - wanted)
    return np.where(apart <= (new.label < RowKind.COVER) * (1 << 32), duals[order[nearest]], 0.0)
