"""Rule 7: each mission's frequency cost and seats."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from railrota.arrays import Floats, Ints, matches
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.graph import ArcKind, RowKind, Runs

MOST_FLEETS = 400  # for one mission; with more it does without the hull


def add_missions(draft: Draft, runs: Runs, arcs: Ints, hulls: bool) -> None:
    missions, compositions = draft.network.missions, draft.network.compositions
    member, place = matches(missions.members[:, 1], runs.trips.ravel())
    mission, arc, composition = (
        missions.members[member, 0],
        arcs[place // 2],
        runs.compositions.ravel()[place],
    )
    every = np.arange(len(missions))
    offered = np.bincount(missions.members[:, 0], minlength=len(missions))

    frequency = draft.add_rows(RowKind.FREQUENCY, every, missions.target_trains, missions.target_trains)
    draft.enter(arc, frequency[mission], 1)
    _add_train_counts(draft, frequency, offered)
    seats = draft.add_rows(RowKind.SEATS, every, missions.min_seats, np.inf)
    draft.enter(arc, seats[mission], compositions.seats[composition])
    for number in np.flatnonzero(missions.min_seats > 0).tolist() if hulls else ():
        _add_seat_hull(draft, number, arc[mission == number], composition[mission == number], offered[number])


def _add_train_counts(draft: Draft, frequency: Ints, offered: Ints) -> None:
    """A mission picks its number of trains. Unlike four slopes, that holds for costs that aren't convex."""
    target = draft.network.missions.target_trains
    mission = np.repeat(np.arange(len(offered)), offered + 1)
    trains = np.arange(len(mission)) - np.searchsorted(mission, mission)
    choice = draft.add_rows(RowKind.COUNT, np.arange(len(offered)), 1, 1)
    arcs = draft.add_arcs(
        ArcKind.COUNT, draft.network.missions.cost(mission, trains), 1, way=mission, stand=trains
    )
    draft.enter(arcs, frequency[mission], target[mission] - trains)
    draft.enter(arcs, choice[mission], 1)


def _add_seat_hull(draft: Draft, mission: int, arcs: Ints, composition: Ints, offered: int) -> None:
    """A mission's units are at least a mix of the smallest whole fleets that reach its seats.

    Every plan obeys this. It takes from the relaxation the fractions of a unit that just fill the seats.
    """
    network, fleet = draft.network, draft.network.fleet
    sizes = np.unique(fleet.seats[fleet.seats > 0])[::-1]
    fleets = np.array(
        list(islice(_smallest_fleets(sizes, network.missions.min_seats[mission]), MOST_FLEETS + 1))
    )
    if not 0 < len(fleets) <= MOST_FLEETS:
        return
    fleets = fleets[fleets.sum(axis=1) <= offered * draft.width]
    rows = draft.add_rows(RowKind.SEAT_HULL, np.full(len(sizes), mission), 0, np.inf)
    mix = draft.add_arcs(ArcKind.SLACK, np.zeros(len(fleets)), 1)
    draft.enter(mix, draft.add_rows(RowKind.SEAT_HULL, np.array([mission]), 1, 1), 1)
    for row, size, counts in zip(rows, sizes, fleets.T, strict=True):
        draft.enter(arcs, row, network.compositions.total(fleet.seats[fleet.kind_type] == size)[composition])
        draft.enter(mix, row, -counts)


def _smallest_fleets(sizes: Floats, seats: float) -> Iterator[tuple[int, ...]]:
    """Counts of units, by falling size, that reach the seats and would not with one unit less."""
    if not len(sizes):
        return
    enough = max(int(np.ceil(seats / sizes[0] - 1e-9)), 0)
    yield (enough,) + (0,) * (len(sizes) - 1)
    for count in range(enough):
        for rest in _smallest_fleets(sizes[1:], seats - count * sizes[0]):
            yield (count, *rest)
