"""Which requirement leaves a trip without a composition."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.explain.words import figure, trains
from railrota.network.network import Network, Role
from railrota.network.shifts import every_shift


def unfit_trips(network: Network) -> Iterator[str]:
    """A sentence for each reason, naming the trains that must run and have it."""
    trips, table = network.trips, network.scenario.trips().set_index(["train", "day"])
    unfit = ~np.isfinite(network.trip_cost).any(axis=1) & ~trips.optional & (trips.role == Role.TRIP)
    unfit &= ~closed_at_all_times(network)
    by_reason: dict[str, list[int]] = {}
    for trip in np.flatnonzero(unfit).tolist():
        reason = _failing(network, table.loc[(trips.name[trip], trips.day[trip])].to_dict())
        by_reason.setdefault(reason, []).append(trip)
    for reason, members in by_reason.items():
        yield f"no composition fits {trains(network, members)}: {reason}"


def total(network: Network, by_type: Any) -> Floats:
    """For each composition, the sum of a figure over its units."""
    return network.compositions.total(np.asarray(by_type)[network.fleet.kind_type])


def possible_types(network: Network) -> Bools:
    """Trip by unit type."""
    has = np.array([total(network, alone) > 0 for alone in np.eye(len(network.fleet.names))])
    return np.isfinite(network.trip_cost) @ has.T


def closed_at_all_times(network: Network) -> Bools:
    """Trips that no shift within their limits takes out of a closure."""
    return ~np.isin(np.arange(len(network.trips)), every_shift(network).trip)


def _failing(network: Network, trip: dict[Any, Any]) -> str:
    """Applies the requirements one after another, and names the one that leaves nothing."""
    scenario, compositions = network.scenario, network.compositions
    settings, types = scenario.settings, scenario.unit_types
    left: Bools = compositions.allowed.copy()
    so_far = [
        f"with max_units = {settings.rules.max_units}",
        *["with a powered unit"] * (not types["powered"].all()),
    ]

    def leaves_none(meets: Bools, wish: str) -> bool:
        if not (left & meets).any():
            return True
        if not meets[left].all():
            so_far.append(wish)
        left[~meets] = False
        return False

    def others() -> str:
        return " and ".join(so_far)

    listed = " or ".join(trip["unit_types"])
    if not left.any():
        return "compositions.csv bans them all"
    named = types["unit_type"].isin(trip["unit_types"])
    if listed and leaves_none(total(network, ~named) == 0, f"of {listed}"):
        if not types["powered"][named].any():
            return f"a train needs a powered unit, and it may have only {listed}"
        return f"compositions.csv bans every composition of {listed}"
    limit = f"{figure(trip['max_length'])} m"
    if leaves_none(compositions.length <= trip["max_length"] + 1e-6, f"within {limit}"):
        shortest = figure(compositions.length[left].min())
        return f"max_length is {limit}, but the shortest that may run is {shortest} m"
    features = dict.fromkeys(trip["requires"], "it is required")
    if trip["km"] > settings.rules.restaurant_km:
        features["restaurant"] = f"a trip over {figure(settings.rules.restaurant_km)} km requires it"
    if np.isfinite(settings.soft.restaurant):
        features.pop("restaurant", None)
    for feature, why in features.items():
        if leaves_none(total(network, [feature in has for has in types["features"]]) > 0, f"with {feature}"):
            return f"none {others()} has the feature {feature}, and {why}"
    for column, offered in ("min_seats", "seats"), ("min_first_seats", "first_seats"):
        seats, wanted = total(network, types[offered]), figure(trip[column])
        if leaves_none(seats >= trip[column], f"with {wanted} {offered}"):
            return f"{column} is {wanted}, but the most {others()} is {figure(seats[left].max())}"
    return f"none of those that fit can leave {trip['origin']} the right way round"
