"""The changes to a scenario that might give it a plan."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from math import inf, isfinite
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from data_contracts.network import DEADHEADS
from railrota.explain.edits import with_cells, with_option, with_table
from railrota.explain.fit import total
from railrota.explain.infrastructure_levers import infrastructure_levers, shift_lever
from railrota.explain.lever import Lever, Steps, cell_lever, down_from, only, row_lever, up_from
from railrota.explain.words import figure
from railrota.network.network import Network
from railrota.plan.plan import Plan
from railrota.scenario import Scenario
from railrota.tables.parsing import to_frame

MOST_MINUTES = 15  # by which a train may be moved
TURN_RULE = "drop the rule to {rule} the turn from {train} to {next_train}"


def levers(network: Network) -> list[Lever]:
    """Those that this scenario has, the least drastic first."""
    scenario = network.scenario
    found = [
        *_fleet(network),
        _empty_runs(network),
        *infrastructure_levers(scenario),
        shift_lever(scenario, MOST_MINUTES),
        *_requirements(network),
        *_stations(scenario),
        *_maintenance(scenario),
        *_options(network),
        row_lever(scenario, "turns", TURN_RULE, scenario.turns["rule"] != "through"),
        row_lever(scenario, "exclusions", "drop the exclusion of {train} and {other}"),
        _cancellations(network),
    ]
    return [lever for lever in found if lever.steps]


def _fleet(network: Network) -> Iterator[Lever]:
    cells = partial(cell_lever, network.scenario)
    yield cells("fleet", "unit_types.available", up_from)
    yield cells("fleet", "pools.available", up_from)
    yield cells("depots", "depots.min_start", down_from)
    yield cells("depots", "depots.max_start", up_from)
    yield cells("missions", "missions.min_seats", down_from)


def _requirements(network: Network) -> Iterator[Lever]:
    """Only of trains that nothing fits; the steps are the figures that compositions really have."""
    scenario, types = network.scenario, network.scenario.unit_types
    unfit = np.array(network.trips.name)[
        ~np.isfinite(network.trip_cost).any(axis=1) & ~network.trips.optional
    ]
    cells = partial(cell_lever, scenario, "compositions", among=scenario.trains["train"].isin(unfit))

    def below(column: str) -> Callable[[float], Steps]:
        figures = np.unique(total(network, types[column]))[::-1]
        return lambda old: figures[figures < old].astype(int).tolist()

    lengths = np.unique(np.outer(types["length"], range(1, scenario.settings.rules.max_units + 1)))
    yield cells("trains.min_seats", below("seats"))
    yield cells("trains.min_first_seats", below("first_seats"))
    yield cells("trains.max_length", lambda old: lengths[lengths > old].tolist())
    yield cells("trains.requires", only(()))
    yield cells("trains.unit_types", only(()))
    yield cell_lever(scenario, "compositions", "compositions.allowed", only(True))


def _stations(scenario: Scenario) -> Iterator[Lever]:
    cells, stations = partial(cell_lever, scenario), scenario.stations
    yield cells("fleet", "stations.min_turn", down_from)
    yield cells("stays", "stations.max_stay", partial(up_from, step=5))
    yield cells("stays", "stations.depot", only(True))
    yield cells("depots", "stations.capacity", up_from)
    yield cells("balance", "stations.coupling", only(True))
    yield cells("orientation", "stations.orientation", only(""))
    if stations["home"].any():
        yield cells("home", "stations.home", only(True))


def _maintenance(scenario: Scenario) -> Iterator[Lever]:
    cells = partial(cell_lever, scenario, "maintenance")
    yield cells("maintenance.max_km", partial(up_from, step=10))
    yield cells("maintenance.max_hours", up_from)
    yield cells("maintenance.per_day", up_from)
    yield cells("maintenance.duration", down_from)
    yield cells("maintenance.stations", only(()))


def _options(network: Network) -> Iterator[Lever]:
    settings = network.scenario.settings

    def option(topics: tuple[str, ...], section: str, name: str, steps: Steps) -> Lever:
        return Lever(
            topics,
            {name: steps} if len(steps) else {},
            lambda scenario, values: with_option(scenario, section, name, values[name]),
            lambda _, value: f"set {name} = {figure(value)} under [{section}] (scenario.toml)",
        )

    price = _high_price(network)
    yield option(
        ("compositions", "balance"), "rules", "max_units", up_from(settings.rules.max_units, count=1)
    )
    if network.cyclic:
        yield option(
            (), "rules", "max_rotation", up_from(settings.rules.max_rotation, count=len(network.trips))
        )
    elif settings.soft.handover == inf and len(network.fleet.names) > 1:
        yield option(("balance",), "soft", "handover", [price])
    if isfinite(settings.rules.restaurant_km) and settings.soft.restaurant == inf:
        yield option(("compositions",), "soft", "restaurant", [price])


def _high_price(network: Network) -> float:
    """A round figure well above what a unit and a trip cost."""
    dearest = np.max(network.trip_cost, where=np.isfinite(network.trip_cost), initial=1.0)
    return float(10 ** np.ceil(np.log10(3 * (network.fleet.unit_cost.max() + dearest))))


def _empty_runs(network: Network) -> Lever:
    """Between any two stations that trains join, at the timetable's own running times."""
    trips, deadheads, names = network.trips, network.deadheads, network.stations.names

    def shortest(figures: np.ndarray) -> np.ndarray:
        direct = np.full((len(names), len(names)), inf)
        np.minimum.at(direct, (trips.origin, trips.destination), np.maximum(figures, 1e-3))
        return shortest_path(direct, directed=False)

    minutes, km = np.ceil(shortest((trips.arrival - trips.departure) / 60)), shortest(trips.km).round(1)
    missing, price = np.isfinite(minutes) & (minutes > 0), _high_price(network) / 100
    missing[deadheads.origin, deadheads.destination] = False
    figures = {(names[a], names[b]): (minutes[a, b], km[a, b]) for a, b in np.argwhere(missing)}

    def apply(scenario: Scenario, pairs: Mapping[Any, Any]) -> Scenario:
        rows = [(*pair, *figures[pair]) for pair in pairs]
        scenario = with_option(scenario, "costs", "empty_km", price)  # so that the plan makes few
        added = to_frame(DEADHEADS, pd.DataFrame(rows, columns=["origin", "destination", "duration", "km"]))
        return with_table(scenario, "deadheads", pd.concat([scenario.deadheads, added], ignore_index=True))

    def used(plan: Plan) -> set[Hashable]:
        runs = plan.duties[plan.duties["activity"] == "empty"]
        return set(zip(runs["origin"], runs["destination"], strict=True))

    def words(pair: tuple[str, str], _: None) -> str:
        duration = figure(figures[pair][0])
        return f"allow an empty run from {pair[0]} to {pair[1]} of {duration} minutes (deadheads.csv)"

    return Lever(("balance", "stays", "turns"), dict.fromkeys(figures, (None,)), apply, words, used)


