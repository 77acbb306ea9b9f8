"""The hypergraph of a network, whole or part by part."""

from dataclasses import replace

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints
from railrota.hypergraph import empty_runs
from railrota.hypergraph.coupling import Approach, add_cuts, add_depot_groups, depot_units
from railrota.hypergraph.depot_limits import add_depot_limits
from railrota.hypergraph.discretisation import Discretisation, choose_timing
from railrota.hypergraph.draft import Draft, add_fleet
from railrota.hypergraph.graph import Columns, Hypergraph, Routes
from railrota.hypergraph.kept import link_own_ports
from railrota.hypergraph.links import Linker
from railrota.hypergraph.missions import add_missions
from railrota.hypergraph.offers import Side, depot_offers, platform_offers
from railrota.hypergraph.platforms import PlatformLimits
from railrota.hypergraph.ports import Moments, Ports
from railrota.hypergraph.regularity import add_regular_turns, irregular_price, varied_series
from railrota.hypergraph.routes import best_routes
from railrota.hypergraph.shifts import are_all, first_choices, hurried, widened
from railrota.hypergraph.through import ThroughTrains
from railrota.hypergraph.timelines import add_timelines
from railrota.hypergraph.trains import add_trains
from railrota.hypergraph.waiting import add_waiting
from railrota.hypergraph.whole_turns import WholeTurns
from railrota.network.diagrams import least_diagram_cost
from railrota.network.network import Network, Role
from railrota.network.shifts import ShiftChoices, every_shift
from railrota.network.stands import free_depots
from railrota.network.support import Rule, Support

FLOW = Support.of(
    "the hypergraph",
    keeps="OPEN_ENDS COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS "
    "OPTIONAL_TRIPS MISSIONS EXCLUSIONS FLEET_LIMITS ORIENTATION REGULARITY TEMPLATES EXCEPTION "
    "THROUGH PLATFORMS SIDINGS TRACTION CLOSURES STANDBY SHIFTS",
    relaxes="MAINTENANCE HOME MAX_ROTATION ROTATION_TEMPLATES OUTAGES VEHICLES SLOTS DIAGRAMS",
)


def build_hypergraph(
    network: Network,
    bounding: bool = False,
    hulls: bool = True,
    checked: Moments | None = None,
    timing: Discretisation | None = None,
    shifts: ShiftChoices | None = None,
) -> Hypergraph:
    frame = Frame(network, bounding, hulls, checked, timing, shifts)
    return frame.with_turns([frame.turns()])


def is_exact(network: Network, shifts: ShiftChoices | None = None) -> bool:
    """Whether one hypergraph serves for both plans and bounds."""
    # A train that runs empty may wait at the platform before or after that, or at both in any shares.
    waits = {Rule.PLATFORMS, Rule.EMPTY_RUNS} <= network.rules
    every = are_all(network, first_choices(network, bounding=False) if shifts is None else shifts)
    return every and choose_timing(network).exact and not (waits or varied_series(network).any())


class Frame:
    """Every row, and every arc but the direct turns. Those are the bulk, and can be made station by station.

    With `bounding`, what can't be modelled exactly is relaxed rather than restricted. The limits of
    a timeline then hold at the `checked` moments only. A trip may run at the times that `shifts` offer it.
    """

    def __init__(
        self,
        network: Network,
        bounding: bool = False,
        hulls: bool = True,
        checked: Moments | None = None,
        timing: Discretisation | None = None,
        shifts: ShiftChoices | None = None,
    ) -> None:
        given, shifts = network, first_choices(network, bounding) if shifts is None else shifts
        if hurries := bounding and not are_all(network, shifts):
            shifts = every_shift(network := hurried(network))
        timing = timing or choose_timing(network)
        if hurries and timing.grid:  # it need not have the times at which `widened` limits change
            timing = Discretisation(exact=False)
        proves, constant = (
            bounding or (timing.exact and is_exact(network, shifts)),
            network.constant + least_diagram_cost(network),
        )
        network = _with_trip_charges(
            _without_depot_rules(network) if bounding and not (timing.exact or timing.timelines) else network
        )
        draft = Draft(network)
        self.draft, self.bounding, self.regular = draft, bounding, irregular_price(network) > 0
        add_fleet(draft)
        trains = add_trains(draft, shifts)
        add_missions(draft, trains.runs, trains.arcs, hulls)
        through = ThroughTrains(draft, trains.arrivals, trains.departures, trains.cancels)
        arrivals, departures, self.through = through.arrivals, through.departures, through.whole
        sources = Ports.join([arrivals, add_cuts(draft, arrivals, arriving=True), through.parts[0]])
        targets = Ports.join([departures, add_cuts(draft, departures, arriving=False), through.parts[1]])

        favouring, at_platforms = None, None
        if bounding and timing.timelines and not timing.exact:
            favouring, at_platforms = (checked or Moments.none()).parted(len(network.stations))
        if timing.timelines:
            lines = add_timelines(draft, (sources, targets), timing.cell, favouring)
            routes = link_own_ports(draft, lines.ins, lines.outs)
            add_depot_limits(draft, lines.moments)
        else:
            routes = _link_depots(draft, (arrivals, departures), (sources, targets), timing, bounding)
            add_depot_limits(draft)

        into, out = (Side(draft, ports[~free_depots(network)[ports.station]]) for ports in (sources, targets))
        self.limits = PlatformLimits(
            draft, (trains.arrivals, trains.departures), bounding, at_platforms if timing.cell else None
        )
        self.platforms = Linker(into, out, platform_offers(draft, into, out), bounding)
        add_waiting(draft, self.platforms)
        columns = self.limits.columns(draft)
        rows = widened(given, network, draft.rows()) if hurries else draft.rows()
        self.graph = Hypergraph(rows, columns, trains.runs, draft.groups(), routes, constant, proves)

    def turns(self, stations: Ints | None = None) -> Columns:
        """The direct turns after arrivals at these stations, or at all."""
        draft, platforms = self.draft.blank(), self.platforms
        station = platforms.sources.first.station[platforms.offers.source]
        chosen = np.ones(len(station), bool) if stations is None else np.isin(station, stations)
        for links in platforms.pairs(draft, chosen & platforms.paired(draft)):
            platforms.add_pairs(draft, links)
        if self.regular:
            through = (
                self.through if stations is None else self.through[np.isin(self.through.station, stations)]
            )
            add_regular_turns(
                draft, WholeTurns.join([*platforms.whole_turns(draft, chosen), through]), self.bounding
            )
        return self.limits.columns(draft)

    def with_turns(self, turns: list[Columns]) -> Hypergraph:
        return replace(self.graph, columns=Columns.join([self.graph.columns, *turns]))


