"""From a network, and the number of units on each trip, to the kernel's `Net`."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints
from railrota.network.circulation import Circulation
from railrota.network.network import Network, Role
from railrota.network.rules import (
    deadhead_between,
    joint_cost,
    longest_stand,
    shunt_time,
    stand_table,
)
from railrota.solve.rotations.fleet import fleet_limits
from railrota.solve.rotations.kernel import board
from railrota.solve.rotations.kernel.board import END, Net, Records


def build_net(network: Network, circulation: Circulation, first: Ints) -> Net:
    """`first` is each trip's first slot, and then the number of slots."""
    settings, fleet, services = network.scenario.settings, network.fleet, network.services
    slots = _slots(network, first)
    _form_trains(network, circulation, first, slots)
    if settings.costs.irregular and settings.horizon == "week":
        _chain_series(network, first, slots)
    stock = _records(board.STOCK, least=network.stations.min_start, most=network.stations.max_start)
    for station, unit_type in circulation.idle:
        stock["idle"][station, unit_type] += 1
    yards = network.stations.depot & np.isfinite(network.stations.capacity)
    uses, limits = fleet_limits(network, circulation)
    binding = np.isfinite(limits) & network.cyclic
    stations, (shortest, turn_class) = np.arange(len(network.stations)), stand_table(network)
    rotations = network.templates.rotations.shape[1] if network.templates and network.cyclic else 0
    max_rotation = settings.rules.max_rotation if network.cyclic else np.inf
    has_home = bool(network.stations.home.any())
    outages = bool(network.horizon and network.horizon.outages)
    service_price = settings.replan.service if network.templates else 0.0
    return Net(
        slots=slots,
        history=_history(network, first),
        lists=_lists(network, first, slots),
        stations=_copied(
            board.STATION,
            network.stations,
            longest_turn=longest_stand(network, stations),
            shunting=shunt_time(network, stations),
            yard=np.where(yards, np.cumsum(yards) - 1, -1),
            room=np.where(yards, network.stations.capacity, 0) - stock["idle"].sum(axis=1),
            workshop=_bits(services.stations),
            limited=network.stations.limited,
        ),
        shortest=shortest,
        stock=stock,
        gap_breaks=network.stations.gap_breaks,
        gap_prices=network.stations.gap_prices,
        deadheads=_copied(board.DEADHEAD, network.deadheads),
        deadhead_between=deadhead_between(network),
        compositions=_copied(board.COMPOSITION, network.compositions, turn_class=turn_class),
        longer=_longer(network),
        trip_cost=network.trip_cost,
        types=_records(board.TYPE, services=_bits(services.types), cost=fleet.unit_cost * network.cyclic),
        uses=uses[binding],
        pool_limits=limits[binding],
        services=_copied(
            board.SERVICE,
            services,
            free=(services.cost == 0) & np.isinf(services.per_day) & (len(services) == 1),
        ),
        booked=_booked(network),
        detours=np.flatnonzero(services.stations.any(axis=0) | network.stations.home),
        period=int(network.period),
        opens=int(network.opens),
        width=max(
            [3 if len(network.deadheads) else 1, *(len(link.stands) for link in circulation.links.values())]
        ),
        shift=int(fleet.oriented),
        reference_rotations=rotations,
        max_rotation=float(max_rotation),
        empty_km=float(settings.costs.empty_km),
        coupling=joint_cost(network, arriving=False),
        decoupling=joint_cost(network, arriving=True),
        shunt=float(settings.costs.shunt),
        irregular=float(settings.costs.irregular * (settings.horizon == "week")),
        km_price=float(settings.soft.maintenance_km),
        wrong_way_price=float(settings.soft.orientation),
        connection_price=float(settings.replan.connection),
        service_price=float(service_price),
        rotation_price=float(settings.replan.rotation),
        service_stake=float((services.cost + service_price).sum()),
        cyclic=network.cyclic,
        has_home=has_home,
        has_limits=bool(network.stations.limited.any()),
        walks_rotations=bool(has_home or rotations or outages or np.isfinite(max_rotation)),
    )


