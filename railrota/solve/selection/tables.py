"""A network as the tables that the compiled search reads.

Compositions are numbered from 1 here, and 0 is NONE: no units. Trip t has two *ends*, its departure 2t
and its arrival 2t + 1. A *stock* is the units of one type in one station's depot.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrota.arrays import FOREVER, Floats, Ints, ranges
from railrota.network.network import Network
from railrota.network.rules import (
    StandKind,
    group_cost,
    joint_cost,
    longest_stand,
    may_cut_through,
    shunt_time,
    stand_table,
    turn_time,
)
from railrota.solve.selection.compiled import Table
from railrota.solve.tuning import selection as tuning

NONE = 0


class SelectionTables(NamedTuple):
    trips: Table
    trip_cost: Floats  # trip by composition
    guide: Floats  # likewise: what a warm search pays on top
    ends: Table
    slots: Table  # end by class of extra turn: where its units enter or leave the stock's timeline
    turns: Table  # by end: its through connections, then the shortest first
    moments: Table  # by station with a limit on its platforms, and time of arrival
    shortest: Ints  # of a direct turn, by station, turn class and whether it is a part's
    compositions: Table
    places: Table  # composition by position: the type there, and the parts before it and from it on
    edits: Table  # composition by type: with one more at the rear, and with one fewer; or -1
    routes: Table  # trips by origin, destination and departure
    boards: Table  # ends by station, then departures before arrivals, then time
    missions: Table
    memberships: Table  # by trip
    exclusions: Table  # by trip
    portions: Table
    pairings: Table  # by trip
    stocks: Table
    spans: Table  # the seconds that each slot of each stock's timeline lasts
    unit_cost: Floats
    limits: Table
    uses: Floats  # limit by type


def table(**columns: ArrayLike) -> Table:
    """Columns as rows of 32-bit integers, floats and flags."""
    arrays = np.broadcast_arrays(*map(np.asarray, columns.values()))
    formats = [{"f": "f8", "b": "?"}.get(array.dtype.kind, "i4") for array in arrays]
    rows = np.zeros(arrays[0].shape, np.dtype(list(zip(columns, formats, strict=True)), align=True))
    for name, array in zip(columns, arrays, strict=True):
        rows[name] = np.minimum(array, 1 << 29) if array.dtype.kind == "i" else array
    return rows


class RuleNumbers(NamedTuple):
    """The rules that the search may break at a price are numbered: here is where each kind starts."""

    seats: int
    balance: int
    no_depot: int
    through: int
    exclusions: int
    limits: int
    stop: int


def number_rules(network: Network) -> RuleNumbers:
    stations, types = len(network.stations), len(network.fleet.names)
    counts = (
        len(network.missions),
        stations * types,
        stations,
        len(network.through),
        len(network.exclusions),
        len(_limits(network)[0]),
    )
    return RuleNumbers(0, *np.cumsum(counts).tolist())


def build_tables(network: Network, guide: Floats) -> SelectionTables:
    trips, missions, portions = network.trips, network.missions, network.portions
    rules = number_rules(network)
    shortest, turn_class = stand_table(network)
    station = np.column_stack([trips.origin, trips.destination]).ravel()
    time = np.column_stack([trips.departure, trips.arrival]).ravel() % network.period

    turns, turn_rows = _turns(network, station, time, rules)
    through = np.bincount(turns["other"][turns["rule"] >= 0], minlength=len(station))
    moments, moment_columns = _moments(network, station, time, rules)
    memberships, mission_rows = _grouped(missions.members[:, 1], len(trips), mission=missions.members[:, 0])
    excluded = np.repeat(np.arange(rules.exclusions, rules.limits), 2)
    exclusions, exclusion_rows = _grouped(
        network.exclusions.ravel(), len(trips), other=network.exclusions[:, ::-1].ravel(), rule=excluded
    )
    pairs = np.column_stack([portions.front, portions.rear])
    pairings, pairing_rows = _grouped(pairs.ravel(), len(trips), portion=np.arange(pairs.size) // 2)
    routes, route_columns = _routes(network)
    boards, board_columns = _boards(network, station, time)
    slots, stocks, spans = _timelines(network, station, time, shortest[station, :, StandKind.DEPOT], rules)
    available, uses = _limits(network)
    compositions, places, edits = _compositions(network, np.append(0, turn_class))
    return SelectionTables(
        trips=table(
            origin=trips.origin,
            destination=trips.destination,
            laps=trips.arrival // network.period,
            reverses=trips.reverses,
            first_mission=mission_rows[:-1],
            stop_mission=mission_rows[1:],
            first_exclusion=exclusion_rows[:-1],
            stop_exclusion=exclusion_rows[1:],
            first_pairing=pairing_rows[:-1],
            stop_pairing=pairing_rows[1:],
            **route_columns,
        ),
        trip_cost=np.column_stack([np.where(trips.optional, trips.cancel_cost, np.inf), network.trip_cost]),
        guide=guide,
        ends=table(
            time=time,
            first_turn=turn_rows[:-1],
            stop_through=turn_rows[:-1] + through,
            stop_turn=turn_rows[1:],
            **moment_columns,
            **_end_columns(network, station, rules),
            **board_columns,
        ),
        slots=slots,
        turns=turns,
        moments=moments,
        shortest=_direct_turns(network, shortest),
        compositions=compositions,
        places=places,
        edits=edits,
        routes=routes,
        boards=boards,
        missions=table(
            least=missions.min_trains,
            target=missions.target_trains,
            most=missions.max_trains,
            seats=missions.min_seats,
            under=missions.under_cost,
            over=missions.over_cost,
            far_under=missions.critical_under_cost,
            far_over=missions.critical_over_cost,
            unit_seats=max(float(network.fleet.seats.mean()), 1.0),
        ),
        memberships=memberships,
        exclusions=exclusions,
        portions=table(
            front=portions.front,
            rear=portions.rear,
            split=portions.split,
            cost=portions.cost.astype(float),
            triple=float(network.scenario.settings.costs.triple),
            max_length=trips.max_length[pairs].min(axis=1) + 1e-6,
        ),
        pairings=pairings,
        stocks=stocks,
        spans=spans,
        unit_cost=network.fleet.unit_cost.copy(),
        limits=table(available=available, rule=np.arange(rules.limits, rules.stop)),
        uses=uses,
    )


def _grouped(owner: Ints, owners: int, **columns: np.ndarray) -> tuple[Table, Ints]:
    """Rows in the order of their owners, and where each owner's start."""
    order = np.argsort(owner, kind="stable")
    return table(**columns)[order], np.searchsorted(owner[order], np.arange(owners + 1))


