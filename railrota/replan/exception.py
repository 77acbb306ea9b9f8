"""The network of an exception horizon: the trips that have yet to leave, between the reference's anchors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from railrota.arrays import Floats, Ints
from railrota.errors import InputError
from railrota.network.build import build_network, trip_table
from railrota.network.network import Network, Portions
from railrota.network.rules import group_cost
from railrota.plan.plan import Plan, Replanning
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, TripKey
from railrota.plan.spelling import respelt
from railrota.plan.succession import in_force
from railrota.replan.anchors import Periods, anchor_table, horizon_between, with_stations
from railrota.replan.breaches import breaches
from railrota.replan.exact_prices import fixed_ends
from railrota.replan.finishes import sink_rebate, start_rebate
from railrota.replan.frozen import FrozenPast
from railrota.replan.open_duties import OpenEnds
from railrota.replan.openings import openings
from railrota.replan.outages import with_outages
from railrota.replan.past_stays import past_stays
from railrota.replan.reference_ends import AnchoredRun, find_anchors
from railrota.replan.remaining import missions_left, require_units
from railrota.replan.repeating import RepeatingPlan
from railrota.replan.settled import booked_services, booked_slots, settled_cost
from railrota.replan.templates import Precedent, other_types, precedent, services_after, with_templates
from railrota.scenario import Scenario
from railrota.tables.findings import quoted, suggestion


def exception_network(scenario: Scenario, reference: Plan, replanning: Replanning) -> Network:
    return _Exception(scenario, reference, replanning).network()


class _Exception:
    """`standard` is the cyclic plan. `reference` is that too, or an exception with a disruption to come."""

    def __init__(self, scenario: Scenario, reference: Plan, replanning: Replanning) -> None:
        standard, reference = in_force(reference, replanning)
        standard = respelt(standard, scenario.stations["station"])
        self.standard, self.reference = Roster(standard.duties), Roster(reference.duties)
        self.opens, self.last_resort = replanning.frozen_until or 0, replanning.open_duties
        self.outages = _outages(self.standard, replanning)
        recognised = recognise(scenario, reference)
        self.priced = (
            recognised if replanning.connection_templates else recognise(scenario, reference, templates=False)
        )
        self.scenario, self.table = scenario, trip_table(scenario)
        self.keys: list[TripKey] = list(zip(self.table["train"], self.table["day"], strict=True))
        # Numbered as the table, with the past in it. No closure calls back what has left.
        self.whole = build_network(replace(scenario, closures=scenario.closures[:0]), self.table)
        opened = openings(self.whole, self.reference, recognised, self.opens)
        usual = recognised if reference is standard else recognise(scenario, standard)
        self.past = FrozenPast(
            self.whole, RepeatingPlan(self.whole, self.standard, usual), opened, self.reference
        )
        self.anchored, self.exact = with_outages(
            self.past, find_anchors(self.past), self.outages, self.opens, self.last_resort
        )
        self.frozen = np.isin(np.arange(len(self.keys)), list(self.past.trips.values()))
        self.ahead = (self.whole.trips.departure + self.whole.trips.later >= self.opens) & ~self.frozen
        self.first_anchor = int(self.ahead.sum())
        self.number = np.where(self.ahead, np.cumsum(self.ahead) - 1, -1)

    def network(self) -> Network:
        anchors, past = [each.anchor for each in self.anchored], self.past
        scenario = with_stations(self.scenario, (anchor.station for anchor in anchors))
        ends = self.open_ends(scenario) if self.last_resort else OpenEnds()
        rows = anchor_table([*anchors, *ends.sinks], self.opens, self.outages)
        rows["cancel_cost"] = ends.cancel_costs(anchors)
        network = build_network(scenario, pd.concat([self.table[self.ahead], rows]))
        trip_cost = network.trip_cost.copy()
        costs = [self.anchor_cost(network, each) for each in self.anchored]
        trip_cost[self.first_anchor :] = ends.trip_costs(network, anchors, costs)
        if faults := breaches(network, past):
            trip_cost[self.first_anchor :] = np.inf
        portions, coupled = self.portions()
        trip_cost[self.excluded(portions)] = np.inf
        horizon = horizon_between(network, [*anchors, *ends.sinks], self.opens, past.openings, self.outages)
        fixed = fixed_ends(past, np.flatnonzero(self.ahead).tolist(), self.anchored, self.priced)
        missed = ~self.ahead & ~self.frozen
        require_units(self.whole, missed, "the reference")
        frozen = {trip: run.rows for run, trip in past.trips.items()}
        network = replace(
            network,
            trip_cost=trip_cost,
            missions=missions_left(self.whole, frozen, self.number),
            portions=portions,
            horizon=replace(
                horizon,
                coupled=coupled,
                faults=faults,
                booked=booked_services(network, past),
                slots_taken=booked_slots(network, past),
                past=past_stays(network, past),
                fixed=replace(fixed, narrowed=not self.exact),
            ),
            constant=float(self.whole.trips.cancel_cost[missed].sum())
            + (0 if faults else settled_cost(network, past, self.anchored, self.priced)),
        )
        network = self.with_rebates(network, ends)
        precedents = [
            precedent(self.reference, self.priced.get(self.keys[n])) for n in np.flatnonzero(self.ahead)
        ]
        precedents += [*map(self.anchor_precedent, self.anchored), *[Precedent()] * len(ends.sinks)]
        return with_templates(network, self.reference, precedents, rotations=False)

    def open_ends(self, scenario: Scenario) -> OpenEnds:
        """Portions that the reference couples after the horizon must both be there."""
        coupled = frozenset(anchor for anchor, legs, _ in self.anchored if legs and legs[0].run.portions)
        anchors = [each.anchor for each in self.anchored]
        return replace(OpenEnds.of(build_network(scenario, self.table), scenario, anchors), needed=coupled)

    def with_rebates(self, network: Network, ends: OpenEnds) -> Network:
        """For the stands without a price. A spare unit's are in the constant, unless duties may be open."""
        assert network.horizon
        fixed, constant, rebates = network.horizon.fixed, network.constant, {}
        for place, (anchor, legs, _) in enumerate(self.anchored):
            if anchor.excused or (self.last_resort and not legs):
                rebates[place] = (
                    start_rebate(network, anchor) if anchor.starts else sum(sink_rebate(network, anchor))
                )
            if self.last_resort and not legs:
                constant += network.stations.gap_prices[network.stations.names.index(anchor.station), -1]
                constant += group_cost(network, 1, False) * (not anchor.starts)
        if self.last_resort:
            shared = any(not train.arriving for train in fixed.shared)
            fixed = replace(fixed, spares=frozenset(), narrowed=fixed.narrowed or shared or bool(ends.needed))
        network = replace(network, constant=float(constant), horizon=replace(network.horizon, fixed=fixed))
        return ends.added_to(network, [each.anchor for each in self.anchored], rebates)

    def anchor_cost(self, network: Network, anchored: AnchoredRun) -> Floats:
        anchor, legs, _ = anchored
        others = other_types(network, [end.row for end in anchor.ends])
        if others.min() > 0:
            units = " + ".join(end.row.unit_type for end in anchor.ends)
            raise InputError(f"the reference runs {legs[0]} as {units}, which this scenario can't couple")
        handover = np.inf if anchor.starts else self.scenario.settings.soft.handover
        return np.multiply(others, handover, out=others, where=(others > 0) & np.isfinite(others))

    def anchor_precedent(self, anchored: AnchoredRun) -> Precedent:
        anchor, legs, _ = anchored
        known = tuple(dict.fromkeys(key for key in anchored.reference_trips(self.priced, self.past) if key))
        if not (known and anchor.starts and not legs[0].run.empty):
            return Precedent(known)
        usual = [self.reference.trips[known[0]][leg.position] for leg in legs]
        return Precedent(known, services_after(self.reference, usual))

    def portions(self) -> tuple[Portions, tuple[int, ...]]:
        """The timetable's, with its anchor for a frozen trip; then the anchors' own, which must be kept."""
        whole, arrival = self.whole.portions, self.whole.trips.arrival
        anchored = {
            legs[0].front: (trip, anchor)
            for trip, (anchor, legs, _) in enumerate(self.anchored, self.first_anchor)
            if legs
        }
        number, kept = self.number.copy(), []
        for leg, (trip, anchor) in anchored.items():
            run, head = leg.run, leg.head(anchor.starts)
            if run in self.past.trips and not run.portions and len(anchor.ends) == len(run.rows):
                number[self.past.trips[run]] = trip
            if head != leg and head in anchored:
                front, ahead = anchored[head]
                triple = len(ahead.ends) + len(anchor.ends) >= 3
                kept.append((front, trip, not anchor.starts, -self.scenario.settings.costs.triple * triple))
        free = (number[whole.front] >= 0) & (number[whole.rear] >= 0)
        free &= self.ahead[whole.front] | self.ahead[whole.rear]
        free &= whole.split | (arrival[whole.front] == arrival[whole.rear])
        timetabled = number[whole.front], number[whole.rear], whole.split, whole.cost
        columns = (
            np.append(column[free], np.array([pair[field] for pair in kept], column.dtype))
            for field, column in enumerate(timetabled)
        )
        return Portions(*columns), tuple(range(free.sum(), free.sum() + len(kept)))

    def excluded(self, portions: Portions) -> Ints:
        """Trips that a frozen trip rules out, unless they may yet join an anchor."""
        one, other = np.concatenate([self.whole.exclusions, self.whole.exclusions[:, ::-1]]).T
        pairs = np.column_stack([portions.front, portions.rear])
        joining = pairs[pairs.max(axis=1) >= self.first_anchor]
        return np.setdiff1d(self.number[other[self.frozen[one] & self.ahead[other]]], joining)


def _outages(reference: Roster, replanning: Replanning) -> Periods:
    periods: dict[str, list[tuple[int, int]]] = {}
    for outage in replanning.outages:
        if outage.duty not in reference.duties:
            hint = suggestion(outage.duty, reference.duties)
            raise InputError(f"the reference has no duty {quoted(outage.duty)} to take out of service{hint}")
        periods.setdefault(outage.duty, []).append((outage.start, outage.end))
    return periods
