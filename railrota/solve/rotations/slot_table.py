"""The kernel's table of slots, and the lists that it points to."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from railrota.arrays import FOREVER, Ints
from railrota.network.circulation import Circulation
from railrota.network.network import Network, Role
from railrota.solve.rotations.held import Held
from railrota.solve.rotations.kernel import board
from railrota.solve.rotations.kernel.board import END, Records


class Lists:
    """Lists of numbers end to end. Place 0 is the empty one."""

    def __init__(self) -> None:
        self.values = [END]

    def add(self, owners: Ints, rows: Iterable[Iterable[int]]) -> list[int]:
        """Each row is an owner and the next values of its list. Returns the place of each owner's."""
        grouped: dict[int, list[int]] = defaultdict(list)
        for owner, *values in rows:
            grouped[owner] += values
        places = {}
        for owner, values in grouped.items():
            places[owner] = len(self.values)
            self.values += [*values, END]
        return [places.get(owner, 0) for owner in owners.tolist()]


def slot_table(network: Network, circulation: Circulation, first: Ints, held: Held, lists: Lists) -> Records:
    """`first` is each trip's first slot, and then the number of slots."""
    slots, settings = _slots(network, first), network.scenario.settings
    _form_trains(network, circulation, first, slots)
    if (settings.costs.irregular or settings.costs.diagram) and settings.horizon == "week":
        _chain_series(network, first, slots)
    _point_to_lists(network, first, slots, lists)
    _hold(network, held, circulation, first, slots)
    return slots


def _slots(network: Network, first: Ints) -> Records:
    trips, sizes = network.trips, np.diff(first)
    trip = np.repeat(np.arange(len(trips)), sizes)
    slots = np.zeros(len(trip), board.SLOT)
    for name in set(slots.dtype.names or ()) & set(vars(trips)):
        slots[name] = getattr(trips, name)[trip]
    slots["trip"], slots["first"], slots["units"] = trip, first[trip], sizes[trip]
    slots["number"] = np.arange(len(slots))
    slots["series"] = slots["series_next"] = slots["wants"] = slots["held"] = -1
    slots["dearest"] = np.max(network.trip_cost, axis=1, where=np.isfinite(network.trip_cost), initial=0)[
        trip
    ]
    if network.templates:
        slots["recognised"] = network.templates.recognised[trip]
    tied = np.concatenate([network.missions.members[:, 1], network.exclusions.ravel()])
    slots["droppable"] = trips.optional[trip] & (sizes[trip] == 1) & ~np.isin(trip, tied)
    slots["droppable"] &= slots["role"] == Role.TRIP
    slots["free"] = -FOREVER
    if np.isinf(network.scenario.settings.soft.orientation):
        slots["wants"] = np.where(
            slots["role"] == Role.TRIP, network.stations.orientation[slots["origin"]], -1
        )
    if horizon := network.horizon:
        for (anchor, position), kind in horizon.kinds.items():
            if (slot := first[anchor] + position) < first[anchor + 1]:  # an anchor may lack some of its units
                slots["wants"][slot] = kind & 1 if network.fleet.oriented else -1
                slots["been_home"][slot] = (anchor, position) in horizon.excused
        for (anchor, position), vehicle in horizon.vehicles.items():
            slots["free"][first[anchor] + position] = vehicle.free
    return slots


def _form_trains(network: Network, circulation: Circulation, first: Ints, slots: Records) -> None:
    """Chain the slots of each arriving and each departing train from its front."""
    portions, trips = network.portions, network.trips
    for end, arriving in ("in", True), ("out", False):
        slots[f"{end}_first"], slots[f"{end}_next"], slots[f"{end}_size"] = np.arange(len(slots)), -1, 1
        slots[f"{end}_length"] = np.inf
        pairs = [
            [int(portions.front[pair]), int(portions.rear[pair])]
            for pair in circulation.coupled
            if portions.split[pair] != arriving
        ]
        for train in [[trip] for trip in np.flatnonzero(np.diff(first) > 1)] + pairs:
            units = [
                slot
                for trip in train
                for slot in range(first[trip], first[trip + 1])[
                    :: -1 if arriving and trips.reverses[trip] else 1
                ]
            ]
            slots[f"{end}_first"][units], slots[f"{end}_next"][units] = units[0], [*units[1:], -1]
            slots[f"{end}_size"][units], slots[f"{end}_place"][units] = len(units), range(len(units))
            if len(train) > 1:
                side = "arrival_side" if arriving else "departure_side"
                slots[f"{end}_length"][units] = trips.max_length[train].min() + 1e-6
                slots[side][units], slots["droppable"][units] = slots[side][units[0]], False


def _chain_series(network: Network, first: Ints, slots: Records) -> None:
    days = defaultdict(list)
    for trip in np.flatnonzero(network.trips.role == Role.TRIP):
        days[network.trips.series[trip]].append(trip)
    for trips in days.values():
        for trip in trips:
            slots["series"][first[trip] : first[trip + 1]] = first[trips[0]]
        for trip, following in pairwise(trips):
            slots["series_next"][first[trip]] = first[following]


def _point_to_lists(network: Network, first: Ints, slots: Records, lists: Lists) -> None:
    slots["forbidden"] = lists.add(slots["trip"], network.forbidden.tolist())
    forced = np.full(len(network.trips), -1)
    for trip, following in network.forced:
        forced[trip] = following if forced[trip] == -1 else -2  # no trip can meet two such rules
    slots["forced"] = forced[slots["trip"]]
    one, other = first[network.through.trip], first[network.through.following]
    onward = np.column_stack([slots["in_first"][one], one, other, network.through.gap])
    slots["onward"] = lists.add(slots["in_first"], onward.tolist())
    slots["inward"] = lists.add(slots["first"], np.column_stack([other, one]).tolist())
    if network.templates:
        slots["kept"] = lists.add(slots["trip"], network.templates.connections.tolist())
        slots["rotations"] = lists.add(slots["trip"], np.argwhere(network.templates.rotations).tolist())
    if network.horizon:
        periods = [
            (first[anchor] + position, *outage)
            for (anchor, position), outages in network.horizon.outages.items()
            for outage in sorted(outages)
        ]
        slots["outages"] = lists.add(slots["number"], periods)


def _hold(network: Network, held: Held, circulation: Circulation, first: Ints, slots: Records) -> None:
    def number(slot: tuple[int, int]) -> int:
        return int(first[slot[0]] + slot[1])

    locked = {(row[0], row[1]): (row[2], row[3]) for row in network.held.tolist()}
    for slot, following in {**held.links, **locked}.items():
        if all(position < len(circulation.units.get(trip, ())) for trip, position in (slot, following)):
            slots["held"][number(slot)] = number(following)
            slots["droppable"][[number(slot), number(following)]] = False
    for slot in held.ways:
        slots["keeps_out"][number(slot)] = slots["keeps_in"][number(circulation.links[slot].to)] = True
    slots["droppable"] &= ~np.isin(slots["trip"], list(held.trips))
