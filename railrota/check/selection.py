"""Which trips run: cancellation, exclusions, and the missions of rule 7."""

from collections import defaultdict
from collections.abc import Iterator
from math import isnan
from typing import Any, NamedTuple

from railrota.check.ledger import SLACK, Ledger
from railrota.check.rulebook import Trip
from railrota.check.work import Work
from railrota.plan.wording import figure
from railrota.tables.cells import format_time

TIMETABLE = "Timetable"
MISSIONS = "Rule 7 (missions)"


class MissionResult(NamedTuple):
    mission: str
    day: int
    trains: int
    min_trains: int
    target_trains: int
    max_trains: float
    seats: float
    min_seats: float
    cost: float
    selected: tuple[str, ...]


def check_selection(work: Work, ledger: Ledger) -> None:
    book = work.book
    for key, trip in book.trips.items():
        if key in work.trips:
            continue
        if book.must_run(trip):
            name = f"{trip.train}{f' on day {trip.day}' * book.week}"
            leaves = f"from {trip.origin} at {format_time(trip.departure)}"
            ledger.fault(TIMETABLE, f"{name} ({leaves}) must run, but has no unit")
        elif not isnan(trip.cancel_cost):
            ledger.charge("cancellations", trip.cancel_cost)
    for row in book.exclusions:
        for day in range(1, book.settings.days + 1):
            one, other = work.trips.get((row.train, day)), work.trips.get((row.other, day))
            if one and other and one is not other and one.row.coupled_with != row.other:
                ledger.fault("exclusions.csv", f"{one} and {other} both run, and not as coupled portions")
    for result in mission_results(work):
        ledger.charge("missions", result.cost)
        if result.seats < result.min_seats - SLACK:
            has = f"has {figure(result.seats)} seats, but needs {figure(result.min_seats)}"
            ledger.fault(MISSIONS, f"{result.mission}{f' on day {result.day}' * book.week} {has}")


def mission_results(work: Work) -> Iterator[MissionResult]:
    """Each mission on each day on which its pattern has trips."""
    book = work.book
    offered: dict[str, dict[int, list[Trip]]] = defaultdict(lambda: defaultdict(list))
    for trip in book.trips.values() if book.missions else ():
        offered[trip.pattern][trip.day].append(trip)
    for row in book.missions:
        for day, trips in sorted(offered[row.pattern].items()):
            within = [trip.key for trip in trips if row.arrives_from <= trip.arrival <= row.arrives_to]
            runs = [work.trips[key] for key in within if key in work.trips]
            yield MissionResult(
                *(row.mission, day, len(runs), row.min_trains, row.target_trains, row.max_trains),
                seats=sum(book.composition(run.types).seats for run in runs),
                min_seats=row.min_seats,
                cost=_frequency_cost(row, len(runs)),
                selected=tuple(run.row.train for run in runs),
            )


def _frequency_cost(mission: Any, trains: int) -> float:
    return (
        mission.critical_under_cost * max(0, mission.min_trains - trains)
        + mission.under_cost * max(0, mission.target_trains - max(trains, mission.min_trains))
        + mission.over_cost * max(0, min(trains, mission.max_trains) - mission.target_trains)
        + mission.critical_over_cost * max(0, trains - mission.max_trains)
    )
