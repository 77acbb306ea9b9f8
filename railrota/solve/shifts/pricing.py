"""Shifts that a relaxation's duals ask for: those that make a turn which just misses, and would pay."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import FOREVER, ArrayTable, Floats, Ints, distinct, lookup, matches, ranges
from railrota.hypergraph.draft import Clock
from railrota.hypergraph.graph import RowKind
from railrota.hypergraph.ports import Lines
from railrota.hypergraph.shifts import tied_trips
from railrota.network.network import Network
from railrota.network.rules import (
    StandKind,
    longest_stand,
    reverses,
    run_cost,
    shortest_stand,
    shunt_time,
    turn_time,
)
from railrota.network.shifts import MINUTE, ShiftChoices, shift_cost, shift_limits
from railrota.network.stands import pieces
from railrota.solve.model import Model
from railrota.solve.tuning import shifts as tuning


@dataclass(frozen=True, eq=False)
class _TripEnds(ArrayTable):
    """Nodes of arriving or of departing trains, and of their parts and their units in the depot."""

    trip: Ints
    shift: Ints
    station: Ints
    time: Ints  # of the train, on the hypergraph's clock
    node_time: Ints
    composition: Ints
    kind: Ints  # of stand
    dual: Floats


@dataclass(frozen=True, eq=False)
class _Windows(ArrayTable):
    """The gaps with which units of an arrival may leave again as some composition from some station."""

    arrival: Ints
    station: Ints
    composition: Ints
    kind: Ints
    shortest: Ints
    longest: Ints
    cost: Floats


def promising_shifts(model: Model) -> ShiftChoices:
    """The best first. What a shift does to the trip's other end is left for the next relaxation to find."""
    network, arrivals, departures = model.network, _ends(model, True), _ends(model, False)
    least, most = shift_limits(network)
    windows = _Windows.join([_stands(network, arrivals), _empty_runs(network, arrivals)])
    window, departure, gap = _near_misses(network, arrivals, departures, windows, 2 * (most - least).max())
    windows, one, other = windows[window], arrivals[windows.arrival[window]], departures[departure]
    short = gap < windows.shortest
    needed = -(-np.where(short, windows.shortest - gap, gap - windows.longest) // MINUTE) * MINUTE
    way = np.where(short, 1, -1)
    room_before = np.where(short, one.shift - least[one.trip], most[one.trip] - one.shift)
    room_after = np.where(short, most[other.trip] - other.shift, other.shift - least[other.trip])
    gain = other.dual - one.dual - windows.cost - _fleet_cost(model, one, other, gap)
    gain -= network.link_price(one.trip, other.trip) * network.compositions.size[one.composition]

    group = tied_trips(network, portions=False)
    legs, found, gains = np.bincount(group)[group], [], []
    for before in np.minimum(needed, room_before), needed - np.minimum(needed, room_after):
        moves = (one, one.shift - way * before), (other, other.shift + way * (needed - before))
        net = gain - sum(
            legs[end.trip] * (shift_cost(network, to) - shift_cost(network, end.shift)) for end, to in moves
        )
        pays = (needed <= room_before + room_after) & (net > 1e-6)
        found += [ShiftChoices(end.trip, to)[pays] for end, to in moves]
        gains += [net[pays]] * len(moves)
    ranked = ShiftChoices.join(found)[np.argsort(-np.concatenate(gains), kind="stable")]
    return ranked[distinct(ranked.keys)[0]]


def _ends(model: Model, arriving: bool) -> _TripEnds:
    """In the compositions that the relaxed flow gives the trip at any time; in all, if it is left out."""
    assert model.duals is not None and model.lp_solution is not None
    rows, runs = model.graph.rows, model.graph.runs
    whole = runs.arrivals if arriving else runs.departures
    run, member = np.nonzero(whole >= 0)
    once, _ = distinct(runs.trips[run, member], runs.shift[run], rows.owner[whole[run, member]])
    run, member = run[once], member[once]
    trains = rows[whole[run, member]]

    kind = rows.label - (RowKind.ARRIVAL if arriving else RowKind.DEPARTURE)
    _, alike = distinct(rows.label, rows.owner, rows.composition)
    used = np.bincount(alike, abs(model.program.matrix) @ model.lp_solution)[alike] > 2 * tuning.IN_USE
    row = np.flatnonzero((kind >= 0) & (kind <= StandKind.DEPOT))
    row = row[used[row] | ~np.isin(rows.owner[row], rows.owner[row[used[row]]])]
    train, place = matches(trains.owner, rows.owner[row])
    trains, row = trains[train], row[place]
    inside = (kind[row] == StandKind.DEPOT) * shunt_time(model.network, trains.station)
    node_time = trains.time + (inside if arriving else -inside)
    ends = _TripEnds(
        *(runs.trips[run, member][train], runs.shift[run][train], trains.station, trains.time, node_time),
        *(rows.composition[row], kind[row], model.duals[row]),
    )
    period = Clock.of(model.network).period
    return ends[(rows.station[row] == ends.station) & (rows.time[row] == node_time % period)]


def _stands(network: Network, arrivals: _TripEnds) -> _Windows:
    """A whole train may also be joined on, and a part may leave as a whole train."""
    whole = np.flatnonzero(arrivals.kind == StandKind.TURN)
    arrival = np.append(np.arange(len(arrivals)), whole)
    ends = arrivals[arrival]
    leaving = np.where(arrivals.kind == StandKind.DEPOT, StandKind.DEPOT, StandKind.TURN)
    leaving = np.append(leaving, np.full(len(whole), StandKind.PART))
    kind = np.maximum(ends.kind, leaving)
    shortest = shortest_stand(network, ends.station, turn_time(network, ends.station, ends.composition), kind)
    shortest = np.maximum(shortest, _unready(network, ends))
    stand = pieces(network, ends.station, shortest, longest_stand(network, ends.station, kind))
    each = stand.owner
    cost = stand.price * network.compositions.size[ends.composition[each]]
    there = ends.station[each], ends.composition[each], leaving[each]
    return _Windows(arrival[each], *there, stand.shortest, stand.longest, cost)


def _empty_runs(network: Network, arrivals: _TripEnds) -> _Windows:
    runs = network.deadheads
    arrival, run = matches(np.where(arrivals.kind == StandKind.TURN, arrivals.station, -1), runs.origin)
    ends, there = arrivals[arrival], runs.destination[run]
    composition = network.compositions.turned(ends.composition, reverses(network, run))
    before = np.maximum(turn_time(network, ends.station, ends.composition), _unready(network, ends))
    shortest = before + runs.duration[run] + turn_time(network, there, composition)
    longest = longest_stand(network, ends.station) + runs.duration[run] + longest_stand(network, there)
    cost = run_cost(network, run, ends.composition)
    return _Windows(arrival, there, composition, ends.kind, shortest, longest, cost)


def _unready(network: Network, arrivals: _TripEnds) -> Ints:
    trips = network.trips
    return trips.ready[arrivals.trip] - trips.arrival[arrivals.trip] - arrivals.shift


def _near_misses(
    network: Network, arrivals: _TripEnds, departures: _TripEnds, windows: _Windows, reach: int
) -> tuple[Ints, Ints, Ints]:
    """Each window with each departure that lies at most `reach` outside it, and the gap."""

    def key(table: _TripEnds | _Windows) -> Ints:
        return (table.station * len(network.compositions) + table.composition) * len(StandKind) + table.kind

    keys, line = np.unique(key(departures), return_inverse=True)
    lines, line = Lines(line, departures.time, Clock.of(network).period), lookup(keys, key(windows))
    early, late = np.flatnonzero(line >= 0), np.flatnonzero((line >= 0) & (windows.longest < FOREVER // 2))
    window = np.append(early, late)
    arrives = arrivals.time[windows.arrival[window]]
    since = arrives + np.append(windows.shortest[early] - reach, windows.longest[late] + 1)
    place, number = ranges(*(lines.before(line[window], time) for time in (since, since + reach)))
    departure, leaves = lines.event(line[window[place]], number)
    return window[place], departure, leaves - arrives[place]


def _fleet_cost(model: Model, one: _TripEnds, other: _TripEnds, gap: Ints) -> Floats:
    """Of the units that an arc between the two nodes would carry across the start of the horizon."""
    assert model.duals is not None
    network, rows = model.network, model.graph.rows
    counts = np.flatnonzero(rows.label == RowKind.FLEET)
    by_type = network.fleet.unit_cost - np.bincount(
        rows.owner[counts], model.duals[counts], len(network.fleet.names)
    )
    ends = one.time + gap + other.node_time - other.time
    laps = (ends // network.period - one.node_time // network.period) * network.cyclic
    return laps * network.compositions.total(by_type[network.fleet.kind_type])[one.composition]
