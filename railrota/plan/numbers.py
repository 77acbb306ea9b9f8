"""The numbers by which staff and riders know the trains."""

import pandas as pd

from railrota.plan.roster import TripKey
from railrota.scenario import Scenario


def public_numbers(scenario: Scenario) -> dict[TripKey, str]:
    """Each trip's `number`, or else its train."""
    trips = scenario.trips()
    columns = (trips[name].tolist() for name in ("train", "day", "number"))
    return {(train, day): number or train for train, day, number in zip(*columns, strict=True)}


def with_numbers(duties: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """With the column `number`, which is empty throughout where the timetable has no numbers."""
    numbers = public_numbers(scenario) if (scenario.trains["number"] != "").any() else {}
    rows = zip(duties["activity"], duties["train"], duties["day"].fillna(1).tolist(), strict=True)
    cells = [numbers.get((train, day), "") if activity == "trip" else "" for activity, train, day in rows]
    return duties.assign(number=pd.array(cells, "str"))
