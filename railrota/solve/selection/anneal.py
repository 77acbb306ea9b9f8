"""The annealing loop, and the survey that prices a whole solution."""

import numpy as np

from railrota.arrays import Floats
from railrota.solve.selection.compiled import Table, below, chance, entry, inner
from railrota.solve.selection.depots import excess, price_fleet, settle_fleet
from railrota.solve.selection.links import end_cost, price_ends, relink, settle_ends
from railrota.solve.selection.moves import MENU, RELINK, make_move
from railrota.solve.selection.platforms import is_cut, rebook_platforms
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.tables import SelectionTables
from railrota.solve.selection.trains import (
    clash,
    mission_cost,
    price_trips,
    recouple,
    run_cost,
    settle_trips,
    shortfall,
)

RELINK_HEAT = 0.2  # turns are cheap next to trains, and are kept cooler
THEFT_CHANCE = 0.6


@inner
def _survey(model: SelectionTables, state: SelectionState, discount: float) -> None:
    """Measure how far each rule is broken."""
    breaches = state.breaches
    for rule in range(len(breaches)):
        breaches[rule] = 0.0
    for number in range(len(model.missions)):
        breaches[number] = shortfall(model.missions[number], state.missions[number].seats)
    for number in range(len(model.stocks)):
        breaches[model.stocks[number].rule] = abs(state.slots[model.stocks[number].last].level)
    for limit in range(len(model.limits)):
        breaches[model.limits[limit].rule] = excess(model, state.fleet, limit, discount)
    for trip in range(len(model.trips)):
        for row in range(model.trips[trip].first_exclusion, model.trips[trip].stop_exclusion):
            breaches[model.exclusions[row].rule] = clash(state.runs, trip, model.exclusions[row].other)
    for end in range(len(model.ends)):
        if model.ends[end].no_depot >= 0:
            breaches[model.ends[end].no_depot] += model.compositions[state.ends[end].loose].size
        for turn in range(model.ends[end].first_turn, model.ends[end].stop_through):
            breaches[model.turns[turn].rule] = is_cut(state.ends, end, model.turns[turn].other)
    for row in range(len(model.moments)):  # no move overfills them, but the merged gains of two workers may
        breaches[model.moments[row].rule] += max(state.taken[row] - model.moments[row].platforms, 0)


@inner
def _cost(model: SelectionTables, state: SelectionState) -> float:
    cost = 0.0
    for trip in range(len(model.trips)):
        cost += run_cost(model, state.runs, trip)
    for end in range(len(model.ends)):
        cost += end_cost(model, state.ends, end)
    for number in range(len(model.missions)):
        cost += mission_cost(model.missions[number], state.missions[number].trains)
    for unit in range(len(state.fleet)):
        cost += model.unit_cost[unit] * state.fleet[unit].units
    return cost


@inner
def _complete(
    model: SelectionTables, state: SelectionState, stage: np.record, move: int, allowed: float, hope: float
) -> bool:
    """Make the turns for a move, and keep them if they and the fleet cost no more than is allowed."""
    if state.touched[0].ends == 0:
        thefts = 2 if move == RELINK else int(chance(state.dice) < THEFT_CHANCE)
        relink(model, state, move != RELINK, thefts)
    else:  # a solution is being loaded with its turns
        rebook_platforms(model, state, state.kept_ends, state.ends)
    change, accept = price_ends(model, state), False
    if change <= hope:
        accept = change + price_fleet(model, state, stage.discount, stage.markup) <= allowed
        settle_fleet(model, state, accept)
    settle_ends(model, state, accept)
    return accept


@inner
def _step(model: SelectionTables, state: SelectionState, stage: np.record, move: int, trip: int) -> None:
    """Try one move. If trips are touched already, take those in instead, whatever they cost."""
    allowed = hope = np.inf
    if state.touched[0].trips == 0:
        if not make_move(model, state, move, trip):
            settle_trips(model, state, False, False)
            return
        if len(model.portions):
            recouple(model, state)
        allowed = -stage.temperature * np.log(chance(state.dice)) * (RELINK_HEAT if move == RELINK else 1.0)
        # Turns and fleet are dear to work out, so guess at what they could save: mostly little.
        hope = allowed + stage.turn_hope + stage.fleet_hope * chance(state.dice) ** 4
    change = price_trips(model, state, stage.guidance)
    accept = change <= hope and _complete(model, state, stage, move, allowed - change, hope - change)
    settle_trips(model, state, accept, True)


@entry
def anneal(
    model: SelectionTables, state: SelectionState, focus: Table, stages: Table, penalties: Floats
) -> float:
    """Run stages of a cooling schedule on the trips in focus; returns the cost, without any penalty."""
    for stage in stages:
        for _ in range(stage.moves):
            move, trip = MENU[below(state.dice, len(MENU))], focus[below(state.dice, len(focus))]
            _step(model, state, stage, move, trip)
        _survey(model, state, stage.discount)
        for rule in range(len(penalties)):
            factor = stage.rise if state.breaches[rule] > 0 else stage.fall
            state.prices[rule] = max(state.prices[rule] * factor, penalties[rule] * stage.floor)
        for number in range(len(model.stocks)):
            lost = state.slots[model.stocks[number].last].level
            state.stocks[number].toll += stage.toll_step * min(max(lost, -2), 2)
    return _cost(model, state)