def _records(dtype: np.dtype, **fields: np.ndarray) -> Records:
    records = np.zeros(next(iter(fields.values())).shape, dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _copied(dtype: np.dtype, table: object, **fields: np.ndarray) -> Records:
    """Records whose other fields are the table's arrays of the same names."""
    return _records(
        dtype, **{name: getattr(table, name) for name in dtype.names or () if name not in fields}, **fields
    )


def _bits(by_service: np.ndarray) -> Ints:
    return (1 << np.arange(len(by_service))) @ by_service


def _longer(network: Network) -> Ints:
    compositions = network.compositions
    longer = np.full((len(compositions), len(network.fleet.kind_type)), -1)
    whole, front, rear = compositions.cuts[compositions.size[compositions.cuts[:, 2]] == 1].T
    longer[front, rear] = whole
    return longer


def _slots(network: Network, first: Ints) -> Records:
    trips, sizes = network.trips, np.diff(first)
    trip = np.repeat(np.arange(len(trips)), sizes)
    slots = np.zeros(len(trip), board.SLOT)
    for name in set(slots.dtype.names or ()) & set(vars(trips)):
        slots[name] = getattr(trips, name)[trip]
    slots["trip"], slots["first"], slots["size"] = trip, first[trip], sizes[trip]
    slots["series"] = slots["series_next"] = slots["wants"] = -1
    slots["dearest"] = np.max(network.trip_cost, axis=1, where=np.isfinite(network.trip_cost), initial=0)[
        trip
    ]
    if network.templates:
        slots["recognised"] = network.templates.recognised[trip]
    tied = np.concatenate([network.missions.members[:, 1], network.exclusions.ravel()])
    slots["droppable"] = trips.optional[trip] & (sizes[trip] == 1) & ~np.isin(trip, tied)
    if np.isinf(network.scenario.settings.soft.orientation):
        slots["wants"] = np.where(
            slots["role"] == Role.TRIP, network.stations.orientation[slots["origin"]], -1
        )
    if horizon := network.horizon:
        for (anchor, position), kind in horizon.kinds.items():
            slots["wants"][first[anchor] + position] = kind & 1 if network.fleet.oriented else -1
            slots["been_home"][first[anchor] + position] = (anchor, position) in horizon.excused
    return slots


def _form_trains(network: Network, circulation: Circulation, first: Ints, slots: Records) -> None:
    """Chain the slots of each arriving and each departing train from its front."""
    portions, trips = network.portions, network.trips
    for end, arriving in ("in", True), ("out", False):
        slots[f"{end}_first"], slots[f"{end}_next"], slots[f"{end}_size"] = np.arange(len(slots)), -1, 1
        slots[f"{end}_length"] = np.inf
        pairs = [
            [int(portions.front[pair]), int(portions.rear[pair])]
            for pair in circulation.coupled
            if portions.split[pair] != arriving
        ]
        for train in [[trip] for trip in np.flatnonzero(np.diff(first) > 1)] + pairs:
            units = [
                slot
                for trip in train
                for slot in range(first[trip], first[trip + 1])[
                    :: -1 if arriving and trips.reverses[trip] else 1
                ]
            ]
            slots[f"{end}_first"][units], slots[f"{end}_next"][units] = units[0], [*units[1:], -1]
            slots[f"{end}_size"][units], slots[f"{end}_place"][units] = len(units), range(len(units))
            if len(train) > 1:
                side = "arrival_side" if arriving else "departure_side"
                slots[f"{end}_length"][units] = trips.max_length[train].min() + 1e-6
                slots[side][units], slots["droppable"][units] = slots[side][units[0]], False


def _chain_series(network: Network, first: Ints, slots: Records) -> None:
    days = defaultdict(list)
    for trip in np.flatnonzero(network.trips.role == Role.TRIP):
        days[network.trips.series[trip]].append(trip)
    for trips in days.values():
        for trip in trips:
            slots["series"][first[trip] : first[trip + 1]] = first[trips[0]]
        for trip, following in pairwise(trips):
            slots["series_next"][first[trip]] = first[following]


def _history(network: Network, first: Ints) -> Records:
    history = np.zeros((first[-1], len(network.services)), board.HISTORY)
    history["reference"][first[:-1]] = network.templates.services if network.templates else -1
    if network.horizon:
        for (anchor, position), (km, seconds) in (network.horizon.used | network.horizon.needed).items():
            history["km"][first[anchor] + position] = km
            history["seconds"][first[anchor] + position] = np.minimum(seconds, FOREVER)
    return history


def _booked(network: Network) -> Floats:
    booked = np.zeros((len(network.services), len(network.stations), board.DAYS))
    for (service, station, day), visits in network.horizon.booked.items() if network.horizon else ():
        if 0 <= day + board.DAYS_BEFORE < board.DAYS:
            booked[service, station, day + board.DAYS_BEFORE] = visits
    return booked


def _lists(network: Network, first: Ints, slots: Records) -> Ints:
    """Also points the slots to their lists; place 0 is the empty one."""
    lists = [END]

    def attach(name: str, owners: Ints, pairs: Iterable[Iterable[int]]) -> None:
        grouped = defaultdict(list)
        for owner, value in pairs:
            grouped[owner].append(value)
        places = {}
        for owner, values in grouped.items():
            places[owner] = len(lists)
            lists.extend([*values, END])
        slots[name] = [places.get(owner, 0) for owner in owners.tolist()]

    attach("forbidden", slots["trip"], network.forbidden.tolist())
    forced = np.full(len(network.trips), -1)
    for trip, following in network.forced:
        forced[trip] = following if forced[trip] == -1 else -2  # no trip can meet two such rules
    slots["forced"] = forced[slots["trip"]]
    if network.templates:
        attach("kept", slots["trip"], network.templates.connections.tolist())
        attach("rotations", slots["trip"], np.argwhere(network.templates.rotations).tolist())
    if network.horizon:
        times = [
            (first[anchor] + position, time)
            for (anchor, position), outages in network.horizon.outages.items()
            for outage in outages
            for time in outage
        ]
        attach("outages", np.arange(len(slots)), times)
    return np.array(lists, np.int64)
