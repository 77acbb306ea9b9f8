"""An allocation by vehicle: its work on each date, and when its services fall due and are done."""

from collections.abc import Iterator
from itertools import groupby
from math import inf, isfinite
from typing import Any

import pandas as pd

from railrota.check import Checker
from railrota.check.allocation import AllocationEnds
from railrota.check.ledger import SLACK, Ledger
from railrota.check.mileage import Mileage, readings
from railrota.dated import DatedScenario
from railrota.dated.clock import moment_at
from railrota.dated.given import Booking
from railrota.plan.rows import duration
from railrota.present.handover.station_lists import overnight
from railrota.present.handover.workings import Record, Workings
from railrota.scenario import DAY, Settings


def vehicle_tables(scenario: DatedScenario, workings: Workings) -> dict[str, pd.DataFrame]:
    """By the titles of their sheets in the workbook."""
    checker = Checker(scenario).dated
    assert checker
    _, ends = checker.lay_out(workings.timeline.roster, Ledger())
    line_up = overnight(workings).rename(columns={"duty": "vehicle"})
    return {
        "Vehicles": pd.DataFrame(_vehicle_days(scenario, workings)),
        "Services due": pd.DataFrame(_services_due(ends) if ends else []),
        "Line-up": line_up.sort_values(["day", "station"], kind="stable") if len(line_up) else line_up,
    }


def _vehicle_days(scenario: DatedScenario, workings: Workings) -> Iterator[Record]:
    """A service is under the date on which it begins or, without a booked time, its stand does."""
    timeline, settings = workings.timeline, scenario.settings
    diagrams = {
        (each.duty, each.day): diagram.name for diagram in workings.diagrams for each in diagram.worked
    }
    for vehicle, stretches in timeline.duties.items():
        services = [
            (
                min(max(workings.stands.booked(each.row).get(name, each.end), 0), settings.period - 1) // DAY
                + 1,
                name,
            )
            for each in stretches
            for name in each.row.services
        ]
        station = stretches[0].row.destination
        for day in range(1, settings.days + 1):
            own = [each for each in timeline.runs(vehicle) if each.start // DAY + 1 == day]
            runs, midnight = [each.row for each in own], (day - 1) * DAY - settings.day_starts
            booked = (
                each
                for each in scenario.bookings.get(vehicle, ())
                if (each.start // DAY < day <= -(-each.end // DAY))
            )
            yield {
                "vehicle": vehicle,
                "unit_type": timeline.head(vehicle).unit_type,
                "day": day,
                "diagram": diagrams.get((vehicle, day), ""),
                "origin": runs[0].origin if runs else station,
                "departure": own[0].start - midnight if runs else None,
                "destination": (station := runs[-1].destination if runs else station),
                "arrival": own[-1].start + duration(runs[-1]) - midnight if runs else None,
                "km": sum(row.km or 0 for row in runs),
                "trains": ", ".join(number for number, _ in groupby(map(workings.number, runs))),
                "services": " + ".join(name for on, name in services if on == day),
                "appointment": "; ".join(_in_words(each, settings) for each in booked),
            }


def _in_words(booking: Booking, settings: Settings) -> str:
    period = f"{moment_at(booking.start, settings)} to {moment_at(booking.end, settings)}"
    return f"{booking.service} {period}".strip()


def _services_due(ends: AllocationEnds) -> Iterator[Record]:
    """A row for each service that is done, and for each that is next after the end."""
    for vehicle in ends.open:
        for service in ends.work.book.services_of(ends.work.unit_type(vehicle)):
            own, first = list(readings(ends, vehicle, service)), 0
            for place, reading in enumerate(own):
                if reading.done and reading.since < inf:  # and not under way at the start
                    yield _interval(ends, service, own, first, place)
                first = place + 1 if reading.done else first
            if first < len(own):
                yield _interval(ends, service, own, first, len(own) - 1)


def _interval(ends: AllocationEnds, service: Any, own: list[Mileage], first: int, last: int) -> Record:
    settings, reading = ends.work.book.settings, own[last]
    stand = reading.stand
    until = max(stand.begin, 0) if reading.done else settings.period
    hours = (until - reading.since) / 3600
    due, limit = min(
        (reading.since + 3600 * service.max_hours, "hours"), (_km_run_out(service, own, first), "km")
    )
    done = stand.times.get(service.service, until) if reading.done else inf
    return {
        "vehicle": stand.duty,
        "service": service.service,
        "falls_due": moment_at(due, settings) if isfinite(due) else "",
        "by": limit if isfinite(due) else "",
        "done": moment_at(done, settings) if reading.done else "",
        "station": stand.station if reading.done else "",
        "km_left": service.max_km - reading.km,
        "hours_left": service.max_hours - hours,
        "moment": int(min(done, due, settings.period)),
    }


def _km_run_out(service: Any, own: list[Mileage], first: int) -> float:
    """When the vehicle would leave on the run that takes it past `max_km`, if it had no more services."""
    km = own[first].km
    for place, reading in enumerate(own[first:]):
        km += reading.leg.run.km if reading.leg and place else 0
        if km > service.max_km + SLACK:
            return reading.leg.run.start if reading.leg else max(reading.stand.begin, 0)
    return inf
