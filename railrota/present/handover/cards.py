"""What goes with each unit: its diagram or its duty, train by train."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

import pandas as pd

from railrota.plan.diagrams import Diagram
from railrota.plan.roster import Row
from railrota.plan.rows import duration, leaves, on_the_clock
from railrota.present.days import DayNames
from railrota.present.diagrams import diagrams_by_duty
from railrota.present.handover.workings import Record, Workings, where_it_stands
from railrota.present.text import time_of_day

LINE = ("train", "origin", "departure", "destination", "arrival", "km", "place", "then", "services")
DUTY = ("duty", "unit_type", "rotation", "next_duty")


def duty_cards(workings: Workings) -> pd.DataFrame:
    """A row for each train of each duty; and for its first stand, in an exception or if it has no run."""
    records = []
    for duty in workings.timeline.duties:
        head = workings.timeline.head(duty)
        about = {name: getattr(head, name) for name in DUTY}
        records += [about | record for record in _duty_card(workings, duty)]
    return pd.DataFrame(records, columns=[*DUTY, "day", *LINE])


def diagram_cards(workings: Workings) -> pd.DataFrame:
    """A row for each train of each diagram. What differs between its days is said with those days."""
    records = [record for diagram in workings.diagrams for record in _diagram_card(workings, diagram)]
    return pd.DataFrame(records, columns=["diagram", "unit_type", "days", *LINE])


def duty_diagrams(workings: Workings) -> pd.DataFrame:
    """A row for each duty: where it starts, and its diagram on each day."""
    timeline, titles = workings.timeline, workings.days.every() if workings.days.matter else ["diagram"]
    return pd.DataFrame(
        {name: getattr(timeline.head(duty), name) for name in (*DUTY, "origin")}
        | dict(zip(titles, names, strict=True))
        for duty, names in diagrams_by_duty(workings.diagrams, timeline).items()
    )


def code_key(workings: Workings) -> pd.DataFrame:
    key = sorted((code, station) for station, code in workings.codes.items())
    return pd.DataFrame(key, columns=["code", "station"])


def _duty_card(workings: Workings, duty: str) -> Iterator[Record]:
    first, runs = workings.timeline.duties[duty][0], [each.row for each in workings.timeline.runs(duty)]
    if not (runs and first.row.is_run):
        # The services of a stand that began in an earlier duty are on that duty's card.
        yield _stand(workings, first.row._replace(services=()) if first.carried else first.row)
    for legs in _trains(workings, [runs]):
        yield _line(workings, runs[legs])


def _diagram_card(workings: Workings, diagram: Diagram) -> Iterator[Record]:
    about = {
        "diagram": diagram.name,
        "unit_type": diagram.shape.unit_type,
        "days": workings.days.listed(diagram.days),
    }
    days = [[workings.after[row.place].row for row in each.rows] for each in diagram.worked]
    for legs in _trains(workings, days):
        lines = [
            (each.day, _line(workings, rows[legs])) for each, rows in zip(diagram.worked, days, strict=True)
        ]
        told = {
            column: _by_day(((day, str(line[column])) for day, line in lines), workings.days)
            for column in ("train", "place", "then", "services")
        }
        if len(days) > 1 and days[0][legs.start].activity == "empty":
            told["train"] = "empty"  # it has another name on each day
        yield about | lines[0][1] | told


def _by_day(texts: Iterable[tuple[int, str]], names: DayNames) -> str:
    days = defaultdict(set)
    for day, text in texts:
        days[text].add(day)
    if len(days) == 1 or not names.matter:
        return "; ".join(filter(None, days))
    return "; ".join(f"{text} ({names.listed(own)})" for text, own in days.items() if text)


def _trains(workings: Workings, days: list[list[Row]]) -> Iterator[slice]:
    """The legs of a through train are one line, while on all these days nothing changes for the unit."""

    def stays_on(row: Row, following: Row) -> bool:
        same_place = workings.place_in_train(row) == workings.place_in_train(following)
        return bool(workings.stands.goes_on_as(row)) and same_place and not row.services

    first, runs = 0, len(days[0])
    for stop in range(1, runs + 1):
        if stop == runs or not all(stays_on(*rows[stop - 1 : stop + 1]) for rows in days):
            yield slice(first, stop)
            first = stop


def _line(workings: Workings, legs: list[Row]) -> Record:
    settings, first, last = workings.settings, legs[0], legs[-1]
    day, time = on_the_clock(leaves(first, settings), settings)
    return {
        "day": day,
        "train": " / ".join(number for number, _ in groupby(map(workings.number, legs))),
        "origin": workings.short(first.origin),
        "departure": time,
        "arrival": time + leaves(last, settings) - leaves(first, settings) + duration(last),
        "km": sum(workings.run_of[row.place].km for row in legs),
        "place": workings.place_in_train(first),
    } | _stand(workings, last)


def _stand(workings: Workings, row: Row) -> Record:
    times, starts = workings.stands.booked(row), workings.settings.day_starts
    services = (
        f"{name} {time_of_day(times[name] + starts)}" if name in times else name for name in row.services
    )
    return {
        "destination": workings.short(row.destination),
        "then": "goes on" if workings.stands.goes_on_as(row) else where_it_stands(row),
        "services": " + ".join(services),
    }