def _limits(network: Network) -> tuple[Floats, Floats]:
    fleet = network.fleet
    available = np.concatenate([fleet.available, fleet.pool_available])
    uses = np.vstack([np.eye(len(fleet.names)), fleet.uses])
    return available[np.isfinite(available)], uses[np.isfinite(available)]


def _direct_turns(network: Network, shortest: Ints) -> Ints:
    kinds = np.array([StandKind.TURN, StandKind.PART])
    allowed = longest_stand(network, np.arange(len(network.stations))[:, None, None], kinds) >= 0
    return np.ascontiguousarray(np.where(allowed, shortest[..., kinds], FOREVER))


def _end_columns(network: Network, station: Ints, rules: RuleNumbers) -> dict[str, ArrayLike]:
    trips, stations = network.trips, network.stations
    return {
        "stock": station * len(network.fleet.names),
        # Ends list their units from the station's side A, so that a direct turn joins equal lists.
        "backwards": np.column_stack([trips.departure_side == 1, trips.arrival_side == 0]).ravel(),
        "station": station,
        "no_depot": np.where(stations.depot[station], -1, rules.no_depot + station),
        "shunt": float(group_cost(network, 1, arriving=True)),
        "joint": np.tile([joint_cost(network, arriving) for arriving in (False, True)], len(trips)),
    }


def _compositions(network: Network, turn_class: Ints) -> tuple[Table, Table, Table]:
    known = network.compositions
    units = [(), *known.units]
    index = {each: number for number, each in enumerate(units)}
    types, width = range(len(network.fleet.names)), known.kinds.shape[1]

    def without(each: tuple[int, ...], unit: int) -> int:
        return index[each[: each.index(unit)] + each[each.index(unit) + 1 :]] if unit in each else -1

    compositions = table(
        size=np.append(0, known.size),
        reversed=np.append(NONE, known.reversed + 1),
        unordered=[index[tuple(sorted(each))] for each in units],
        turn_class=turn_class,
        allowed=np.append(True, known.allowed),
        seats=np.append(0.0, known.seats),
        length=np.append(0.0, known.length),
    )
    places = table(
        unit=np.vstack([np.full(width, -1), known.kinds]),
        head=[[index[each[:at]] for at in range(width)] for each in units],
        tail=[[index[each[at:]] for at in range(width)] for each in units],
    )
    edits = table(
        plus=[[index.get((*each, unit), -1) for unit in types] for each in units],
        minus=[[without(each, unit) for unit in types] for each in units],
    )
    return compositions, places, edits


def _following(group: Ints, time: Ints, wanted: Ints, after: Ints, period: int) -> tuple[Ints, Ints, Ints]:
    """In rows sorted by group and time: each wanted group's first row, its size, and `after`'s place."""
    first = np.searchsorted(group, wanted)
    size = np.searchsorted(group, wanted, "right") - first
    return first, size, np.searchsorted(group * period + time, wanted * period + after % period) - first


