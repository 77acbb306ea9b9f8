"""The network of an allocation: the trips that have yet to leave, between the vehicles and the ends."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from railrota.arrays import Bools, Floats
from railrota.dated import DatedScenario
from railrota.dated.baseline import Baseline
from railrota.dated.clock import arrives, midnight
from railrota.dated.following import RunFacts, platform_trains
from railrota.dated.standard import StandardPlan, handovers
from railrota.errors import InputError
from railrota.network.build import build_network, trip_table
from railrota.network.circulation import Circulation, Link, Slot, Stand
from railrota.network.cost import cost_of
from railrota.network.fixed_ends import FixedEnds, SharedTrain
from railrota.network.network import Handling, Horizon, Network, Role, Templates
from railrota.plan.form import run_key, service_times
from railrota.plan.plan import Plan
from railrota.plan.roster import Row, TripKey
from railrota.plan.wording import listed
from railrota.replan.anchors import Anchor, anchor_table, with_stations
from railrota.replan.finishes import fitting_kinds, part_costs, sink_cost, sink_rebate, sinks
from railrota.replan.remaining import excluded_by, missions_left, require_units
from railrota.replan.templates import other_types
from railrota.replan.vehicle_ends import (
    finish_anchor,
    is_priced,
    obligations_of,
    standing_trains,
    start_anchor,
)
from railrota.scenario import DAY


def allocation_network(scenario: DatedScenario, reference: Plan | None) -> Network:
    return _Allocation(scenario, reference).network()


class _Allocation:
    def __init__(self, scenario: DatedScenario, reference: Plan | None) -> None:
        self.standard = StandardPlan(reference, scenario) if reference else None
        self.handovers = handovers(self.standard, RunFacts(scenario)) if self.standard else []
        scenario = with_stations(scenario, (handover.station for handover in self.handovers))
        self.scenario, self.table = scenario, trip_table(scenario)
        self.whole = whole = build_network(scenario, self.table)
        self.keys: list[TripKey] = list(zip(self.table["train"], self.table["day"].tolist(), strict=True))
        self.left: dict[TripKey, list[Row]] = {}
        for row in (row for rows in scenario.kept.values() for row in rows if row.activity == "trip"):
            self.left.setdefault(row.key, []).append(row)
        self.frozen = np.array([key in self.left for key in self.keys], bool)
        self.ahead: Bools = (whole.trips.departure + whole.trips.later >= scenario.opens) & ~self.frozen
        require_units(whole, ~self.ahead & ~self.frozen, "the previous allocation")
        self.trains = list(standing_trains(scenario))
        self.starts, exact = zip(
            *(start_anchor(whole, scenario, train) for train in self.trains), strict=True
        )
        self.finishes = [finish_anchor(whole, handover) for handover in self.handovers]
        self.sinks, enough = sinks(whole, self.starts)
        self.anchors = [*self.starts, *self.finishes, *self.sinks]
        self.first_anchor, self.exact = int(self.ahead.sum()), enough and all(exact)

    def network(self) -> Network:
        scenario, first = self.scenario, self.first_anchor
        anchors = anchor_table(self.anchors, scenario.opens, {})
        open_prices = [sum(self.open_prices(anchor)) for anchor in self.finishes]
        anchors["cancel_cost"] = [np.nan] * len(self.starts) + open_prices + [0.0] * len(self.sinks)
        network = build_network(scenario, pd.concat([self.table[self.ahead], anchors]))
        number = np.where(self.ahead, np.cumsum(self.ahead) - 1, -1)
        trip_cost = network.trip_cost.copy()
        trip_cost[first:] = list(self.anchor_costs(network))
        trip_cost[excluded_by(self.whole, self.frozen, number)] = np.inf
        units = {trip: self.left[self.keys[trip]] for trip in np.flatnonzero(self.frozen).tolist()}
        network = replace(
            network,
            trip_cost=trip_cost,
            missions=missions_left(self.whole, units, number),
            horizon=self.horizon(network),
        )
        if self.standard or scenario.previous:
            network = self.with_templates(network, Baseline(scenario, self.standard))
        return replace(network, constant=self.constant(network))

    def open_prices(self, anchor: Anchor) -> list[float]:
        daily = self.scenario.undated.unit_types.set_index("unit_type")["cost_per_day"]
        return [self.scenario.settings.soft.open_duty_price(daily[end.row.unit_type]) for end in anchor.ends]

    def rebates(self, network: Network) -> dict[int, float]:
        """By anchor, for each unit: the most that the models charge for a stand that has no price."""
        prices, names = network.stations.gap_prices, network.stations.names
        found = {}
        for trip, anchor in enumerate(self.anchors[: -len(self.sinks) or None], self.first_anchor):
            own = prices[names.index(anchor.station)]
            if anchor.starts and not is_priced(self.scenario.resumed[anchor.ends[0].duty]):
                found[trip] = float(own[-1] if anchor.arrival < -50 * DAY else own.max())
            elif not anchor.starts and anchor.departure > network.period + 50 * DAY:
                found[trip] = sum(sink_rebate(network, anchor))
        return found

    def anchor_costs(self, network: Network) -> Iterator[Floats]:
        rebates, handover = self.rebates(network), self.scenario.settings.soft.handover
        for trip, anchor in enumerate((*self.starts, *self.finishes), self.first_anchor):
            rows = [end.row for end in anchor.ends]
            others = other_types(network, rows)
            if anchor.starts and others.min() > 0:
                raise InputError(
                    f"{listed(end.duty for end in anchor.ends)} start as one train, which can't run"
                )
            price = np.inf if anchor.starts else handover
            cost = np.multiply(others, price, out=others, where=(others > 0) & np.isfinite(others))
            if not anchor.starts:
                cost = np.minimum(cost, part_costs(network, rows, self.open_prices(anchor)))
            yield cost - rebates.get(trip, 0.0) * network.compositions.size
        costs = {id(sink): sink_cost(network, sink) for sink in dict.fromkeys(self.sinks)}
        yield from (costs[id(sink)] for sink in self.sinks)

    def horizon(self, network: Network) -> Horizon:
        scenario, fleet, period = self.scenario, network.fleet, network.period
        numbered = list(enumerate(self.anchors, self.first_anchor))
        ends = {(trip, place): end for trip, anchor in numbered for place, end in enumerate(anchor.ends)}
        starts = {end.duty: slot for slot, end in ends.items() if network.trips.role[slot[0]] == Role.START}
        last = {trip: anchor for trip, anchor in numbered if not anchor.ends}
        needed = {slot: end.wear for slot, end in ends.items() if network.trips.role[slot[0]] == Role.FINISH}
        none = np.zeros(len(network.services))
        for trip, sink in last.items():
            size = 1 if sink.handling == Handling.DEPOT else network.compositions.size.max()
            wear = none, np.full(len(none), period - sink.departure)
            needed |= {(trip, place): wear for place in range(size)}
        rebates = self.rebates(network)
        bound = [name for name in scenario.resumed if len(network.services) or name in scenario.bookings]
        booked, slots_taken = self.workshop_visits(network)
        return Horizon(
            scenario.opens,
            used={slot: ends[slot].wear for slot in starts.values()},
            needed=needed,
            duties={slot: end.duty for slot, end in ends.items()},
            openings={starts[vehicle]: rows for vehicle, rows in scenario.kept.items()},
            kinds={
                slot: fleet.kind(fleet.names.index(end.row.unit_type), end.row.marked_end == "trailing")
                for slot, end in ends.items()
                if end.row.marked_end or not fleet.oriented
            },
            outages={
                starts[vehicle]: [(each.start, min(each.end, period)) for each in own]
                for vehicle, own in scenario.bookings.items()
            },
            booked=booked,
            slots_taken=slots_taken,
            vehicles={
                starts[name]: obligations_of(network, scenario, scenario.resumed[name]) for name in bound
            },
            counts=scenario.counts,
            fixed=FixedEnds(
                shared=list(self.shared_trains(starts)),
                sinks=frozenset(last),
                rebates=rebates | {trip: sum(sink_rebate(network, sink)) for trip, sink in last.items()},
                wanted={slot: fitting_kinds(network, ends[slot].row) for slot in needed.keys() & ends.keys()},
                narrowed=not self.exact,
            ),
        )

    def workshop_visits(self, network: Network) -> tuple[Counter, Counter]:
        """Of the services that have begun: by service, station and day; and by service, station and start."""
        settings, services, stations = self.scenario.settings, network.services.names, network.stations.names
        days, slots = Counter[tuple[int, int, int]](), Counter[tuple[int, int, int]]()
        for row in (
            row for rows in self.scenario.kept.values() for row in rows if row.destination in stations
        ):
            station, times = stations.index(row.destination), service_times(row)
            for name in (name for name in row.services if name in services):
                days[services.index(name), station, arrives(row, settings) // DAY if row.is_run else 0] += 1
                if name in times:
                    slots[services.index(name), station, midnight(row.day, settings) + times[name]] += 1
        return days, slots

    def shared_trains(self, starts: dict[str, Slot]) -> Iterator[SharedTrain]:
        """Trains that have arrived, and of which only a part is still at the platform."""
        scenario = self.scenario
        waiting = {
            state.vehicle
            for train in platform_trains(scenario.resumed.values())
            for state in train
            if state.came_by
        }
        onward = {
            row: after
            for rows in scenario.kept.values()
            for row, after in pairwise([*rows, None])
            if row and row.is_run
        }
        for train in RunFacts(scenario).trains(onward, True, scenario.settings):
            ways = [
                None if row.then == "depot" or not (after := onward[row]) else run_key(after) for row in train
            ]
            units = [
                starts[row.duty] if not onward[row] and row.duty in waiting else way and ways.index(way)
                for row, way in zip(train, ways, strict=True)
            ]
            if len({isinstance(unit, tuple) for unit in units}) > 1:
                yield SharedTrain(True, units)  # type: ignore[arg-type]

    def with_templates(self, network: Network, baseline: Baseline) -> Network:
        names, prices, first = network.services.names, self.scenario.settings.replan, self.first_anchor
        keys: list[TripKey | None] = [self.keys[trip] for trip in np.flatnonzero(self.ahead)]
        keys += [self.scenario.last_trips[train[0].vehicle] for train in self.trains]
        keys += [handover.trip for handover in self.handovers] + [None] * len(self.sinks)
        numbers: dict[TripKey | None, list[int]] = {}
        for trip in np.flatnonzero(network.trips.role != Role.START).tolist():
            numbers.setdefault(keys[trip], []).append(trip)
        kept = [
            (trip, following)
            for trip in np.flatnonzero(network.trips.role != Role.FINISH).tolist()
            for key in baseline.usual.get(keys[trip] or ("", 0), ())
            for following in numbers.get(key, ())
        ]
        services, changes = np.full((len(keys), len(names)), -1), np.zeros(network.trip_cost.shape)
        compared: dict[tuple, Bools] = {}
        for trip, key in enumerate(keys[:first]):
            if rows := key and baseline.units.get(key):
                done = Counter(name for row in rows for name in row.services)
                services[trip] = [done.pop(name, 0) for name in names]
                if (units := tuple((row.unit_type, row.marked_end) for row in rows)) not in compared:
                    compared[units] = other_types(network, rows) != 0
                changes[trip] = prices.composition * compared[units] + prices.service * done.total()
        templates = Templates(
            recognised=np.array(list(map(baseline.knows, keys)), bool),
            connections=np.array(sorted(kept), np.int64).reshape(-1, 2),
            services=services,
            rotations=np.zeros((len(keys), 0), bool),
            booked=frozenset(baseline.booked),
        )
        return replace(network, templates=templates, trip_cost=network.trip_cost + changes)

    def constant(self, network: Network) -> float:
        """The models charge the move into a depot for a vehicle that is there. The past is in `spent`."""
        if not self.scenario.opens:
            return -network.scenario.settings.costs.shunt * sum(train[0].in_depot for train in self.trains)
        assert network.horizon
        trips, units, links = network.trips, {}, {}
        ends = iter(sorted(network.horizon.fixed.sinks))
        for trip, anchor in enumerate(self.starts, self.first_anchor):
            units[trip] = tuple(int(fitting_kinds(network, end.row).argmax()) for end in anchor.ends)
            for (position, kind), sink in zip(enumerate(units[trip]), ends, strict=False):
                gap = int(trips.departure[sink] - trips.arrival[trip])
                units[sink], links[trip, position] = (kind,), Link((sink, 0), gap, (Stand(depot=True),))
        return self.scenario.spent - cost_of(network, Circulation(units, links))
