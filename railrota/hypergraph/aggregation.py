"""Smaller networks whose flows bound those of the real one: types merged, or the order of units forgotten."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railrota.arrays import Floats, Ints, distinct, lookup
from railrota.hypergraph.graph import RowKind, Rows
from railrota.network.compositions import Compositions, Fleet
from railrota.network.network import Network
from railrota.network.support import Support

AGGREGATION = Support.of(
    "the aggregation of unit types",
    keeps="OPTIONAL_TRIPS OPEN_ENDS EXCLUSIONS",
    relaxes="COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS MISSIONS "
    "FLEET_LIMITS ORIENTATION REGULARITY TEMPLATES EXCEPTION MAINTENANCE HOME MAX_ROTATION "
    "ROTATION_TEMPLATES OUTAGES VEHICLES SHIFTS SLOTS DIAGRAMS THROUGH PLATFORMS SIDINGS TRACTION "
    "CLOSURES STANDBY",
)


def aggregate(
    network: Network, partition: Sequence[Sequence[int]] | None = None, ordered: bool = True
) -> tuple[Network, Ints]:
    """Each class of types or compositions gets the best traits of its members.

    Returns that network, and the class of each composition. The first classes are those of the kinds.
    """
    fleet, compositions = network.fleet, network.compositions
    merged = np.empty(len(fleet.names), np.int64)
    partition = partition or [[unit_type] for unit_type in range(len(merged))]
    for number, part in enumerate(partition):
        merged[list(part)] = number
    states = 2 if fleet.oriented else 1
    kind = (merged[fleet.kind_type] * states + fleet.kind_trailing).tolist()
    images = [tuple(kind[unit] for unit in units) for units in compositions.units]
    images = images if ordered else [tuple(sorted(units)) for units in images]
    units = sorted(set(images), key=lambda each: (len(each), each))
    index = {each: number for number, each in enumerate(units)}
    image = np.array([index[each] for each in images])

    cuts = image[compositions.cuts]
    member = np.unique(image, return_index=True)[1]
    classes = Compositions(
        units=units,
        reversed=image[compositions.reversed[member]],
        allowed=_least(-compositions.allowed.astype(float), image) < 0,
        cost_per_km=_least(compositions.cost_per_km, image),
        extra_turn=_least(compositions.extra_turn, image),
        seats=-_least(-compositions.seats, image),
        length=_least(compositions.length, image),
        cuts=cuts[distinct(cuts)[0]],
    )
    kinds = np.arange(len(partition) * states)
    merged_fleet = Fleet(
        names=["+".join(fleet.names[unit_type] for unit_type in part) for part in partition],
        unit_cost=_least(fleet.unit_cost, merged),
        available=_total(fleet.available, merged),
        seats=-_least(-fleet.seats, merged),
        length=_least(fleet.length, merged),
        pools=fleet.pools,
        pool_available=fleet.pool_available,
        uses=_least(fleet.uses, merged),
        kind_type=kinds // states,
        kind_trailing=kinds % states == 1,
        kind_reversed=kinds ^ (states - 1),
    )
    stations = network.stations
    smaller = replace(
        network,
        fleet=merged_fleet,
        compositions=classes,
        trip_cost=_least(network.trip_cost, image),
        stations=replace(
            stations,
            min_start=_total(stations.min_start, merged),
            max_start=_total(stations.max_start, merged),
            standby=replace(stations.standby, types=~_least(~stations.standby.types, merged)),
        ),
        deadheads=replace(network.deadheads, types=~_least(~network.deadheads.types, merged)),
        services=replace(network.services, types=_least(network.services.types, merged)),
        aggregate=True,
    )
    return smaller, image


def lift_duals(network: Network, image: Ints, coarse: Rows, duals: Floats, fine: Rows) -> Floats:
    """Give each row of the real hypergraph the dual of its class. Any duals give a valid bound."""
    kind_of_type = np.searchsorted(network.fleet.kind_type, np.arange(len(network.fleet.names)))
    owner = fine.owner.copy()
    fleet = fine.label == RowKind.FLEET
    owner[fleet] = image[kind_of_type[owner[fleet]]] // (2 if network.fleet.oriented else 1)
    composition = np.where(fine.composition >= 0, image[fine.composition], -1)
    both = Rows.join([coarse, fine.but(owner=owner, composition=composition)])
    _, key = distinct(
        both.label, both.owner, both.composition, both.station, both.time, _repeat_number(coarse, fine)
    )
    keys, first = np.unique(key[: len(coarse)], return_index=True)
    return np.append(duals[first], 0.0)[lookup(keys, key[len(coarse) :])]


def _repeat_number(*tables: Rows) -> Ints:
    """The rows of one mission's hull differ only in their order."""
    numbers = []
    for rows in tables:
        hull = np.flatnonzero(rows.label == RowKind.SEAT_HULL)
        number = np.zeros(len(rows), np.int64)
        number[hull] = np.arange(len(hull))
        numbers.append(number)
    return np.concatenate(numbers)


def _least(figures: np.ndarray, group: Ints) -> np.ndarray:
    return _fold(np.minimum, figures, group)


def _total(figures: np.ndarray, group: Ints) -> np.ndarray:
    return _fold(np.add, figures, group)


def _fold(operation: np.ufunc, figures: np.ndarray, group: Ints) -> np.ndarray:
    order = np.argsort(group, kind="stable")
    return operation.reduceat(figures[..., order], np.flatnonzero(np.diff(group[order], prepend=-1)), axis=-1)
