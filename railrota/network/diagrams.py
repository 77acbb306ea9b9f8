"""The different diagrams of a circulation, and how many any plan must have."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railrota.arrays import Bools, Ints, distinct
from railrota.network.circulation import Circulation, Slot, rotations_of
from railrota.network.network import Network, Role
from railrota.network.rules import deadhead_between
from railrota.plan.rows import duration, leaves
from railrota.scenario import DAY


class Movement(NamedTuple):
    """One unit's trip or empty run, as a diagram has it: `clock` counts from `day_starts`."""

    origin: int
    destination: int
    position: int
    clock: int
    duration: int


DayWork = tuple[int, tuple[Movement, ...]]
"""A diagram: the unit's type, and what it does in a day."""


def diagram_cost(network: Network, circulation: Circulation) -> float:
    price = network.scenario.settings.costs.diagram
    return price * len(worked_diagrams(network, circulation)) if price else 0.0


def worked_diagrams(network: Network, circulation: Circulation) -> Counter[DayWork]:
    """Each different one that has a run, and how often it is worked."""
    found: Counter[DayWork] = Counter()
    for rotation in rotations_of(circulation):
        trip, position = rotation[0]
        unit_type = int(network.fleet.kind_type[circulation.units[trip][position]])
        by_day = defaultdict(list)
        for day, movement in _movements(network, circulation, rotation):
            by_day[day].append(movement)
        found.update((unit_type, tuple(sorted(day, key=lambda run: run.clock))) for day in by_day.values())
    return found


def _movements(
    network: Network, circulation: Circulation, rotation: list[Slot]
) -> Iterator[tuple[int, Movement]]:
    """With the day of the rotation on which each leaves."""
    trips, runs, links = network.trips, network.deadheads, circulation.links
    length = sum(
        int(trips.arrival[slot[0]] - trips.departure[slot[0]]) + links[slot].gap for slot in rotation
    )

    def timed(origin: int, destination: int, position: int, start: int, took: int) -> tuple[int, Movement]:
        day, clock = divmod(int(start) % length if network.cyclic else int(start), DAY)
        return day, Movement(int(origin), int(destination), position, clock, int(took))

    names, settings = network.stations.names, network.scenario.settings
    for row in network.horizon.openings.get(rotation[0], ()) if network.horizon else ():
        if row.is_run:
            ends = names.index(row.origin), names.index(row.destination)
            yield timed(*ends, (row.position or 1) - 1, leaves(row, settings), duration(row))
    now = trips.departure[rotation[0][0]] + circulation.shifts.get(rotation[0][0], 0)
    for trip, position in rotation:
        link, took = links[trip, position], trips.arrival[trip] - trips.departure[trip]
        if trips.role[trip] == Role.TRIP:
            yield timed(trips.origin[trip], trips.destination[trip], position, now, took)
        for run, after, _, place in link.legs:
            yield timed(
                runs.origin[run], runs.destination[run], place, now + took + after, runs.duration[run]
            )
        now += took + link.gap


def least_diagram_cost(network: Network) -> float:
    """Units that run at one moment have different diagrams.

    So have those of another day, if each is on a trip that none of the days counted before can have.
    """
    price, trips = network.scenario.settings.costs.diagram, network.trips
    if not price or network.scenario.trains[["earlier", "later"]].to_numpy().any():
        return 0.0
    day, took = trips.departure // DAY, trips.arrival - trips.departure
    _, movement = distinct(trips.origin, trips.destination, trips.departure % DAY, took)
    empty_run = deadhead_between(network)[trips.origin, trips.destination]
    like_empty_run = took == np.append(network.deadheads.duration, -1)[empty_run]
    real, counted, least = trips.role == Role.TRIP, np.zeros(len(trips), bool), 0
    days = set(day[real].tolist())
    for _ in range(len(days) if network.cyclic else min(len(days), 1)):  # frozen runs are not among the trips
        new = (
            real & ~trips.optional & ~np.isin(movement, movement[counted]) & ~(like_empty_run & counted.any())
        )
        units, busiest = max((_most_at_once(network, new & (day == each), movement), each) for each in days)
        least, counted = least + units, counted | (real & (day == busiest))
        days.remove(busiest)
    return price * least


def _most_at_once(network: Network, chosen: Bools, movement: Ints) -> int:
    """The fewest units that these trips have under way at their peak. Trips that look alike count once."""
    trips, sizes = network.trips, network.compositions.size
    once = np.flatnonzero(chosen)[distinct(movement[chosen])[0]]
    units = np.where(np.isfinite(network.trip_cost[once]), sizes, sizes.max()).min(axis=1)
    times, change = np.append(trips.arrival[once], trips.departure[once]), np.append(-units, units)
    return int(np.cumsum(change[np.lexsort((change, times))]).max(initial=0))
