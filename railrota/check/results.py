"""What a plan achieves, as tables: the trains selected, the missions, and the km since each service."""

from collections.abc import Iterator

import pandas as pd

from data_contracts.plan import MISSION_RESULTS, SELECTED_TRAINS, SINCE_SERVICE
from data_contracts.table import Table
from railrota.check.allocation import AllocationEnds
from railrota.check.checker import Checker
from railrota.check.ledger import Ledger
from railrota.check.maintenance import is_done, since_service, stretches
from railrota.check.mileage import readings
from railrota.check.selection import mission_results
from railrota.check.work import Work
from railrota.plan.frames import frame_of
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster
from railrota.scenario import Scenario


def result_tables(scenario: Scenario, plan: Plan, reference: Plan | None = None) -> dict[Table, pd.DataFrame]:
    """Those of the three tables that have rows.

    `SINCE_SERVICE` is indexed like the rows of `plan.duties` that it speaks of. An exception has it only
    with its `reference`.
    """
    checker = Checker(scenario, reference)
    if checker.dated:
        work, ends = checker.dated.lay_out(Roster(plan.duties), Ledger())
        services = sorted(_vehicles_since_service(ends)) if ends else []
    else:
        work = checker.lay_out(plan, Ledger())[0]
        services = sorted(_since_service(work))
    tables = {
        SELECTED_TRAINS: frame_of(SELECTED_TRAINS, _selected_trains(work)),
        MISSION_RESULTS: frame_of(MISSION_RESULTS, mission_results(work)),
        SINCE_SERVICE: frame_of(SINCE_SERVICE, [row for _, row in services]).set_axis(
            plan.duties.index[[place for place, _ in services]]
        ),
    }
    return {table: frame for table, frame in tables.items() if len(frame)}


def _selected_trains(work: Work) -> Iterator[tuple]:
    book = work.book
    for key, trip in book.trips.items():
        if not book.must_run(trip) or trip.train in book.mandatory:
            run = work.trips.get(key)
            types = run.types if run else ()
            yield (
                *(*key, trip.pattern, trip.origin, trip.departure, trip.destination, trip.arrival),
                *(run is not None, types, book.composition(types).seats, run.row.coupled_with if run else ""),
            )


def _vehicles_since_service(ends: AllocationEnds) -> Iterator[tuple[int, tuple]]:
    for vehicle in ends.open:
        for service in ends.work.book.services_of(ends.work.unit_type(vehicle)):
            for leg, stand, km, since, done, _ in readings(ends, vehicle, service):
                if leg:
                    wear = (
                        round(km, 2),
                        round((stand.begin - since) / 3600, 2),
                        service.max_km,
                        service.max_hours,
                    )
                    yield leg.row.place, (vehicle, leg.unit_type, *leg.row.key, service.service, *wear, done)


def _since_service(work: Work) -> Iterator[tuple[int, tuple]]:
    for course in work.courses:
        for service in work.book.services_of(course.unit_type):
            name = service.service
            for stretch in stretches(course, name):
                for leg, km, hours in since_service(stretch):
                    if leg.run.horizon == 0:
                        unit = (leg.duty, leg.unit_type, *leg.row.key)
                        since = (round(km, 2), round(hours, 2), service.max_km, service.max_hours)
                        yield leg.row.place, (*unit, name, *since, is_done(leg.after, name))
