"""The rules that an exception breaks before anything is decided: by its fleet, or by what has left."""

from collections import Counter
from collections.abc import Iterator
from math import isfinite
from typing import Any

import numpy as np

from railrota.network.network import Network
from railrota.plan.wording import figure, listed, minutes
from railrota.replan.fixed_runs import FixedRun, composition_of
from railrota.replan.frozen import FrozenPast
from railrota.replan.settled import booked_services
from railrota.scenario import DAY


def breaches(network: Network, past: FrozenPast) -> tuple[str, ...]:
    found = {
        "Rule 8 (fleet)": _fleet(past),
        "Rule 1 (compositions)": _trips(past),
        "Rule 5 (empty runs)": _empty_runs(past),
        "Rule 6 (portions)": _portions(past),
        "Rule 9 (orientation)": _orientation(past),
        "Rule 10 (maintenance)": _services(network, past),
    }
    return tuple(f"{rule}: {fault}" for rule, faults in found.items() for fault in faults)


def _fleet(past: FrozenPast) -> Iterator[str]:
    fleet, taken = past.network.fleet, Counter(rows[0].unit_type for rows in past.openings.values())
    units = np.array([taken[name] for name in fleet.names])
    for names, wording, counts, limits in (
        (fleet.names, "of type", units, fleet.available),
        (fleet.pools, "from the pool", fleet.uses @ units, fleet.pool_available),
    ):
        for name, count, most in zip(names, counts, limits, strict=True):
            if count > most:
                yield f"the plan takes {count:.0f} {wording} {name}, of {figure(most)} available"


def _coupling(network: Network, *runs: FixedRun) -> Iterator[str]:
    name, rows = " with ".join(run.name for run in runs), [row for run in runs for row in run.rows]
    types, most = [row.unit_type for row in rows], network.scenario.settings.rules.max_units
    composition = composition_of(network, rows)
    if len(types) > most:
        yield f"{name} has {len(types)} units, but max_units is {most}"
    elif composition is None:
        yield f"{name} runs as {' + '.join(types)}, which is of several families or too long for any train"
    elif not network.compositions.allowed[composition]:
        yield f"{name} runs as {' + '.join(types)}, which compositions.csv does not allow"


def _trips(past: FrozenPast) -> Iterator[str]:
    network = past.network
    for run, trip in past.trips.items():
        if faults := list(_coupling(network, run)):
            yield from faults
            continue
        composition = np.array(composition_of(network, run.rows))
        right_way = isfinite(network.wrong_way_cost(network.trips.origin[trip], composition))
        if right_way and not isfinite(network.trip_cost[trip, composition]):
            needs = network.scenario.trips().iloc[trip]
            yield from list(_unmet(network, run, needs)) or [f"{run.name} can't run with the units it has"]


def _unmet(network: Network, run: FixedRun, trip: Any) -> Iterator[str]:
    """Words for why the network does not let a trip run with its units."""
    scenario, types = network.scenario, [row.unit_type for row in run.rows]
    units, settings = scenario.unit_types.set_index("unit_type").loc[types], scenario.settings
    if trip.unit_types and (others := [name for name in types if name not in trip.unit_types]):
        yield f"{run.name} runs with {listed(others)}, but allows only {listed(trip.unit_types)}"
    for column, seats in ("seats", "seats"), ("first_seats", "first-class seats"):
        if (has := units[column].sum()) < (needs := trip[f"min_{column}"]):
            yield f"{run.name} has {figure(has)} {seats}, but needs {figure(needs)}"
    if (length := units["length"].sum()) > trip.max_length:
        yield f"{run.name} is {figure(length)} m long, but may be {figure(trip.max_length)} m"
    wanted = [*trip.requires, *["restaurant"] * int(trip.km > settings.rules.restaurant_km)]
    for feature in dict.fromkeys(wanted):
        if any(feature in features for features in units["features"]):
            continue
        if feature != "restaurant":
            yield f"{run.name} requires {feature}, which none of its units has"
        elif not isfinite(settings.soft.restaurant):
            yield f"{run.name} ({figure(trip.km)} km) runs without its restaurant"


def _empty_runs(past: FrozenPast) -> Iterator[str]:
    for run, deadhead in past.empty_runs.items():
        yield from _coupling(past.network, run)
        # Another program may have rounded a duration's fraction of a second the other way.
        duration = 60 * past.network.scenario.deadheads["duration"].iloc[deadhead]
        if abs(run.end - run.start - duration) >= 1:
            takes = f"takes {minutes(run.end - run.start)}, but must take {minutes(duration)}"
            yield f"{run.name} from {run.row.origin} to {run.row.destination} {takes}"


def _portions(past: FrozenPast) -> Iterator[str]:
    network = past.network
    for front, rear in past.portions.values():
        yield from _coupling(network, front, rear)
        if (composition := composition_of(network, front.rows + rear.rows)) is not None:
            length = network.compositions.length[composition]
            limit = network.trips.max_length[[past.trips[front], past.trips[rear]]].min()
            if length > limit + 1e-6:
                too_long = f"is {figure(length)} m long, but may be {figure(limit)} m"
                yield f"{front.name} with {rear.name} {too_long}"


def _orientation(past: FrozenPast) -> Iterator[str]:
    network, ends = past.network, ("leading", "trailing")
    if not network.fleet.oriented:
        return
    hard = not isfinite(network.scenario.settings.soft.orientation)
    wanted = dict(zip(network.stations.names, network.stations.orientation, strict=True))
    for duty, legs in past.legs.items():
        for leg in legs:
            marked, origin = leg.row.marked_end, leg.row.origin
            if marked not in ends:
                yield f"duty {duty} on {leg} needs a marked_end: leading or trailing"
            elif hard and wanted[origin] == 1 - ends.index(marked):
                yield f"duty {duty} leaves {origin} on {leg} the wrong way round, marked end {marked}"
    for stand in (stand for stands in past.closed.values() for stand in stands):
        if stand.departure and stand.contradicts_marked_ends:
            stated = stand.departure.row.marked_end
            yield f"{stand} leaves with its marked end {ends[1 - ends.index(stated)]}, not {stated}"


def _services(network: Network, past: FrozenPast) -> Iterator[str]:
    services, stations = network.services, network.stations.names
    visits: dict[tuple[int, int, int], None] = {}
    for stand in (stand for stands in past.closed.values() for stand in stands if stand.services):
        unit_type, station = past.openings[stand.duty][0].unit_type, stations.index(stand.station)
        needs, takes = services.types[:, network.fleet.names.index(unit_type)], 0
        for name, times in Counter(stand.services).items():
            if name not in services.names or not needs[service := services.names.index(name)]:
                yield f"{stand} has the service {name!r}, which type {unit_type} doesn't have"
                continue
            if times > 1:
                yield f"{stand} has {name} more than once"
            if not services.stations[service, station]:
                places = network.scenario.maintenance["stations"].iloc[service]
                yield f"{stand} has {name}, which is done only at {listed(places)}"
            takes += services.duration[service]
            visits[service, station, stand.begin // DAY] = None
        if stand.gap < takes:
            names = " and ".join(stand.services)
            yield f"{stand} stands for {minutes(stand.gap)}, but {names} takes {minutes(takes)}"
    booked = booked_services(network, past)
    for service, station, day in visits:
        if (count := booked[service, station, day]) > (most := services.per_day[service]):
            when = (
                f"day {day + 1}"
                if day >= 0
                else "the day before"
                if day == -1
                else f"the day {-day} days before"
            )
            does = f"does {services.names[service]} {count} times on {when}"
            yield f"{stations[station]} {does}, but can do {figure(most)}"
