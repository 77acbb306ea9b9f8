"""What a reference plan asks of a new one, as prices on a network."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.network.network import Network, Role, Templates
from railrota.plan.changes import booked_runs
from railrota.plan.roster import Roster, Row, TripKey, cycles


class Precedent(NamedTuple):
    """What the reference did with a trip of the network."""

    trips: tuple[TripKey, ...] = ()  # one, if it is recognised; an empty anchor has those of its units
    services: Counter[str] | None = None  # in the stands right after it; None where a change has no price


def precedent(reference: Roster, key: TripKey | None) -> Precedent:
    if key is None:
        return Precedent()
    return Precedent((key,), services_after(reference, reference.trips[key]))


def services_after(reference: Roster, rows: Iterable[Row]) -> Counter[str]:
    """In the stands after these runs, which may go on through idle duties."""
    services: Counter[str] = Counter()
    for row in rows:
        stand = [row]
        if row is reference.duties[row.duty][-1]:
            stand += takewhile(lambda later: later.activity == "idle", reference.onward(row.next_duty))
        services.update({name for part in stand for name in part.services})
    return services


def connections(reference: Roster) -> set[tuple[TripKey, TripKey]]:
    """Each trip with the next trip of each of its units."""
    found: set[tuple[TripKey, TripKey]] = set()
    for duty, rows in reference.duties.items():
        trips = [row.key for row in rows if row.activity == "trip"]
        if trips and not reference.has_starts:
            trips += islice(
                (r.key for r in reference.onward(reference.next[duty]) if r.activity == "trip"), 1
            )
        found.update(pairwise(trips))
    return found


def with_templates(
    network: Network, reference: Roster, precedents: Sequence[Precedent], *, rotations: bool
) -> Network:
    prices, names = network.scenario.settings.replan, network.services.names
    numbers = defaultdict(list)
    for trip, known in enumerate(precedents):
        for key in known.trips:
            numbers[key].append(trip)
    kept = {(a, b) for key, after in connections(reference) for a in numbers[key] for b in numbers[after]}
    done = [[-1 if known.services is None else known.services[n] for n in names] for known in precedents]
    abolished = [
        sum(n not in names for n in (known.services or Counter()).elements()) for known in precedents
    ]
    priced = rotations and prices.rotation > 0
    templates = Templates(
        recognised=np.array([bool(known.trips) for known in precedents], bool),
        connections=np.array(sorted(kept), np.int64).reshape(-1, 2),
        services=np.array(done, np.int64).reshape(len(precedents), len(names)),
        rotations=_rotations(reference, precedents) if priced else np.zeros((len(precedents), 0), bool),
        booked=booked_runs(reference, network.scenario.settings),
    )
    changes = prices.composition * _other_compositions(network, reference, precedents)
    changes += prices.service * np.array(abolished)[:, None]
    return replace(network, templates=templates, trip_cost=network.trip_cost + changes)


def _rotations(reference: Roster, precedents: Sequence[Precedent]) -> Bools:
    numbers: dict[str, int] = {}
    column = {
        duty: numbers.setdefault(reference.duties[duty][0].rotation or cycle[0], len(numbers))
        for cycle in cycles(reference)
        for duty in cycle
    }
    ran = np.zeros((len(precedents), len(numbers)), bool)
    for trip, known in enumerate(precedents):
        ran[trip, [column[row.duty] for key in known.trips for row in reference.trips[key]]] = True
    return ran


def _other_compositions(network: Network, reference: Roster, precedents: Sequence[Precedent]) -> Floats:
    """Trip by composition: 1 where a recognised trip would have other types, order or orientation."""
    other = np.zeros(network.trip_cost.shape)
    compared: dict[tuple[tuple[str, str], ...], Bools] = {}
    for trip, known in enumerate(precedents):
        if known.trips and network.trips.role[trip] == Role.TRIP:
            rows = reference.trips[known.trips[0]]
            units = tuple((row.unit_type, row.marked_end) for row in rows)
            if units not in compared:
                compared[units] = other_types(network, rows) != 0
            other[trip] = compared[units]
    return other


def other_types(network: Network, rows: Sequence[Row]) -> Floats:
    """For each composition: how many of its types differ from those of these rows, front first.

    It is inf where the number of units differs, or an orientation that the rows give.
    """
    fleet, compositions = network.fleet, network.compositions
    if len(rows) > compositions.size.max():
        return np.full(len(compositions), np.inf)
    kinds = compositions.kinds[:, : len(rows)]
    alike = compositions.size == len(rows)
    if fleet.oriented and all(row.marked_end for row in rows):
        alike &= (fleet.kind_trailing[kinds] == [row.marked_end == "trailing" for row in rows]).all(axis=1)
    differ = np.array(fleet.names)[fleet.kind_type[kinds]] != [row.unit_type for row in rows]
    return np.where(alike, differ.sum(axis=1), np.inf)
