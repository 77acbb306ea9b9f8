"""The days of a week that have the same timetable, and one of them as a scenario of its own."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from math import inf

import numpy as np
import pandas as pd

from railrota.arrays import Ints, distinct
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.scenario import DAY, Scenario
from railrota.solve.ties.legs import to_legs
from railrota.solve.tuning import equal_days as tuning

WEEK = 7


@dataclass(frozen=True, eq=False)
class EqualDays:
    """Days in a row, counted from 0, each from one `day_starts` to the next."""

    days: range
    trips: Ints  # of the first of them
    twin: Ints  # by trip of the week: the place among `trips` of one that differs only in its day, or -1


def find_equal_days(network: Network) -> EqualDays | None:
    """Those with the most trips, in a week that repeats and has no reference."""
    if not network.cyclic or network.templates or network.period != WEEK * DAY or not len(network.trips):
        return None
    day, alike = network.trips.departure // DAY, _alike_trips(network)
    looks = [(set(alike[day == each].tolist()), _periods(network, each)) for each in range(WEEK)]
    spans = [list(days) for _, days in groupby(range(WEEK), lambda each: looks[each])]
    days = max(spans, key=lambda days: (len(days) - 1) * len(looks[days[0]][0]))
    trips = np.flatnonzero(day == days[0])
    if len(days) == 1 or not len(trips):
        return None
    place = np.full(alike.max() + 1, -1)
    place[alike[trips]] = np.arange(len(trips))
    return EqualDays(range(days[0], days[-1] + 1), trips, place[alike])


def runs_differ(network: Network, circulation: Circulation, equal: EqualDays) -> bool:
    """Whether some type of unit makes a run on one of the equal days and not on another."""
    made = Counter(
        (leg.look, leg.start // DAY)
        for leg in to_legs(network, circulation)
        if leg.start // DAY in equal.days
    )
    return any(made[look, day] != count for (look, _), count in made.items() for day in equal.days)


def occurrence(*columns: np.ndarray) -> Ints:
    """How many earlier rows have the same values."""
    group = distinct(*columns)[1]
    return pd.Series(group).groupby(group).cumcount().to_numpy()


def _alike_trips(network: Network) -> Ints:
    """A number that trips of different days share if only their names tell them apart."""
    trips = network.trips
    times = trips.departure % DAY, trips.arrival - trips.departure
    ends = trips.origin, trips.destination, trips.departure_side, trips.arrival_side, trips.reverses
    terms = trips.km, trips.max_length, trips.optional, trips.cancel_cost, network.trip_cost
    look = distinct(*times, *ends, *terms)[1]
    return distinct(look, occurrence(look, trips.departure // DAY))[1]


def _periods(network: Network, day: int) -> list[Counter]:
    """The closures and standby that begin on a day."""
    found = []
    for table in network.closures, network.stations.standby:
        own = table[table.start // DAY == day]
        own = own.but(start=own.start - day * DAY, end=own.end - day * DAY)
        found.append(Counter(own.frame().itertuples(index=False, name=None)))
    return found


def day_scenario(network: Network, equal: EqualDays) -> Scenario:
    """The first of the equal days, repeating, without the rules that follow a unit through the week."""
    week, day = network.scenario, equal.days[0]
    settings, trips = week.settings, week.trips().iloc[equal.trips]
    days = dict(zip(trips["train"], map(str, trips["day"]), strict=True))
    turns = zip(week.turns["train"], week.turns["days"], strict=True)

    def beginning(table: pd.DataFrame) -> pd.DataFrame:
        named = (day - (table["from"] - settings.day_starts) // DAY) % WEEK + 1
        return table[np.array([str(n) in each for n, each in zip(named, table["days"], strict=True)], bool)]

    return replace(
        week,
        settings=replace(
            settings,
            horizon="day",
            rules=replace(settings.rules, max_rotation=inf),
            costs=replace(settings.costs, diagram=0.0),
        ),
        trains=trips[list(week.trains)].reset_index(drop=True),
        turns=week.turns[np.array([train in days and days[train] in on for train, on in turns], bool)],
        stations=week.stations.assign(home=False),
        unit_types=week.unit_types.assign(
            cost_per_day=week.unit_types["cost_per_day"] * WEEK / _busy_days(network, day)
        ),
        depots=week.depots if day == 0 else week.depots[:0],
        maintenance=week.maintenance[:0],
        slots=week.slots[:0],
        closures=beginning(week.closures),
        standby=beginning(week.standby),
    )


def _busy_days(network: Network, day: int) -> int:
    """A unit is paid for all week, but one more of them is of use only on the days that need as many."""
    trips = network.trips
    units = network.compositions.size[network.trip_cost.argmin(axis=1)]
    hours = np.bincount(trips.departure // DAY, units * (trips.arrival - trips.departure), WEEK)
    return int((hours >= tuning.AS_BUSY * hours[day]).sum())
