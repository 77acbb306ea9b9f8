"""The public functions. Bad input raises `InputError`; where there is no plan, the `Plan` says why."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Literal

from railrota import ingest, output, present
from railrota.allocating import joined, joined_dates, scenario_of
from railrota.check import Verdict, check
from railrota.dated.fleet import vehicle_tables
from railrota.delays import simulate_delays
from railrota.edit import lock_plan, move_trips, swap_units, unlock_plan
from railrota.errors import InputError
from railrota.interpretation import Interpretation
from railrota.job import Allocating, Reading, Revising, Solving, cores
from railrota.netgraph import expand
from railrota.output import companions
from railrota.pipeline import Job, Pipeline
from railrota.plan import files
from railrota.plan.difference import Difference, difference
from railrota.plan.plan import Plan
from railrota.reference import terminals_of
from railrota.review import review_plan
from railrota.scenario import Dates, Scenario
from railrota.solve.workers import Workers

__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "lock_plan",
    "move_trips",
    "simulate_delays",
    "swap_units",
    "unlock_plan",
]

AnyPath = str | PathLike[str]


def read_scenario(
    path: AnyPath,
    *,
    date: dt.date | str | None = None,
    week: dt.date | str | None = None,
    min_turn: float | None = None,
    deadheads: bool = True,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    service_hours: str | None = None,
    duplicates: bool = True,
    as_for: Plan | None = None,
    first_date: dt.date | str | None = None,
    days: int | None = None,
    through: bool | None = None,
    closed: Sequence[str] = (),
) -> Scenario:
    """Read a scenario folder or workbook, a GTFS feed or a Netzgrafik-Editor export.

    With `as_for`, a feed is understood as it was when that plan was made. A line is `closed` by
    "STATION|STATION|DAY|FROM|TO". `first_date` and `days` read a feed for an allocation.
    """
    chosen = _day(date), _day(week), min_turn, deadheads, _all(routes), _all(agencies), service_hours
    reading = Reading(*chosen, duplicates, through, _all(closed))
    dates = as_for.allocation.dates if as_for and as_for.allocation else None
    dates = Allocating(_day(first_date), days).dates if first_date or days else dates
    read = partial(ingest.read_for_dates, Path(path).absolute(), dates=dates, **asdict(reading))
    recorded = as_for.interpretation if as_for else None
    scenario = ingest.read_for_dates(Path(path), dates, recorded=recorded, **asdict(reading))
    return ingest.mark_valid(scenario, read)


def write_scenario(scenario: Scenario, path: AnyPath, *, overwrite: bool = False) -> None:
    """Write a scenario folder, or a workbook if `path` ends in .xlsx."""
    ingest.write_scenario(ingest.validated(scenario), Path(path), overwrite=overwrite)


def make_plan(
    scenario: Scenario,
    *,
    start: Plan | None = None,
    time_limit: float = 300,
    method: str = "auto",
    solver: Literal["cbc", "highs"] = "cbc",
    workers: int | None = None,
    seed: int = 0,
    rounds: int | None = None,
    partition: str | None = None,
) -> Plan:
    """The cheapest checked plan found in `time_limit` seconds, with its bound."""
    solving = Solving(time_limit, method, solver, workers, seed, rounds, partition)
    return _carry_out(Job(ingest.validated(scenario), solving=solving, start=start))


def revise_plan(
    scenario: Scenario,
    reference: Plan,
    *,
    exception: bool = False,
    connection_templates: bool = True,
    rotation_templates: bool = True,
    frozen_until: str | None = None,
    out_of_service: Sequence[str] = (),
    start: Plan | None = None,
    time_limit: float = 300,
    method: str = "auto",
    solver: Literal["cbc", "highs"] = "cbc",
    workers: int | None = None,
    seed: int = 0,
    rounds: int | None = None,
    partition: str | None = None,
) -> Plan:
    """Plan close to `reference`. `frozen_until` is "DAY TIME", and an outage "DUTY [DAY TIME [DAY TIME]]"."""
    revising = Revising(
        exception, connection_templates, rotation_templates, frozen_until, _all(out_of_service)
    )
    solving = Solving(time_limit, method, solver, workers, seed, rounds, partition)
    scenario = ingest.validated(scenario, reference.interpretation.for_a_new_plan())
    return _carry_out(Job(scenario, solving=solving, revising=revising, reference=reference, start=start))


def allocate(
    scenario: Scenario,
    first_date: dt.date | str,
    days: int,
    *,
    reference: Plan | None = None,
    previous: Plan | None = None,
    frozen_until: dt.datetime | str | None = None,
    start: Plan | None = None,
    time_limit: float = 300,
    method: str = "auto",
    solver: Literal["cbc", "highs"] = "cbc",
    workers: int | None = None,
    seed: int = 0,
    rounds: int | None = None,
) -> Plan:
    """Put the vehicles on the trips of these dates. `frozen_until` is "YYYY-MM-DD HH:MM"."""
    allocating = Allocating(_day(first_date), days, str(frozen_until) if frozen_until else None)
    solving, earlier = Solving(time_limit, method, solver, workers, seed, rounds), previous or reference
    recorded = earlier.interpretation.for_a_new_plan() if earlier else None
    scenario = _for_dates(scenario, allocating.dates, recorded, reference, previous)
    job = Job(scenario, solving=solving, reference=reference, start=start)
    return _carry_out(replace(job, allocating=allocating, previous=previous))


def list_vehicles(scenario: Scenario, plan: Plan, first_date: dt.date | str) -> Scenario:
    """The scenario with `vehicles` and `wear` as a cyclic plan leaves its units at the start of that date."""
    scenario = ingest.validated(scenario, plan.interpretation)
    vehicles, wear = vehicle_tables(scenario, plan, Allocating(_day(first_date), 1).dates)
    return replace(scenario, vehicles=vehicles, wear=wear)


def join_allocations(
    scenario: Scenario,
    plans: Sequence[Plan],
    *,
    days: int | None = None,
    reference: Plan | None = None,
    previous: Plan | None = None,
) -> Plan:
    """One checked allocation, of so many `days`, in which each of these holds until the next begins."""
    dates = joined_dates(plans, days)
    scenario = _for_dates(scenario, dates, plans[0].interpretation, *plans, reference, previous)
    return joined(scenario, plans, days, reference, previous)


def check_plan(
    scenario: Scenario, plan: Plan, reference: Plan | None = None, previous: Plan | None = None
) -> Verdict:
    """Verify every rule and the cost, independently of the solver."""
    return check(_expanded(scenario, plan, reference, previous), plan, reference)


def read_plan(folder: AnyPath) -> Plan:
    return files.read_plan(Path(folder))


def write_plan(scenario: Scenario, plan: Plan, folder: AnyPath, reference: Plan | None = None) -> None:
    """Write the plan's files and its report; with a `reference`, the difference too.

    A plan that breaks a rule is refused. One whose duties were changed is costed anew, and loses its bound.
    """
    scenario = _expanded(scenario, plan)
    plan = review_plan(scenario, plan, reference, any_reference=True).annotated()
    changes = (
        difference(reference, plan, scenario) if reference and plan.found and not plan.allocation else None
    )
    output.write_plan(plan, Path(folder), scenario, companions(scenario, plan, changes), reference)


def compare_plans(before: Plan, after: Plan, scenario: Scenario | None = None) -> Difference:
    """What changed. `scenario` is that of `after`; its window and neighbours help to recognise trips."""
    return difference(before, after, scenario and _expanded(scenario))


def export_plan(
    scenario: Scenario,
    plan: Plan,
    format: Literal["gtfs", "tods", "railml", "xlsx"],
    path: AnyPath,
    *,
    feed: AnyPath | None = None,
    date: dt.date | str | None = None,
    until: dt.date | str | None = None,
    reference: Plan | None = None,
) -> list[str]:
    """Check the plan as `write_plan` does, and write it in another format. `date` is that of day 1.

    Returns what could not be checked, and what the format could not carry.
    """
    scenario, source = _expanded(scenario, plan), Path(feed) if feed else None
    review = review_plan(scenario, plan, reference)
    losses = present.export(
        scenario, review.annotated(), format, Path(path), source, date=_day(date), until=_day(until)
    )
    return [*review.unchecked, *losses]


def _for_dates(
    scenario: Scenario, dates: Dates, recorded: Interpretation | None, *earlier: Plan | None
) -> Scenario:
    """A feed that is as it was read is read again for these dates."""
    if read := ingest.reader_of(scenario):
        return read(
            dates=dates, terminals=terminals_of(*earlier), **({"recorded": recorded} if recorded else {})
        )
    return ingest.validated(scenario)


def _expanded(
    scenario: Scenario, plan: Plan | None = None, reference: Plan | None = None, previous: Plan | None = None
) -> Scenario:
    if plan and plan.allocation:
        scenario = _for_dates(scenario, plan.allocation.dates, plan.interpretation, plan, reference, previous)
        return scenario_of(scenario, plan, previous)
    return expand(ingest.validated(scenario, plan.interpretation if plan else None))


def _carry_out(job: Job) -> Plan:
    workers = Workers(job.solving.workers or cores())
    try:
        return Pipeline(job, workers).run_all()
    finally:
        workers.close()


def _day(day: dt.date | str | None) -> dt.date | None:
    try:
        return dt.date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise InputError(f"{day!r} is not a date: write YYYY-MM-DD") from None


def _all(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
