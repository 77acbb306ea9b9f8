"""A plan as an event-activity network: departures and arrivals, and the runs and turns between them.

An event is as late as the latest activity before it makes it: the delay at that activity's start, less its
slack. Portions that leave as one train share their departure, and those that arrive as one their arrival.
"""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

from railrota.check.through import is_through, through_stands
from railrota.check.work import Run, UnitStand, Work
from railrota.network.by_name import RulesByName
from railrota.network.rules import StandKind
from railrota.plan.numbers import public_numbers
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
    """Within a horizon, each of the `activities` comes after all that lead to its start.

    `leg_before` has, for a trip that continues a through train of the same number, that trip and the slack.
    """

    activities: list[Activity]
    arrivals: dict[TripKey, Event]
    leg_before: dict[TripKey, tuple[TripKey, float]]


def event_network(work: Work, rules: RulesByName) -> EventNetwork:
    period = work.book.period
    activities = [
        Activity(_departure(run), _arrival(run), run.end // period, None if run.empty else run.row.key)
        for run in (*work.trips.values(), *work.empty_runs)
    ]
    through, numbers = through_stands(work), public_numbers(work.book.scenario)
    leg_before: dict[TripKey, tuple[TripKey, float]] = {}
    for (start, end, gap), stands in _turns(work).items():
        slack = max(0, gap - max(_least(stand, rules, stand in through) for stand in stands))
        turn = UnitTurn(stands[0], tuple(stand.duty for stand in stands), gap, slack)
        activities.append(Activity(start, end, int(stands[0].begin % period + gap) // period, turn=turn))
        for stand in stands:
            if stand.arrival and stand.departure and is_through(work.book, stand):
                trip, following = stand.arrival.row.key, stand.departure.row.key
                if numbers[trip] == numbers[following] and not _leads_to(leg_before, trip, following):
                    leg_before[following] = trip, slack
    earlier: dict[Event, list[Event]] = {event: [] for each in activities for event in (each.start, each.end)}
    for each in activities:
        if not each.horizons:
            earlier[each.end].append(each.start)
    place = {event: number for number, event in enumerate(TopologicalSorter(earlier).static_order())}
    activities.sort(key=lambda each: place[each.start])
    return EventNetwork(activities, {key: _arrival(run) for key, run in work.trips.items()}, leg_before)


def _leads_to(leg_before: dict[TripKey, tuple[TripKey, float]], trip: TripKey, earlier: TripKey) -> bool:
    """A train round a ring has to begin somewhere."""
    while trip != earlier and trip in leg_before:
        trip = leg_before[trip][0]
    return trip == earlier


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
    shunting = 2 * rules.shunt_time(stand.station) * any(map(rules.slotted, stand.services))
    return max(turning, rules.service_time(stand.services) + shunting)
