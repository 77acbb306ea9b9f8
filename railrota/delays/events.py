"""A plan as an event-activity network: departures and arrivals, and the runs and turns between them.

An event is as late as the latest activity before it makes it: the delay at that activity's start, less its
slack. Portions that leave as one train share their departure, and those that arrive as one their arrival.
"""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

from railrota.check.through import through_stands
from railrota.check.work import Run, UnitStand, Work
from railrota.network.by_name import RulesByName
from railrota.network.rules import StandKind
from railrota.plan.roster import TripKey

Event = tuple[Run, str]  # the run that stands for the whole train, and "departure" or "arrival"


class UnitTurn(NamedTuple):
    """Units that go from one train to another. `stand` and `slack` are seconds."""

    first: UnitStand
    duties: tuple[str, ...]
    stand: float
    slack: float


class Activity(NamedTuple):
    """A run, which is a `trip` or empty, or a `turn`. It ends that many `horizons` after it starts."""

    start: Event
    end: Event
    horizons: int
    trip: TripKey | None = None
    turn: UnitTurn | None = None


@dataclass(frozen=True, eq=False)
class EventNetwork:
    """Within a horizon, each of the `activities` comes after all that lead to its start."""

    activities: list[Activity]
    arrivals: dict[TripKey, Event]


def event_network(work: Work, rules: RulesByName) -> EventNetwork:
    period = work.book.period
    activities = [
        Activity(_departure(run), _arrival(run), run.end // period, None if run.empty else run.row.key)
        for run in (*work.trips.values(), *work.empty_runs)
    ]
    through = through_stands(work)
    for (start, end, gap), stands in _turns(work).items():
        slack = max(0, gap - max(_least(stand, rules, stand in through) for stand in stands))
        turn = UnitTurn(stands[0], tuple(stand.duty for stand in stands), gap, slack)
        activities.append(Activity(start, end, int(stands[0].begin % period + gap) // period, turn=turn))
    earlier: dict[Event, list[Event]] = {event: [] for each in activities for event in (each.start, each.end)}
    for each in activities:
        if not each.horizons:
            earlier[each.end].append(each.start)
    place = {event: number for number, event in enumerate(TopologicalSorter(earlier).static_order())}
    activities.sort(key=lambda each: place[each.start])
    return EventNetwork(activities, {key: _arrival(run) for key, run in work.trips.items()})


def _departure(run: Run) -> Event:
    return run.head("split"), "departure"


def _arrival(run: Run) -> Event:
    return run.head("join"), "arrival"


def _turns(work: Work) -> dict[tuple[Event, Event, float], list[UnitStand]]:
    """The reference's runs before and after an exception are not played."""
    turns = defaultdict(list)
    for stand in work.stands:
        if (
            stand.arrival
            and stand.departure
            and stand.arrival.run.horizon == stand.departure.run.horizon == 0
        ):
            turns[_arrival(stand.arrival.run), _departure(stand.departure.run), stand.gap].append(stand)
    return turns


def _least(stand: UnitStand, rules: RulesByName, through: bool) -> int:
    """The shortest that a stand can be, with its services. A `through` train needs no time to turn."""
    assert stand.arrival and stand.departure
    arriving, leaving = stand.arrival.run.arriving(), stand.departure.run.leaving()
    whole = len(arriving) == len(leaving) and all(
        leg.after and not leg.after.in_depot and leg.after.departure in leaving for leg in arriving
    )
    kind = StandKind.DEPOT if stand.in_depot else StandKind.TURN if whole else StandKind.PART
    types = [leg.unit_type for leg in arriving]
    turning = rules.shortest_stand(stand.station, types, kind)
    if through:
        turning -= rules.shortest_stand(stand.station, types, StandKind.TURN)
    return max(turning, rules.service_time(stand.services))
