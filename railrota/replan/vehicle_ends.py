"""The anchors of an allocation: the trains in which its vehicles stand, and the duties that follow it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railrota.arrays import FOREVER
from railrota.dated import DatedScenario
from railrota.dated.following import platform_trains
from railrota.dated.limits import held_until
from railrota.dated.standard import Handover
from railrota.network.network import Handling, Network, Role
from railrota.network.rules import StandKind, longest_stand, shortest_stand, turn_time
from railrota.network.vehicles import ANYWHERE, NO_SERVICE, Appointment, Obligations
from railrota.plan.allocation import VehicleState
from railrota.plan.roster import Row
from railrota.plan.rows import new_row
from railrota.replan.anchors import MADE_UP_RUN, Anchor, End
from railrota.replan.finishes import LONG_AFTER, depot_is_as_good
from railrota.replan.fixed_runs import composition_of
from railrota.replan.outages import waiting


def standing_trains(network: Network, scenario: DatedScenario) -> Iterator[list[VehicleState]]:
    """In a depot each vehicle is by itself. One that is out of service leaves its train for the depot."""
    stations = network.stations
    for train in platform_trains(scenario.resumed.values()):
        held, station = [_held(scenario, state) for state in train], stations.names.index(train[0].station)
        if len(set(held)) == 1 or not stations.depot[station]:
            yield train
            continue
        fit = [state for state, until in zip(train, held, strict=True) if not until]
        whole = len(train) == train[0].units and train[0].came_by != "empty"
        parts = whole and stations.coupling[station] and fit in (train[: len(fit)], train[-len(fit) :])
        turn = turn_time(network, station, composition_of(network, map(_row, train)))
        arrives = train[0].arrives - int(turn) * (not train[0].came_by)
        for state in train:
            kind = StandKind.PART if parts and state in fit else StandKind.DEPOT
            ready = max(state.ready, arrives + int(shortest_stand(network, station, turn, kind)))
            train[train.index(state)] = replace(state, ready=ready, in_depot=kind == StandKind.DEPOT)
        yield from filter(None, [[state for state in train if not state.in_depot]])
        yield from ([state] for state in train if state.in_depot)
    yield from ([state] for state in scenario.resumed.values() if state.in_depot)


def _row(state: VehicleState) -> Row:
    return new_row(unit_type=state.unit_type, marked_end=state.marked_end)


def _held(scenario: DatedScenario, state: VehicleState) -> int:
    """Until when appointments keep it from leaving as soon as it could; 0 if they don't."""
    free = max(state.ready, scenario.opens)
    return until if (until := held_until(free, scenario.bookings.get(state.vehicle, []))) > free else 0


def is_priced(state: VehicleState) -> bool:
    """A stand is priced in the allocation in which it begins."""
    return bool(state.came_by) and state.arrives >= 0


def start_anchor(
    network: Network, scenario: DatedScenario, train: list[VehicleState], finishes: list[Anchor]
) -> tuple[Anchor, bool]:
    """Also whether it leaves the train every choice that the rules do."""
    first, stations = train[0], network.stations
    station, trip = stations.names.index(first.station), scenario.last_trips[first.vehicle]
    rows, held = list(map(_row, train)), {_held(scenario, state) for state in train}
    turn = turn_time(network, station, composition_of(network, rows))
    timed = not first.in_depot and longest_stand(network, station) < FOREVER // 2
    parted = first.in_depot != scenario.resumed[first.vehicle].in_depot
    arrival, ready = first.arrives, max(state.ready for state in train)
    exact = len(held) == 1 and not (parted and (first.units > 2 or not depot_is_as_good(network, station)))
    if not (is_priced(first) or timed or _goes_through(network, first)) and first.arrives <= scenario.opens:
        arrival = -LONG_AFTER  # so that the models charge its stand one price, whenever that ends
    elif not (first.came_by or (timed and _waits_longest(network, station, first.arrives, int(turn)))):
        arrival -= int(shortest_stand(network, station, turn, StandKind.DEPOT) if first.in_depot else turn)
        crowded = stations.limited[station] if first.in_depot else np.isfinite(stations.platforms[station])
        exact &= not (crowded and first.arrives > scenario.opens)
    exact &= bool(first.came_by or not timed)
    if _faces_the_wrong_way(network, station, rows):
        ready = max(ready, network.period)
    whole = len(train) == first.units and first.came_by != "empty"
    anchor = Anchor(
        *(Role.START, first.station, arrival - MADE_UP_RUN, arrival),
        ends=[
            End(state.vehicle, row, _used(network, scenario, state, arrival))
            for state, row in zip(train, rows, strict=True)
        ],
        train=trip[0] if trip else "",
        day=trip[1] if trip else 1,
        arrival_side="B",
        handling=Handling.DEPOT if first.in_depot else Handling.ANY if whole else Handling.WHOLE,
        ready=max(ready, first.arrives + int(turn) * bool(first.came_by and arrival != first.arrives)),
    )
    anchor, free = waiting(network, anchor, max(held), finishes)
    return anchor, exact and free


