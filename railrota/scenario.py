"""A scenario in memory: its settings, and a frame for each table.

Every table is present, perhaps with no rows, and has all of its declared columns with defaults filled in:

- times of day are whole seconds after midnight, and durations are minutes (float);
- a missing limit is `inf`; a number whose default is not a value (`cancel_cost`, and the
  replacements in `compositions`) is NaN;
- flags are bool, lists are tuples of text (empty for "all"), `days` is text such as "135",
  and other missing text is "";
- `stations` has a row for every station named anywhere, and `unit_types` has at least one row.
"""

from dataclasses import dataclass, field
from math import inf
from typing import Literal

import pandas as pd

DAY = 86_400


@dataclass(frozen=True)
class Rules:
    max_units: int = 1
    restaurant_km: float = inf
    max_rotation: float = inf


@dataclass(frozen=True)
class Costs:
    train_km: float = 0.0
    empty_km: float = 0.0
    coupling: float = 0.0
    decoupling: float = 0.0
    shunt: float = 0.0
    triple: float = 0.0
    irregular: float = 0.0


@dataclass(frozen=True)
class Soft:
    """The price of breaking a rule; `inf` keeps it hard."""

    maintenance_km: float = inf
    restaurant: float = inf
    orientation: float = inf
    handover: float = inf


@dataclass(frozen=True)
class ReplanPrices:
    connection: float = 100.0
    composition: float = 100.0
    service: float = 100.0
    rotation: float = 10.0
    window: float = 60.0


@dataclass(frozen=True)
class Settings:
    """The content of `scenario.toml`."""

    name: str = "scenario"
    horizon: Literal["day", "week"] = "day"
    day_starts: int = 3 * 3600
    rules: Rules = field(default_factory=Rules)
    costs: Costs = field(default_factory=Costs)
    soft: Soft = field(default_factory=Soft)
    replan: ReplanPrices = field(default_factory=ReplanPrices)

    @property
    def days(self) -> int:
        return 7 if self.horizon == "week" else 1

    @property
    def period(self) -> int:
        """The horizon in seconds."""
        return self.days * DAY


@dataclass(frozen=True, eq=False)
class Scenario:
    """A timetable, a fleet, rules and prices.

    Once the netgraph is expanded, `patterns` is empty and `trains.pattern` names each train's pattern.
    `notes` are things that the planner should be told: what was left out, chosen or estimated.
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

    def trips(self) -> pd.DataFrame:
        """A row for each train on each of its days: the columns of `trains`, with `day` and `candidate`."""
        trips = self.trains.copy()
        week = self.settings.horizon == "week"
        trips["day"] = [sorted(map(int, days)) if week else [1] for days in trips["days"]]
        trips["candidate"] = (
            (trips["pattern"] != "") & ~trips["train"].isin(self.mandatory["train"]) & (len(self.missions) > 0)
        )
        return trips.explode("day", ignore_index=True).astype({"day": "int64"})
