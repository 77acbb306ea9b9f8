"""Whether rows are duties at all, before any rule of the railway is asked."""

from collections import Counter
from collections.abc import Container, Iterator

from railrota.plan.roster import Roster, Row
from railrota.plan.wording import listed
from railrota.tables.cells import parse_time


def name_of(row: Row, week: bool) -> str:
    """What messages call a row's run."""
    name = f"empty run {row.train}".strip() if row.activity == "empty" else row.train
    return f"{name} on day {row.day}" if week or row.day != 1 else name


def run_key(row: Row) -> tuple:
    """What the rows of one run share. Some programs give one name to several empty runs."""
    return row.key if row.activity == "trip" else (*row.key, row.origin, row.departure, row.destination)


def service_times(row: Row) -> dict[str, int]:
    """When each service begins, in seconds from midnight of the row's day; none unless each has a time."""
    try:
        times = [-parse_time(text[1:]) if text[:1] == "-" else parse_time(text) for text in row.services_at]
        return dict(zip(row.services, times, strict=True))
    except ValueError:
        return {}


def duty_faults(duty: str, rows: list[Row], unit_types: Container[str], week: bool) -> Iterator[str]:
    if not duty:
        yield "a row has no duty"
    for column in ("unit_type", "next_duty", "rotation"):
        if len(values := {getattr(row, column) for row in rows}) > 1:
            yield f"duty {duty} has more than one {column}: {listed(sorted(values))}"
    for unit_type in sorted({row.unit_type for row in rows}):
        if unit_type not in unit_types:
            yield f"duty {duty} has the unit type {unit_type!r}, which is not in the scenario"
    opened = rows[0].activity == "start"
    for place, row in enumerate(rows):
        if row.activity == "idle":
            if len(rows) > 1 + opened:
                yield f"duty {duty} has an `idle` row among others"
        elif row.activity == "start" and place:
            yield f"duty {duty} has a `start` row that is not its first"
        elif not row.is_run and row.activity != "start":
            yield f"duty {duty} has the unknown activity {row.activity!r}"
        elif row.then not in ("turn", "depot"):
            after = name_of(row, week) if row.is_run else "its start"
            yield f"`then` must be turn or depot in duty {duty} after {after}"


def succession_faults(roster: Roster) -> Iterator[str]:
    """Every duty is taken up by exactly one unit."""
    takers = Counter(roster.next.values())
    for duty, after in roster.next.items():
        if after not in roster.duties:
            problem = f"the next_duty {after}, which is not in the plan" if after else "no next_duty"
            yield f"duty {duty} has {problem}"
        if takers[duty] != 1:
            units = f"{takers[duty]} units take" if takers[duty] else "no unit takes"
            yield f"{units} up duty {duty} in the next horizon; it needs exactly one"
