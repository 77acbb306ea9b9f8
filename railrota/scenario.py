"""A scenario in memory: its settings, and a frame for each table.

Every table is present, perhaps with no rows, and has all of its declared columns with defaults filled in:

- times of day are whole seconds after midnight, and durations are minutes (float);
- a missing limit is `inf`; a number whose default is not a value (`cancel_cost`, and the
  replacements in `compositions`) is NaN;
- flags are bool, lists are tuples of text (empty for "all"), `days` is text such as "135",
  dates are text such as "2027-03-01", moments "2027-03-01 14:30", and other missing text is "";
- `stations` has a row for every station named anywhere, and `unit_types` has at least one row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from data_contracts.network import CLOSURES, SLOTS, STANDBY
from data_contracts.settings import DAY, Costs, Dates, Origin, ReplanPrices, Rules, Settings, Soft
from data_contracts.table import Table
from data_contracts.vehicles import APPOINTMENTS, CALENDAR, VEHICLES, WEAR
from railrota.calls import Calls
from railrota.interpretation import Interpretation

__all__ = ["DAY", "Costs", "Dates", "Origin", "ReplanPrices", "Rules", "Scenario", "Settings", "Soft"]


def _no_rows(table: Table) -> pd.DataFrame:
    return pd.DataFrame({column.name: pd.Series(dtype=column.dtype) for column in table.columns})


@dataclass(frozen=True, eq=False)
class Scenario:
    """A timetable, a fleet, rules and prices.

    Once the netgraph is expanded, `patterns` is empty and `trains.pattern` names each train's pattern.
    `notes` are things that the planner should be told: what was left out, chosen or estimated.
    `interpretation` is how its feed was read. `calls` are by train and days, and only kept to be written.
    """

    settings: Settings
    trains: pd.DataFrame
    patterns: pd.DataFrame
    stations: pd.DataFrame
    unit_types: pd.DataFrame
    pools: pd.DataFrame
    depots: pd.DataFrame
    deadheads: pd.DataFrame
    turn_costs: pd.DataFrame
    turns: pd.DataFrame
    maintenance: pd.DataFrame
    missions: pd.DataFrame
    mandatory: pd.DataFrame
    exclusions: pd.DataFrame
    portions: pd.DataFrame
    compositions: pd.DataFrame
    neighbours: pd.DataFrame
    notes: tuple[str, ...] = ()
    origin: Origin = field(default_factory=Origin)
    closures: pd.DataFrame = field(default_factory=lambda: _no_rows(CLOSURES))
    slots: pd.DataFrame = field(default_factory=lambda: _no_rows(SLOTS))
    standby: pd.DataFrame = field(default_factory=lambda: _no_rows(STANDBY))
    calendar: pd.DataFrame = field(default_factory=lambda: _no_rows(CALENDAR))
    vehicles: pd.DataFrame = field(default_factory=lambda: _no_rows(VEHICLES))
    wear: pd.DataFrame = field(default_factory=lambda: _no_rows(WEAR))
    appointments: pd.DataFrame = field(default_factory=lambda: _no_rows(APPOINTMENTS))
    interpretation: Interpretation = field(default_factory=Interpretation)
    calls: Mapping[tuple[str, str], Calls] = field(default_factory=dict, repr=False)

    def trips(self) -> pd.DataFrame:
        """A row for each train on each of its days: the columns of `trains`, with `day` and `candidate`."""
        trips = self.trains.copy()
        week = self.settings.horizon == "week"
        trips["day"] = [sorted(map(int, days)) if week else [1] for days in trips["days"]]
        trips["candidate"] = (
            (trips["pattern"] != "")
            & ~trips["train"].isin(self.mandatory["train"])
            & (len(self.missions) > 0)
        )
        return trips.explode("day", ignore_index=True).astype({"day": "int64"})
