"""The changes to a scenario that might give it a plan."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf, isfinite
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from data_contracts.network import DEADHEADS
from railrota.explain.edits import with_cells, with_option, with_table
from railrota.explain.fit import total
from railrota.explain.words import figure
from railrota.network.network import Network
from railrota.plan.plan import Plan
from railrota.scenario import Scenario
from railrota.tables.parsing import to_frame

Steps = Sequence[Any]  # new values, from the smallest change to the largest


@dataclass(frozen=True, eq=False)
class Lever:
    """One kind of change, which can be made to each of several items: rows, trains, pairs of stations."""

    topics: tuple[str, ...]  # of the obstacles that it may remove
    steps: Mapping[Any, Steps]  # by item
    apply: Callable[[Scenario, Mapping[Any, Any]], Scenario]
    words: Callable[[Any, Any], str]
    used: Callable[[Plan], set[Hashable]] | None = None  # where the changes have a price: those a plan needs


def levers(network: Network) -> list[Lever]:
    """Those that this scenario has, the least drastic first."""
    scenario = network.scenario
    found = [
        *_fleet(network),
        _empty_runs(network),
        *_requirements(network),
        *_stations(scenario),
        *_maintenance(scenario),
        *_options(network),
        _rows(scenario, "turns", "drop the rule to {rule} the turn from {train} to {next_train}"),
        _rows(scenario, "exclusions", "drop the exclusion of {train} and {other}"),
        _cancellations(network),
    ]
    return [lever for lever in found if lever.steps]


def _cells(
    scenario: Scenario, topic: str, place: str, steps: Callable[[Any], Steps], only: Any = None
) -> Lever:
    """Changes cells of the column `place`, written `table.column`; `steps` is given a cell's value."""
    table, column = place.split(".")
    frame = getattr(scenario, table)
    rows = frame if only is None else frame[only]

    def words(label: Any, value: Any) -> str:
        row = frame.loc[label]
        name = f"{row['unit_type']} at {row['station']}" if table == "depots" else row.iloc[0]
        return f"change {column} of {name} from {_cell(row[column])} to {_cell(value)} ({table}.csv)"

    return Lever(
        (topic,),
        {label: values for label, old in rows[column].items() if len(values := steps(old))},
        lambda changed, values: with_cells(changed, table, column, values),
        words,
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple | str):
        return (value if isinstance(value, str) else " ".join(value)) or "empty"
    return figure(value) if isfinite(value) else "no limit"


def _up(old: float, step: int = 1, count: int = 10_000) -> Steps:
    first = int(old) // step * step + step if isfinite(old) else 0
    return range(first, first + step * count, step) if isfinite(old) else ()


def _down(old: float) -> Steps:
    return range(int(np.ceil(old)) - 1, -1, -1)


def _to(new: Any) -> Callable[[Any], Steps]:
    return lambda old: () if old == new else (new,)


def _fleet(network: Network) -> Iterator[Lever]:
    cells = partial(_cells, network.scenario)
    yield cells("fleet", "unit_types.available", _up)
    yield cells("fleet", "pools.available", _up)
    yield cells("depots", "depots.min_start", _down)
    yield cells("depots", "depots.max_start", _up)
    yield cells("missions", "missions.min_seats", _down)


def _requirements(network: Network) -> Iterator[Lever]:
    """Only of trains that nothing fits; the steps are the figures that compositions really have."""
    scenario, types = network.scenario, network.scenario.unit_types
    unfit = np.array(network.trips.name)[
        ~np.isfinite(network.trip_cost).any(axis=1) & ~network.trips.optional
    ]
    cells = partial(_cells, scenario, "compositions", only=scenario.trains["train"].isin(unfit))

    def below(column: str) -> Callable[[float], Steps]:
        figures = np.unique(total(network, types[column]))[::-1]
        return lambda old: figures[figures < old].astype(int).tolist()

    lengths = np.unique(np.outer(types["length"], range(1, scenario.settings.rules.max_units + 1)))
    yield cells("trains.min_seats", below("seats"))
    yield cells("trains.min_first_seats", below("first_seats"))
    yield cells("trains.max_length", lambda old: lengths[lengths > old].tolist())
    yield cells("trains.requires", _to(()))
    yield cells("trains.unit_types", _to(()))
    yield _cells(scenario, "compositions", "compositions.allowed", _to(True))


def _stations(scenario: Scenario) -> Iterator[Lever]:
    cells, stations = partial(_cells, scenario), scenario.stations
    yield cells("fleet", "stations.min_turn", _down)
    yield cells("stays", "stations.max_stay", partial(_up, step=5))
    yield cells("stays", "stations.depot", _to(True))
    yield cells("depots", "stations.capacity", _up)
    yield cells("balance", "stations.coupling", _to(True))
    yield cells("orientation", "stations.orientation", _to(""))
    if stations["home"].any():
        yield cells("home", "stations.home", _to(True))


def _maintenance(scenario: Scenario) -> Iterator[Lever]:
    cells = partial(_cells, scenario, "maintenance")
    yield cells("maintenance.max_km", partial(_up, step=10))
    yield cells("maintenance.max_hours", _up)
    yield cells("maintenance.per_day", _up)
    yield cells("maintenance.duration", _down)
    yield cells("maintenance.stations", _to(()))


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
    yield option(("compositions", "balance"), "rules", "max_units", _up(settings.rules.max_units, count=1))
    if network.cyclic:
        yield option((), "rules", "max_rotation", _up(settings.rules.max_rotation, count=len(network.trips)))
    elif settings.soft.handover == inf and len(network.fleet.names) > 1:
        yield option(("balance",), "soft", "handover", [price])
    if isfinite(settings.rules.restaurant_km) and settings.soft.restaurant == inf:
        yield option(("compositions",), "soft", "restaurant", [price])


def _rows(scenario: Scenario, table: str, wording: str) -> Lever:
    frame = getattr(scenario, table)
    return Lever(
        (table,),
        dict.fromkeys(frame.index, (None,)),
        lambda changed, rows: with_table(changed, table, frame.drop(list(rows)).reset_index(drop=True)),
        lambda label, _: f"{wording.format(**frame.loc[label])} ({table}.csv)",
    )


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
