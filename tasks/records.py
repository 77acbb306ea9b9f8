"""What the store is told of a run."""

from dataclasses import asdict, replace
from typing import Literal

from data_contracts.artifacts import RunRecord
from railrota.pipeline import Pipeline
from tasks.inputs import Inputs


def record_of(run: str, inputs: Inputs, pipeline: Pipeline, stages: dict[str, str]) -> RunRecord:
    plan, cancelled = pipeline.plan, pipeline.search.cancelled
    changes = sum(cost for item, cost in plan.costs.items() if item.endswith("_changes"))
    checked: Literal["standard", "checked"] = "standard" if inputs.is_standard else "checked"
    return replace(
        _unplanned(run, inputs, len(pipeline.scenario.trips())),
        state="no_plan" if not plan.found else "cancelled" if cancelled else checked,
        reason=cancelled or ("" if plan.found else (*plan.reasons, plan.stop_reason)[0]),
        cost=None if plan.objective is None else plan.objective - changes,
        gap=plan.gap,
        units=plan.units,
        stages=dict(stages),
    )


def record_of_idle_day(run: str, inputs: Inputs) -> RunRecord:
    return replace(_unplanned(run, inputs, 0), state="no_trains", reason="no train runs")


def _unplanned(run: str, inputs: Inputs, trips: int) -> RunRecord:
    job, timetable = inputs.job, inputs.timetable
    day, usual = job.reading.date or job.reading.week, []
    if job.allocating:
        day = job.allocating.dates.first
        usual = timetable.days.usual(day) if timetable.days else []
    elif job.reading.date and timetable.days:
        # The calendar counts the feed's rows; a scenario may choose among them, and a row may repeat.
        rows = timetable.days.trips.get(job.reading.date, 0)
        scale = trips / rows if trips and rows else 1
        usual = [round(count * scale) for count in timetable.days.usual(job.reading.date)]
    return RunRecord(
        run=run,
        state="no_plan",
        reason="",
        timetable=timetable.url,
        timetable_time=timetable.arrived,
        timetable_trips=trips,
        date=day.isoformat() if day else None,
        fingerprint=inputs.fingerprint,
        reference=inputs.reference,
        cost=None,
        gap=None,
        units=0,
        settings={name: asdict(getattr(job, name)) for name in ("reading", "solving", "revising")},
        stages={},
        timetable_digest=timetable.digest,
        usual_trips=usual,
        days=job.allocating.dates.days if job.allocating else 0,
        previous=inputs.previous,
        facts=inputs.facts,
    )
