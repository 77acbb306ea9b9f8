"""Rule 10: where services are done, and how far and long each unit goes between them."""

from collections import Counter
from collections.abc import Iterator
from math import inf, isfinite
from typing import Any

from railrota.check.ledger import SLACK, Ledger
from railrota.check.work import Course, UnitRun, UnitStand, Work
from railrota.plan.wording import figure, listed, minutes
from railrota.scenario import DAY

RULE = "Rule 10 (maintenance)"


def check_services(work: Work, ledger: Ledger) -> None:
    book = work.book
    workload: Counter[tuple[str, str, int]] = Counter()
    for stand in work.stands:
        if not stand.services:
            continue
        needed = {service.service: service for service in book.services_of(stand.unit_type)}
        duration = 0.0
        for name, times in Counter(stand.services).items():
            service = needed.get(name)
            if service is None:
                ledger.fault(
                    RULE, f"{stand} has the service {name!r}, which type {stand.unit_type} doesn't have"
                )
                continue
            if times > 1:
                ledger.fault(RULE, f"{stand} has {name} more than once")
            if service.stations and stand.station not in service.stations:
                ledger.fault(RULE, f"{stand} has {name}, which is done only at {listed(service.stations)}")
            duration += 60 * service.duration
            ledger.charge("services", service.cost)
            day = _day(stand) if not book.dated else _day_of_work(stand, name, work)
            workload[name, stand.station, day % book.settings.days if work.repeats else day] += 1
        if stand.gap < duration - SLACK:
            takes = f"{' and '.join(stand.services)} takes {minutes(duration)}"
            ledger.fault(RULE, f"{stand} stands for {minutes(stand.gap)}, but {takes}")
    if work.reference:
        _add_services_outside(work.reference, workload)
    for (name, station, day), count in workload.items():
        if count > (most := book.services[name].per_day):
            ledger.fault(
                RULE, f"{station} does {name} {count} times on {_told(day)}, but can do {figure(most)}"
            )


def _day(stand: UnitStand) -> int:
    return int(stand.begin // DAY) if isfinite(stand.begin) else 0


def _day_of_work(stand: UnitStand, service: str, work: Work) -> int:
    """A service that an allocation adds to a stand under way counts for the day on which it can begin."""
    over = stand.times.get(service, inf) < work.opens
    return int(max(stand.begin, stand.since, 0 if over else work.opens) // DAY)


def _told(day: int) -> str:
    return f"day {day + 1}" if day >= 0 else "the day before" if day == -1 else f"the day {-day} days before"


def _add_services_outside(reference: Work, workload: Counter[tuple[str, str, int]]) -> None:
    """A stand at the end of an exception shares its day with those that the reference keeps."""
    days = reference.book.settings.days
    for stand in reference.stands:
        if stand.end < reference.book.period:
            for name in stand.services:
                for shift in (-days, days):
                    if (key := (name, stand.station, _day(stand) + shift)) in workload:
                        workload[key] += 1


def is_done(stand: UnitStand | None, service: str) -> bool:
    return stand is not None and service in stand.services


def stretches(course: Course, service: str) -> Iterator[list[UnitRun]]:
    """The unit's runs from one service to the next, wherever the plan has a say in them."""
    legs = course.legs
    if course.cyclic:
        first = next((place for place, leg in enumerate(legs) if is_done(leg.before, service)), 0)
        legs = legs[first:] + legs[:first]
    cuts = [place for place, leg in enumerate(legs) if place == 0 or is_done(leg.before, service)]
    for begin, end in zip(cuts, [*cuts[1:], len(legs)], strict=False):
        stretch = legs[begin:end]
        if not course.cyclic:
            # Where the reference never does this service, nothing is known beyond the horizon.
            earliest = -inf if is_done(stretch[0].before, service) else 0
            latest = inf if is_done(stretch[-1].after, service) else 0
            stretch = [leg for leg in stretch if earliest <= leg.run.horizon <= latest]
        if any(stand and stand.planned for leg in stretch for stand in (leg.before, leg.after)):
            yield stretch


def since_service(stretch: list[UnitRun]) -> Iterator[tuple[UnitRun, float, float]]:
    """Each run, with the km and hours since the stretch began, on arrival."""
    km = seconds = 0.0
    for leg in stretch:
        km += leg.run.km
        seconds += leg.run.end - leg.run.start
        yield leg, km, seconds / 3600
        seconds += leg.after.gap if leg.after else 0


def check_intervals(work: Work, ledger: Ledger) -> None:
    for course in work.courses if work.book.services and not work.book.dated else ():
        for service in work.book.services_of(course.unit_type):
            for stretch in stretches(course, service.service):
                _check_stretch(course, stretch, service, work.book.settings.soft.maintenance_km, ledger)


def _check_stretch(
    course: Course, stretch: list[UnitRun], service: Any, price: float, ledger: Ledger
) -> None:
    *_, (last, km, hours) = since_service(stretch)
    name = service.service
    if course.cyclic and not is_done(last.after, name):
        if (km > 0 and service.max_km < inf) or service.max_hours < inf:
            ledger.fault(RULE, f"the rotation of the duties {listed(course.duties)} never has its {name}")
        return
    unit = f"from {stretch[0].run} to {last.run}, the unit of duty {stretch[0].duty}"
    if km > service.max_km + SLACK:
        message = f"{unit} runs {figure(km)} km without {name}, but max_km is {figure(service.max_km)}"
        ledger.breach(RULE, message, "soft_maintenance_km", price, km - service.max_km)
    if hours > service.max_hours + SLACK:
        limit = f"max_hours is {figure(service.max_hours)}"
        ledger.fault(RULE, f"{unit} goes {figure(hours)} hours without {name}, but {limit}")
