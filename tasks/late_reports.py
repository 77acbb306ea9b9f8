"""Reports from before the previous allocation began, such as a reading at night that is sent in the morning.

That allocation would ignore them. The one before it says what the vehicle has done since.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from railrota.dated import lay_out_dates
from railrota.plan.plan import Plan
from railrota.scenario import Dates, Scenario
from railrota.tables.cells import format_moment
from tasks.facts import Facts, with_facts

HOUR = 3600


def brought_forward(
    late: Facts, scenario: Scenario, fleet: Mapping[str, str], before: Plan | None, start: dt.datetime
) -> pd.DataFrame:
    """The rows as if reported a second after `start`, but for those that a run or a service has outdated."""
    first = (start - dt.timedelta(seconds=scenario.settings.day_starts)).date()
    unbooked = replace(scenario, appointments=scenario.appointments.iloc[:0])
    states = lay_out_dates(with_facts(unbooked, [late], fleet), Dates(first, 1), before).start
    rows = late.rows.assign(reported=format_moment(start + dt.timedelta(seconds=1)))
    if "service" not in rows:
        return rows[[not states[vehicle].came_by for vehicle in rows["vehicle"]]]
    wear = [
        states[vehicle].wear[name] for vehicle, name in zip(rows["vehicle"], rows["service"], strict=True)
    ]
    rows = rows.assign(km=[each.km for each in wear], hours=[(1 - (each.since or 0)) / HOUR for each in wear])
    return rows[[each.since is not None for each in wear]]
