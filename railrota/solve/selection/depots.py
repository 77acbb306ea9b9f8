"""The fleet: each stock's peak, plus the units that are on their way as the horizon begins.

A peak is a plateau for a search, since most moves leave it as it is. So a unit that is needed only briefly
counts as partly *idle*, and a warm search gets a discount on it.
"""

from railrota.solve.selection.compiled import Table, inner
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.tables import SelectionTables


@inner
def _carry(model: SelectionTables, state: SelectionState, composition: int, laps: int) -> None:
    if laps:
        for position in range(model.compositions[composition].size):
            state.fleet[model.places[composition, position].unit].units += laps


@inner
def _book(model: SelectionTables, state: SelectionState, ends: Table, end: int, sign: int) -> None:
    """Add an end's units to the timelines and the fleet, or take them off."""
    here, known, arrives = ends[end], model.compositions, end & 1
    place = model.slots[end, known[here.train].turn_class]
    for position in range(known[here.loose].size):
        number = model.ends[end].stock + model.places[here.loose, position].unit
        stock, slot = state.stocks[number], model.stocks[number].first + place.slot
        if stock.low < 0:
            state.touched_stocks[state.touched[0].stocks] = number
            state.touched[0].stocks += 1
            stock.low = stock.high = slot
        stock.low, stock.high = min(stock.low, slot), max(stock.high, slot)
        state.slots[slot].change += -sign if arrives else sign
    if arrives:
        _carry(model, state, here.loose, sign * place.laps)
        for mate in (here.mate, here.second):
            if mate >= 0 and model.ends[mate].time < model.ends[end].time:
                theirs = ends[mate].train
                _carry(
                    model, state, theirs if known[theirs].size < known[here.train].size else here.train, sign
                )


@inner
def _shift(model: SelectionTables, state: SelectionState, number: int, sign: int) -> None:
    """Apply a stock's booked changes to its levels, or take them back."""
    stock, layout = state.stocks[number], model.stocks[number]
    peak, offset, slot = stock.peak, 0, stock.low
    while slot <= stock.high or (offset != 0 and slot <= layout.last):
        offset += sign * state.slots[slot].change
        if offset:
            level = state.slots[slot].level
            state.durations[layout.zero + level] -= model.spans[slot]
            state.durations[layout.zero + level + offset] += model.spans[slot]
            state.slots[slot].level = level + offset
            peak = max(peak, level + offset)
        slot += 1
    while state.durations[layout.zero + peak] == 0:
        peak -= 1
    idle, needed, level = 0.0, state.durations[layout.zero + peak], peak
    while needed < layout.busy:
        idle += 1 - needed / layout.busy
        level -= 1
        needed += state.durations[layout.zero + level]
    state.fleet[layout.unit].units += peak - stock.peak
    state.fleet[layout.unit].idle += idle - stock.idle
    stock.peak, stock.idle = peak, idle


@inner
def excess(model: SelectionTables, fleet: Table, limit: int, discount: float) -> float:
    used = 0.0
    for unit in range(len(fleet)):
        used += model.uses[limit, unit] * (fleet[unit].units - discount * fleet[unit].idle)
    return max(used - model.limits[limit].available, 0.0)


@inner
def price_fleet(model: SelectionTables, state: SelectionState, discount: float, markup: float) -> float:
    """Bring the depots up to date with the touched ends; returns the change in price."""
    for number in range(state.touched[0].trips):
        trip = state.touched_trips[number]
        _carry(model, state, state.kept_runs[trip].composition, -model.trips[trip].laps)
        _carry(model, state, state.runs[trip].composition, model.trips[trip].laps)
    for number in range(state.touched[0].ends):
        end = state.touched_ends[number]
        now, kept = state.ends[end], state.kept_ends[end]
        cut = now.second >= 0 or kept.second >= 0
        if cut or now.loose != kept.loose or now.train != kept.train or now.mate != kept.mate:
            _book(model, state, state.kept_ends, end, -1)
            _book(model, state, state.ends, end, 1)
    change = 0.0
    for number in range(state.touched[0].stocks):
        stock, layout = state.stocks[state.touched_stocks[number]], model.stocks[state.touched_stocks[number]]
        before = state.slots[layout.last].level
        _shift(model, state, state.touched_stocks[number], 1)
        after = state.slots[layout.last].level
        change += state.prices[layout.rule] * (abs(after) - abs(before)) + stock.toll * (after - before)
    for unit in range(len(state.fleet)):
        new, old = state.fleet[unit], state.kept_fleet[unit]
        change += markup * model.unit_cost[unit] * (new.units - old.units - discount * (new.idle - old.idle))
    for limit in range(len(model.limits)):
        more = excess(model, state.fleet, limit, discount) - excess(model, state.kept_fleet, limit, discount)
        change += state.prices[model.limits[limit].rule] * more
    return change


@inner
def settle_fleet(model: SelectionTables, state: SelectionState, accept: bool) -> None:
    for number in range(state.touched[0].stocks):
        stock = state.stocks[state.touched_stocks[number]]
        if not accept:
            _shift(model, state, state.touched_stocks[number], -1)
        for slot in range(stock.low, stock.high + 1):
            state.slots[slot].change = 0
        stock.low = -1
    state.touched[0].stocks = 0
    for unit in range(len(state.fleet)):
        if accept:
            state.kept_fleet[unit] = state.fleet[unit]
        else:
            state.fleet[unit] = state.kept_fleet[unit]
