"""The anchors of an exception: each unit's last fixed run, and each duty's first run after the horizon."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.network.network import Handling, Role
from railrota.network.rules import NEVER, StandKind, longest_stand
from railrota.plan.roster import TripKey
from railrota.replan.anchors import Anchor, End, made_up_run
from railrota.replan.fixed_runs import FixedLeg
from railrota.replan.frozen import FrozenPast


class AnchoredRun(NamedTuple):
    """An anchor, and the fixed run that it stands for."""

    anchor: Anchor
    legs: list[FixedLeg]  # those whose stand is open, front first; none for a spare unit
    trips: list[FixedLeg | None]  # the nearest trip of each of these units

    def reference_trips(
        self, recognised: Mapping[TripKey, TripKey], past: FrozenPast
    ) -> list[TripKey | None]:
        """The nearest trips as the reference knows them. An exception knows none beyond its horizon."""
        repeats = not past.usual.has_starts
        return [
            leg and ((leg.row.key if repeats else None) if leg.shift else recognised.get(leg.row.key))
            for leg in self.trips
        ]


def find_anchors(past: FrozenPast) -> list[AnchoredRun]:
    """Starts first."""
    found: list[AnchoredRun] = []
    for role in Role.START, Role.FINISH:
        units: dict[FixedLeg | str, dict[FixedLeg, str]] = defaultdict(dict)
        for duty, stand in past.open.items():
            leg = stand.arrival if role == Role.START else stand.departure
            duty = duty if role == Role.START else past.reference.roster.next[duty]
            units[leg.front if leg else duty] |= {leg: duty} if leg else {}
        found += (
            _spare(past, role, run) if isinstance(run, str) else _anchored(past, role, run, duties)
            for run, duties in units.items()
        )
    return found


def _spare(past: FrozenPast, role: Role, duty: str) -> AnchoredRun:
    departure, arrival = made_up_run(role, past.network.period)
    wear = _wear(past, role, duty, None, arrival if role == Role.START else departure)
    ends = [End(duty, past.openings[duty][0], wear)]
    return AnchoredRun(Anchor(role, past.open[duty].station, departure, arrival, ends), [], [])


def _anchored(past: FrozenPast, role: Role, front: FixedLeg, duties: dict[FixedLeg, str]) -> AnchoredRun:
    starts, run = role == Role.START, front.run
    legs, head = sorted(duties, key=lambda leg: leg.position), front.head(starts).run
    trips = [next((far for far, _ in past.away(leg, not starts) if not far.run.empty), None) for leg in legs]
    names = {trip.run.train if trip else "" for trip in trips}
    moment = front.end if starts else front.start
    station = run.row.destination if starts else run.row.origin
    anchor = Anchor(
        *(role, station, front.start, front.end),
        ends=[End(duties[leg], leg.row, _wear(past, role, duties[leg], leg, moment)) for leg in legs],
        train=names.pop() if len(names) == 1 else "",
        day=run.row.day,
        reverses=run.reverses,
        departure_side=head.departure_side,
        arrival_side=head.arrival_side,
        handling=_handling(past, front, station, starts),
    )
    return AnchoredRun(anchor, legs, trips)


def _handling(past: FrozenPast, front: FixedLeg, station: str, arriving: bool) -> Handling:
    """Where the train's other units are spoken for, the anchor's are a part, and can't be cut again."""

    def group(leg: FixedLeg) -> Hashable:
        stand = past.beside(leg, arriving)
        return "open" if past.is_open(stand) else stand.turns_with(arriving)

    groups, names = len(list(groupby(front.train(arriving), group))), past.network.stations.names
    if groups == 1:
        return Handling.WHOLE if front.run.empty else Handling.ANY
    coupling = (
        station not in names or longest_stand(past.network, names.index(station), StandKind.PART) != NEVER
    )
    return Handling.WHOLE if groups == 2 and coupling and not front.run.empty else Handling.DEPOT


def _wear(past: FrozenPast, role: Role, duty: str, leg: FixedLeg | None, moment: int) -> tuple[Floats, Ints]:
    """For each service, the km and seconds from the anchor's end that counts to the nearest one beyond.

    Where the reference never does a service, the count goes only as far as the horizon does.
    """
    names, onward = past.network.services.names, role == Role.FINISH
    frozen = [] if onward else past.legs[duty]
    edge = past.network.period if onward else frozen[0].start if frozen else 0
    km, reached = np.full(len(names), sum(each.run.km for each in frozen), float), np.full(len(names), edge)
    wanted, so_far = set(names) & past.reference.services[duty], 0.0
    for far, stand in past.away(leg, onward):
        if not wanted:
            break
        so_far += far.run.km
        for name in wanted.intersection(stand.services):
            km[names.index(name)], reached[names.index(name)] = so_far, far.end if onward else far.start
        wanted.difference_update(stand.services)
    return km, reached - moment if onward else moment - reached
