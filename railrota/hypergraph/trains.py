"""Rules 1 and 6: an arc for each trip in each composition, alone or coupled with another portion."""

from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints, distinct, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, RowKind, Runs
from railrota.hypergraph.ports import ANY_TRIP, Ports, window
from railrota.network.network import Network, Role
from railrota.network.rules import (
    turn_time,
)
from railrota.network.shifts import ShiftChoices, shift_cost


class Trains(NamedTuple):
    runs: Runs
    arcs: Ints  # by run
    cancels: Ints  # by trip: the arc that leaves it out, or -1
    arrivals: Ports  # of whole trains
    departures: Ports


def add_trains(draft: Draft, shifts: ShiftChoices) -> Trains:
    network, trips = draft.network, draft.network.trips
    trip, composition, portion, whole, cost = _choices(network)
    run, shift = _at_each_time(trip, shifts)
    trip, composition, portion, whole = trip[run], composition[run], portion[run], whole[run]
    cost = cost[run] + shift_cost(network, shift) * (trip >= 0).sum(axis=1)
    arrivals, arrival_rows = _ends(draft, trip, composition, portion, whole, shift, arriving=True)
    departures, departure_rows = _ends(draft, trip, composition, portion, whole, shift, arriving=False)
    arcs = draft.add_arcs(ArcKind.TRAIN, cost, 1, way=np.arange(len(cost)))
    draft.enter(arcs[:, None], arrival_rows, 1)
    draft.enter(arcs[:, None], departure_rows, -1)
    run, member = np.nonzero(trip >= 0)
    each = trip[run, member]
    leaves = trips.departure[each] + shift[run]
    draft.carry(arcs[run], composition[run, member], leaves, (trips.arrival - trips.departure)[each])

    cover = draft.add_rows(RowKind.COVER, np.arange(len(trips)), 1, 1)
    draft.enter(arcs[run], cover[each], 1)
    optional, cancels = np.flatnonzero(trips.optional), np.full(len(trips), -1)
    cancels[optional] = draft.add_arcs(ArcKind.CANCEL, trips.cancel_cost[optional], 1, way=optional)
    draft.enter(cancels[optional], cover[optional], 1)

    rows = draft.add_rows(RowKind.EXCLUSION, np.arange(len(network.exclusions)), -np.inf, 1)
    named, covering = matches(network.exclusions.ravel(), each)
    once, _ = distinct(named // 2, run[covering])  # coupled, the two trains count as one
    draft.enter(arcs[run[covering[once]]], rows[named[once] // 2], 1)
    runs = Runs(trip, composition, departure_rows, arrival_rows, portion, shift)
    return Trains(runs, arcs, cancels, arrivals, departures)


def _choices(network: Network) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """For each way to run: its trips, their compositions, its portion, the whole composition and the cost."""
    compositions, portions, trips = network.compositions, network.portions, network.trips
    trip, composition = np.nonzero(np.isfinite(network.trip_cost))
    none = np.full(len(trip), -1)

    portion, cut = np.divmod(
        np.arange(len(portions) * len(compositions.cuts)), max(len(compositions.cuts), 1)
    )
    pair = np.column_stack([portions.front, portions.rear])[portion]
    whole = compositions.cuts[cut, 0]
    # A join is described as it arrives; trips are priced as they leave.
    parts = compositions.turned(
        compositions.cuts[cut, 1:], trips.reverses[pair] & ~portions.split[portion, None]
    )
    cost = network.trip_cost[pair, parts].sum(axis=1) + portions.cost[portion]
    cost += network.scenario.settings.costs.triple * (compositions.size[whole] >= 3)
    short = compositions.length[whole] <= trips.max_length[pair].min(axis=1, initial=np.inf) + 1e-6
    fits = np.isfinite(cost) & compositions.allowed[whole] & short
    if network.horizon:
        coupled = list(network.horizon.coupled)
        alone = ~np.isin(trip, [portions.front[coupled], portions.rear[coupled]])
        trip, composition, none = trip[alone], composition[alone], none[alone]
    return (
        np.concatenate([np.column_stack([trip, none]), pair[fits]]),
        np.concatenate([np.column_stack([composition, none]), parts[fits]]),
        np.concatenate([none, portion[fits]]),
        np.concatenate([composition, whole[fits]]),
        np.concatenate([network.trip_cost[trip, composition], cost[fits]]),
    )


def _at_each_time(trip: Ints, shifts: ShiftChoices) -> tuple[Ints, Ints]:
    """Pairs of a way to run and a shift. Coupled portions move alike."""
    run, choice = matches(trip[:, 0], shifts.trip)
    rear = ShiftChoices(trip[run, 1], shifts.seconds[choice])
    alike = (rear.trip < 0) | np.isin(rear.keys, shifts.keys)
    return run[alike], rear.seconds[alike]


def _ends(
    draft: Draft, trip: Ints, composition: Ints, portion: Ints, whole: Ints, shift: Ints, arriving: bool
) -> tuple[Ports, Ints]:
    """The ports at one end of the runs, and the row for each run's front and rear portion."""
    network = draft.network
    trips, compositions = network.trips, network.compositions
    shares = (portion >= 0) & (np.append(network.portions.split, False)[portion] != arriving)
    present = (trip >= 0) & (trips.role[trip] != (Role.FINISH if arriving else Role.START))
    present[shares, 1] = False
    run, member = np.nonzero(present)
    own, shared = trip[run, member], shares[run]

    order = compositions.turned(composition[run, member], trips.reverses[own] & arriving)
    order = np.where(shared, whole[run], order)
    flipped = trips.arrival_side[own] == 0 if arriving else trips.departure_side[own] == 1
    size = compositions.size[order]
    in_rear = shared[:, None] & (np.arange(draft.width) >= compositions.size[composition[run, 0], None])
    by_unit = window(np.where(in_rear, trip[run, 1, None], own[:, None]), 0 * size, size, flipped)
    # An aggregate catalogue has no order by which to tell one portion's units from the other's.
    named = network.tells_trips_apart | (shared & network.goes_through[trip[run]].any(axis=1))
    by_unit[~named | (shared & network.aggregate)] = ANY_TRIP

    station = (trips.destination if arriving else trips.origin)[own]
    time = (trips.arrival if arriving else trips.departure)[own] + shift[run]
    end, count = _merged_arrivals(draft) if arriving else (np.arange(len(trips)), np.ones(len(trips)))
    opens = np.where(trips.role[own] == Role.START, network.opens, -FOREVER)
    ports = Ports(
        row=own,
        label=np.full(len(own), RowKind.ARRIVAL if arriving else RowKind.DEPARTURE),
        end=np.where(shared, len(trips) + portion[run], end[own]),
        station=station,
        time=draft.clock.at(time),
        composition=compositions.turned(order, flipped),
        wait=turn_time(network, station, order) * arriving,
        ready=np.maximum(np.maximum(trips.ready[own], opens) - time, 0) * arriving,
        handling=trips.handling[own],
        count=np.where(shared, 1.0, count[own]),
        trips=by_unit,
    )
    ports, node = ports.add_to(draft)
    rows = np.full(trip.shape, -1)
    rows[run, member] = node
    return ports, rows


def _merged_arrivals(draft: Draft) -> tuple[Ints, Floats]:
    """Trains that reach a station at the same time share their nodes, unless a rule tells them apart."""
    network, trips = draft.network, draft.network.trips
    if network.tells_trips_apart or network.scenario.settings.costs.irregular or not network.cyclic:
        return np.arange(len(trips)), np.ones(len(trips))
    apart = np.where(network.goes_through, np.arange(len(trips)), -1)
    first, group = distinct(trips.destination, draft.clock.at(trips.arrival), apart)
    return first[group], np.bincount(group)[group].astype(float)
