"""From a scenario's tables to a network's arrays."""

from dataclasses import replace

import numpy as np
import pandas as pd

from railrota.arrays import FOREVER, Bools, Floats, Ints, seconds
from railrota.errors import InputError
from railrota.netgraph.knock_on import knock_on_prices
from railrota.network.compositions import Fleet, build_compositions, build_fleet
from railrota.network.infrastructure import Through, build_closures, build_slots, build_standby, build_through
from railrota.network.network import (
    Deadheads,
    Handling,
    Missions,
    Network,
    Portions,
    Role,
    Services,
    Stations,
    Trips,
)
from railrota.network.rules import closed_trips
from railrota.network.support import refuse_unread
from railrota.scenario import DAY, Scenario

MOST_CHOICES = 50_000_000  # trips times compositions


def trip_table(scenario: Scenario) -> pd.DataFrame:
    """`Scenario.trips` with `leaves` (seconds since the horizon began), `role`, `handling` and `ready`."""
    table, settings = scenario.trips(), scenario.settings
    leaves = ((table["day"] - 1) * DAY + table["departure"] - settings.day_starts) % settings.period
    return table.assign(leaves=leaves, role=int(Role.TRIP), handling=int(Handling.ANY), ready=-FOREVER)


def build_network(scenario: Scenario, table: pd.DataFrame | None = None) -> Network:
    """The cyclic network of an expanded scenario; trips are numbered as the rows of their `trip_table`."""
    refuse_unread(scenario)
    table = (trip_table(scenario) if table is None else table).reset_index(drop=True)
    fleet = build_fleet(scenario)
    names = pd.Index(scenario.stations["station"])
    trips = _trips(table, names)
    timetabled = table[table["role"] == Role.TRIP]
    network = Network(
        scenario=scenario,
        trips=trips,
        stations=_stations(scenario, fleet),
        fleet=fleet,
        compositions=build_compositions(scenario, fleet),
        trip_cost=np.empty(0),
        deadheads=_deadheads(scenario.deadheads, names, fleet),
        services=_services(scenario, fleet),
        missions=_missions(scenario, timetabled),
        portions=_portions(scenario, timetabled, trips),
        exclusions=_same_day(scenario.exclusions, "train", "other", timetabled)[["first", "second"]].to_numpy(
            int
        ),
        forced=_turns(scenario, trips, "force"),
        forbidden=_turns(scenario, trips, "forbid"),
        through=_through(scenario, table, trips),
        closures=build_closures(scenario, names),
    )
    return replace(network, trip_cost=_trip_cost(network, table))


