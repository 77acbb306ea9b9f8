"""Plans written by hand in a few words, and what the checker says of them."""

import pandas as pd

from railrota.check import check
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from railrota.tables.cells import parse_time

# One unit can work this shuttle: it stands for 30 minutes at B, and overnight at A.
SHUTTLE = """
    train,origin,departure,destination,arrival,km
    out,A,08:00,B,09:00,100
    back,B,09:30,A,10:30,100
"""


def columns(table, **cells):
    """A table with further columns: one value for all rows, or a list with one for each."""
    header, *rows = (line.strip() for line in table.strip().splitlines())
    values = [cell if isinstance(cell, list) else [cell] * len(rows) for cell in cells.values()]
    lines = [",".join(map(str, line)) for line in zip(rows, *values, strict=True)]
    return "\n".join([",".join([header, *cells]), *lines])


def make_plan(scenario, *duties, **fields):
    """A plan from duties such as `"1>2 S: out/2/depot/+wash B-A-10:00"`.

    Before the colon stand the duty, its next duty if that is another, and its type if there are several.
    A run is a train, or an empty run's origin, destination and departure; `idle-A` and `start-A` stand at A.
    After slashes come the position, `d` and the day, `depot`, `leading` or `trailing`, `+` and a service
    (with `@` and its time), `&` and the train that it is coupled with, and `~` and the minutes of a shift.
    """
    rows = []
    for duty in duties:
        head, runs = duty.split(": ")
        names, _, unit_type = head.partition(" ")
        name, _, after = names.partition(">")
        unit_type = unit_type or scenario.unit_types["unit_type"].iloc[0]
        common = {"duty": name, "next_duty": after or name, "unit_type": unit_type}
        rows += [common | _row(scenario, *run.split("/")) for run in runs.split()]
    following = {row["duty"]: row["next_duty"] for row in rows}
    for row in rows:
        cycle = [row["duty"]]
        while following.get(cycle[-1], cycle[0]) not in cycle:
            cycle.append(following[cycle[-1]])
        row["rotation"] = f"R{min(cycle)}"
    empty = no_duties()
    return Plan(pd.DataFrame(rows, columns=empty.columns).astype(empty.dtypes), **fields)


def _row(scenario, run, *details):
    def detail(test, default):
        return next(filter(test, details), default)

    day = int(detail(lambda word: word[0] == "d" and word[1:].isdigit(), "d1")[1:])
    row = {
        "marked_end": detail(lambda word: word in ("leading", "trailing"), ""),
        "coupled_with": detail(lambda word: word[0] == "&", "&")[1:],
        "then": detail(lambda word: word == "depot", "turn"),
        "services": tuple(word[1:].partition("@")[0] for word in details if word[0] == "+"),
        "services_at": tuple(word.partition("@")[2] for word in details if word[0] == "+" and "@" in word),
    }
    first, *rest = run.split("-")
    if first in ("idle", "start"):
        return row | {"activity": first, "train": "", "origin": rest[0], "destination": rest[0]}
    row |= {"train": run, "day": day, "position": int(detail(str.isdigit, 1))}
    if rest:
        way = scenario.deadheads.set_index(["origin", "destination"]).loc[first, rest[0]]
        departure = parse_time(rest[1])
        times = {"departure": departure, "arrival": departure + 60 * way["duration"], "km": way["km"]}
        return row | {"activity": "empty", "origin": first, "destination": rest[0], **times}
    trip = scenario.trips().set_index(["train", "day"]).loc[run, day]
    shift = round(60 * float(detail(lambda word: word[0] == "~", "~0")[1:]))
    times = {end: trip[end] + shift for end in ("departure", "arrival")}
    return row | {"activity": "trip", **trip[["origin", "destination", "km"]], **times}


def verdict_on(scenario, *duties, reference=None, **fields):
    return check(scenario, make_plan(scenario, *duties, **fields), reference)


def costs_of(scenario, *duties, **more):
    """The costs of a plan that must pass."""
    verdict = verdict_on(scenario, *duties, **more)
    assert verdict.faults == ()
    return verdict.costs


def fault_of(scenario, *duties, **more):
    """The fault of a plan that must have exactly one."""
    (fault,) = verdict_on(scenario, *duties, **more).faults
    return fault


def faults_of(scenario, *duties, **more):
    return "\n".join(verdict_on(scenario, *duties, **more).faults)
