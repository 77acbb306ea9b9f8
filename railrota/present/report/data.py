"""What the report's scripts draw, as compact columns."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

import pandas as pd

from railrota.check.work import Work
from railrota.plan.diagrams import Diagram
from railrota.plan.difference import Difference
from railrota.plan.plan import Plan
from railrota.plan.roster import Row
from railrota.plan.rows import duration, leaves
from railrota.present.days import DayNames
from railrota.present.diagrams import diagrams_by_duty
from railrota.present.faults import Blamed
from railrota.present.limits import DEPOT_PLACES, occupations
from railrota.present.names import station_codes
from railrota.present.pictures import type_colours
from railrota.present.stands import StandFacts
from railrota.present.tables import composition_name, coupled_portions
from railrota.present.text import printable
from railrota.present.timeline import Timeline
from railrota.scenario import DAY, Scenario

DAYS_BESIDE = 7  # that are named before and after the horizon, as in common.js

Json = dict[str, Any]


def drawing_data(
    work: Work,
    plan: Plan,
    timeline: Timeline,
    diagrams: list[Diagram],
    trips: pd.DataFrame,
    since_service: pd.DataFrame | None,
    difference: Difference | None,
    faults: list[Blamed],
) -> Json:
    scenario, by_duty = work.book.scenario, diagrams_by_duty(diagrams, timeline)
    rows = [stretch.row for stretches in timeline.duties.values() for stretch in stretches]
    return {
        "period": scenario.settings.period,
        "dayStarts": scenario.settings.day_starts,
        "days": DayNames(scenario.settings).every(DAYS_BESIDE)
        if scenario.settings.horizon == "week"
        else None,
        "duties": _duties(plan, timeline, faults)
        | {"diagrams": [[*map(printable, own)] for own in by_duty.values()]},
        "rows": _rows(timeline, rows, trips, difference)
        | _marks(work, plan, rows, faults)
        | _stands(work, rows),
        "stations": _stations(scenario, rows),
        "limits": [
            each._asdict() | {"station": printable(each.station)}
            for each in occupations(work)
            if each.what != DEPOT_PLACES
        ],
        "wear": [] if since_service is None else list(_wear(plan, rows, since_service)),
        "loads": _loads(scenario, trips),
        "progress": _progress(plan),
    }


def _coded(texts: Iterable[str]) -> Json:
    codes: dict[str, int] = {}
    column = [codes.setdefault(text, len(codes)) for text in texts]
    return {"codes": column, "texts": [printable(text) for text in codes]}


def _duties(plan: Plan, timeline: Timeline, faults: list[Blamed]) -> Json:
    faulty = {duty for fault in faults for duty in fault.duties}
    heads, colours = [timeline.head(duty) for duty in timeline.duties], type_colours(plan)
    numbers = {duty: number for number, duty in enumerate(timeline.duties)}
    return {
        "name": _coded(timeline.duties),
        "type": _coded(head.unit_type for head in heads),
        "colour": [colours[head.unit_type] for head in heads],
        "rotation": _coded(head.rotation for head in heads),
        "nextName": _coded(head.next_duty for head in heads),
        # After an exception a unit goes on in the reference, which this report doesn't show.
        "next": [numbers[head.next_duty] if timeline.cyclic else -1 for head in heads],
        "faulty": [int(duty in faulty) for duty in timeline.duties],
        "firstRow": [0, *accumulate(map(len, timeline.duties.values()))],
    }


def _rows(timeline: Timeline, rows: list[Row], trips: pd.DataFrame, difference: Difference | None) -> Json:
    stretches = [stretch for stretches in timeline.duties.values() for stretch in stretches]
    compositions = [timeline.compositions.get(row.key, ()) for row in rows]
    keys = list(zip(trips["train"].tolist(), trips["day"].tolist(), strict=True))
    numbers, routes = (dict(zip(keys, trips[name].tolist(), strict=True)) for name in ("number", "route"))
    changes = _changes(difference) if difference else {}
    return {
        "duty": [number for number, own in enumerate(timeline.duties.values()) for _ in own],
        "start": [stretch.start for stretch in stretches],
        "end": [stretch.end for stretch in stretches],
        "until": [stretch.until for stretch in stretches],
        "km": [round(row.km or 0, 1) for row in rows],
        "position": [row.position or 0 for row in rows],
        "units": [len(units) for units in compositions],
        "activity": _coded(row.activity for row in rows),
        "train": _coded(row.train for row in rows),
        "number": _coded(numbers.get(row.key, "") for row in rows),
        "route": _coded(routes.get(row.key, "") for row in rows),
        "origin": _coded(row.origin for row in rows),
        "destination": _coded(row.destination for row in rows),
        "then": _coded(row.then for row in rows),
        "markedEnd": _coded(row.marked_end for row in rows),
        "coupledWith": _coded(row.coupled_with for row in rows),
        "composition": _coded(map(composition_name, compositions)),
        "services": _coded(" + ".join(row.services) for row in rows),
        "change": _coded("; ".join(changes.get((row.duty, *row.key), ())) for row in rows),
    }


def _marks(work: Work, plan: Plan, rows: list[Row], faults: list[Blamed]) -> Json:
    """Each row's place among coupled portions, its shift in minutes, its lock and its faults."""
    portions, broken = coupled_portions(work), defaultdict(list)
    shifts = {key: run.shift // 60 for key, run in work.trips.items() if run.shift}
    for fault in faults:
        for row in fault.rows:
            broken[row.place].append(fault.fault)
    locks = {(lock.trip, lock.position): lock.lock or "locked" for lock in plan.locks}
    return {
        "lock": _coded(locks.get((row.key, row.position or 0), "") for row in rows),
        "portion": _coded(portions[row.key].place if row.key in portions else "" for row in rows),
        "portionKind": _coded(portions[row.key].kind if row.key in portions else "" for row in rows),
        "shift": [shifts.get(row.key, 0) for row in rows],
        "fault": _coded(". ".join(dict.fromkeys(broken.get(row.place, ()))) for row in rows),
    }


def _stands(work: Work, rows: list[Row]) -> Json:
    """Whether the train goes on; and for rows with booked services, their times after the stand begins."""
    book, facts, booked = work.book, StandFacts(work), {}
    for number, row in enumerate(rows):
        begins = leaves(row, book.settings) + duration(row) if row.is_run else 0
        if times := facts.booked(row).items() if row.services else ():
            booked[number] = [
                (printable(name), time - begins, time - begins + round(60 * book.services[name].duration))
                for name, time in times
                if name in book.services
            ]
    return {"through": [int(bool(facts.goes_on_as(row))) for row in rows], "booked": booked}


def _changes(difference: Difference) -> dict[tuple[str, str, int], list[str]]:
    """What is different about each unit on each trip."""
    trips = difference.trips[difference.trips["change"] != "dropped"]
    trips = trips.assign(what=trips["what"].mask(trips["change"] == "added", "new trip"))
    changes = defaultdict(list)
    for frame in (trips, difference.changes):
        for train, day, duties, what in frame[["train", "day", "duties", "what"]].to_numpy():
            for duty in duties:
                changes[duty, train, day].append(what)
    return changes


def _stations(scenario: Scenario, rows: list[Row]) -> list[Json]:
    visited = scenario.stations[scenario.stations["station"].isin({row.destination for row in rows})]
    codes = station_codes(scenario.stations["station"])
    return [
        {
            "name": printable(name),
            "code": printable(codes[name]),
            "shunt": round(60 * shunt),
            "capacity": most if math.isfinite(most) else None,
        }
        for name, shunt, most in visited[["station", "shunt_time", "capacity"]].to_numpy().tolist()
    ]


def _wear(plan: Plan, rows: list[Row], since_service: pd.DataFrame) -> Iterator[Json]:
    """For each limit of each service: the reading on each row's arrival, and whether the service follows."""
    for service, readings in since_service.groupby("service", sort=False):
        readings = (
            readings.reindex(plan.duties.index).reset_index(drop=True).reindex([row.place for row in rows])
        )
        for unit in ("km", "hours"):
            if math.isfinite(limit := readings[f"max_{unit}"].max()):
                yield {
                    "service": printable(service),
                    "unit": unit,
                    "limit": limit,
                    "onArrival": [
                        None if math.isnan(each) else each for each in readings[unit].round(1).tolist()
                    ],
                    "done": [int(service in row.services) for row in rows],
                }


def _loads(scenario: Scenario, trips: pd.DataFrame) -> list[list[int]]:
    """Start, end, seats and demand of each trip that has a demand."""
    trips, settings = trips[(trips["units"] > 0) & (trips["demand"] > 0)], scenario.settings
    start = ((trips["day"] - 1) * DAY + trips["departure"] - settings.day_starts) % settings.period
    loads = pd.concat(
        [start, start + trips["arrival"] - trips["departure"], trips["seats"], trips["demand"]], axis=1
    )
    return loads.round().astype("int64").to_numpy().tolist()


def _progress(plan: Plan) -> Json | None:
    curves = {}
    for name in ("cost", "bound") if len(plan.progress) else ():
        points = plan.progress[["seconds", name]].to_numpy(float, na_value=math.nan).tolist()
        curves[name] = sorted(
            (point for point in points if math.isfinite(sum(point))), key=lambda point: point[0]
        )
    return curves if any(curves.values()) else None
