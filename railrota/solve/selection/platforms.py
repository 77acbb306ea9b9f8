"""Rules 13 and 14: the turns that through trains must make, and the platforms that other turns take.

A station's platforms are fullest just after an arrival, so its arrivals are the *moments* that are counted.
"""

from railrota.solve.selection.compiled import Table, inner
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.tables import NONE, SelectionTables


@inner
def is_cut(ends: Table, end: int, other: int) -> int:
    """Whether both trips of a through connection run, and no unit goes from the one to the other."""
    here = ends[end]
    runs = here.train != NONE and ends[other].train != NONE
    return int(runs and here.mate != other and here.second != other)


@inner
def awaits_through(model: SelectionTables, state: SelectionState, end: int) -> bool:
    cut = 0
    for turn in range(model.ends[end].first_turn, model.ends[end].stop_through):
        cut += is_cut(state.ends, end, model.turns[turn].other)
    return cut > 0


@inner
def price_through(model: SelectionTables, state: SelectionState, end: int) -> float:
    """The change at a touched end. A connection with two such ends counts at its arrival."""
    change = 0.0
    for turn in range(model.ends[end].first_turn, model.ends[end].stop_through):
        other = model.turns[turn].other
        if end & 1 or not state.ends[other].touched:
            more = is_cut(state.ends, end, other) - is_cut(state.kept_ends, end, other)
            change += state.prices[model.turns[turn].rule] * more
    return change


@inner
def _moments(model: SelectionTables, end: int, other: int) -> tuple[int, int]:
    """Those at which a turn between these ends takes a platform; they may run on into the next horizon."""
    arrival, departure = (
        (model.ends[end], model.ends[other]) if end & 1 else (model.ends[other], model.ends[end])
    )
    stop = departure.moment + arrival.moments * (departure.time < arrival.time)
    for turn in range(model.ends[end].first_turn, model.ends[end].stop_through):
        if model.turns[turn].other == other:
            stop = arrival.moment
    return arrival.moment, stop


@inner
def has_platform(model: SelectionTables, state: SelectionState, end: int, other: int) -> bool:
    place, free = model.ends[end], True
    if place.moments:
        first, stop = _moments(model, end, other)
        for moment in range(first, stop):
            row = place.first_moment + moment % place.moments
            free &= state.taken[row] < model.moments[row].platforms
    return free


@inner
def take_platform(model: SelectionTables, state: SelectionState, end: int, other: int, sign: int) -> None:
    place = model.ends[end]
    if place.moments and other >= 0:
        first, stop = _moments(model, end, other)
        for moment in range(first, stop):
            state.taken[place.first_moment + moment % place.moments] += sign


@inner
def rebook_platforms(model: SelectionTables, state: SelectionState, old: Table, new: Table) -> None:
    """The touched arrivals turn as in `new`, and no longer as in `old`."""
    for number in range(state.touched[0].ends if len(model.moments) else 0):
        end = state.touched_ends[number]
        for each in range(4 * (end & 1)):
            row = old[end] if each < 2 else new[end]
            take_platform(model, state, end, row.second if each & 1 else row.mate, -1 if each < 2 else 1)
