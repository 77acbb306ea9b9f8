"""An allocation's changes from its baseline, in what was left to decide."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railrota.dated.baseline import Baseline
from railrota.dated.clock import departs
from railrota.dated.scenario import DatedScenario
from railrota.dated.standard import Handover
from railrota.plan.changes import Change, empty_run_changes, trip_changes
from railrota.plan.roster import Roster
from railrota.plan.rows import new_row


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
    for key in dict.fromkeys(row.key for rows in ahead.values() for row in rows if row.activity == "trip"):
        if key in baseline.units:
            yield from trip_changes(baseline.units[key], plan.trips[key], oriented)
    runs = (row for rows in ahead.values() for row in rows)
    yield from empty_run_changes(runs, lambda row: departs(row, settings), baseline.booked)
