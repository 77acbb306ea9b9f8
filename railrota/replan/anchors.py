"""The runs between which an exception hangs: each unit's last settled one, and each duty's first after.

They are read from the checker's layout of the reference, so that both mean the same two ends.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints
from railrota.check.maintenance import is_done
from railrota.check.work import Course, Run, UnitRun, UnitStand, Work
from railrota.network.network import Handling, Network, Role
from railrota.plan.roster import Row

FAR = 100  # horizons to the made-up runs of a spare unit: beyond any turn cost's last band


class End(NamedTuple):
    """One unit at an anchor."""

    duty: str  # of the reference
    row: Row  # with its type and marked end
    away: list[UnitRun]  # its runs from the anchor on, away from what is being planned; none for a spare unit
    stand: UnitStand  # the open one

    @property
    def trip(self) -> Run | None:
        """The nearest trip, which is the anchor itself unless that is an empty run."""
        return next((leg.run for leg in self.away if not leg.run.empty), None)


@dataclass(frozen=True, eq=False)
class Anchor:
    role: Role
    run: Run | None  # None for a spare unit
    ends: list[End]  # front first; only those units of the run whose stand is open

    @property
    def starts(self) -> bool:
        return self.role == Role.START

    @property
    def head(self) -> Run | None:
        """The run that stands for the whole train at the end that counts."""
        return self.run and self.run.head("join" if self.starts else "split")


def open_stands(work: Work) -> Iterator[tuple[Course, int, UnitStand]]:
    """For each unit: the stand after its opening, and how many of its course's runs lie before that."""
    for course in work.courses:
        settled = sum(leg.run.horizon <= 0 for leg in course.legs)
        if course.legs:
            stand = course.legs[settled - 1].after
        else:
            stand = next(stand for stand in work.stands if stand.duty == course.duties[0])
        assert stand
        yield course, settled, stand


def find_anchors(work: Work) -> list[Anchor]:
    """`work` has the openings alone, each handing over as the reference does."""
    found: dict[tuple[Role, Run | str], list[End]] = defaultdict(list)
    for course, settled, stand in open_stands(work):
        duty = course.duties[0]
        for role, own, legs in (
            (Role.START, duty, course.legs[:settled][::-1]),
            (Role.FINISH, work.roster.next[duty], course.legs[settled:]),
        ):
            row = legs[0].row if legs else work.roster.duties[own][0]
            found[role, legs[0].run if legs else own].append(End(own, row, legs, stand))
    return [
        Anchor(
            role, run if isinstance(run, Run) else None, sorted(ends, key=lambda end: end.row.position or 0)
        )
        for (role, run), ends in sorted(found.items(), key=lambda item: item[0][0])
    ]


def anchor_row(anchor: Anchor, work: Work, opened: set[UnitStand]) -> dict[str, Any]:
    """For the table of trips. An anchor has no km: those are in `since_service`."""
    run, head, period = anchor.run, anchor.head, work.book.period
    names = {(trip.trip or trip.row).train if (trip := end.trip) else "" for end in anchor.ends}
    row = {
        "train": names.pop() if len(names) == 1 else "",
        "role": int(anchor.role),
        "km": 0.0,
        "departure": 0,
    }
    if not (run and head):
        station, leaves = anchor.ends[0].stand.station, (-FAR if anchor.starts else FAR) * period
        row |= {"origin": station, "destination": station, "leaves": leaves, "arrival": 60, "day": 1}
        return row | {
            "reversals": 0,
            "arrival_side": "A",
            "departure_side": "B",
            "handling": int(Handling.DEPOT),
        }
    station = run.destination if anchor.starts else run.origin
    return row | {
        "origin": station,
        "destination": station,
        "leaves": run.start,
        "arrival": run.end - run.start,
        "day": run.row.day,
        "reversals": int(run.reverses),
        "arrival_side": head.arrival_side,
        "departure_side": head.departure_side,
        "handling": int(_handling(anchor, run, work.book.station(station).coupling, opened)),
    }


def _handling(anchor: Anchor, run: Run, coupling: bool, opened: set[UnitStand]) -> Handling:
    """Where the train's other units are spoken for, the anchor's are a part, and can't be cut again."""
    stands = [leg.after for leg in run.arriving()] if anchor.starts else [leg.before for leg in run.leaving()]

    def lot(stand: UnitStand | None) -> object:
        if stand is None or stand in opened:
            return "open"
        other = stand.departure if anchor.starts else stand.arrival
        return (
            "depot" if stand.in_depot or not other else other.run.head("split" if anchor.starts else "join")
        )

    parts = len(list(groupby(stands, lot)))
    if parts == 1:
        return Handling.WHOLE if run.empty else Handling.ANY
    return Handling.WHOLE if parts == 2 and coupling and not run.empty else Handling.DEPOT


def since_service(network: Network, anchor: Anchor, end: End) -> tuple[Floats, Ints]:
    """For each service, the km and seconds from the open stand to the nearest one beyond the anchor.

    Where the reference never does a service, the count goes only as far as the horizon does.
    """
    km, seconds = np.zeros(len(network.services)), np.zeros(len(network.services), np.int64)
    far = FAR * network.period
    for number, name in enumerate(network.services.names):
        beyond = (leg.before if anchor.starts else leg.after for leg in end.away)
        done = next((place for place, stand in enumerate(beyond, 1) if is_done(stand, name)), 0)
        runs = [leg.run for leg in end.away[:done]] or [leg.run for leg in end.away if not leg.run.horizon]
        km[number] = sum(run.km for run in runs)
        if anchor.starts:
            seconds[number] = (anchor.run.end if anchor.run else 60 - far) - (runs[-1].start if runs else 0)
        else:
            ends = runs[-1].end if runs else network.period
            seconds[number] = ends - (anchor.run.start if anchor.run else far)
    return km, seconds


def ready(arrival: int, opens: int, outages: list[tuple[int, int]]) -> int:
    """When a unit can leave again, as far as outages that are under way at its opening say."""
    moment = -FOREVER
    for start, end in sorted(outages):
        if start <= max(moment, arrival, opens):
            moment = max(moment, end)
    return moment
