"""The relaxation as a guide: while it is warm, the search pays for straying from the fractional flow."""

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.network.network import Network
from railrota.solve.bounds.unordered import unordered
from railrota.solve.search import Search
from railrota.solve.tuning import selection as tuning


def relaxed_shares(search: Search) -> Floats | None:
    """Trip by composition: how much of it the relaxation runs so. None if it has not been solved at all."""
    model, image = unordered(search)
    lp_solution = model.lp_solution if model.tight_lp_solution is None else model.tight_lp_solution
    if lp_solution is None:
        return None
    runs = model.graph.runs
    shares = np.zeros((len(model.network.trips) + 1, len(model.network.compositions)))
    np.add.at(shares, (runs.trips, runs.compositions), lp_solution[model.trains, None])
    return shares[:-1] if image is None else shares[:-1, image] / np.bincount(image)[image]


def drawn(shares: Floats, rng: np.random.Generator) -> Ints:
    """A composition for each trip, or -1, with the chances that the relaxation gives them."""
    passed = (shares.cumsum(axis=1) <= rng.random((len(shares), 1))).sum(axis=1)
    return np.where(passed < shares.shape[1], passed, -1)


def guide(network: Network, shares: Floats | None) -> Floats:
    """Trip by composition, NONE first, in units of `Scale.large`. The order of units does not count."""
    known, fleet = network.compositions, network.fleet
    if shares is None:
        return np.zeros((len(network.trips), len(known) + 1))
    counts = np.array(
        [np.append(0, known.total(fleet.kind_type == unit)) for unit in range(len(fleet.names))]
    ).T
    shares = np.column_stack([1 - shares.sum(axis=1), shares]).clip(0, 1)
    units = np.append(0, known.alike + 1)
    alike = np.zeros((len(shares), units.max() + 1))
    np.add.at(alike.T, units, shares.T)
    distance = (counts**2).sum(axis=1) - 2 * shares @ counts @ counts.T  # less a constant for each trip
    return np.ascontiguousarray(
        tuning.DISTANCE * distance - tuning.SURPRISE * np.log(alike[:, units] + tuning.RARE)
    )
