"""Decomposition: the rotations are regrouped round after round, and the groups solved side by side."""

from dataclasses import replace

import numpy as np

from railrota.arrays import Floats
from railrota.hypergraph.build import FLOW
from railrota.network.circulation import Circulation, Slot, rotations_of
from railrota.network.network import Network
from railrota.solve.bounds import raising
from railrota.solve.methods.method import Method
from railrota.solve.methods.starts import checked_plan
from railrota.solve.rotations.fleet import fleet_limits
from railrota.solve.rotations.integer.cuts import duties_in
from railrota.solve.rotations.integer.model import UNIT_MODEL
from railrota.solve.rotations.integer.parts import Part, solve_parts
from railrota.solve.rotations.integer.turns import UnitScope, cancellable
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning


def improve(search: Search) -> None:
    network, shared, fruitless = search.network, search.workers.share(search.network), 0
    for number in search.budget.rounds():
        if (base := search.incumbent.best) is None or fruitless >= tuning.GROUP_PATIENCE:
            break
        groups = regroup(network, base, search.rng, by_traits=number % 2 == 1)
        withheld = share_out(network, base, len(groups), search.rng)
        cancelled = frozenset(cancellable(network) - base.units.keys())  # one group may bring them back
        parts = [
            Part(
                UnitScope(
                    base, group if place else group | cancelled, frozenset(base.units) - group, tuning.NEAREST
                ),
                withheld[place],
            )
            for place, group in enumerate(groups)
        ]
        fruitless = fruitless + 1 if len(groups) > 1 else tuning.GROUP_PATIENCE
        for part, found in zip(parts, solve_parts(search, shared, parts), strict=True):
            if (
                found
                and search.incumbent.best
                and search.incumbent.propose(
                    _merged(search.incumbent.best, found, part.scope.loose or frozenset())
                )
            ):
                fruitless = 0


def regroup(
    network: Network, base: Circulation, rng: np.random.Generator, by_traits: bool
) -> list[frozenset[int]]:
    """The trips of each group. Rotations that share a trip stay together."""
    clusters: list[set[int]] = []
    for rotation in rotations_of(base):
        trips = {trip for trip, _ in rotation} | {base.links[rotation[-1]].to[0]}
        clusters = [
            *(other for other in clusters if not other & trips),
            trips.union(*(c for c in clusters if c & trips)),
        ]
    order = rng.random(len(clusters))
    if by_traits:
        trait = _traits(network)[rng.integers(3)]
        order = np.array([trait[list(trips)].mean() for trips in clusters]) * (1 + tuning.TRAIT_NOISE * order)
    groups: list[frozenset[int]] = []
    size = tuning.GROUP_TRIPS * rng.uniform(*tuning.GROUP_SIZES)
    for number in np.argsort(order):
        if not groups or len(groups[-1]) >= size:
            groups.append(frozenset())
        groups[-1] |= clusters[number]
    return groups


def share_out(network: Network, base: Circulation, groups: int, rng: np.random.Generator) -> Floats:
    """Group by pool: the spare wagons and units that are dealt to the other groups."""
    uses, spare = fleet_limits(network, base)
    for rotation in rotations_of(base):
        spare = spare - uses[:, _type_of(network, base, rotation[0])] * duties_in(network, base, rotation)
    spare[-1] = 0  # the limit on all units follows from the others
    counts = np.where(np.isfinite(spare), np.maximum(spare, 0), 0).astype(int)
    return (counts[:, None] - rng.multinomial(counts, np.full(groups, 1 / groups))).T.astype(float)


def _type_of(network: Network, base: Circulation, slot: Slot) -> int:
    return int(network.fleet.kind_type[base.units[slot[0]][slot[1]]])


def _traits(network: Network) -> tuple[Floats, Floats, Floats]:
    """By trip: its length, the seats that suit its demand best, and its cost per km."""
    best, km = network.trip_cost.argmin(axis=1), network.trips.km
    return (
        km,
        network.compositions.seats[best],
        np.minimum(network.trip_cost.min(axis=1), 1e12) / np.maximum(km, 1),
    )


def _merged(base: Circulation, found: Circulation, trips: frozenset[int]) -> Circulation:
    units = {
        trip: kinds
        for plan, own in ((base, False), (found, True))
        for trip, kinds in plan.units.items()
        if (trip in trips) == own
    }
    links = {
        slot: link
        for plan, own in ((base, False), (found, True))
        for slot, link in plan.links.items()
        if (slot[0] in trips) == own
    }
    return replace(base, units=units, links=links)


METHOD = Method(
    "decompose",
    (FLOW, UNIT_MODEL),
    relax=raising.relax,
    resume=raising.resume,
    first_plan=checked_plan,
    improve=improve,
)
