"""The reference of a re-plan, and how the new plan relates to it, from what the user wrote."""

import re
from dataclasses import asdict, replace
from pathlib import Path

from railrota import ingest
from railrota.errors import InputError
from railrota.job import Reading, Revising, require
from railrota.netgraph import expand
from railrota.plan.files import read_plan
from railrota.plan.plan import Outage, Plan, Replanning
from railrota.replan.blocks import plan_from_blocks
from railrota.scenario import DAY, Settings

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def is_feed(path: Path) -> bool:
    return path.suffix.lower() == ".zip" or (path / "stop_times.txt").exists()


def feed_of(timetable: Path) -> Path | None:
    """The GTFS feed that a timetable is, or that a scenario names."""
    places = (
        file.parent if file.name == "stop_times.txt" else file for file in ingest.input_files(timetable)
    )
    return next(filter(is_feed, places), None)


def read_reference(path: Path, reading: Reading, revising: Revising) -> Plan:
    """A plan's folder, or the operator's own blocks in a GTFS feed."""
    if not is_feed(path):
        return read_plan(path)
    reading = replace(reading, closed=())
    if day := revising.reference_date:
        reading = replace(reading, week=day) if reading.week else replace(reading, date=day)
    scenario = expand(ingest.read_scenario(path, **asdict(reading)))
    plan = plan_from_blocks(scenario, ingest.read_blocks(path, scenario, **asdict(reading)))
    return replace(plan, interpretation=scenario.interpretation)


def terminals_of(*plans: Plan | None) -> set[str]:
    """Where these may leave a unit. Estimated empty runs must reach those too, unless the plan repeats."""
    return {station for plan in plans if plan for station in plan.duties["destination"].unique()}


def replanning_for(revising: Revising, settings: Settings, reference: Plan | None = None) -> Replanning:
    """A disruption on top of an exception keeps that one's outages."""
    frozen_until = _moment(revising.frozen_until, settings) if revising.frozen_until else None
    outages = tuple(_outage(text, frozen_until or 0, settings) for text in revising.out_of_service)
    if (frozen_until or outages) and reference and reference.standard and reference.replanning:
        outages = tuple(dict.fromkeys((*reference.replanning.outages, *outages)))
    return Replanning(
        exception=revising.is_exception,
        connection_templates=revising.connection_templates,
        rotation_templates=revising.rotation_templates,
        frozen_until=frozen_until,
        outages=outages,
    )


def _outage(text: str, now: int, settings: Settings) -> Outage:
    """Without times, the unit is out from `now` to the end of the horizon."""
    parts = re.fullmatch(r"(.+?)(?: +(\w+ +\d+:[\d:]+))?(?: +(\w+ +\d+:[\d:]+))?", text.strip())
    if not parts:
        raise InputError("name the reference duty whose unit is out of service")
    duty, since, until = parts.groups()
    start = _moment(since, settings) if since else now
    end = _moment(until, settings) if until else settings.period
    require(start < end, f"out of service {text!r}: the period must end after it begins")
    return Outage(duty, start, end)


def _moment(text: str, settings: Settings) -> int:
    """Seconds since the horizon began."""
    parts = re.fullmatch(r"([1-7]|[a-z]{2,}) +(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text.strip().lower())
    days = [
        n
        for n, name in enumerate(WEEKDAYS)
        if parts and (parts[1] == str(n + 1) or name.startswith(parts[1]))
    ]
    if not parts or not days:
        raise InputError(f"{text!r} is not a day and a time: write, say, 1 14:30 or Wed 14:30")
    day = 0 if settings.horizon == "day" and parts[1].isalpha() else days[0]
    hours, minutes, seconds = (int(part or 0) for part in parts.groups()[1:])
    moment = day * DAY + hours * 3600 + minutes * 60 + seconds - settings.day_starts
    opens = f"{settings.day_starts // 3600:02}:{settings.day_starts // 60 % 60:02}"
    require(
        0 <= moment <= settings.period,
        f"{text!r} lies outside the {settings.horizon}, which begins on day 1 at {opens}; "
        "write the last night's times past 24:00",
    )
    return moment
