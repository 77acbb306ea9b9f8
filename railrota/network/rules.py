"""What a turn, a stand and an empty run may be and cost: the one statement of it for every solver.

Arguments are numbers or arrays of them. Compiled code reads `stand_table`.
"""

from collections import defaultdict
from enum import IntEnum

import numpy as np

from railrota.arrays import FOREVER, Bools, Floats, Ints
from railrota.network.infrastructure import Closures
from railrota.network.network import Network, Role

Numbers = Ints | int
NEVER = -1  # the longest stand of a kind that a station does not allow


class StandKind(IntEnum):
    TURN = 0  # a whole train turns at the platform
    PART = 1  # a part does, which is split off or joined on
    DEPOT = 2


def turn_time(network: Network, station: Numbers, composition: Numbers | None = None) -> Ints:
    """What an arriving train needs to turn. Without a composition: the least that any could need."""
    extra = 0 if composition is None else network.compositions.extra_turn[composition]
    return network.stations.min_turn[station] + extra


def shunt_time(network: Network, station: Numbers) -> Ints:
    """From an arrival until the unit is in the depot, and likewise from there to a departure."""
    return network.stations.shunt_time[station]


def shortest_stand(network: Network, station: Numbers, turn: Numbers, kind: Numbers) -> Ints:
    """For the units of a train whose `turn_time` is `turn`."""
    at_platform = turn + (kind == StandKind.PART) * network.stations.coupling_time[station]
    return np.maximum(at_platform, (kind == StandKind.DEPOT) * 2 * shunt_time(network, station))


def longest_stand(network: Network, station: Numbers, kind: Numbers = StandKind.TURN) -> Ints:
    stations = network.stations
    barred = (kind == StandKind.PART) & ~stations.coupling[station]
    in_depot = np.where(stations.depot[station], FOREVER, NEVER)
    return np.where(kind == StandKind.DEPOT, in_depot, np.where(barred, NEVER, stations.max_stay[station]))


def depot_stand(network: Network, station: Numbers, composition: Numbers) -> Ints:
    """The shortest stand of a train that passes through the depot."""
    return shortest_stand(network, station, turn_time(network, station, composition), StandKind.DEPOT)


def may_cut_through(network: Network, station: Numbers, gap: Numbers) -> Bools:
    """Whether units may be attached to a through train, or detached, in a stop this long."""
    return network.stations.coupling[station] & (gap >= network.stations.coupling_time[station])


def stand_table(network: Network) -> tuple[Ints, Ints]:
    """`shortest_stand` by station, turn class and kind; and each composition's class. Class 0 is quickest."""
    extras, turn_class = np.unique(np.append(0, network.compositions.extra_turn), return_inverse=True)
    station = np.arange(len(network.stations))[:, None, None]
    turn = turn_time(network, station) + extras[:, None]
    return shortest_stand(network, station, turn, np.arange(len(StandKind))), turn_class[1:]


def time_step(network: Network) -> int:
    """The longest time of which every time, duration and limit of a stand is a multiple."""
    trips, stations, every = network.trips, network.stations, np.arange(len(network.stations))
    limits = stand_table(network)[0].ravel(), longest_stand(network, every), shunt_time(network, every)
    given = trips.departure, trips.arrival, network.deadheads.duration, stations.gap_breaks
    periods = [ends for each in (network.closures, stations.standby) for ends in (each.start, each.end)]
    minute = 60 * int(trips.earlier.any() or trips.later.any())
    times = np.concatenate([[network.period, minute], *given, *limits, *periods])
    return int(np.gcd.reduce(times[times < FOREVER]))


def joint_cost(network: Network, arriving: bool) -> float:
    """Of splitting an arrival in one place, or of joining a departure."""
    costs = network.scenario.settings.costs
    return float(costs.decoupling if arriving else costs.coupling)


