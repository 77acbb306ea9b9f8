"""Why annealing found no plan: the rules that its last attempt still breaks, and what would help."""

from collections.abc import Iterator

import numpy as np

from railrota.network.network import Network, Role
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.fleet import fleet_limits
from railrota.solve.rotations.kernel.board import (
    DEPOT,
    HOME,
    LENGTH,
    MISFIT,
    OUTAGE,
    PLATFORM,
    POOLS,
    STANDBY,
    TURN,
    TWIST,
    UNMADE,
    WORKSHOP,
)

MOST_NAMED = 5
BY_TRIP = {
    TURN: "No allowed turn was found after {}: allow an empty run or a depot there, or relax turns.csv.",
    UNMADE: "No unit of {} could go on as its through train: check that both allow the same types.",
    MISFIT: "No unit that suits {} was free: add a unit, or set the [soft] price restaurant or handover.",
    TWIST: "The orientation rule fails after {}: a [soft] orientation price would give way.",
    HOME: "The home rule fails in the rotations of {}: allow empty runs home, or mark another home.",
    LENGTH: "max_rotation fails for the rotations of {}: raise it, or allow an extra unit.",
    OUTAGE: "The units of {} are needed in an outage or appointment: give trips a cancel_cost, or add one.",
}
OVERALL = {
    WORKSHOP: "A workshop needs to do more services than its per_day or its slots allow: add to those.",
    DEPOT: "A depot's capacity, siding_length, min_start or max_start can't be kept with the other rules.",
    PLATFORM: "More trains turn at once than a station has platforms: add one, a depot or empty runs to one.",
    STANDBY: "No unit was free for standby: allow an extra unit, or empty runs to that depot.",
}


def hints(annealer: Annealer) -> Iterator[str]:
    network, now, breaches = annealer.layout.network, annealer.now, annealer.breaches
    trips = annealer.net.slots["trip"]
    for account, sentence in BY_TRIP.items():
        if (amounts := now.entries[:, account]).any():
            yield sentence.format(_named(network, trips[amounts > 0]))
    for service, name in enumerate(network.services.names):
        if (amounts := now.overdue[:, service]).any():
            by_km = np.isfinite(network.services.max_km[service])
            soft = (
                " A [soft] maintenance_km price would allow further km between two visits." if by_km else ""
            )
            yield (
                f"The service {name} is overdue after {_named(network, trips[amounts > 0])}: allow an extra "
                f"unit, empty runs to a workshop, or the service at another station.{soft}"
            )
    yield from (sentence for account, sentence in OVERALL.items() if breaches[account] > 1e-6)
    fleet = network.fleet
    names = [f"the pool {pool}" for pool in fleet.pools] + [f"the type {name}" for name in fleet.names]
    names.append("all types together")
    limited = np.flatnonzero(np.isfinite(fleet_limits(network)[1]))
    for pool, missing in zip(limited, breaches[POOLS:], strict=False):
        if missing > 1e-6:
            yield f"The best attempt needs {missing:g} more of {names[pool]} than available."


def _named(network: Network, trips: np.ndarray) -> str:
    table, week = network.trips, network.scenario.settings.horizon == "week"
    names = [
        f"{table.name[trip]}{f' on day {table.day[trip]}' if week else ''}"
        + ("" if table.role[trip] == Role.TRIP else " of the reference plan")
        for trip in np.unique(trips)
    ]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
