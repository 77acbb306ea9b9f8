"""Direct turns between arrivals and departures: whole, split and joined.

Moves change compositions only. The turns at the ends that they touch are then made again, greedily.
"""

from railrota.solve.selection.compiled import Table, below, chance, inner
from railrota.solve.selection.platforms import (
    awaits_through,
    has_platform,
    price_through,
    rebook_platforms,
    take_platform,
)
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.tables import NONE, SelectionTables
from railrota.solve.selection.trains import joined, touch_trip

HOLDING_CHANCE = 0.7  # of trying turns so long that, through the depot, the units could have left sooner


@inner
def _touch(state: SelectionState, end: int) -> None:
    if not state.ends[end].touched:
        state.ends[end].touched = True
        state.touched_ends[state.touched[0].ends] = end
        state.touched[0].ends += 1


@inner
def _turned(compositions: Table, composition: int, reverse: bool) -> int:
    return compositions[composition].reversed if reverse else composition


@inner
def _is_shared(model: SelectionTables, state: SelectionState, end: int) -> bool:
    portion = state.runs[end >> 1].portion
    return portion >= 0 and model.portions[portion].split != (end & 1)


@inner
def _train_at(model: SelectionTables, state: SelectionState, end: int) -> int:
    """The units at an end, from side A. Coupled portions stand at the front one's end."""
    trip, arrives, known = end >> 1, (end & 1) == 1, model.compositions
    train = _turned(known, state.runs[trip].composition, arrives and model.trips[trip].reverses)
    if _is_shared(model, state, end):
        rear = model.portions[state.runs[trip].portion].rear
        if trip == rear:
            return NONE
        behind = _turned(known, state.runs[rear].composition, arrives and model.trips[rear].reverses)
        train = joined(model, train, behind)
    return _turned(known, train, model.ends[end].backwards)


@inner
def _unlink(model: SelectionTables, state: SelectionState, end: int) -> None:
    here = state.ends[end]
    _touch(state, end)
    for mate in (here.mate, here.second):
        if mate >= 0:
            _touch(state, mate)
            take_platform(model, state, end, mate, -1)
            there = state.ends[mate]
            there.mate, there.second = (there.second if there.mate == end else there.mate), -1
            there.loose = there.train if there.mate < 0 else here.train
    here.mate, here.second, here.loose = -1, -1, here.train


@inner
def _fit(model: SelectionTables, state: SelectionState, small: int, large: int) -> tuple[int, int]:
    """The order in which one end's train would be all or part of another's, and what is left of that."""
    part, whole, known = state.ends[small], state.ends[large], model.compositions
    units, size = known[part.train].unordered, known[part.train].size
    if part.mate < 0:
        if units == known[whole.loose].unordered:
            return whole.loose, NONE
        if whole.mate < 0 and size < known[whole.train].size:
            front, rear = (
                model.places[whole.train, size],
                model.places[whole.train, known[whole.train].size - size],
            )
            if known[front.head].unordered == units:
                return front.head, front.tail
            if known[rear.tail].unordered == units:
                return rear.tail, rear.head
    return NONE, NONE


@inner
def _reorder(model: SelectionTables, state: SelectionState, start: int, wanted: int) -> bool:
    """Put an unlinked end's units in another order, all the way to where they come together or part."""
    known = model.compositions
    for write in (False, True):
        end, order = start, wanted
        while end >= 0:
            trip, far = end >> 1, end ^ 1
            here, there, run = state.ends[end], state.ends[far], state.runs[trip]
            turns = model.trips[trip].reverses
            composition = _turned(known, order, model.ends[end].backwards != (turns and (end & 1) == 1))
            beyond = _turned(known, composition, model.ends[far].backwards != (turns and (far & 1) == 1))
            if (
                run.portion >= 0
                or model.trip_cost[trip, composition] != model.trip_cost[trip, run.composition]
            ):
                return False
            onward = -1
            if there.mate >= 0:
                size, mate_size = known[there.train].size, known[state.ends[there.mate].train].size
                if mate_size == size:
                    onward = there.mate
                elif mate_size > size or size > 2:
                    return False
            if write:
                touch_trip(state, trip)
                _touch(state, end)
                _touch(state, far)
                run.composition, here.train, there.train = composition, order, beyond
                if here.mate < 0:
                    here.loose = order
                if there.mate < 0:
                    there.loose = beyond
            end, order = onward, beyond
    return True


@inner
def _link(model: SelectionTables, state: SelectionState, end: int, other: int) -> bool:
    known = model.compositions
    size, other_size = known[state.ends[end].train].size, known[state.ends[other].train].size
    small, large = (end, other) if size <= other_size else (other, end)
    for _ in range(1 + (size == other_size)):
        order, rest = _fit(model, state, small, large)
        part, whole = state.ends[small], state.ends[large]
        if order == part.train or _reorder(model, state, small, order):
            if order != _fit(model, state, small, large)[0]:  # the reordering came round to the other end
                return False
            _touch(state, small)
            _touch(state, large)
            take_platform(model, state, small, large, 1)
            part.mate, part.loose = large, NONE
            whole.mate, whole.second, whole.loose = small, whole.mate, rest
            return True
        small, large = large, small
    return False


