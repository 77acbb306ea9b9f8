"""Stated or drawn delays, and the knock-on that they cause."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.knock_on import KNOCK_ON_TRAINS, KNOCK_ON_TURNS
from railrota.arrays import Floats
from railrota.check.work import Work
from railrota.delays.events import EventNetwork, UnitTurn, event_network
from railrota.delays.propagation import propagate
from railrota.errors import InputError
from railrota.network.by_name import RulesByName
from railrota.plan.frames import frame_of
from railrota.plan.lookup import find_trip
from railrota.plan.plan import Plan
from railrota.plan.roster import TripKey
from railrota.review import is_exception, review_plan, undated_scenario, work_of
from railrota.scenario import Scenario
from railrota.tables.output import table_csv

MOST_DAYS = 100_000
LONGEST_DELAY = 1440  # minutes
DAYS_FOLLOWED = 14  # after which a delay is given up as never absorbed
DRAWS_AT_ONCE = 2_000_000
ROUNDING = 1e-6  # seconds

Primary = dict[TripKey, Floats]


@dataclass(frozen=True, eq=False)
class KnockOn:
    """The minutes by which trips arrive later than their own delay makes them.

    `by_horizon` has their sum in each horizon that was played, and `primary_minutes` the mean sum of the
    delays put in. The frames have the columns declared in `data_contracts.knock_on`.
    """

    played: str
    drawn: bool
    horizon: str
    primary_minutes: float
    by_horizon: Floats
    trains: pd.DataFrame
    turns: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def minutes(self) -> float:
        return float(self.by_horizon.mean())

    @property
    def standard_error(self) -> float | None:
        """Of `minutes`, as an estimate of the mean over all draws."""
        samples = len(self.by_horizon)
        return float(self.by_horizon.std(ddof=1) / samples**0.5) if samples > 1 else None

    @property
    def bad_horizon(self) -> float:
        """The minutes that one horizon in twenty exceeds."""
        return float(np.quantile(self.by_horizon, 0.95))

    @property
    def trips_reached(self) -> float:
        """In one horizon, on average."""
        return float(self.trains["share"].sum())

    def files(self) -> dict[str, str | bytes]:
        frames = {KNOCK_ON_TRAINS: self.trains, KNOCK_ON_TURNS: self.turns}
        return {table.file: table_csv(frame.round(4), table) for table, frame in frames.items()}


def simulate_delays(
    scenario: Scenario,
    plan: Plan,
    delays: Mapping[str, float] | None = None,
    *,
    day: int | str | None = None,
    days: int = 1000,
    share: float = 0.2,
    mean_delay: float = 5,
    seed: int = 0,
    reference: Plan | None = None,
) -> KnockOn:
    """Play the stated `delays`, in minutes by train on one `day`, or else so many `days` of drawn ones.

    In a draw, each trip is late with the probability `share`, by an exponentially distributed time.
    """
    scenario = undated_scenario(scenario, plan, "simulated")
    review = review_plan(scenario, plan, reference)
    if not review.annotated().found:
        raise InputError("there is no plan to simulate")
    work, settings = work_of(scenario, plan, reference), scenario.settings
    network = event_network(work, RulesByName(scenario))
    if delays:
        stated = _stated(scenario, work, delays, day)
        batches = iter([(1, stated)])
        played = ", ".join(
            f"{work.trips[trip]} arrives {delay[0] / 60:g} min late" for trip, delay in stated.items()
        )
    else:
        _require_sound(days, share, mean_delay, seed, day)
        horizons = ceil(days / settings.days)
        batches = _drawn(
            work, work.trips.keys() - network.leg_before.keys(), horizons, share, mean_delay, seed
        )
        played = (
            f"{horizons:,} {settings.horizon}{'s' * (horizons > 1)} with seed {seed}: each trip is late with "
            f"a chance of {100 * share:g} %, by {mean_delay:g} min on average"
        )
    tally = _Tally(network, 1 + ceil(DAYS_FOLLOWED / settings.days))
    for samples, primary in batches:
        tally.play(samples, primary)
    notes = list(review.unchecked)
    if is_exception(plan):
        notes.append("Delays are not followed beyond the end of this exception.")
    if not tally.absorbed:
        notes.append(
            f"Some delays are not absorbed within {DAYS_FOLLOWED} days, and are followed no further."
        )
    return KnockOn(
        played=played,
        drawn=not delays,
        horizon=settings.horizon,
        primary_minutes=tally.primary / 60 / len(tally.totals),
        by_horizon=np.array(tally.totals) / 60,
        trains=frame_of(KNOCK_ON_TRAINS, _trains(work, tally)),
        turns=frame_of(KNOCK_ON_TURNS, _turns(tally)),
        notes=tuple(notes),
    )


def _stated(scenario: Scenario, work: Work, delays: Mapping[str, float], day: int | str | None) -> Primary:
    for train, minutes in delays.items():
        if not 0 <= minutes <= LONGEST_DELAY:
            raise InputError(f"the delay of {train} must be from 0 to {LONGEST_DELAY:,} minutes")
    return {
        find_trip(scenario, work.trips, train, day): np.array([60.0 * minutes])
        for train, minutes in delays.items()
    }


def _require_sound(days: int, share: float, mean_delay: float, seed: int, day: int | str | None) -> None:
    demands = {
        f"the days to play must be from 1 to {MOST_DAYS:,}": 1 <= days <= MOST_DAYS,
        "the share of late trips must be from 0 to 1, such as 0.2": 0 <= share <= 1,
        f"the mean delay must be from 0 to {LONGEST_DELAY:,} minutes": 0 <= mean_delay <= LONGEST_DELAY,
        "the seed must not be negative": seed >= 0,
        "--day is the day of a stated --delay; the number of days to draw is --days": day is None,
    }
    for demand, holds in demands.items():
        if not holds:
            raise InputError(demand)


def _drawn(
    work: Work, first_legs: Container[TripKey], horizons: int, share: float, mean_delay: float, seed: int
) -> Iterator[tuple[int, Primary]]:
    """Every trip of the timetable gets a draw, run or not, so that all its plans meet the same delays."""
    trips, generator = sorted(work.book.trips), np.random.default_rng(seed)
    batch = max(1, DRAWS_AT_ONCE // max(1, len(trips)))
    for done in range(0, horizons, batch):
        shape = len(trips), min(batch, horizons - done)
        draws = (generator.random(shape) < share) * generator.exponential(60 * mean_delay, shape)
        yield shape[1], {trip: row for trip, row in zip(trips, draws, strict=True) if trip in first_legs}


class _Tally:
    """For each trip and turn: the seconds of knock-on, and the samples that have any."""

    def __init__(self, network: EventNetwork, most_horizons: int) -> None:
        self._network, self._most_horizons = network, most_horizons
        self.trips: dict[TripKey, Floats] = defaultdict(lambda: np.zeros(2))
        self.turns: dict[UnitTurn, Floats] = defaultdict(lambda: np.zeros(2))
        self.totals: list[float] = []
        self.primary = 0.0
        self.absorbed = True

    def play(self, samples: int, primary: Primary) -> None:
        spread, total = propagate(self._network, primary, self._most_horizons), np.zeros(samples)
        going_on = {before for before, _ in self._network.leg_before.values()}
        for trip, arrival in self._network.arrivals.items():
            if arrival in spread.late and trip not in going_on:
                knock_on = spread.late[arrival] - self._own_delay(trip, primary)
                self.trips[trip] += knock_on.sum(), (knock_on > ROUNDING).sum()
                total += knock_on
        for turn, delay in spread.passed_on.items():
            self.turns[turn] += delay.sum(), (delay > ROUNDING).sum()
        self.totals += total.tolist()
        self.primary += float(sum(delay.sum() for delay in primary.values()))
        self.absorbed &= spread.absorbed

    def is_one_train(self, trip: TripKey, following: TripKey) -> bool:
        return following in self._network.leg_before and self._network.leg_before[following][0] == trip

    def _own_delay(self, trip: TripKey, primary: Primary) -> Floats | float:
        """With what the train brings from its earlier legs."""
        own = primary.get(trip, 0.0)
        if (before := self._network.leg_before.get(trip)) is None:
            return own
        return own + np.maximum(self._own_delay(before[0], primary) - before[1], 0)

    def worst_first(self, sums: Mapping[Any, Floats]) -> Iterator[tuple[Any, float, float]]:
        """With the mean minutes, and the share of the samples."""
        for key, (seconds, reached) in sorted(sums.items(), key=lambda item: -item[1][0]):
            if reached:
                yield key, seconds / 60 / len(self.totals), reached / len(self.totals)


def _trains(work: Work, tally: _Tally) -> Iterator[tuple]:
    for trip, minutes, share in tally.worst_first(tally.trips):
        row = work.trips[trip].row
        yield *trip, row.origin, row.departure, row.destination, minutes, share


def _turns(tally: _Tally) -> Iterator[tuple]:
    for (first, duties, stand, slack), minutes, share in tally.worst_first(tally.turns):
        row = first.arrival.row
        if tally.is_one_train(row.key, first.departure.row.key):
            continue
        turn = first.station, *row.key, row.arrival, first.departure.row.train, duties
        yield *turn, stand / 60, slack / 60, minutes, share