def group_cost(network: Network, units: Numbers, arriving: bool) -> Floats:
    """Of a group that goes into a depot and is taken apart, or that is made up there and comes out."""
    return network.scenario.settings.costs.shunt + (np.asarray(units) - 1) * joint_cost(network, arriving)


def reverses(network: Network, deadhead: Numbers) -> Bools:
    """Whether a composition, written as it would leave by side A, is written backwards after an empty run."""
    runs = network.deadheads
    return (runs.departure_side[deadhead] == 1) ^ runs.reverses[deadhead] ^ (runs.arrival_side[deadhead] == 0)


def running_cost(network: Network, deadhead: Numbers, composition: Numbers) -> Floats:
    """Of the km of an empty run; inf where this composition may not make it."""
    compositions, empty_km = network.compositions, network.scenario.settings.costs.empty_km
    cost = network.deadheads.km[deadhead] * (empty_km + compositions.cost_per_km[composition])
    allowed = compositions.allowed[composition]
    if not (types := network.deadheads.types).all():
        barred = np.pad(~types[:, network.fleet.kind_type], ((0, 0), (0, 1)))
        allowed = allowed & ~barred[np.asarray(deadhead)[..., None], compositions.kinds[composition]].any(
            axis=-1
        )
    return np.where(allowed, cost, np.inf)


def run_cost(network: Network, deadhead: Ints, composition: Ints) -> Floats:
    """Of an empty run, its orientation included, for a composition written as it would leave by side A."""
    runs = network.deadheads
    leaving = network.compositions.turned(composition, runs.departure_side[deadhead] == 1)
    return running_cost(network, deadhead, leaving) + network.wrong_way_cost(runs.origin[deadhead], leaving)


def deadhead_between(network: Network) -> Ints:
    """By origin and destination: the empty run, or -1."""
    runs, between = network.deadheads, np.full((len(network.stations),) * 2, -1)
    between[runs.origin, runs.destination] = np.arange(len(runs))
    return between


def closed_trips(network: Network) -> Bools:
    """Those that are under way while their line is closed to trips."""
    trips, closures = network.trips, network.closures[network.closures.trips]
    trip, closure = closures.binding(trips.origin, trips.destination)
    first, stop = _barred(closures[closure], (trips.arrival - trips.departure)[trip])
    closed = (trips.departure[trip] - first) % network.cycle < stop - first
    return np.isin(np.arange(len(trips)), trip[closed]) & (trips.role == Role.TRIP)


def barred_departures(network: Network) -> tuple[Ints, Ints, Ints]:
    """Rule 17 as rows of (empty run, first, stop): it does not leave from `first` until before `stop`.

    The rows are in order of run and time, and those of one run neither overlap nor touch. They repeat with
    `network.cycle`; `first` lies within it. A run that is barred at all times has one row, a cycle long.
    """
    runs, period = network.deadheads, network.cycle
    run, closure = network.closures.binding(runs.origin, runs.destination)
    first, stop = _barred(network.closures[closure], runs.duration[run])
    merged: dict[int, list[list[int]]] = defaultdict(list)
    for each, begins, length in sorted(
        zip(run.tolist(), (first % period).tolist(), (stop - first).tolist(), strict=True)
    ):
        periods = merged[each]
        if periods and begins <= periods[-1][1]:
            periods[-1][1] = max(periods[-1][1], begins + length)
        else:
            periods.append([begins, begins + length])
    for periods in merged.values():
        while len(periods) > 1 and periods[0][0] + period <= periods[-1][1]:
            periods[-1][1] = max(periods[-1][1], periods.pop(0)[1] + period)
    rows = [(each, begins, min(ends, begins + period)) for each in merged for begins, ends in merged[each]]
    run, first, stop = np.array(rows, np.int64).reshape(-1, 3).T
    return run, first, stop


def _barred(closures: Closures, duration: Ints) -> tuple[Ints, Ints]:
    return closures.start - duration + 1, closures.end