def _faces_the_wrong_way(network: Network, station: int, rows: list[Row]) -> bool:
    """Whether `orientation` lets a single vehicle leave by no run at all.

    Annealing would set it to work against that rule, and could not undo that.
    """
    kind = composition_of(network, rows)
    if len(rows) > 1 or not rows[0].marked_end or kind is None:
        return False
    sides = [runs.departure_side[runs.origin == station] for runs in (network.trips, network.deadheads)]
    leaving = np.where(np.unique(np.concatenate(sides)) == 1, network.fleet.kind_reversed[kind], kind)
    return bool(len(leaving) and np.isinf(network.wrong_way_cost(np.array(station), leaving)).all())


def _waits_longest(network: Network, station: int, ready: int, turn: int) -> bool:
    """Whether a trip leaves in the last turn's time of `max_stay`, and none in the first.

    An anchor can offer only one of the two, since it has to turn as it arrives.
    """
    after = network.trips.departure[network.trips.origin == station] - ready
    longest = longest_stand(network, station)
    return bool(
        ((longest - turn < after) & (after <= longest)).any() and not ((after >= 0) & (after < turn)).any()
    )


def _goes_through(network: Network, state: VehicleState) -> bool:
    turns = network.scenario.turns
    return bool(state.trip and not state.in_depot and (turns["train"] == state.trip[0]).any())


def _used(
    network: Network, scenario: DatedScenario, state: VehicleState, arrival: int
) -> tuple[np.ndarray, np.ndarray]:
    """What is overdue, or has just been done, is in the `Obligations`, and counts for nothing here."""
    km, seconds = (
        np.zeros(len(network.services)),
        np.full(len(network.services), -2 * LONG_AFTER - network.period),
    )
    for name, wear in state.wear.items():
        if wear.since is not None and name not in scenario.overdue.get(state.vehicle, ()):
            service = network.services.names.index(name)
            km[service], seconds[service] = wear.km, arrival - wear.since
    return km, seconds


def obligations_of(network: Network, scenario: DatedScenario, state: VehicleState) -> Obligations:
    services, stations = network.services.names, network.stations.names
    return Obligations(
        max(state.free, scenario.opens),
        frozenset(services.index(name) for name, wear in state.wear.items() if wear.since is None),
        frozenset(map(services.index, scenario.overdue.get(state.vehicle, ()))),
        tuple(
            Appointment(
                start,
                min(end, network.period),
                stations.index(station) if station else ANYWHERE,
                services.index(service) if service else NO_SERVICE,
            )
            for start, end, station, service in scenario.bookings.get(state.vehicle, ())
        ),
    )


def finish_anchor(network: Network, handover: Handover) -> Anchor:
    names, period, run = network.services.names, network.period, handover.run
    departs = handover.departs if run else period + LONG_AFTER
    ends = []
    for each in handover.duties:
        ahead = [each.ahead.get(name, (0.0, period)) for name in names]
        needed = (
            np.array([km for km, _ in ahead], float),
            np.array([at - departs for _, at in ahead], np.int64),
        )
        ends.append(End(each.duty, new_row(unit_type=each.unit_type, marked_end=each.marked_end), needed))
    empty, station = bool(run and run.activity == "empty"), network.stations.names.index(handover.station)
    joins = handover.parts == 2 and not empty and network.stations.coupling[station]
    whole = Handling.WHOLE if empty else Handling.ANY
    train, day = handover.trip or ("", 1)
    return Anchor(
        *(Role.FINISH, handover.station, departs, departs + MADE_UP_RUN, ends, train, day),
        departure_side="A",
        handling=whole if run and handover.parts == 1 else Handling.WHOLE if joins else Handling.DEPOT,
    )
