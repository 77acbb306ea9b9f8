"""From a network, and the number of units on each trip, to the kernel's `Net`."""

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.network.rules import (
    barred_departures,
    deadhead_between,
    joint_cost,
    longest_stand,
    shunt_time,
    stand_table,
)
from railrota.scenario import DAY
from railrota.solve.rotations.fleet import fleet_limits
from railrota.solve.rotations.held import Held
from railrota.solve.rotations.kernel import board
from railrota.solve.rotations.kernel.board import Net, Records
from railrota.solve.rotations.resources import resource_tables, workshop_slots
from railrota.solve.rotations.slot_table import Lists, slot_table


def build_net(network: Network, circulation: Circulation, first: Ints, held: Held) -> Net:
    """`first` is each trip's first slot, and then the number of slots."""
    settings, fleet, services = network.scenario.settings, network.fleet, network.services
    lists = Lists()
    slots = slot_table(network, circulation, first, held, lists)
    barred = lists.add(
        np.arange(len(network.deadheads)), np.column_stack(barred_departures(network)).tolist()
    )
    stock = _records(board.STOCK, least=network.stations.min_start, most=network.stations.max_start)
    for station, unit_type in circulation.idle:
        stock["idle"][station, unit_type] += 1
    stocked = network.stations.depot & network.stations.counts_stock
    resources, sizes, room = resource_tables(network, stock["idle"])
    slots_by_time, slots_at = workshop_slots(network)
    uses, limits = fleet_limits(network, circulation)
    binding = np.isfinite(limits) & network.cyclic
    stations, (shortest, turn_class) = np.arange(len(network.stations)), stand_table(network)
    rotations = network.templates.rotations.shape[1] if network.templates and network.cyclic else 0
    max_rotation = settings.rules.max_rotation if network.cyclic else np.inf
    has_home = bool(network.stations.home.any())
    outages = bool(network.horizon and network.horizon.outages)
    service_price = settings.replan.service if network.templates else 0.0
    appointments = _appointments(network, first, slots)
    by_time = (services.max_seconds < FOREVER).any()
    appointed_wear = bool(len(appointments) and (by_time or (appointments["service"] >= 0).any()))
    optional = network.trips.optional[slots["trip"]]
    return Net(
        slots=slots,
        history=_history(network, first),
        lists=np.array(lists.values, np.int64),
        stations=_copied(
            board.STATION,
            network.stations,
            longest_turn=longest_stand(network, stations),
            shunting=shunt_time(network, stations),
            resources=np.searchsorted(resources["station"], stations),
            resources_end=np.searchsorted(resources["station"], stations, "right"),
            workshop=_bits(services.stations),
            recoupling=shortest[:, 0, board.PART_TURN] - shortest[:, 0, board.WHOLE_TURN],
            stocked=stocked,
            few_platforms=np.isfinite(network.stations.platforms),
        ),
        shortest=shortest,
        stock=stock,
        counts=_counts(network),
        resources=resources,
        sizes=sizes,
        room=room,
        gap_breaks=network.stations.gap_breaks,
        gap_prices=network.stations.gap_prices,
        deadheads=_copied(board.DEADHEAD, network.deadheads, barred=np.array(barred, np.int64)),
        deadhead_between=deadhead_between(network),
        deadhead_types=network.deadheads.types,
        compositions=_copied(board.COMPOSITION, network.compositions, turn_class=turn_class),
        longer=_longer(network),
        trip_cost=_trip_cost(network, circulation, held),
        types=_records(board.TYPE, services=_bits(services.types), cost=fleet.unit_cost * network.cyclic),
        uses=uses[binding],
        pool_limits=limits[binding],
        services=_copied(
            board.SERVICE,
            services,
            free=(services.cost == 0) & np.isinf(services.per_day) & ~services.slotted & (len(services) == 1),
        ),
        booked=_booked(network),
        workshop_slots=slots_by_time,
        workshop_slots_at=slots_at,
        appointments=appointments,
        finishes=np.flatnonzero((slots["role"] == board.FINISH) & (slots["units"] == 1) & optional),
        detours=np.flatnonzero(
            services.stations.any(axis=0)
            | network.stations.home
            | (network.stations.depot & (len(resources) > 0))
        ),
        period=int(network.period),
        cycle=int(network.cycle),
        slotted=int(_bits(services.slotted)),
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
        diagram=float(settings.costs.diagram),
        km_price=float(settings.soft.maintenance_km),
        wrong_way_price=float(settings.soft.orientation),
        connection_price=float(settings.replan.connection),
        service_price=float(service_price),
        rotation_price=float(settings.replan.rotation),
        service_stake=float((services.cost + service_price).sum()),
        cyclic=network.cyclic,
        has_home=has_home,
        has_limits=bool(stocked.any() or len(resources)),
        has_absences=bool(outages and len(network.stations.standby)) or appointed_wear,
        has_appointed_wear=appointed_wear,
        splices=bool(len(resources) or any(barred) or settings.costs.diagram),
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


def _counts(network: Network) -> Ints:
    if not network.horizon:
        return np.zeros(1, np.int64)
    return np.array(
        (0, network.period) if network.horizon.counts is None else network.horizon.counts, np.int64
    )


def _trip_cost(network: Network, circulation: Circulation, held: Held) -> Floats:
    if not held.trips:
        return network.trip_cost
    compositions, trips = network.compositions, list(held.trips)
    types = np.append(network.fleet.kind_type, -1)[compositions.kinds]
    _, order = np.unique(types, axis=0, return_inverse=True)
    own = order[[compositions.index[circulation.units[trip]] for trip in trips]]
    cost = network.trip_cost.copy()
    cost[trips] = np.where(order == own[:, None], cost[trips], np.inf)
    return cost


def _longer(network: Network) -> Ints:
    compositions = network.compositions
    longer = np.full((len(compositions), len(network.fleet.kind_type)), -1)
    whole, front, rear = compositions.cuts[compositions.size[compositions.cuts[:, 2]] == 1].T
    longer[front, rear] = whole
    return longer


def _history(network: Network, first: Ints) -> Records:
    history = np.zeros((first[-1], len(network.services)), board.HISTORY)
    history["reference"][first[:-1]] = network.templates.services if network.templates else -1
    if network.horizon:
        for (anchor, position), (km, seconds) in (network.horizon.used | network.horizon.needed).items():
            if (slot := first[anchor] + position) < first[anchor + 1]:  # an anchor may lack some of its units
                history["km"][slot], history["seconds"][slot] = km, np.minimum(seconds, FOREVER)
        for (anchor, position), vehicle in network.horizon.vehicles.items():
            history["fresh"][first[anchor] + position, list(vehicle.fresh)] = True
            history["overdue"][first[anchor] + position, list(vehicle.overdue)] = True
    return history


def _appointments(network: Network, first: Ints, slots: Records) -> Records:
    vehicles = network.horizon.vehicles if network.horizon else {}
    rows = [
        (slots["outages"][first[anchor] + position], *each)
        for (anchor, position), vehicle in vehicles.items()
        for each in vehicle.appointments
    ]
    return np.array(rows, board.APPOINTMENT)


def _booked(network: Network) -> Floats:
    days = network.period // DAY + 2 * board.DAYS_AROUND
    booked = np.zeros((len(network.services), len(network.stations), days))
    for (service, station, day), visits in network.horizon.booked.items() if network.horizon else ():
        if 0 <= day + board.DAYS_AROUND < days:
            booked[service, station, day + board.DAYS_AROUND] = visits
    return booked
