"""Allocations that follow each other, put end to end."""

from collections.abc import Sequence

import pandas as pd

from railrota.dated.clock import departs, service_starts, with_services
from railrota.dated.scenario import DatedScenario, as_allocated
from railrota.errors import InputError
from railrota.plan.allocation import Allocation
from railrota.plan.form import run_key
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import empty_names, to_frame
from railrota.scenario import DAY, Dates, Scenario


def joined_duties(scenario: Scenario, plans: Sequence[Plan], dates: Dates) -> pd.DataFrame:
    """Each plan holds until the next one begins, and the last until these dates end."""
    records = _in_order(plans, dates)
    begins = [(record.dates.first - dates.first).days for record in records]
    duties: dict[str, list[Row]] = {}
    names = empty_names(set(scenario.trains["train"]))
    for plan, record, first, stop in zip(plans, records, begins, [*begins[1:], dates.days], strict=True):
        if stop == first:
            continue
        dated, empty_runs = as_allocated(scenario, plan), dict[tuple, str]()
        whole = stop == dates.days == first + record.dates.days
        for vehicle, rows in _until(dated, Roster(plan.duties), (stop - first) * DAY, whole).items():
            for row in (row for row in rows if row.activity == "empty"):
                empty_runs.setdefault(run_key(row), next(names))
            opening, *runs = (
                row._replace(day=row.day + first, train=empty_runs.get(run_key(row), row.train), rotation="")
                for row in rows
            )
            own = duties.setdefault(vehicle, [opening._replace(day=1, services=(), services_at=())])
            own[-1] = _continued(own[-1], opening, dated)
            own += runs
            own[:] = (
                (row._replace(next_duty=opening.next_duty * whole) for row in own)
                if stop == dates.days
                else own
            )
    return to_frame(row for rows in duties.values() for row in rows)


def _in_order(plans: Sequence[Plan], dates: Dates) -> list[Allocation]:
    records = [plan.allocation for plan in plans if plan.allocation and plan.found]
    if not plans or len(records) < len(plans):
        raise InputError("only allocations with duties can be joined")
    followers = [*(record.dates.first for record in records[1:]), dates.of(dates.days + 1)]
    for record, following in zip(records, followers, strict=True):
        if not record.dates.first <= following <= record.dates.of(record.dates.days + 1):
            raise InputError(f"the allocation from {record.dates.first} does not last until {following}")
    return records


def _until(dated: DatedScenario, roster: Roster, moment: int, whole: bool) -> dict[str, list[Row]]:
    """The rows that have left by then, with timed services; in the last stand, those that have begun."""
    settings, follower = dated.settings, dated.follower
    begun = follower.follow(dated.start, roster.duties, moment, {})[1]
    duties = {}
    for vehicle, rows in roster.duties.items():
        left = [row for row in rows if whole or not row.is_run or departs(row, settings) < moment]
        starts = service_starts(
            left[0], left[0].services, max(dated.start[vehicle].free, 0), follower.lengths, settings
        )
        left[0] = with_services(left[0], dict(starts), settings)
        if not whole:
            left[-1] = with_services(left[-1], begun[vehicle], settings)
        duties[vehicle] = left
    return duties


def _continued(row: Row, opening: Row, dated: DatedScenario) -> Row:
    """The row's stand goes on as the `start` row of the next allocation has it."""
    starts: dict[str, int] = {}
    for each in opening, row:
        starts |= dict(service_starts(each, each.services, 0, {}, dated.settings))
    return with_services(row._replace(then=opening.then), starts, dated.settings)
