"""Patterns become trains."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data_contracts.timetable import TRAINS
from railrota.netgraph.standing import without_dates
from railrota.scenario import Scenario


def expand(scenario: Scenario) -> Scenario:
    """The scenario as a plan that repeats sees it. One that is laid out on dates stays as it is."""
    return scenario if scenario.settings.dates else without_dates(expand_patterns(scenario))


def expand_patterns(scenario: Scenario) -> Scenario:
    """The same scenario with the trains of its patterns in `trains`, and no patterns or calls."""
    scenario = replace(scenario, calls={}) if scenario.calls else scenario
    if scenario.patterns.empty:
        return scenario
    trains = pd.concat([scenario.trains, pattern_trains(scenario.patterns)], ignore_index=True)
    return replace(scenario, trains=trains, patterns=scenario.patterns.iloc[:0])


def departures_per_day(patterns: pd.DataFrame) -> pd.Series:
    # The half second lets a headway such as 6.6667 minutes reach `last`.
    return ((patterns["last"] - patterns["first"] + 0.5) // (patterns["every"] * 60) + 1).astype("int64")


def pattern_trains(patterns: pd.DataFrame) -> pd.DataFrame:
    """The rows of `trains` that these patterns stand for, each under the index of its pattern."""
    trains = patterns.loc[patterns.index.repeat(departures_per_day(patterns))]
    place = trains.groupby(level=0).cumcount().to_numpy()
    departure = trains["first"].to_numpy() + np.rint(place * trains["every"].to_numpy() * 60).astype("int64")
    suffix = pd.array(
        [f"@{time // 3600:02d}:{time // 60 % 60:02d}" for time in departure.tolist()], dtype="str"
    )
    stem = trains["series"].where(trains["series"] != "", trains["pattern"])
    return trains.assign(
        train=trains["pattern"] + suffix,
        number="",
        series=stem + suffix,
        departure=departure,
        arrival=departure + np.rint(trains["duration"].to_numpy() * 60).astype("int64"),
    )[TRAINS.names]