def _trips(table: pd.DataFrame, stations: pd.Index) -> Trips:
    departure = table["leaves"].to_numpy(np.int64)
    cancel_cost = table["cancel_cost"].to_numpy(float)
    mandatory = (table["pattern"] != "").to_numpy() & ~table["candidate"].to_numpy(bool)
    return Trips(
        name=list(table["train"]),
        train=pd.factorize(table["train"])[0],
        day=table["day"].to_numpy(np.int64),
        series=pd.factorize(table["series"].where(table["series"] != "", table["train"]))[0],
        origin=stations.get_indexer(pd.Index(table["origin"])),
        destination=stations.get_indexer(pd.Index(table["destination"])),
        departure=departure,
        arrival=departure + (table["arrival"] - table["departure"]).to_numpy(np.int64),
        km=table["km"].to_numpy(float),
        reverses=table["reversals"].to_numpy(np.int64) % 2 == 1,
        departure_side=_sides(table["departure_side"]),
        arrival_side=_sides(table["arrival_side"]),
        max_length=table["max_length"].to_numpy(float),
        optional=table["candidate"].to_numpy(bool) | (np.isfinite(cancel_cost) & ~mandatory),
        cancel_cost=np.where(np.isfinite(cancel_cost), cancel_cost, 0.0),
        role=table["role"].to_numpy(np.int64),
        handling=table["handling"].to_numpy(np.int64),
        ready=table["ready"].to_numpy(np.int64),
        earlier=np.minimum(seconds(table["earlier"]), table["departure"].to_numpy(np.int64) // 60 * 60),
        later=seconds(table["later"]),
    )


def _sides(column: pd.Series) -> Ints:
    return np.asarray(column == "B", np.int64)


def _trip_cost(network: Network, table: pd.DataFrame) -> Floats:
    """Rule 1, and every cost that a trip and its composition decide between them."""
    scenario, fleet, compositions = network.scenario, network.fleet, network.compositions
    settings, types = scenario.settings, scenario.unit_types
    if len(table) * len(compositions) > MOST_CHOICES:
        raise InputError(
            f"{len(table):,} trips with {len(compositions):,} compositions each are over the limit of "
            f"{MOST_CHOICES:,} choices: lower max_units, or plan fewer trains at once"
        )

    def column(name: str) -> Floats:
        return table[name].to_numpy(float)[:, None]

    def count(by_type: object) -> Floats:
        return compositions.total(np.asarray(by_type)[fleet.kind_type])

    def has(feature: str) -> np.ndarray:
        return count([feature in features for features in types["features"]]) > 0

    km, first_seats = column("km"), count(types["first_seats"])
    cost = km * (settings.costs.train_km + compositions.cost_per_km)
    cost += settings.costs.triple * (compositions.size >= 3)
    cost += column("fare") * np.maximum(column("demand") - compositions.seats - first_seats, 0)
    fits = compositions.allowed & (compositions.seats >= column("min_seats"))
    fits &= (first_seats >= column("min_first_seats")) & (compositions.length <= column("max_length") + 1e-6)
    needs_restaurant = km > settings.rules.restaurant_km
    soft_restaurant = np.isfinite(settings.soft.restaurant)
    group, wishes = pd.factorize(pd.Series(list(zip(table["unit_types"], table["requires"], strict=True))))
    for number, (allowed, required) in enumerate(wishes):
        suits = count([bool(allowed) and name not in allowed for name in fleet.names]) == 0
        for feature in required:
            if feature == "restaurant" and soft_restaurant:
                needs_restaurant[group == number] = True
            else:
                suits &= has(feature)
        fits[group == number] &= suits
    cost += np.where(needs_restaurant & ~has("restaurant"), settings.soft.restaurant, 0.0)
    cost += network.wrong_way_cost(network.trips.origin[:, None], np.arange(len(compositions)))
    # Whether a trip that may be shifted is closed depends on its shift.
    fits[closed_trips(network) & (network.trips.earlier + network.trips.later == 0)] = False
    return np.where(fits, cost, np.inf)


def _stations(scenario: Scenario, fleet: Fleet) -> Stations:
    table = scenario.stations
    names = list(table["station"])
    min_start = np.zeros((len(names), len(fleet.names)))
    max_start = np.full_like(min_start, np.inf)
    for row in scenario.depots.to_dict("records"):
        place = names.index(row["station"]), fleet.names.index(row["unit_type"])
        min_start[place], max_start[place] = row["min_start"], row["max_start"]
    costs = pd.concat([scenario.turn_costs, knock_on_prices(scenario)])
    starts, stops = seconds(costs["from_minutes"]), seconds(costs["to_minutes"])
    breaks = np.unique(np.concatenate([[0], starts, stops[stops < FOREVER]]))
    prices = np.zeros((len(names), len(breaks)))
    for station, start, stop, cost in zip(costs["station"], starts, stops, costs["cost"], strict=True):
        prices[names.index(station) if station else slice(None), (start <= breaks) & (breaks < stop)] += cost
    return Stations(
        names=names,
        min_turn=seconds(table["min_turn"]),
        max_stay=seconds(table["max_stay"]),
        depot=table["depot"].to_numpy(bool),
        shunt_time=seconds(table["shunt_time"]),
        coupling=table["coupling"].to_numpy(bool),
        coupling_time=seconds(table["coupling_time"]),
        capacity=table["capacity"].to_numpy(float),
        home=table["home"].to_numpy(bool),
        orientation=pd.Index(["leading", "trailing"]).get_indexer(pd.Index(table["orientation"])),
        min_start=min_start,
        max_start=max_start,
        gap_breaks=breaks,
        gap_prices=prices,
        platforms=table["platforms"].to_numpy(float),
        siding_length=table["siding_length"].to_numpy(float),
        standby=build_standby(scenario, pd.Index(names)),
    )


def _deadheads(table: pd.DataFrame, stations: pd.Index, fleet: Fleet) -> Deadheads:
    return Deadheads(
        origin=stations.get_indexer(pd.Index(table["origin"])),
        destination=stations.get_indexer(pd.Index(table["destination"])),
        duration=seconds(table["duration"]),
        km=table["km"].to_numpy(float),
        reverses=table["reversals"].to_numpy(np.int64) % 2 == 1,
        departure_side=_sides(table["departure_side"]),
        arrival_side=_sides(table["arrival_side"]),
        types=_among(table["unit_types"], fleet.names),
    )


def _among(lists: pd.Series, names: list[str]) -> Bools:
    """Row by name; an empty list has them all."""
    rows = [[not listed or name in listed for name in names] for listed in lists]
    return np.array(rows, bool).reshape(len(lists), len(names))


def _services(scenario: Scenario, fleet: Fleet) -> Services:
    table, stations = scenario.maintenance, list(scenario.stations["station"])
    return Services(
        names=list(table["service"]),
        max_km=table["max_km"].to_numpy(float),
        max_seconds=seconds(table["max_hours"].to_numpy(float) * 60),
        duration=seconds(table["duration"]),
        cost=table["cost"].to_numpy(float),
        per_day=table["per_day"].to_numpy(float),
        types=_among(table["unit_types"], fleet.names),
        stations=_among(table["stations"], stations),
        slots=build_slots(scenario, pd.Index(stations)),
    )


def _missions(scenario: Scenario, trips: pd.DataFrame) -> Missions:
    days = (
        scenario.trips()[["pattern", "day"]].drop_duplicates()
        if len(scenario.missions)
        else trips[:0][["pattern", "day"]]
    )
    table = scenario.missions.merge(days, on="pattern")
    members = table.reset_index(names="row").merge(
        trips[["pattern", "day", "arrival"]].reset_index(names="trip"), on=["pattern", "day"]
    )
    members = members[members["arrival"].between(members["arrives_from"], members["arrives_to"])]
    figures = ("min_trains", "target_trains", "max_trains", "min_seats")
    prices = ("under_cost", "over_cost", "critical_under_cost", "critical_over_cost")
    return Missions(
        names=list(table["mission"]),
        members=members[["row", "trip"]].to_numpy(np.int64),
        **{column: table[column].to_numpy(float) for column in figures + prices},
    )


def _same_day(pairs: pd.DataFrame, first: str, second: str, trips: pd.DataFrame) -> pd.DataFrame:
    """Pairs of trains as pairs of trips, `first` and `second`."""
    runs = trips[["train", "day"]]
    pairs = pairs.merge(runs.rename(columns={"train": first}).reset_index(names="first"), on=first)
    return pairs.merge(runs.rename(columns={"train": second}).reset_index(names="second"), on=[second, "day"])


def _portions(scenario: Scenario, table: pd.DataFrame, trips: Trips) -> Portions:
    pairs, costs = _same_day(scenario.portions, "front", "rear", table), scenario.settings.costs
    front, rear = pairs["first"].to_numpy(np.int64), pairs["second"].to_numpy(np.int64)
    split = (pairs["kind"] == "split").to_numpy(bool)
    cost = (
        np.where(split, costs.decoupling, costs.coupling)
        - pairs["shared_km"].to_numpy(float) * costs.train_km
    )
    leave = (trips.origin[front] == trips.origin[rear]) & (trips.departure[front] == trips.departure[rear])
    apart = (trips.arrival[front] - trips.arrival[rear]) % scenario.settings.period
    meet = np.where(split, leave, (trips.destination[front] == trips.destination[rear]) & (apart == 0))
    return Portions(front[meet], rear[meet], split[meet], cost[meet])


def _turns(scenario: Scenario, trips: Trips, rule: str) -> Ints:
    number = dict(zip(trips.name, trips.train.tolist(), strict=True))
    turns = scenario.turns[scenario.turns["rule"] == rule]
    week = scenario.settings.horizon == "week"
    by_train = pd.Series(trips.name).groupby(trips.name).indices if len(turns) else {}
    pairs = {
        (trip, number[following])
        for train, following, days in zip(turns["train"], turns["next_train"], turns["days"], strict=True)
        for trip in by_train.get(train, ())
        if following in number and (not week or str(trips.day[trip]) in days)
    }
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _through(scenario: Scenario, table: pd.DataFrame, trips: Trips) -> Through:
    """Between anchors, time does not go round. One stands for its trip only if no empty run lies between."""
    through = build_through(scenario, table)
    if (trips.role == Role.TRIP).all():
        return through
    one, other = through.trip, through.following
    lag = trips.departure[other] - trips.arrival[one] - through.gap  # the reference has shifted the anchor
    kept = (-trips.earlier[one] - trips.later[other] <= lag) & (
        lag <= trips.later[one] + trips.earlier[other]
    )
    kept &= (trips.role[one] != Role.FINISH) & (trips.role[other] != Role.START)
    return through[kept & (trips.handling[one] == Handling.ANY) & (trips.handling[other] == Handling.ANY)]
