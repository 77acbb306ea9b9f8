"""Which trips run and with what: their own costs, coupled portions, missions and exclusions."""

import numpy as np

from railrota.solve.selection.compiled import Table, below, chance, inner
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.tables import NONE, SelectionTables

COUPLING_CHANCE = 0.85
SHORT_AT_ALL = 0.35  # units; a mission that lacks one seat needs a whole change to mend it


@inner
def touch_trip(state: SelectionState, trip: int) -> None:
    if not state.runs[trip].touched:
        state.runs[trip].touched = True
        state.touched_trips[state.touched[0].trips] = trip
        state.touched[0].trips += 1


@inner
def joined(model: SelectionTables, front: int, rear: int) -> int:
    """One composition behind another, or -1."""
    for position in range(model.compositions[rear].size):
        if front >= 0:
            front = model.edits[front, model.places[rear, position].unit].plus
    return front


@inner
def recouple(model: SelectionTables, state: SelectionState) -> None:
    """Part the touched trips from their portions, then couple most of those that can be."""
    for number in range(state.touched[0].trips):
        portion = state.runs[state.touched_trips[number]].portion
        if portion >= 0:
            for trip in (model.portions[portion].front, model.portions[portion].rear):
                touch_trip(state, trip)
                state.runs[trip].portion = -1
    for number in range(state.touched[0].trips):
        row = model.trips[state.touched_trips[number]]
        if row.stop_pairing > row.first_pairing and chance(state.dice) < COUPLING_CHANCE:
            count = row.stop_pairing - row.first_pairing
            start = below(state.dice, count)
            for step in range(count):
                couple(model, state, model.pairings[row.first_pairing + (start + step) % count].portion)


@inner
def couple(model: SelectionTables, state: SelectionState, portion: int) -> None:
    """Couple a pair of portions, if both run alone and may run together."""
    pair = model.portions[portion]
    front, rear = state.runs[pair.front], state.runs[pair.rear]
    if front.composition == NONE or rear.composition == NONE or front.portion >= 0 or rear.portion >= 0:
        return
    whole = joined(model, front.composition, rear.composition)
    if (
        whole >= 0
        and model.compositions[whole].allowed
        and model.compositions[whole].length <= pair.max_length
    ):
        touch_trip(state, pair.front)
        touch_trip(state, pair.rear)
        front.portion = rear.portion = portion


@inner
def run_cost(model: SelectionTables, runs: Table, trip: int) -> float:
    """The front portion bears what coupling costs and saves."""
    run = runs[trip]
    cost = model.trip_cost[trip, run.composition]
    if run.portion >= 0 and model.portions[run.portion].front == trip:
        pair = model.portions[run.portion]
        size = model.compositions[run.composition].size + model.compositions[runs[pair.rear].composition].size
        cost += pair.cost + pair.triple * (size >= 3)
    return cost


@inner
def mission_cost(mission: np.record, trains: int) -> float:
    if trains < mission.target:
        critical = max(min(mission.least, mission.target) - trains, 0.0)
        return critical * mission.far_under + (mission.target - trains - critical) * mission.under
    critical = max(trains - max(mission.most, mission.target), 0.0)
    return critical * mission.far_over + (trains - mission.target - critical) * mission.over


@inner
def shortfall(mission: np.record, seats: float) -> float:
    """In units."""
    lacking = mission.seats - seats
    return SHORT_AT_ALL + lacking / mission.unit_seats if lacking > 1e-6 else 0.0


@inner
def clash(runs: Table, trip: int, other: int) -> int:
    first, second = runs[trip], runs[other]
    coupled = first.portion >= 0 and first.portion == second.portion
    return int(first.composition != NONE and second.composition != NONE and not coupled)


@inner
def _recount(model: SelectionTables, state: SelectionState, trip: int, old: int, new: int) -> float:
    """Count a trip's new composition in its missions; returns the change in their price."""
    trains = int(new != NONE) - int(old != NONE)
    seats = model.compositions[new].seats - model.compositions[old].seats
    change = 0.0
    for row in range(model.trips[trip].first_mission, model.trips[trip].stop_mission):
        number = model.memberships[row].mission
        mission, served = model.missions[number], state.missions[number]
        if trains:
            change += mission_cost(mission, served.trains + trains) - mission_cost(mission, served.trains)
        change += state.prices[number] * (
            shortfall(mission, served.seats + seats) - shortfall(mission, served.seats)
        )
        served.trains += trains
        served.seats += seats
    return change


@inner
def price_trips(model: SelectionTables, state: SelectionState, guidance: float) -> float:
    """Bring the missions up to date with the touched trips; returns the change in price."""
    change = 0.0
    for number in range(state.touched[0].trips):
        trip = state.touched_trips[number]
        change += run_cost(model, state.runs, trip) - run_cost(model, state.kept_runs, trip)
        old, new = state.kept_runs[trip].composition, state.runs[trip].composition
        change += _recount(model, state, trip, old, new)
        change += guidance * (model.guide[trip, new] - model.guide[trip, old])
        for row in range(model.trips[trip].first_exclusion, model.trips[trip].stop_exclusion):
            other = model.exclusions[row].other
            if other > trip or not state.runs[other].touched:
                clashes = clash(state.runs, trip, other) - clash(state.kept_runs, trip, other)
                change += state.prices[model.exclusions[row].rule] * clashes
    return change


@inner
def settle_trips(model: SelectionTables, state: SelectionState, accept: bool, priced: bool) -> None:
    for number in range(state.touched[0].trips):
        trip = state.touched_trips[number]
        state.runs[trip].touched = False
        if accept:
            state.kept_runs[trip] = state.runs[trip]
            continue
        if priced:
            _recount(model, state, trip, state.runs[trip].composition, state.kept_runs[trip].composition)
        state.runs[trip] = state.kept_runs[trip]
    state.touched[0].trips = 0
