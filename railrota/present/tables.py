"""The tables that the report and the workbook share."""

from typing import NamedTuple

import pandas as pd

from data_contracts.table import Table
from railrota.check.results import result_tables
from railrota.check.work import Work
from railrota.plan.plan import Plan
from railrota.plan.roster import TripKey
from railrota.present.timeline import Timeline
from railrota.scenario import Scenario

_TRIP_COLUMNS = [
    "train",
    "number",
    "route",
    "day",
    "origin",
    "departure",
    "destination",
    "arrival",
    "km",
    "candidate",
]


def composition_name(types: tuple[str, ...]) -> str:
    return " + ".join(types)


def checked_tables(
    scenario: Scenario, plan: Plan, reference: Plan | None = None
) -> dict[Table, pd.DataFrame]:
    """The checker's tables of missions and services, without the work where there are none."""
    return (
        result_tables(scenario, plan, reference) if len(scenario.missions) + len(scenario.maintenance) else {}
    )


class Portion(NamedTuple):
    """A trip that runs coupled with `partner`: from its start in a `split`, to its end in a `join`."""

    kind: str
    place: str
    partner: TripKey


def coupled_portions(work: Work) -> dict[TripKey, Portion]:
    """The rows don't say which portion is in front, but the checker works it out."""
    portions: dict[TripKey, Portion] = {}
    for pair in work.pairs:
        front, rear = pair.front.row.key, pair.rear.row.key
        portions |= {front: Portion(pair.kind, "front", rear), rear: Portion(pair.kind, "rear", front)}
    return portions


def fleet_table(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """A row for each unit type. `km` is per unit, so a double unit counts twice."""
    duties, fleet = plan.duties, scenario.unit_types[["unit_type", "available"]]
    by_type = duties.assign(empty_km=duties["km"].where(duties["activity"] == "empty")).groupby("unit_type")
    totals = by_type.agg(
        units=("duty", "nunique"),
        rotations=("rotation", "nunique"),
        km=("km", "sum"),
        empty_km=("empty_km", "sum"),
    )
    fleet = fleet.join(totals, on="unit_type").fillna(0).astype({"units": int, "rotations": int})
    fleet["km_per_unit_and_day"] = (fleet["km"] / fleet["units"] / scenario.settings.days).fillna(0)
    return fleet


def trip_table(scenario: Scenario, timeline: Timeline) -> pd.DataFrame:
    """A row for each trip, with what runs it; `units` is 0 if nothing does.

    A trip without a `demand` is taken to want its `min_seats` and `min_first_seats`.
    """
    trips, types = scenario.trips(), scenario.unit_types
    seats = dict(zip(types["unit_type"], types["seats"] + types["first_seats"], strict=True))
    runs = zip(trips["train"].tolist(), trips["day"].tolist(), strict=True)
    compositions = [timeline.compositions.get(run, ()) for run in runs]
    table = trips[_TRIP_COLUMNS]
    table = table.assign(
        units=[len(units) for units in compositions],
        composition=[composition_name(units) for units in compositions],
        seats=[sum(seats.get(unit, 0) for unit in units) for units in compositions],
        demand=trips["demand"].where(trips["demand"] > 0, trips["min_seats"] + trips["min_first_seats"]),
    )
    return table.assign(short=(table["demand"] - table["seats"]).clip(lower=0).where(table["units"] > 0, 0))
