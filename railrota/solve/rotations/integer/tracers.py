"""Rules for single duties of an exception horizon: a tracer flows with the units that they bind."""

import numpy as np

from railrota.arrays import Bools
from railrota.network.circulation import Slot
from railrota.network.network import Horizon, Role
from railrota.optim.builder import Builder
from railrota.solve.rotations.integer.arcs import UnitArcs
from railrota.solve.rotations.integer.turns import runs_of


def add_duty_rules(builder: Builder, arcs: UnitArcs, horizon: Horizon) -> None:
    network, home = arcs.network, arcs.network.stations.home
    runs = [
        np.array(runs_of(network, trip, link)) + np.array([0, 1, 1]) * network.trips.arrival[trip]
        for trip, link in zip(arcs.trip, arcs.links, strict=True)
    ]
    finishing = network.trips.role[arcs.following] == Role.FINISH
    if home.any():
        leaves_home = np.array(
            [(home[each[:, 0]] & (each[:, 1] < network.period)).any() for each in runs], bool
        )
        _add_tracer(
            builder, arcs, set(horizon.openings) - horizon.excused, leaves_home, finishing & ~leaves_home
        )
    for slot, outages in horizon.outages.items():
        starts, ends = np.array(outages).T
        clashes = np.array([((each[:, 1:2] < ends) & (each[:, 2:] > starts)).any() for each in runs], bool)
        _add_tracer(builder, arcs, {slot}, finishing, clashes)


def _add_tracer(builder: Builder, arcs: UnitArcs, sources: set[Slot], ends: Bools, barred: Bools) -> None:
    """It sets out from the sources and follows chosen links, none `barred`, to one that `ends` it."""
    traced = builder.columns(len(arcs.links), upper=1.0 * ~barred)
    chosen = builder.rows(len(arcs.links), upper=0)
    builder.put(chosen, traced)
    builder.put(chosen[arcs.link], np.arange(len(arcs)), -1.0)
    supply = np.array([slot in sources for slot in arcs.slots], float)
    balance = builder.rows(len(arcs.slots), supply, supply)
    builder.put(balance[arcs.source], traced)
    builder.put(balance[arcs.target], traced, -1.0 * ~ends)
