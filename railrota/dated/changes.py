"""An allocation's changes from its baseline, in what was left to decide."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railrota.dated.baseline import Baseline
from railrota.dated.clock import departs
from railrota.dated.scenario import DatedScenario
from railrota.dated.standard import Handover
from railrota.plan.changes import Change, empty_run_changes, stand_changes, trip_changes, ways_after
from railrota.plan.difference import Difference, difference_of
from railrota.plan.form import run_key
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster
from railrota.plan.rows import new_row, to_frame


def allocation_changes(
    scenario: DatedScenario, baseline: Baseline, handovers: Sequence[Handover], plan: Roster
) -> Iterator[Change]:
    settings, oriented = scenario.settings, bool((scenario.stations["orientation"] != "").any())
    onward = {each.duty: handover.trip for handover in handovers for each in handover.duties}
    ahead = {vehicle: rows[len(scenario.kept.get(vehicle, ())) :] for vehicle, rows in plan.duties.items()}
    for vehicle, rows in ahead.items():
        ends = scenario.last_trips.get(vehicle), onward.get(plan.next[vehicle])
        before, after = ([new_row(train=key[0], day=key[1])] if key else [] for key in ends)
        for first, second in pairwise([*before, *(row for row in rows if row.activity == "trip"), *after]):
            if baseline.changed(first.key, second.key):
                usual = ", ".join(sorted({train for train, _ in baseline.usual.get(first.key, ())}))
                yield Change("connection", first, (vehicle,), usual, second.train, second)
    slotted = set(scenario.slots["service"])
    for key, ways in ways_after(ahead.values()).items():
        if key in baseline.units:
            yield from trip_changes(baseline.units[key], plan.trips[key], oriented)
            yield from stand_changes(baseline.ways[key], ways, slotted)
    runs = (row for rows in ahead.values() for row in rows)
    yield from empty_run_changes(runs, lambda row: departs(row, settings), baseline.booked)


def allocation_difference(
    scenario: DatedScenario, baseline: Baseline, plan: Plan, changes: list[Change]
) -> Difference:
    """From the baseline, as far as the allocation goes. That has no cost to compare with."""
    rows = [
        row._replace(day=key[1])
        for key, units in baseline.units.items()
        if key not in scenario.recognised
        for row in units
    ]
    earlier = scenario.previous.rows if scenario.previous else ()
    rows += (
        row
        for row in earlier
        if row.is_run and 0 <= departs(row, scenario.settings) < scenario.settings.period
    )
    recognised = {key: (units[0].train, key[1]) for key, units in baseline.units.items()}
    empty_km = sum({run_key(row): row.km or 0 for row in rows if row.activity == "empty"}.values())
    return difference_of(Plan(to_frame(rows), empty_km=empty_km), plan, recognised, changes, exception=True)
