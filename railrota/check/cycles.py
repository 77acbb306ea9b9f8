"""Follow each unit from run to run, round its rotation."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

from railrota.check.ledger import Ledger
from railrota.check.rows import ROWS
from railrota.check.work import Course, UnitRun, UnitStand, Work
from railrota.plan.form import service_times, succession_faults
from railrota.plan.roster import Roster, Row, cycles
from railrota.plan.wording import listed
from railrota.scenario import DAY

FLEET = "Rule 8 (fleet)"


def check_succession(roster: Roster, ledger: Ledger) -> None:
    for fault in succession_faults(roster):
        ledger.fault(FLEET, fault)


def stand_between(
    arrival: UnitRun, departure: UnitRun | None, horizons: int = 0, period: int = 0
) -> UnitStand:
    """The stand that the arrival's row describes; the departure is that many `horizons` later."""
    row, run = arrival.row, arrival.run
    end = departure.run.start + horizons * period if departure else inf
    return UnitStand(
        *(arrival.duty, arrival.unit_type, run.destination, arrival, departure),
        *(run.end, end, row.then == "depot", row.services),
        times=_times(row, run.start - (row.departure or 0)),
    )


def _times(row: Row, midnight: int) -> dict[str, int]:
    return {name: midnight + time for name, time in service_times(row).items()} if row.services_at else {}


def close_rotations(work: Work, ledger: Ledger) -> None:
    """Give a cyclic plan its stands, and a course for each rotation."""
    for cycle in cycles(work.roster):
        legs = [leg for duty in cycle for leg in work.duties[duty]]
        work.courses.append(Course(cycle, work.unit_type(cycle[0]), legs, cyclic=True))
        working = [place for place, duty in enumerate(cycle) if work.duties[duty]]
        if not working:
            work.stands += _spare_units(work, [work.roster.duties[duty][0] for duty in cycle], ledger)
            continue
        for place, later in pairwise([*working, working[0] + len(cycle)]):
            own, following = work.duties[cycle[place]], work.duties[cycle[later % len(cycle)]]
            work.stands += [stand_between(first, second) for first, second in pairwise(own)]
            last = stand_between(own[-1], following[0], later - place, work.book.period)
            for each in range(place + 1, later):
                continue_stand(
                    work, last, work.roster.duties[cycle[each % len(cycle)]][:1], ledger, each - place
                )
            work.stands.append(last)


def continue_stand(
    work: Work, stand: UnitStand, rows: Sequence[Row], ledger: Ledger, horizon: int = 0
) -> None:
    """Rows without a run belong to a stand that is already there; they may name its services too."""
    for row in rows:
        if elsewhere := {row.origin, row.destination} - {"", stand.station}:
            where = f"stands at {listed(sorted(elsewhere))}, but its unit is at {stand.station}"
            ledger.fault(ROWS, f"duty {row.duty} {where}")
        stand.services += tuple(service for service in row.services if service not in stand.services)
        midnight = horizon * work.book.period + ((row.day or 1) - 1) * DAY - work.book.settings.day_starts
        for name, begins in _times(row, midnight).items():
            if stand.times.setdefault(name, begins) != begins:
                ledger.fault(
                    ROWS, f"duty {row.duty} has another time for {name} than an earlier row of its stand"
                )


def _spare_units(work: Work, rows: list[Row], ledger: Ledger) -> list[UnitStand]:
    station = next((row.origin or row.destination for row in rows if row.origin or row.destination), "")
    stands = [UnitStand(row.duty, row.unit_type, station, None, None, -inf, inf, True, ()) for row in rows]
    for stand, row in zip(stands, rows, strict=True):
        continue_stand(work, stand, [row], ledger)
    return stands
