"""The anchors of an allocation: the trains in which its vehicles stand, and the duties that follow it."""

from collections.abc import Iterator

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
from railrota.plan.rows import new_row
from railrota.replan.anchors import MADE_UP_RUN, Anchor, End
from railrota.replan.finishes import LONG_AFTER
from railrota.replan.fixed_runs import composition_of


def standing_trains(scenario: DatedScenario) -> Iterator[list[VehicleState]]:
    """In a depot each vehicle is by itself."""
    yield from platform_trains(scenario.resumed.values())
    yield from ([state] for state in scenario.resumed.values() if state.in_depot)


def is_priced(state: VehicleState) -> bool:
    """A stand is priced in the allocation in which it begins."""
    return bool(state.came_by) and state.arrives >= 0


def start_anchor(network: Network, scenario: DatedScenario, train: list[VehicleState]) -> tuple[Anchor, bool]:
    """Also whether it leaves the train every choice that the rules do."""
    first, stations = train[0], network.stations
    station, trip = stations.names.index(first.station), scenario.last_trips[first.vehicle]
    rows = [new_row(unit_type=state.unit_type, marked_end=state.marked_end) for state in train]
    held = [
        held_until(max(state.ready, scenario.opens), scenario.bookings.get(state.vehicle, []))
        for state in train
    ]
    ready = max(*(state.ready for state in train), min(held) if min(held) > scenario.opens else -FOREVER)
    turn = turn_time(network, station, composition_of(network, rows))
    timed = not first.in_depot and longest_stand(network, station) < FOREVER // 2
    excused = timed and min(held) > max(scenario.opens, *(state.ready for state in train))
    arrival, exact = first.arrives, not excused or ready >= network.period
    if excused:  # from max_stay, which starts again when it can leave
        arrival = min(ready, network.period) - int(turn)
    elif not (is_priced(first) or timed or _goes_through(network, first)) and first.arrives <= scenario.opens:
        arrival = -LONG_AFTER  # so that the models charge its stand one price, whenever that ends
    elif not first.came_by:
        arrival -= int(shortest_stand(network, station, turn, StandKind.DEPOT) if first.in_depot else turn)
        crowded = stations.limited[station] if first.in_depot else np.isfinite(stations.platforms[station])
        exact = not timed and not (crowded and first.arrives > scenario.opens)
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
    return anchor, exact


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
