"""Obstacles under rules 13 to 20. Each holds however the trips are shifted within their limits."""

from collections.abc import Iterator

import numpy as np

from railrota.arrays import FOREVER
from railrota.explain.balance import surely_between, unit_range
from railrota.explain.fit import closed_at_all_times, possible_types
from railrota.explain.load import covers, peak
from railrota.explain.words import amount, figure, moment, trains
from railrota.network.network import Network, Role
from railrota.network.rules import may_cut_through, shunt_time, turn_time


def broken_through_trains(network: Network) -> Iterator[str]:
    trips, through, portions = network.trips, network.through, network.portions
    types, fits = possible_types(network), np.isfinite(network.trip_cost)
    sizes = fits @ np.eye(network.compositions.size.max() + 1, dtype=bool)[network.compositions.size]
    single = np.bincount(through.trip)[through.trip] + np.bincount(through.following)[through.following] == 2
    single &= ~np.isin([through.trip, through.following], [portions.front, portions.rear]).any(axis=0)
    whole = single & ~may_cut_through(network, trips.destination[through.trip], through.gap)
    said: dict[str, None] = {}
    for one, other, kept in zip(through.trip, through.following, whole, strict=True):
        if trips.optional[[one, other]].any() or not fits[[one, other]].any(axis=1).all():
            continue
        station = network.stations.names[trips.destination[one]]
        goes_on = f"{trains(network, [one])} goes on as {trips.name[other]} at {station}"
        if not (types[one] & types[other]).any():
            said[f"{goes_on}, but no unit type may run both"] = None
        elif kept and not (sizes[one] & sizes[other]).any():
            said[
                f"{goes_on} with another number of units, but none can be attached or detached in that stop"
            ] = None
    yield from said


def closed_lines(network: Network) -> Iterator[str]:
    trips = network.trips
    closed = closed_at_all_times(network) & ~trips.optional
    movable = trips.earlier + trips.later > 0
    for these, even in (closed & ~movable, ""), (closed & movable, ", at every time that its shifts allow"):
        if these.any():
            yield f"closures.csv closes the line of {trains(network, np.flatnonzero(these))}{even}"


def full_platforms(network: Network) -> Iterator[str]:
    """Where there is no depot, each train that ends there takes a platform for its shortest turn."""
    trips, stations, portions = network.trips, network.stations, network.portions
    ends = ~trips.optional & (trips.role == Role.TRIP)
    ends[network.through.trip] = ends[portions.front[~portions.split]] = ends[
        portions.rear[~portions.split]
    ] = False
    start, stop = surely_between(
        network, trips.arrival, trips.arrival + turn_time(network, trips.destination)
    )
    for station in np.flatnonzero(np.isfinite(stations.platforms) & ~stations.depot):
        here = np.flatnonzero(ends & (trips.destination == station))
        when, needed = peak(start[here], stop[here], np.ones(len(here)), network.period)
        if needed > stations.platforms[station]:
            turning = here[covers(start[here], stop[here], when, network.period) > 0]
            yield (
                f"{stations.names[station]} has {amount(stations.platforms[station], 'platform')} and no "
                f"depot, but at {moment(network.scenario.settings, when)} {trains(network, turning)} must "
                "stand there"
            )


def short_sidings(network: Network) -> Iterator[str]:
    stations = network.stations
    metres = stations.min_start @ network.fleet.length
    for station in np.flatnonzero(metres > stations.siding_length + 1e-6):
        yield (
            f"depots.csv wants {figure(metres[station])} m of units in the depot of "
            f"{stations.names[station]}, whose siding_length is {figure(stations.siding_length[station])} m"
        )


def standby(network: Network) -> Iterator[str]:
    stations, fleet, trips = network.stations, network.fleet, network.trips
    rows = stations.standby if network.cyclic else stations.standby[:0]
    leaves, stored = surely_between(network, trips.departure, trips.arrival + _to_the_depot(network))
    said: dict[str, None] = {}
    for station, types, start, end, units in zip(
        rows.station, rows.types, rows.start, rows.end, rows.units, strict=True
    ):
        wants = f"standby.csv wants {amount(units, 'unit')} at {stations.names[station]}"
        metres, limit = units * fleet.length[types].min(), fleet.available[types].sum()
        if units > stations.capacity[station]:
            said[f"{wants}, whose depot holds {figure(stations.capacity[station])}"] = None
        elif metres > stations.siding_length[station] + 1e-6:
            sidings = figure(stations.siding_length[station])
            said[f"{wants}, which take {figure(metres)} m, but its siding_length is {sidings} m"] = None
        elif np.isfinite(limit):
            least = unit_range(network, types.astype(float))[0]
            moments = np.append(start, leaves[(leaves - start) % network.period < end - start])
            running = [float(least @ covers(leaves, stored, each, network.period)) for each in moments]
            if max(running) + units > limit:
                when = moment(network.scenario.settings, moments[np.argmax(running)])
                need = f"the running trains need {figure(max(running))} of the {figure(limit)} available"
                said[f"{wants}, but at {when} {need}"] = None
    yield from said


def _to_the_depot(network: Network) -> np.ndarray:
    """How long after its arrival no unit of a trip is in a depot or on another trip."""
    there = network.trips.destination
    least = np.minimum(shunt_time(network, there), turn_time(network, there))
    return least * ~np.isin(np.arange(len(there)), network.through.trip)


def too_few_slots(network: Network) -> Iterator[str]:
    """The trips alone make so many services due in each horizon."""
    trips, services = network.trips, network.services
    hard = not np.isfinite(network.scenario.settings.soft.maintenance_km)
    for service in np.flatnonzero(services.slotted & network.cyclic):
        units = unit_range(network, services.types[service].astype(float))[0]
        km, seconds = services.max_km[service], services.max_seconds[service]
        by_km = units @ trips.km / max(km, 1e-9) * hard
        by_time = units @ (trips.arrival - trips.departure) / max(seconds, 1) * (seconds < FOREVER)
        due, places = (
            np.ceil(max(by_km, by_time) - 1e-9),
            services.slots.count[services.slots.service == service].sum(),
        )
        if due > places:
            yield (
                f"service {services.names[service]} falls due at least {amount(due, 'time')} each "
                f"{network.scenario.settings.horizon}, but its slots take {amount(places, 'unit')}"
            )
