"""Turn reduction by station balance: in the smallest fleet no unit waits while its station is empty."""

import numpy as np

from railrota.arrays import FOREVER, Ints
from railrota.network.network import Network
from railrota.network.rules import (
    turn_time,
)
from railrota.solve.rotations.fleet import fleet_limits


def longest_gaps(network: Network) -> Ints:
    """By arriving trip. They are limited only where the pools leave no unit beyond the fewest possible."""
    trips, period = network.trips, network.period
    unlimited = np.full(len(trips), FOREVER)
    if (
        not network.cyclic
        or len(network.deadheads)
        or trips.optional.any()
        or network.compositions.size.max() > 1
    ):
        return unlimited
    ready = trips.arrival + turn_time(
        network, trips.destination[:, None], np.arange(len(network.compositions))
    ).min(axis=1)
    fewest, longest = int((ready // period).sum()), unlimited.copy()
    for station in np.unique(trips.destination):
        arriving, leaving = (
            np.flatnonzero(trips.destination == station),
            trips.departure[trips.origin == station],
        )
        if len(arriving) != len(leaving):
            return unlimited
        times = np.concatenate([ready[arriving] % period, leaving])
        order = np.argsort(times, kind="stable")
        stock = np.cumsum(np.where(order < len(arriving), 1, -1))
        fewest -= int(stock.min())
        empty = times[order][stock == stock.min()]
        wait = ((empty - ready[arriving, None]) % period).min(axis=1)
        longest[arriving] = ready[arriving] - trips.arrival[arriving] + wait
    return longest if fleet_limits(network)[1][-1] <= fewest else unlimited
