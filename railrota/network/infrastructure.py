"""The tables of rules 13 and 17 to 19 as arrays.

Every period repeats with `Network.cycle`. A `start` lies within that, and an `end` may lie beyond it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from railrota.arrays import ArrayTable, Bools, Floats, Ints, distinct
from railrota.netgraph.through import through_of
from railrota.scenario import DAY, Scenario

ANY_STATION = -1


@dataclass(frozen=True, eq=False)
class Through(ArrayTable):
    """Pairs of trips that are one train for its riders."""

    trip: Ints
    following: Ints
    gap: Ints


@dataclass(frozen=True, eq=False)
class Closures(ArrayTable):
    origin: Ints  # or ANY_STATION
    destination: Ints
    start: Ints
    end: Ints
    trips: Bools  # it binds trips as well as empty runs

    def binding(self, origin: Ints, destination: Ints) -> tuple[Ints, Ints]:
        """Pairs of one of these ways and a closure of it."""
        leaves = (self.origin == ANY_STATION) | (self.origin == origin[:, None])
        arrives = (self.destination == ANY_STATION) | (self.destination == destination[:, None])
        way, closure = np.nonzero(leaves & arrives)
        return way, closure


@dataclass(frozen=True, eq=False)
class WorkshopSlots(ArrayTable):
    """No two have the same service, station and start."""

    service: Ints
    station: Ints
    start: Ints
    count: Floats


@dataclass(frozen=True, eq=False)
class Standby(ArrayTable):
    station: Ints
    types: Bools  # row by type: those that count
    start: Ints
    end: Ints
    units: Floats


class PastStay(NamedTuple):
    """A unit in a depot, or a train or part at a platform, in a stand that is over."""

    station: int
    enters: int
    leaves: int
    depot: bool
    unit_type: int


def build_through(scenario: Scenario, table: pd.DataFrame) -> Through:
    """Between the rows of a table of trips, of which several may stand for one trip."""
    rows = table.groupby(["train", "day"]).indices if (scenario.turns["rule"] == "through").any() else {}
    found = [
        (trip, following, each.gap)
        for each in through_of(scenario)
        for trip in rows.get(each.trip, ())
        for following in rows.get(each.next_trip, ())
    ]
    return Through(*np.array(sorted(set(found)), np.int64).reshape(-1, 3).T.copy())


def build_closures(scenario: Scenario, stations: pd.Index) -> Closures:
    table, start = _on_each_day(scenario, scenario.closures, "from")
    return Closures(
        stations.get_indexer(pd.Index(table["origin"])),
        stations.get_indexer(pd.Index(table["destination"])),
        start,
        start + (table["to"] - table["from"]).to_numpy(np.int64),
        table["trips"].to_numpy(bool),
    )


def build_slots(scenario: Scenario, stations: pd.Index) -> WorkshopSlots:
    table, start = _on_each_day(scenario, scenario.slots, "start")
    service = pd.Index(scenario.maintenance["service"]).get_indexer(pd.Index(table["service"]))
    station = stations.get_indexer(pd.Index(table["station"]))
    first, slot = distinct(service, station, start)
    count = np.bincount(slot, table["count"].to_numpy(float)).astype(float)
    return WorkshopSlots(service[first], station[first], start[first], count)


def build_standby(scenario: Scenario, stations: pd.Index) -> Standby:
    table, start = _on_each_day(scenario, scenario.standby[scenario.standby["units"] > 0], "from")
    wanted = table["unit_type"].to_numpy(object)[:, None]
    return Standby(
        stations.get_indexer(pd.Index(table["station"])),
        np.asarray((wanted == "") | (wanted == scenario.unit_types["unit_type"].to_numpy(object)), bool),
        start,
        start + (table["to"] - table["from"]).to_numpy(np.int64),
        table["units"].to_numpy(float),
    )


def _on_each_day(scenario: Scenario, table: pd.DataFrame, clock: str) -> tuple[pd.DataFrame, Ints]:
    """Each row once for each of its days, and that day's moment of the column `clock`."""
    settings = scenario.settings
    days = [sorted(map(int, each)) if settings.horizon == "week" else [1] for each in table["days"]]
    table = table.iloc[np.repeat(np.arange(len(table)), list(map(len, days)) or 0)]
    day = np.array([day for each in days for day in each], np.int64)
    return table, ((day - 1) * DAY + table[clock].to_numpy(np.int64) - settings.day_starts) % settings.cycle