def _turns(network: Network, station: Ints, time: Ints, rules: RuleNumbers) -> tuple[Table, Ints]:
    stations, period = network.stations, network.period
    leaving = 2 * np.lexsort((time[::2], station[::2]))
    at, arrives = station[1::2], time[1::2]
    first, size, start = _following(
        station[leaving], time[leaving], at, arrives + turn_time(network, at), period
    )
    trip, place = ranges(start, start + np.minimum(size, tuning.MOST_TURNS))
    departure, at = leaving[first[trip] + place % size[trip]], at[trip]
    gap = (time[departure] - arrives[trip]) % period
    fits = (turn_time(network, at) <= gap) & (gap <= longest_stand(network, at))
    fits &= np.isfinite(network.link_price(trip, departure // 2))
    through, count = network.through, len(station)
    joined = np.column_stack([2 * through.trip + 1, 2 * through.following])
    fits &= ~np.isin((2 * trip + 1) * count + departure, joined[:, 0] * count + joined[:, 1])
    order = np.flatnonzero(fits)[np.argsort(gap[fits], kind="stable")]
    pairs = np.vstack([joined, np.column_stack([2 * trip + 1, departure])[order]])
    divides = (np.bincount(joined.ravel(), minlength=count)[joined] > 1).any(axis=1)

    def column(of_through: ArrayLike, of_others: ArrayLike) -> np.ndarray:
        both = np.broadcast_to(of_through, len(through)), np.broadcast_to(of_others, len(gap))[order]
        return np.repeat(np.concatenate(both), 2)

    return _grouped(
        pairs.ravel(),
        count,
        other=pairs[:, ::-1].ravel(),
        gap=column(through.gap, gap),
        rule=column(np.arange(rules.through, rules.exclusions), -1),
        holds=column(False, stations.depot[at] & (gap > 2 * shunt_time(network, at))),
        cuts=column(divides | may_cut_through(network, station[joined[:, 0]], through.gap), False),
    )


def _moments(
    network: Network, station: Ints, time: Ints, rules: RuleNumbers
) -> tuple[Table, dict[str, Ints]]:
    """For each end: its station's moments, and the first of them that is not before it."""
    platforms, period = network.stations.platforms, network.period
    limited = np.isfinite(platforms[station[1::2]])
    at, when = np.divmod(np.unique((station * period + time)[1::2][limited]), period)
    first, size, place = _following(at, when, station, time, period)
    moments = table(platforms=platforms[at].astype(int), rule=rules.no_depot + at)
    return moments, {"first_moment": first, "moments": size, "moment": place}


def _routes(network: Network) -> tuple[Table, dict[str, Ints]]:
    """For each trip, the trips with its two ends, and those that come back after it and before it."""
    trips, count, period = network.trips, len(network.stations), network.period
    route, back = trips.origin * count + trips.destination, trips.destination * count + trips.origin
    order = np.lexsort((trips.departure, route))
    rows, turn = (route[order], trips.departure[order]), turn_time(network, np.arange(count))
    first, size, _ = _following(*rows, route, trips.departure, period)
    first_back, backs, after = _following(*rows, back, trips.arrival + turn[trips.destination], period)
    latest = trips.departure - turn[trips.origin] - (trips.arrival - trips.departure)
    before = _following(*rows, back, latest + 1, period)[2] - 1
    return order.astype(np.int32), {
        "first_alike": first,
        "alikes": size,
        "place": np.argsort(order) - first,
        "first_back": first_back,
        "backs": backs,
        "back_after": after,
        "back_before": before,
    }


def _boards(network: Network, station: Ints, time: Ints) -> tuple[Table, dict[str, Ints]]:
    """For an arrival, its station's departures from then on; for a departure, the arrivals until then."""
    arrives = np.arange(len(station)) % 2
    board, turn = 2 * station + arrives, turn_time(network, station)
    order = np.lexsort((time, board))
    after = np.where(arrives, time + turn, time - turn + 1)
    first, size, start = _following(board[order], time[order], board ^ 1, after, network.period)
    return order.astype(np.int32), {
        "first_opposite": first,
        "opposites": size,
        "nearest": start - 1 + arrives,
    }


def _timelines(
    network: Network, station: Ints, time: Ints, wait: Ints, rules: RuleNumbers
) -> tuple[Table, Table, Table]:
    """A stock's timeline has a slot for the horizon's start, for each time of departure, and for its end."""
    stations, period, types = network.stations, network.period, len(network.fleet.names)
    wait[::2] = 0
    laps, ready = np.divmod(time[:, None] + wait, period)
    slot, spans = np.zeros_like(ready), []
    for number in range(len(stations)):
        here = station == number
        leaving = np.unique(time[::2][here[::2]])
        slot[here] = 1 + np.searchsorted(leaving, ready[here])
        spans += [np.r_[period, np.minimum(np.diff(leaving, append=period), tuning.LONGEST_SLOT), 1]] * types
    slots = np.array([len(each) for each in spans])
    reach = network.compositions.kinds.shape[1] * np.bincount(station, minlength=len(stations))
    levels = np.repeat(reach + 1, types)
    taken = network.compositions.kinds.shape[1] * np.bincount(station[::2], minlength=len(stations))
    stocks = table(
        first=np.cumsum(slots) - slots,
        last=np.cumsum(slots) - 1,
        zero=np.cumsum(levels) - 1 - np.repeat(taken, types),
        top=np.cumsum(levels) - 1,
        unit=np.arange(len(slots)) % types,
        busy=tuning.BUSY * period,
        rule=np.arange(rules.balance, rules.no_depot),
    )
    return table(slot=slot, laps=laps), stocks, np.concatenate(spans).astype(np.int32)
