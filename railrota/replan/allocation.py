"""The network of an allocation: the trips that have yet to leave, between the vehicles and the ends."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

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
from railrota.network.rules import group_cost
from railrota.plan.form import run_key, service_times
from railrota.plan.plan import Plan
from railrota.plan.roster import Row, TripKey
from railrota.plan.wording import listed
from railrota.replan.anchors import Anchor, anchor_table, with_stations
from railrota.replan.finishes import LONG_AFTER, fitting_kinds, sink_rebate, start_rebate
from railrota.replan.open_duties import OpenEnds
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
        self.finishes = [finish_anchor(whole, handover) for handover in self.handovers]
        self.trains = list(standing_trains(whole, scenario))
        starts = [start_anchor(whole, scenario, train, self.finishes) for train in self.trains]
        self.starts, self.exact = [anchor for anchor, _ in starts], all(exact for _, exact in starts)
        self.anchors, self.first_anchor = [*self.starts, *self.finishes], int(self.ahead.sum())
        self.ends = OpenEnds.of(whole, scenario.undated, self.anchors)

    def network(self) -> Network:
        scenario, first = self.scenario, self.first_anchor
        anchors = anchor_table([*self.anchors, *self.ends.sinks], scenario.opens, {})
        anchors["cancel_cost"] = self.ends.cancel_costs(self.anchors)
        network = build_network(scenario, pd.concat([self.table[self.ahead], anchors]))
        number = np.where(self.ahead, np.cumsum(self.ahead) - 1, -1)
        trip_cost = network.trip_cost.copy()
        trip_cost[first:] = self.ends.trip_costs(
            network, self.anchors, [self.anchor_cost(network, anchor) for anchor in self.anchors]
        )
        trip_cost[excluded_by(self.whole, self.frozen, number)] = np.inf
        units = {trip: self.left[self.keys[trip]] for trip in np.flatnonzero(self.frozen).tolist()}
        network = replace(
            network,
            trip_cost=trip_cost,
            missions=missions_left(self.whole, units, number),
            horizon=self.horizon(network),
        )
        network = self.ends.added_to(network, self.anchors, dict(self.rebates(network)))
        if self.standard or scenario.previous:
            network = self.with_templates(network, Baseline(scenario, self.standard))
        return replace(network, constant=self.constant(network))

    def rebates(self, network: Network) -> Iterator[tuple[int, float]]:
        for place, anchor in enumerate(self.anchors):
            if anchor.starts and (
                anchor.excused or not is_priced(self.scenario.resumed[anchor.ends[0].duty])
            ):
                yield place, start_rebate(network, anchor)
            elif not anchor.starts and anchor.departure >= network.period + LONG_AFTER:
                yield place, sum(sink_rebate(network, anchor))

    def anchor_cost(self, network: Network, anchor: Anchor) -> Floats:
        others = other_types(network, [end.row for end in anchor.ends])
        if anchor.starts and others.min() > 0:
            raise InputError(f"{listed(end.duty for end in anchor.ends)} start as one train, which can't run")
        price = np.inf if anchor.starts else self.scenario.settings.soft.handover
        return np.multiply(others, price, out=others, where=(others > 0) & np.isfinite(others))

    def horizon(self, network: Network) -> Horizon:
        scenario, fleet, period = self.scenario, network.fleet, network.period
        numbered = list(enumerate(self.anchors, self.first_anchor))
        ends = {(trip, place): end for trip, anchor in numbered for place, end in enumerate(anchor.ends)}
        starts = {end.duty: slot for slot, end in ends.items() if network.trips.role[slot[0]] == Role.START}
        needed = {slot: end.wear for slot, end in ends.items() if network.trips.role[slot[0]] == Role.FINISH}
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
            fixed=FixedEnds(shared=list(self.shared_trains(starts)), narrowed=not self.exact),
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
        """Trains of which only a part waits at the platform."""
        scenario = self.scenario
        waiting = {
            end.duty for anchor in self.starts if anchor.handling != Handling.DEPOT for end in anchor.ends
        }
        trains: list[list[Any]] = [
            [starts[state.vehicle] if state.vehicle in waiting else None for state in train]
            for train in platform_trains(scenario.resumed.values())
            if len(scenario.kept[train[0].vehicle]) == 1 or not train[0].came_by
        ]
        waiting = {vehicle for vehicle in waiting if scenario.resumed[vehicle].came_by}
        onward = {
            row: after
            for rows in scenario.kept.values()
            for row, after in zip(rows[1:], [*rows[2:], None], strict=False)
        }
        for rows in RunFacts(scenario).trains(onward, True, scenario.settings):
            ways = [
                run_key(after) if (after := onward[row]) and row.then != "depot" else None for row in rows
            ]
            trains.append(
                [
                    starts[row.duty] if not onward[row] and row.duty in waiting else way and ways.index(way)
                    for row, way in zip(rows, ways, strict=True)
                ]
            )
        return (
            SharedTrain(True, units)
            for units in trains
            if len({isinstance(unit, tuple) for unit in units}) > 1
        )

    def with_templates(self, network: Network, baseline: Baseline) -> Network:
        names, prices, first = network.services.names, self.scenario.settings.replan, self.first_anchor
        keys: list[TripKey | None] = [self.keys[trip] for trip in np.flatnonzero(self.ahead)]
        keys += [self.scenario.last_trips[train[0].vehicle] for train in self.trains]
        keys += [handover.trip for handover in self.handovers] + [None] * len(self.ends.sinks)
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
        """The models charge each anchor for a move into a depot, though it is there or was in a train.

        After a disruption that, with all else that is over, is in `spent`.
        """
        if not self.scenario.opens:
            trains = platform_trains(self.scenario.resumed.values())
            return float(
                group_cost(network, np.array(list(map(len, trains)), np.int64), True).sum()
                - group_cost(network, np.array(list(map(len, self.trains)), np.int64), True).sum()
            )
        assert network.horizon
        trips, units, links = network.trips, {}, {}
        ends = iter(sorted(network.horizon.fixed.sinks))
        for trip, anchor in enumerate(self.starts, self.first_anchor):
            units[trip] = tuple(int(fitting_kinds(network, end.row).argmax()) for end in anchor.ends)
            for (position, kind), sink in zip(enumerate(units[trip]), ends, strict=False):
                gap = int(trips.departure[sink] - trips.arrival[trip])
                units[sink], links[trip, position] = (kind,), Link((sink, 0), gap, (Stand(depot=True),))
        return self.scenario.spent - cost_of(network, Circulation(units, links))
