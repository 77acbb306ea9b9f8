"""The moves. Each draws an *edit*, some units off and some on, and spreads it to keep depots in balance."""

import numpy as np

from railrota.solve.selection.compiled import Table, below, chance, inner
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.tables import NONE, SelectionTables
from railrota.solve.selection.trains import joined, touch_trip

RETURN = 0  # a trip, and one that comes back
SHIFT = 1  # a trip, and the opposite edit to another with the same ends
SHIFT_ALONG = 2  # the same for several trips that the units run in turn
FOLLOW = 3  # the units' trips until they are back where they started
EXCHANGE = 4  # two groups of units swap their trips until they are at one station again
ALONE = 5  # one trip, out of balance: such moves carry units round the network's cycles
RELINK = 6  # no edit, only new turns
SHARES = {RETURN: 12, SHIFT: 14, SHIFT_ALONG: 12, FOLLOW: 35, EXCHANGE: 12, ALONE: 12, RELINK: 6}
MENU = np.repeat(list(SHARES), list(SHARES.values()))
MOST_LEGS = 16
MOST_LOOKS = 40


@inner
def _draw_edit(model: SelectionTables, state: SelectionState, trip: int) -> tuple[int, int]:
    composition, dice, types = state.runs[trip].composition, state.dice, len(model.unit_cost)
    size, roll = model.compositions[composition].size, chance(dice)
    off = NONE
    if size and roll < 0.85:
        off = composition if roll < 0.3 else 1 + model.places[composition, below(dice, size)].unit
    roll = chance(dice)
    if off != NONE and roll < 0.5:
        return off, NONE
    on = 1 + below(dice, types)
    if on == off:
        on = 1 + below(dice, types)
    if roll > 0.92:
        on = max(on, model.edits[on, below(dice, types)].plus)
    return off, on


@inner
def _edit(model: SelectionTables, state: SelectionState, trip: int, off: int, on: int) -> bool:
    """Make an edit to a trip, if it has the units and may run so."""
    if not state.in_focus[trip]:
        return False
    composition = state.runs[trip].composition
    for position in range(model.compositions[off].size):
        composition = model.edits[composition, model.places[off, position].unit].minus
        if composition < 0:
            return False
    composition = joined(model, composition, on)
    if composition < 0 or model.trip_cost[trip, composition] == np.inf:
        return False
    touch_trip(state, trip)
    state.runs[trip].composition = composition
    return True


@inner
def _wrapped(place: int, count: int) -> int:
    return place if 0 <= place < count else place % count


@inner
def _few(dice: Table, count: int) -> int:
    """Mostly 0, 1 or 2; sometimes anything below `count`."""
    roll = chance(dice)
    return below(dice, count) if roll < 0.15 else int(roll > 0.6) + int(roll > 0.82) + int(roll > 0.94)


@inner
def _edit_among(
    model: SelectionTables,
    state: SelectionState,
    first: int,
    count: int,
    place: int,
    step: int,
    off: int,
    on: int,
) -> int:
    """Edit the first untouched trip of a route that takes it, looking from `place` on; returns it, or -1."""
    for look in range(min(count, 4)):
        trip = model.routes[first + _wrapped(place + look * step, count)]
        if not state.runs[trip].touched and _edit(model, state, trip, off, on):
            return trip
    return -1


@inner
def _follow(
    model: SelectionTables, state: SelectionState, trip: int, forwards: int, off: int, on: int
) -> int:
    """Edit a trip that these units may run next, or last before; returns it, or -1."""
    end = 2 * trip + forwards
    portion = state.runs[trip].portion
    if state.ends[end].train == NONE and portion >= 0:
        end = 2 * model.portions[portion].front + forwards
    here, place = state.ends[end], model.ends[end]
    for look in range(-2, min(place.opposites, MOST_LOOKS)):
        if look < 0:
            other = here.mate if look == -1 else here.second
            if other < 0:
                continue
        else:
            row = place.nearest + (look if forwards else -look)
            other = model.boards[place.first_opposite + _wrapped(row, place.opposites)]
            if state.ends[other].loose == NONE or chance(state.dice) < 0.2:
                continue
        following = other >> 1
        portion = state.runs[following].portion
        if portion >= 0 and model.portions[portion].split != (other & 1) and chance(state.dice) < 0.5:
            following = model.portions[portion].rear
        if not state.runs[following].touched and _edit(model, state, following, off, on):
            return following
    return -1


@inner
def _reached(model: SelectionTables, trip: int, forwards: int) -> int:
    return model.trips[trip].destination if forwards else model.trips[trip].origin


@inner
def make_move(model: SelectionTables, state: SelectionState, move: int, trip: int) -> bool:
    """Change compositions, starting at a trip. False if the move came to nothing."""
    dice = state.dice
    if move == RELINK:
        touch_trip(state, trip)
        return state.runs[trip].composition != NONE
    off, on = _draw_edit(model, state, trip)
    if not _edit(model, state, trip, off, on):
        return False
    if move == ALONE or off == on:
        return True
    forwards, row = below(dice, 2), model.trips[trip]
    if move == RETURN:
        step = 2 * forwards - 1
        place = (row.back_after if forwards else row.back_before) + step * _few(dice, row.backs)
        return _edit_among(model, state, row.first_back, row.backs, place, step, off, on) >= 0
    if move == FOLLOW:
        home, stay = _reached(model, trip, 1 - forwards), chance(dice)
        for _ in range(MOST_LEGS):
            trip = _follow(model, state, trip, forwards, off, on)
            if trip < 0:
                break
            if _reached(model, trip, forwards) == home and chance(dice) > stay:
                return True
        return False
    step = 2 * below(dice, 2) - 1
    offset = step * (1 + _few(dice, row.alikes))
    other = _edit_among(model, state, row.first_alike, row.alikes, row.place + offset, step, on, off)
    if move == SHIFT or other < 0:
        return other >= 0
    offset = model.trips[other].place - row.place
    for _ in range(MOST_LEGS):
        trip = _follow(model, state, trip, forwards, off, on)
        if trip < 0:
            break
        row = model.trips[trip]
        if move == EXCHANGE and on != NONE and off != NONE:
            other = _follow(model, state, other, forwards, on, off)
        else:
            other = _edit_among(model, state, row.first_alike, row.alikes, row.place + offset, step, on, off)
        if other < 0:
            break
        if _reached(model, trip, forwards) == _reached(model, other, forwards) and chance(dice) < 0.6:
            return True
    return False
