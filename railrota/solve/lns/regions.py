"""Where a subproblem may change the flow: at some stations, in some hours, or along some units' work."""

import numpy as np

from railrota.arrays import Bools
from railrota.hypergraph.draft import Clock
from railrota.hypergraph.graph import RowKind
from railrota.solve.model import Model
from railrota.solve.tuning import lns as tuning


def closed_rows(model: Model, region: str, size: int, rng: np.random.Generator) -> Bools:
    """The ports whose arcs stay as they are, outside a region of about `size` trips."""
    trips, rows = model.network.trips, model.graph.rows
    port = (rows.label < RowKind.PLATFORM_LINE) & (rows.owner >= 0)
    if region == "chains":
        chosen = np.append(_chains(model, size, rng), False)
        portions = model.network.portions
        owners = np.concatenate([chosen[:-1], chosen[portions.front] | chosen[portions.rear]])
        return port & ~owners[np.where(port, rows.owner, 0)]
    first = int(rng.integers(len(trips)))
    if region == "stations":
        inside = _stations(model, first, size, rng)
        return port & ~inside[rows.station]
    inside = _stations(model, first, size * int(rng.integers(*tuning.WIDENINGS)), rng)
    within = np.flatnonzero(inside[trips.origin] & inside[trips.destination])
    period = model.network.period
    ends = np.sort(
        (trips.departure - trips.departure[first])[within] % period
        + (trips.arrival - trips.departure)[within]
    )
    hours = ends[min(size, len(ends) - 1)]
    since = (
        rows.time - Clock.of(model.network).at(trips.departure[first]) + hours // tuning.EARLIER
    ) % period
    return port & ~(inside[rows.station] & (since <= hours * tuning.LONGER))


def _stations(model: Model, first: int, size: int, rng: np.random.Generator) -> Bools:
    """Stations joined by trips, with about `size` trips among them."""
    trips = model.network.trips
    inside = np.zeros(len(model.network.stations), bool)
    while True:
        inside[[trips.origin[first], trips.destination[first]]] = True
        leaving = np.flatnonzero(inside[trips.origin] != inside[trips.destination])
        if (
            not len(leaving)
            or (inside[trips.origin] & inside[trips.destination]).sum() >= tuning.ENOUGH * size
        ):
            return inside
        first = rng.choice(leaving)


def _chains(model: Model, size: int, rng: np.random.Generator) -> Bools:
    """The trips that a few units run one after another, starting where they meet."""
    assert model.flow is not None
    trips, chosen = model.network.trips, np.zeros(len(model.network.trips), bool)
    links = model.circulation().links
    slots = list(links)
    origins, times = trips.origin[[trip for trip, _ in slots]], trips.departure[[trip for trip, _ in slots]]
    first, length = rng.integers(len(slots)), int(rng.integers(*tuning.CHAIN_TRIPS))
    apart = (times - times[first]) % model.network.period + model.network.period * (origins != origins[first])
    for start in np.argsort(apart * rng.uniform(*tuning.CHAIN_NOISE, len(slots))):
        slot = slots[start]
        for _ in range(length):
            chosen[slot[0]] = True
            slot = links[slot].to if slot in links else slot
        if chosen.sum() >= size:
            break
    return chosen