def _cancellations(network: Network) -> Lever:
    trips, price = network.trips, _high_price(network)
    days = network.scenario.trips()["train"].value_counts()
    must_run = [
        name for name in dict.fromkeys(np.array(trips.name)[~trips.optional].tolist()) if name in days
    ]

    def apply(scenario: Scenario, names: Mapping[Any, Any]) -> Scenario:
        rows = scenario.trains.index[scenario.trains["train"].isin(list(names))]
        scenario = with_cells(scenario, "trains", "cancel_cost", dict.fromkeys(rows, price))
        if not len(scenario.missions):  # a pattern's trains would still all have to run
            scenario = with_cells(scenario, "trains", "pattern", dict.fromkeys(rows, ""))
        return with_table(
            scenario, "mandatory", scenario.mandatory[~scenario.mandatory["train"].isin(list(names))]
        )

    def used(plan: Plan) -> set[Hashable]:
        run = plan.duties[plan.duties["activity"] == "trip"].groupby("train")["day"].nunique()
        return {name for name in must_run if run.get(name, 0) < days[name]}

    topics = ("balance", "compositions", "exclusions")
    return Lever(
        topics,
        dict.fromkeys(must_run, (None,)),
        apply,
        lambda name, _: f"let train {name} be cancelled",
        used,
    )
