"""The limits of the fleet, as rows over the unit types."""

import numpy as np
from scipy.optimize import linprog

from railrota.arrays import Floats
from railrota.network.circulation import Circulation
from railrota.network.network import Network


def fleet_limits(network: Network, base: Circulation | None = None) -> tuple[Floats, Floats]:
    """What a unit of each type uses, and how much there is beside the idle units of `base`.

    The rows are the pools, the types' own limits, and last the most units that these allow in all.
    """
    fleet, ones = network.fleet, np.ones(len(network.fleet.names))
    uses = np.vstack([fleet.uses, np.diag(ones), ones])
    limits = np.concatenate([fleet.pool_available, fleet.available, [np.inf]])
    limited = np.isfinite(limits)
    if uses[limited].any(axis=0).all():
        most = linprog(-ones, uses[limited], limits[limited])
        limits[-1] = np.floor(1e-6 - most.fun) if most.success else np.inf
    idle = np.bincount([unit_type for _, unit_type in base.idle] if base else [], minlength=len(ones))
    return uses, limits - uses @ idle
