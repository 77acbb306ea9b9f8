"""A rotation day by day, as tasks with railML's missions: runs, services and standing by."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railrota.plan.roster import Row
from railrota.present.timeline import Timeline
from railrota.scenario import DAY
from railrota.tables.cells import parse_time


class Task(NamedTuple):
    """What a unit does between two times, in seconds since the first horizon of its rotation began."""

    mission: str
    start: int
    end: int
    row: Row
    name: str = ""


def daily_tasks(
    timeline: Timeline, rotation: list[str], service_minutes: Mapping[str, float]
) -> Iterator[tuple[int, list[Task]]]:
    """Each day, counted from 0, with the tasks that begin on it. A day that one long run fills has none."""
    tasks, length = defaultdict(list), len(rotation) * timeline.settings.period
    for task in _tasks(timeline, rotation, service_minutes):
        shift = task.start // length * length if timeline.cyclic else 0
        task = task._replace(start=task.start - shift, end=task.end - shift)
        tasks[min(task.start, length - 1) // DAY].append(task)
    last = max((task for day in tasks.values() for task in day), key=lambda task: task.end, default=None)
    busy, row = 0, timeline.duties[rotation[0]][0].row
    if last and timeline.cyclic:
        busy, row = last.end - length, last.row
    for day in range(length // DAY):
        today, day_ends = sorted(tasks[day], key=lambda task: task.start), (day + 1) * DAY
        if not today and busy < day_ends:
            today = [Task("standBy", max(busy, day * DAY), day_ends, row)]
        if today:
            busy, row = today[-1].end, today[-1].row
            yield day, today


def _tasks(timeline: Timeline, rotation: list[str], service_minutes: Mapping[str, float]) -> Iterator[Task]:
    for number, duty in enumerate(rotation):
        begins = number * timeline.settings.period
        for stretch in timeline.duties[duty]:
            if stretch.carried:
                continue
            row, start, end = stretch.row, begins + stretch.start, begins + stretch.end
            if row.is_run:
                yield Task("timetable" if row.activity == "trip" else "emptyRun", start, end, row, row.train)
            midnight, timed = (
                start - (row.departure or 0),
                row.is_run and len(row.services_at) == len(row.services),
            )
            for place, service in enumerate(row.services):
                start = midnight + parse_time(row.services_at[place]) if timed else end
                end = start + round(60 * service_minutes[service])
                yield Task("maintenance", start, end, row, service)
