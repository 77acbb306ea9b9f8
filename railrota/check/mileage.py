"""Rule 10 in an allocation: each vehicle's km and hours, from its wear at the start to the end."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

from railrota.check.allocation import AllocationEnds
from railrota.check.ledger import SLACK, Ledger
from railrota.check.maintenance import RULE
from railrota.check.vehicles import stands_ahead
from railrota.check.work import UnitRun, UnitStand
from railrota.plan.wording import figure

OVERDUE = "Overdue"


class Mileage(NamedTuple):
    """A vehicle's wear for one service as a stand begins."""

    leg: UnitRun | None  # that it came by, if that was left to decide
    stand: UnitStand
    km: float
    since: float  # when the stand with the last service ended
    done: bool  # in this stand
    overdue: bool  # as it leaves, unless it is done


def readings(ends: AllocationEnds, vehicle: str, service: Any) -> Iterator[Mileage]:
    scenario, name = ends.scenario, service.service
    km, last = scenario.resumed[vehicle].wear[name]
    since = inf if last is None else last
    overdue, leg = name in scenario.overdue.get(vehicle, ()), None
    for stand in stands_ahead(ends, vehicle):
        if stand is not ends.open[vehicle]:
            leg = stand.arrival
            km += leg.run.km if leg else 0
        done = name in stand.services or since == inf
        due = since + 3600 * service.max_hours
        held = (
            end for start, end, *_ in scenario.bookings.get(vehicle, ()) if stand.begin <= start < stand.end
        )
        overdue |= stand.begin <= due + SLACK < max(held, default=-inf)
        yield Mileage(leg, stand, km, since, done, overdue)
        if done:
            km, since, overdue = 0.0, stand.end, False


def check_mileage(ends: AllocationEnds, ledger: Ledger) -> None:
    for vehicle in ends.open:
        for service in ends.work.book.services_of(ends.work.unit_type(vehicle)):
            _check_vehicle(ends, vehicle, service, ledger)


def _check_vehicle(ends: AllocationEnds, vehicle: str, service: Any, ledger: Ledger) -> None:
    book, name, overdue, on_its_way = ends.work.book, service.service, False, None
    for reading in readings(ends, vehicle, service):
        leg, stand = reading.leg, reading.stand
        if leg and overdue:
            on_its_way = leg.run
            if not leg.run.empty:
                ledger.fault(OVERDUE, f"{vehicle} runs {leg.run} before it has had its {name}")
        if reading.done and not overdue and leg:
            hours = (min(stand.begin, book.period) - reading.since) / 3600
            _check_interval(f"until {leg.run}, {vehicle}", reading.km, hours, service, ends, ledger)
        overdue = reading.overdue and not reading.done
        on_its_way = on_its_way if overdue else None
    handover, successor = ends.successors.get(vehicle, (None, None))
    km, since = (0.0, stand.end) if reading.done else (reading.km, reading.since)
    if overdue and on_its_way:
        ledger.fault(OVERDUE, f"{vehicle} makes {on_its_way}, but does not get its {name} after that")
    elif overdue and handover and successor and handover.run:
        ledger.fault(OVERDUE, f"{vehicle} takes up duty {successor.duty} before it has had its {name}")
    elif not overdue:
        more, until = successor.ahead.get(name, (0.0, book.period)) if successor else (0.0, book.period)
        unit = (
            f"with duty {successor.duty} after the end, {vehicle}"
            if successor
            else f"until the end, {vehicle}"
        )
        _check_interval(unit, km + more, (until - since) / 3600, service, ends, ledger)


def _check_interval(
    unit: str, km: float, hours: float, service: Any, ends: AllocationEnds, ledger: Ledger
) -> None:
    name, price = service.service, ends.work.book.settings.soft.maintenance_km
    if km > service.max_km + SLACK:
        message = f"{unit} runs {figure(km)} km without {name}, but max_km is {figure(service.max_km)}"
        ledger.breach(RULE, message, "soft_maintenance_km", price, km - service.max_km)
    if hours > service.max_hours + SLACK:
        limit = f"max_hours is {figure(service.max_hours)}"
        ledger.fault(RULE, f"{unit} goes {figure(hours)} hours without {name}, but {limit}")
