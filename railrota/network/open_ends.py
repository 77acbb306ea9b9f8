"""FINISH anchors that need not be reached: duties of which some may be left open, and ends without a duty."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from railrota.network.circulation import Slot
from railrota.network.network import Handling, Network, Role
from railrota.network.rules import longest_stand, turn_time
from railrota.plan.roster import Row


def duty_taken(network: Network, slot: Slot, kinds: Sequence[int]) -> str:
    """The duty of a FINISH slot, when these units reach its anchor; "" if it has none."""
    horizon, (anchor, position) = network.horizon, slot
    assert horizon
    if (anchor, len(kinds)) not in horizon.duties:
        return horizon.duties.get(slot, "")
    places = range(network.compositions.size.max())
    own = [(anchor, place) for place in places if (anchor, place) in horizon.duties]
    wanted = horizon.fixed.wanted

    def misfits(chosen: tuple[Slot, ...]) -> int:
        return sum(not wanted[each][kind] for each, kind in zip(chosen, kinds, strict=True))

    return horizon.duties[min(combinations(own, len(kinds)), key=misfits)[position]]


def finish_slots(network: Network, last: Mapping[str, tuple[Row, int]]) -> dict[str, Slot]:
    """By duty, from its last row and when its last stand begins. A duty that fits none is left out."""
    horizon, trips, names = network.horizon, network.trips, network.stations.names
    assert horizon
    named = {duty: slot for slot, duty in horizon.duties.items() if trips.role[slot[0]] == Role.FINISH}
    starts = {horizon.duties[slot]: slot for slot in horizon.openings}
    trains: dict[Any, list[tuple[int, str]]] = defaultdict(list)
    for duty, (row, arrives) in last.items():
        if row.next_duty in named:
            anchor, position = named[row.next_duty]
            trains[anchor].append((position, duty))
        elif not row.next_duty:
            anchor, position = starts[duty]
            train = (
                row.destination,
                arrives,
                row.then == "depot",
                duty if row.then == "depot" else row.key if row.is_run else anchor,
            )
            trains[train].append((row.position if row.is_run and row.position else position, duty))
    free = defaultdict(list)
    for sink in sorted(horizon.fixed.sinks, key=lambda sink: (trips.departure[sink], sink)):
        free[names[trips.origin[sink]], trips.handling[sink] == Handling.DEPOT].append(sink)
    slots: dict[str, Slot] = {}
    for key, units in trains.items():
        finish, duties = key, [duty for _, duty in sorted(units)]
        if isinstance(key, tuple):
            station, arrives, depot, _ = key
            if (finish := _sink(network, free[station, depot], arrives, depot)) is None:
                continue
            duties = _as_by_side_a(network, duties, last[duties[0]][0])
        slots |= {duty: (finish, position) for position, duty in enumerate(duties)}
    return slots


def _sink(network: Network, free: list[int], arrives: int, depot: bool) -> int | None:
    """Takes the first that a unit can wait for off the list."""
    for sink in free:
        station, gap = network.trips.origin[sink], network.trips.departure[sink] - arrives
        if depot or turn_time(network, station) <= gap <= longest_stand(network, station):
            free.remove(sink)
            return sink
    return None


def _as_by_side_a(network: Network, duties: list[str], row: Row) -> list[str]:
    """Units that came by this run, from their order as it left to that for leaving by side A."""
    return duties[::-1] if len(duties) > 1 and turned_round(network, row, True) else duties


def turned_round(network: Network, row: Row, after: bool) -> bool:
    """Whether units would leave by side A, after this run or before it, the other way round than on it."""
    names, runs = network.stations.names, network.trips if row.activity == "trip" else network.deadheads
    if not row.is_run or row.origin not in names:
        return False
    alike = (runs.origin == names.index(row.origin)) & (runs.destination == names.index(row.destination))
    if row.activity == "trip":
        alike &= (np.array(network.trips.name) == row.train) & (network.trips.day == row.day)
    turned = runs.reverses != (runs.arrival_side == 0) if after else runs.departure_side == 1
    return bool(turned[alike][:1].any())
