"""The annealing loop, and the survey that prices a whole solution."""

import numpy as np

from railrota.hypergraph.arrays import Floats
from railrota.solve.selection.compiled import Table, below, chance, entry, inner
from railrota.solve.selection.depots import excess, price_fleet, settle_fleet
from railrota.solve.selection.links import end_cost, price_ends, relink, settle_ends
from railrota.solve.selection.model import Model
from railrota.solve.selection.moves import RELINK, make_move
from railrota.solve.selection.state import State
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
THEFT_CHANCE = 0.3


@inner
def _survey(model: Model, state: State, discount: float) -> None:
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


@inner
def _cost(model: Model, state: State) -> float:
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


@entry
def anneal(model: Model, state: State, focus: Table, stages: Table, floors: Floats, menu: Table) -> float:
    """Run the stages of a cooling schedule on the trips in focus; returns the cost, without any penalty.

    Trips and ends that the caller left touched are taken in first, whatever they cost.
    """
    dice = state.dice
    for stage in stages:
        for _ in range(stage.moves):
            given = state.touched[0].trips > 0
            move = menu[below(dice, len(menu))]
            if not given and not make_move(model, state, move, focus[below(dice, len(focus))]):
                settle_trips(model, state, False, False)
                continue
            if not given and len(model.portions):
                recouple(model, state)
            allowed = np.inf if given else -stage.temperature * np.log(chance(dice))
            if move == RELINK:
                allowed *= RELINK_HEAT
            change = price_trips(model, state)
            # Most moves are hopeless by now. The rest of the price is dear to work out, so guess at it.
            hope = allowed + stage.fleet_hope * chance(dice) ** 4
            accept = False
            if change <= hope + stage.turn_hope:
                if state.touched[0].ends == 0:
                    thefts = 2 if move == RELINK else int(chance(dice) < THEFT_CHANCE)
                    relink(model, state, move != RELINK, thefts)
                change += price_ends(model, state)
                if change <= hope + stage.turn_hope:
                    accept = change + price_fleet(model, state, stage.discount, stage.markup) <= allowed
                    settle_fleet(model, state, accept)
                settle_ends(state, accept)
            settle_trips(model, state, accept, True)
        _survey(model, state, stage.discount)
        for rule in range(len(floors)):
            factor = stage.rise if state.breaches[rule] > 0 else stage.fall
            state.prices[rule] = max(state.prices[rule] * factor, floors[rule] * stage.floor)
    return _cost(model, state)
