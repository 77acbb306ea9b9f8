"""A new plan's duties, rotations, diagrams and empty runs take the names that their work had before."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from dataclasses import replace
from itertools import count

import pandas as pd

from railrota.plan.diagrams import best_matches, days_by_shape, diagrams_of, named_diagrams, with_diagrams
from railrota.plan.form import run_key
from railrota.plan.plan import Plan
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, Row, TripKey, cycles
from railrota.plan.rows import empty_names
from railrota.plan.spelling import respelt
from railrota.scenario import Scenario

SAME_DIAGRAM = float("inf")
SAME_RUN = 3  # against 1 more each for the same place in the train and the same type


def named_after(scenario: Scenario, plan: Plan, earlier: Plan | None) -> Plan:
    """Each name goes to whatever has most of its work. In an exception the duties have theirs already."""
    if earlier is None or not earlier.found:
        return replace(plan, duties=with_diagrams(plan.duties, diagrams_of(plan.duties, scenario.settings)))
    earlier, roster = respelt(earlier, scenario.stations["station"]), Roster(plan.duties)
    if scenario.settings.dates:  # its days have other numbers, so only equal diagrams are told
        return diagrams_named_after(scenario, plan, earlier)
    recognised = recognise(scenario, earlier)
    if not roster.has_starts:
        plan = replace(plan, duties=_renamed(plan.duties, roster, Roster(earlier.duties), recognised))
    return diagrams_named_after(scenario, plan, earlier, recognised)


def diagrams_named_after(
    scenario: Scenario, plan: Plan, earlier: Plan, recognised: Mapping[TripKey, TripKey] | None = None
) -> Plan:
    """Without `recognised`, both plans are for one timetable."""
    dates = earlier.allocation.dates if earlier.allocation else None
    old = diagrams_of(earlier.duties, replace(scenario.settings, dates=dates))
    shapes = days_by_shape(Roster(plan.duties), scenario.settings)
    days = [[row for each in worked for row in each.rows] for worked in shapes.values()]
    rows = {diagram.name: [row for each in diagram.worked for row in each.rows] for diagram in old}
    claims = {} if scenario.settings.dates else _shared_work(dict(enumerate(days)), rows, recognised)
    names = {diagram.shape: diagram.name for diagram in old}
    claims |= {(place, names[shape]): SAME_DIAGRAM for place, shape in enumerate(shapes) if shape in names}
    return replace(
        plan, duties=with_diagrams(plan.duties, named_diagrams(shapes, best_matches(claims), rows))
    )


def _shared_work(
    new: Mapping, old: Mapping[str, list[Row]], recognised: Mapping[TripKey, TripKey] | None
) -> dict[tuple, float]:
    """For each new and old group of rows that have a run in common, how much they have."""

    def identity(row: Row, trips: Mapping[TripKey, TripKey] | None = None) -> tuple | None:
        if row.activity == "empty":
            return run_key(row)[1:]
        return row.key if trips is None else trips.get(row.key)

    runners: dict[tuple | None, list[tuple[str, Row]]] = defaultdict(list)
    for name, rows in old.items():
        for row in rows:
            runners[identity(row)] += [(name, row)] * row.is_run
    shared: dict[tuple, float] = defaultdict(float)
    for claimant, rows in new.items():
        for row in rows:
            for name, was in runners.get(identity(row, recognised), ()):
                alike = (was.position == row.position) + (was.unit_type == row.unit_type)
                shared[claimant, name] += (SAME_RUN + alike) * (1 if row.activity == "trip" else 0.1)
    return shared


def _renamed(
    frame: pd.DataFrame, new: Roster, old: Roster, recognised: Mapping[TripKey, TripKey]
) -> pd.DataFrame:
    duties = best_matches(_shared_work(new.duties, old.duties, recognised))
    _name_idle_duties(duties, new, old)
    found = list(cycles(new))
    claims = Counter(
        (number, name)
        for number, cycle in enumerate(found)
        for duty in cycle
        if duty in duties and (name := old.duties[duties[duty]][0].rotation)
    )
    names, rotations = best_matches(claims), {}
    used_rotations, used_duties = {row.rotation for row in old.rows}, set(old.duties)
    for number, cycle in enumerate(found):
        name = names.get(number) or _unused("R", used_rotations)
        used_rotations.add(name)
        for duty in cycle:
            rotations[duty], duties[duty] = name, duties.get(duty) or _unused(f"{name}.", used_duties)
            used_duties.add(duties[duty])
    frame = frame.assign(
        rotation=frame["duty"].map(rotations),
        duty=frame["duty"].map(duties),
        next_duty=frame["next_duty"].map(duties),
        train=pd.array(_run_names(new, old), "str"),
    )
    order = _in_old_order([[duties[duty] for duty in cycle] for cycle in found], old)
    return frame.sort_values("duty", key=lambda each: each.map(order), kind="stable", ignore_index=True)


def _name_idle_duties(names: dict[str, str], new: Roster, old: Roster) -> None:
    """One follows the duty that it followed before, or else stands where it stood."""
    free = {duty: rows[0] for duty, rows in old.duties.items() if rows[0].activity == "idle"}
    waiting = [duty for duty, rows in new.duties.items() if rows[0].activity == "idle"]
    for duty in list(names):
        while (duty := new.next[duty]) in waiting and (name := old.next[names[new.previous[duty]]]) in free:
            names[duty] = free.pop(name).duty
            waiting.remove(duty)
    for duty in waiting:
        row = new.duties[duty][0]
        alike = (
            name for name, was in free.items() if (was.unit_type, was.origin) == (row.unit_type, row.origin)
        )
        if name := next(alike, ""):
            names[duty] = free.pop(name).duty


def _unused(stem: str, used: Container[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem}{number}") not in used)


def _run_names(new: Roster, old: Roster) -> list[str]:
    """Each row's `train`. An empty run with the stations and departure of an earlier one has its name."""
    trips = {train for train, _ in new.trips}
    earlier: dict[tuple, list[str]] = defaultdict(list)
    for train, *way in dict.fromkeys(run_key(row) for row in old.rows if row.activity == "empty"):
        earlier[tuple(way)] += [train] * bool(train and train not in trips)
    runs = dict.fromkeys(run_key(row) for row in new.rows if row.activity == "empty")
    kept = best_matches({(run, name): 1 for run in runs for name in earlier[run[1:]]})
    spare = empty_names(trips | {row.train for row in old.rows})
    names = {run: kept.get(run) or next(spare) for run in runs}
    return [names[run_key(row)] if row.activity == "empty" else row.train for row in new.rows]


def _in_old_order(rotations: list[list[str]], old: Roster) -> dict[str, int]:
    """Each rotation stands, and begins, where the first of its duties stood."""
    places = {duty: place for place, duty in enumerate(old.duties)}
    turned = []
    for cycle in rotations:
        place, first = min((places.get(duty, len(places)), number) for number, duty in enumerate(cycle))
        turned.append((place, cycle[first:] + cycle[:first]))
    duties = (duty for _, cycle in sorted(turned, key=lambda each: each[0]) for duty in cycle)
    return {duty: place for place, duty in enumerate(duties)}
