"""What a plan uses of platforms, depots, slots, standby and shifts, as the checker counts it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

import pandas as pd

from railrota.check.ledger import SLACK
from railrota.check.occupancy import Stay, depot_stays, levels
from railrota.check.platforms import platform_stays
from railrota.check.standby import on_standby
from railrota.check.work import Work
from railrota.plan.numbers import public_numbers
from railrota.plan.rows import on_the_clock

DEPOT_PLACES = "depot places"


class Occupation(NamedTuple):
    """`steps` are (moment, level) through the horizon."""

    station: str
    what: str
    limit: float
    steps: list[tuple[int, float]]

    @property
    def peak(self) -> tuple[int, float]:
        return max(self.steps, key=lambda step: step[1])


def occupations(work: Work) -> list[Occupation]:
    """One for each limit on the trains at a station's platforms, and on the units and metres in its depot."""
    book = work.book

    def occupation(station: str, what: str, limit: float, stays: list[Stay]) -> Occupation:
        steps = [(int(moment), round(level, 3)) for level, moment in levels(stays, 0, book.period)]
        return Occupation(station, what, limit, steps)

    def metres(stay: Stay) -> Stay:
        return stay._replace(size=book.unit_types[stay.stand.unit_type].length)

    found = [
        occupation(station, "platforms", book.stations[station].platforms, stays)
        for station, stays in platform_stays(work).items()
    ]
    for name, stays in depot_stays(
        work, (name for name, each in book.stations.items() if each.depot)
    ).items():
        station = book.stations[name]
        if station.capacity < inf:
            found.append(occupation(name, DEPOT_PLACES, station.capacity, stays))
        if station.siding_length < inf:
            found.append(occupation(name, "metres of siding", station.siding_length, [*map(metres, stays)]))
    return sorted(found, key=lambda each: each.station) if work.stands else []


def limit_tables(work: Work) -> dict[str, pd.DataFrame]:
    """By the titles of their sheets in the workbook. One with nothing to list has no columns either."""
    # Without its reference, an exception's first and last stands are not known.
    whole = work.stands and (not work.repeats or all(course.cyclic for course in work.courses))
    return {
        "Station limits": pd.DataFrame(_station_limits(work)),
        "Slots": pd.DataFrame(_slots(work) if work.stands else []),
        "Standby": pd.DataFrame(_standby(work) if whole else []),
        "Moved trains": pd.DataFrame(_moved_trains(work)),
    }


def _station_limits(work: Work) -> Iterator[dict]:
    for each in occupations(work):
        (moment, most), spans = each.peak, pairwise([*each.steps, (work.book.period, 0)])
        day, time = on_the_clock(moment, work.book.settings)
        full = sum(
            until - since for (since, level), (until, _) in spans if level and level >= each.limit - SLACK
        )
        yield {
            "station": each.station,
            "what": each.what,
            "limit": each.limit,
            "most_used": most,
            "day": day,
            "time": time,
            "minutes_full": full / 60,
        }


def _slots(work: Work) -> Iterator[dict]:
    book, offered, taken = work.book, Counter[tuple[str, int, str]](), defaultdict(list)
    for row in book.slots:
        for moment in book.moments(row.days, row.start):
            offered[row.station, moment, row.service] += row.count * (0 <= moment < book.period)
    for stand in work.stands:
        for service, begins in stand.times.items():
            taken[stand.station, begins % book.period if work.repeats else begins, service].append(stand.duty)
    for (station, moment, service), count in sorted((+offered).items()):
        (day, time), duties = on_the_clock(moment, book.settings), taken[station, moment, service]
        yield {
            "station": station,
            "service": service,
            "day": day,
            "time": time,
            "places": count,
            "taken": len(duties),
            "duties": tuple(duties),
        }


def _standby(work: Work) -> Iterator[dict]:
    book = work.book
    stays = depot_stays(work, {row.station for row in book.standby})
    for row in book.standby:
        counted = on_standby(work, stays[row.station], row.unit_type)
        for begins in book.moments(row.days, row.start) if row.end > row.start else ():
            ends = begins + row.end - row.start
            spans = [(begins, min(ends, book.period))]
            spans += [(0, ends - book.period)] * (ends > book.period and work.repeats)
            least, moment = min(level for span in spans for level in levels(counted, *span))
            day, time = on_the_clock(begins, book.settings)
            yield {
                "station": row.station,
                "unit_type": row.unit_type or "any",
                "day": day,
                "time": time,
                "until": time + ends - begins,
                "needed": row.units,
                "fewest_held": int(least),
                "duties": tuple(stay.stand.duty for stay in counted if stay.enters <= moment < stay.leaves),
            }


def _moved_trains(work: Work) -> Iterator[dict]:
    moved = sorted((run for run in work.trips.values() if run.shift), key=lambda run: run.start)
    numbers = public_numbers(work.book.scenario) if moved else {}
    for run in moved:
        row = run.row
        yield {
            "train": row.train,
            "number": numbers[row.key],
            "day": row.day,
            "origin": row.origin,
            "timetabled": (row.departure or 0) - run.shift,
            "departure": row.departure,
            "destination": row.destination,
            "arrival": row.arrival,
            "minutes_later": run.shift / 60,
        }
