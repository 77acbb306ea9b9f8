"""Day diagrams for people: each once, in one line, and which duty works which."""

from collections.abc import Mapping
from itertools import groupby

import pandas as pd

from railrota.plan.diagrams import Diagram
from railrota.plan.roster import Row, TripKey
from railrota.present.days import DayNames
from railrota.present.timeline import Timeline


def diagram_list(diagrams: list[Diagram], numbers: Mapping[TripKey, str], days: DayNames) -> pd.DataFrame:
    """A row for each diagram. Its `trains` are those of its first day."""

    def name(row: Row) -> str:
        return numbers.get(row.key, row.train) if row.activity == "trip" else "empty"

    return pd.DataFrame(
        {
            "diagram": diagram.name,
            "unit_type": diagram.shape.unit_type,
            "days": days.listed(diagram.days),
            "origin": diagram.shape.runs[0].origin,
            "departure": diagram.shape.runs[0].departure,
            "destination": diagram.shape.runs[-1].destination,
            "arrival": diagram.shape.runs[-1].arrival,
            "km": sum(row.km or 0 for row in diagram.worked[0].rows),
            "trains": ", ".join(train for train, _ in groupby(map(name, diagram.worked[0].rows))),
            "duties": tuple(dict.fromkeys(each.duty for each in diagram.worked)),
        }
        for diagram in diagrams
    )


def diagrams_by_duty(diagrams: list[Diagram], timeline: Timeline) -> dict[str, list[str]]:
    """Each duty's diagram on each day; "" on a day without a run."""
    names = {(each.duty, each.day): diagram.name for diagram in diagrams for each in diagram.worked}
    days = range(1, timeline.settings.days + 1)
    return {duty: [names.get((duty, day), "") for day in days] for duty in timeline.duties}