@inner
def _in_time(model: SelectionTables, state: SelectionState, end: int, turn: int) -> bool:
    other, known = model.turns[turn].other, model.compositions
    here, there = known[state.ends[end].train], known[state.ends[other].train]
    arriving, part = here.turn_class if end & 1 else there.turn_class, int(here.size != there.size)
    if model.turns[turn].rule >= 0:
        return model.turns[turn].cuts or not part
    return model.turns[turn].gap >= model.shortest[model.ends[end].station, arriving, part]


@inner
def _best_mate(model: SelectionTables, state: SelectionState, end: int, loyal: bool) -> int:
    """The end to turn to: a through train, a former mate, or else one that leaves least for the depot."""
    known, here, kept = model.compositions, state.ends[end], state.kept_ends[end]
    holding = chance(state.dice) < HOLDING_CHANCE
    best, most, noise, place = -1, 0.0, 1.0, model.ends[end]
    stop = place.stop_through if awaits_through(model, state, end) else place.stop_turn
    for turn in range(place.first_turn, stop):
        other = model.turns[turn].other
        there = state.ends[other]
        if there.loose == NONE:
            continue
        former = loyal and (other == kept.mate or other == kept.second)
        if not (holding or former) and model.turns[turn].holds:
            continue
        if turn >= place.stop_through and awaits_through(model, state, other):
            continue
        small, large = (end, other) if known[here.train].size <= known[there.train].size else (other, end)
        order, rest = _fit(model, state, small, large)
        if order != NONE and _in_time(model, state, end, turn) and has_platform(model, state, end, other):
            score = known[order].size + (rest == NONE) + former + 1.5 * noise * chance(state.dice)
            noise *= 0.7
            if score > most:
                best, most = other, score
    return best


@inner
def _free_a_mate(model: SelectionTables, state: SelectionState, end: int) -> None:
    """Undo the turns of one end that this one could turn to instead."""
    first, count = model.ends[end].first_turn, model.ends[end].stop_turn - model.ends[end].first_turn
    known, loose = model.compositions, state.ends[end].loose
    for turn in range(first + below(state.dice, count) // 2, first + count):
        other = model.turns[turn].other
        there = state.ends[other]
        if there.mate < 0 or there.touched or not _in_time(model, state, end, turn):
            continue
        if known[there.train].unordered == known[loose].unordered or (
            known[there.train].size != known[loose].size and chance(state.dice) < 0.3
        ):
            _unlink(model, state, other)
            return


@inner
def relink(model: SelectionTables, state: SelectionState, loyal: bool, thefts: int) -> None:
    """Turn the touched trips anew. Up to `thefts` ends may take a mate from others, who then look again."""
    for number in range(2 * state.touched[0].trips):
        end = 2 * state.touched_trips[number >> 1] + (number & 1)
        first = model.ends[end].first_turn
        for turn in range(first - 1, model.ends[end].stop_through):  # the end, and its through trains
            _unlink(model, state, end if turn < first else model.turns[turn].other)
    for number in range(2 * state.touched[0].trips):
        end = 2 * state.touched_trips[number >> 1] + (number & 1)
        state.ends[end].train = state.ends[end].loose = _train_at(model, state, end)
    number = 0
    while number < state.touched[0].ends:
        end = state.touched_ends[number]
        if state.ends[end].loose == NONE:
            number += 1
            continue
        mate = _best_mate(model, state, end, loyal)
        if mate < 0 and thefts > 0 and chance(state.dice) < 0.5:
            thefts -= 1
            _free_a_mate(model, state, end)
        elif mate < 0 or not _link(model, state, end, mate):
            number += 1


@inner
def end_cost(model: SelectionTables, ends: Table, end: int) -> float:
    """Shunting, and every joint that is made or undone."""
    here, place = ends[end], model.ends[end]
    cut = here.second >= 0 or (here.mate >= 0 and here.loose != NONE)
    cost = place.joint * cut
    if here.loose != NONE:
        cost += place.shunt + place.joint * (model.compositions[here.loose].size - 1)
    return cost


@inner
def price_ends(model: SelectionTables, state: SelectionState) -> float:
    change, known = 0.0, model.compositions
    for number in range(state.touched[0].ends):
        end = state.touched_ends[number]
        change += end_cost(model, state.ends, end) - end_cost(model, state.kept_ends, end)
        change += price_through(model, state, end)
        if model.ends[end].no_depot >= 0:
            stranded = known[state.ends[end].loose].size - known[state.kept_ends[end].loose].size
            change += state.prices[model.ends[end].no_depot] * stranded
    return change


@inner
def settle_ends(model: SelectionTables, state: SelectionState, accept: bool) -> None:
    if not accept:
        rebook_platforms(model, state, state.ends, state.kept_ends)
    for number in range(state.touched[0].ends):
        end = state.touched_ends[number]
        state.ends[end].touched = False
        if accept:
            state.kept_ends[end] = state.ends[end]
        else:
            state.ends[end] = state.kept_ends[end]
    state.touched[0].ends = 0
