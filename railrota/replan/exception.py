"""The network of an exception horizon: the trips that have yet to leave, between the reference's anchors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data_contracts.network import STATIONS
from railrota.arrays import Floats, Ints
from railrota.errors import InputError
from railrota.network.build import build_network, trip_table
from railrota.network.network import Missions, Network, Portions
from railrota.plan.plan import Plan, Replanning
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, TripKey
from railrota.replan.anchors import Anchor, Periods, anchor_table, horizon_between
from railrota.replan.breaches import breaches
from railrota.replan.exact_prices import fixed_ends
from railrota.replan.frozen import FrozenPast
from railrota.replan.openings import openings
from railrota.replan.reference_ends import AnchoredRun, find_anchors
from railrota.replan.repeating import RepeatingPlan
from railrota.replan.settled import booked_services, booked_slots, settled_cost
from railrota.replan.templates import Precedent, other_types, precedent, services_after, with_templates
from railrota.scenario import Scenario
from railrota.tables.findings import quoted, some, suggestion
from railrota.tables.parsing import to_frame


def exception_network(scenario: Scenario, reference: Plan, replanning: Replanning) -> Network:
    return _Exception(scenario, reference, replanning).network()


class _Exception:
    def __init__(self, scenario: Scenario, reference: Plan, replanning: Replanning) -> None:
        self.reference, self.opens = Roster(reference.duties), replanning.frozen_until or 0
        self.outages = _outages(self.reference, replanning)
        recognised = recognise(scenario, reference)
        self.priced = (
            recognised if replanning.connection_templates else recognise(scenario, reference, templates=False)
        )
        self.scenario, self.table = scenario, trip_table(scenario)
        self.keys: list[TripKey] = list(zip(self.table["train"], self.table["day"], strict=True))
        self.whole = build_network(scenario, self.table)  # numbered as the table, with the past in it
        opened = openings(self.whole, self.reference, recognised, self.opens)
        self.past = FrozenPast(self.whole, RepeatingPlan(self.whole, self.reference, recognised), opened)
        self.anchored = find_anchors(self.past)
        self.ahead = self.whole.trips.departure >= self.opens
        self.frozen = np.isin(np.arange(len(self.keys)), list(self.past.trips.values()))
        self.first_anchor = int(self.ahead.sum())
        self.number = np.where(self.ahead, np.cumsum(self.ahead) - 1, -1)

    def network(self) -> Network:
        anchors, past = [each.anchor for each in self.anchored], self.past
        table = pd.concat([self.table[self.ahead], anchor_table(anchors, self.opens, self.outages)])
        network = build_network(_with_stations(self.scenario, anchors), table)
        trip_cost = network.trip_cost.copy()
        trip_cost[self.first_anchor :] = [self.anchor_cost(network, each) for each in self.anchored]
        if faults := breaches(network, past):
            trip_cost[self.first_anchor :] = np.inf
        portions, coupled = self.portions()
        trip_cost[self.excluded(portions)] = np.inf
        horizon = horizon_between(network, anchors, self.opens, past.openings, self.outages)
        fixed = fixed_ends(past, np.flatnonzero(self.ahead).tolist(), self.anchored, self.priced)
        network = replace(
            network,
            trip_cost=trip_cost,
            missions=self.missions(),
            portions=portions,
            horizon=replace(
                horizon,
                coupled=coupled,
                faults=faults,
                booked=booked_services(network, past),
                slots_taken=booked_slots(network, past),
                fixed=fixed,
            ),
            constant=self.cancelled()
            + (0 if faults else settled_cost(network, past, self.anchored, self.priced)),
        )
        precedents = [
            precedent(self.reference, self.priced.get(self.keys[n])) for n in np.flatnonzero(self.ahead)
        ]
        precedents += map(self.anchor_precedent, self.anchored)
        return with_templates(network, self.reference, precedents, rotations=False)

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
        known = tuple(dict.fromkeys(key for key in anchored.reference_trips(self.priced) if key))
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

    def missions(self) -> Missions:
        """What is left of each mission once the frozen trips are counted."""
        missions, fleet = self.whole.missions, self.whole.fleet
        mission, trip = missions.members.T
        ran = self.frozen[trip]
        units = {trip: run.rows for run, trip in self.past.trips.items()}
        seats = [sum(fleet.seats[fleet.names.index(row.unit_type)] for row in units[n]) for n in trip[ran]]
        trains = np.bincount(mission[ran], minlength=len(missions))
        return replace(
            missions,
            members=np.column_stack([mission, self.number[trip]])[self.ahead[trip]],
            min_trains=missions.min_trains - trains,
            target_trains=missions.target_trains - trains,
            max_trains=missions.max_trains - trains,
            min_seats=np.maximum(missions.min_seats - np.bincount(mission[ran], seats, len(missions)), 0),
        )

    def cancelled(self) -> float:
        """The price of the trips that were to leave before the disruption, and that no unit took."""
        trips, missed = self.whole.trips, ~self.ahead & ~self.frozen
        if len(lost := np.flatnonzero(missed & ~trips.optional)):
            names = some(list(dict.fromkeys(trips.name[trip] for trip in lost)))
            raise InputError(
                f"the reference has no unit for {names}, which must leave in the frozen time: "
                "freeze the plan only until before the first change, or give these trains a cancel_cost"
            )
        return float(trips.cancel_cost[missed].sum())


def _outages(reference: Roster, replanning: Replanning) -> Periods:
    periods: dict[str, list[tuple[int, int]]] = {}
    for outage in replanning.outages:
        if outage.duty not in reference.duties:
            hint = suggestion(outage.duty, reference.duties)
            raise InputError(f"the reference has no duty {quoted(outage.duty)} to take out of service{hint}")
        periods.setdefault(outage.duty, []).append((outage.start, outage.end))
    return periods


def _with_stations(scenario: Scenario, anchors: list[Anchor]) -> Scenario:
    """The reference may leave a unit at a station that the timetable no longer has."""
    stations = dict.fromkeys(anchor.station for anchor in anchors)
    known = set(scenario.stations["station"])
    if not (lost := [name for name in stations if name not in known]):
        return scenario
    return replace(
        scenario,
        stations=pd.concat([scenario.stations, to_frame(STATIONS, {"station": lost})], ignore_index=True),
    )