def _link_depots(
    draft: Draft,
    whole: tuple[Ports, Ports],
    parts: tuple[Ports, Ports],
    timing: Discretisation,
    bounding: bool,
) -> Routes:
    """Depots as ports and offers between them, which can price a stand and tell one trip from another."""
    network, (arrivals, departures), (sources, targets) = draft.network, whole, parts
    ins, outs = _add_own_depots(draft, sources, True), _add_own_depots(draft, targets, False)
    far_ins = _add_far_depots(draft, arrivals, outs, timing, bounding, True)
    far_outs = _add_far_depots(draft, departures, ins, timing, bounding, False)
    ins, outs = Ports.join([ins, far_ins]), Ports.join([outs, far_outs])
    starts = ins
    if timing.grid:
        more_ins, more_outs = empty_runs.add_grid_transfers(draft, timing.grid)
        ins, outs, starts = Ports.join([ins, more_ins]), Ports.join([outs, more_outs]), ins[:0]
    routes = best_routes(network, starts.station, starts.composition)
    # A plan can do without a route after an empty run, where that would make the model large.
    into, out = Side(draft, ins, apart=bool(timing.cell)), Side(draft, outs)
    offers = depot_offers(draft, into, out, routes)
    if timing.cell and not bounding:
        offers = offers[(offers.way < 0) | (into.first.end[offers.source] >= 0)]
    depots = Linker(into, out, offers, bounding, routes)
    for links in depots.pairs(draft, depots.paired(draft)):
        depots.add_pairs(draft, links)
    add_waiting(draft, depots)
    return routes


def _add_own_depots(draft: Draft, trains: Ports, arriving: bool) -> Ports:
    trains = trains[draft.network.stations.depot[trains.station]]
    approach = Approach.none(len(trains))
    units = depot_units(draft, trains, approach, arriving)
    return add_depot_groups(draft, trains, approach, units, np.zeros(len(units[0]), np.int64), arriving)


def _add_far_depots(
    draft: Draft,
    trains: Ports,
    opposite: Ports,
    timing: Discretisation,
    bounding: bool,
    arriving: bool,
) -> Ports:
    trains, approach, others = empty_runs.approaches(
        draft, trains, empty_runs.plain_delays(draft.network, timing.grid), arriving
    )
    units, group, position = depot_units(draft, others, approach, arriving)
    shift = np.zeros(len(units), np.int64)
    if timing.cell:
        units, shift = empty_runs.rounded(draft, units, opposite, timing.cell, bounding)
    return add_depot_groups(draft, trains, approach, (units, group, position), shift, arriving)


def _without_depot_rules(network: Network) -> Network:
    """Without the limits and prices that depend on just when an empty run leaves."""
    stations = network.stations
    least = stations.gap_prices.min(axis=1, keepdims=True)
    stations = replace(
        stations,
        capacity=np.full_like(stations.capacity, np.inf),
        siding_length=np.full_like(stations.capacity, np.inf),
        standby=stations.standby[:0],
        min_start=np.zeros_like(stations.min_start),
        max_start=np.full_like(stations.max_start, np.inf),
        gap_prices=np.where(stations.depot[:, None], least, stations.gap_prices),
    )
    return replace(network, stations=stations)


def _with_trip_charges(network: Network) -> Network:
    """Charge each trip as irregular, and each km or running hour its share of the services that fall due."""
    services, trips = network.services, network.trips

    def by_composition(share: Floats) -> Floats:
        return network.compositions.total((share @ services.types * network.cyclic)[network.fleet.kind_type])

    soft = network.scenario.settings.soft.maintenance_km
    per_km = by_composition(np.minimum(services.cost / np.maximum(services.max_km, 1e-9), soft))
    by_time_alone = np.isinf(services.max_km) & (services.max_seconds < FOREVER)
    per_second = by_composition(by_time_alone * services.cost / np.maximum(services.max_seconds, 1))
    charge = np.outer(trips.km, per_km) + np.outer(trips.arrival - trips.departure, per_second)
    charge += (irregular_price(network) * (trips.role == Role.TRIP))[:, None]
    compositions = replace(network.compositions, cost_per_km=network.compositions.cost_per_km + per_km)
    return replace(network, trip_cost=network.trip_cost + charge, compositions=compositions)
