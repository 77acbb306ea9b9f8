"""The network of an exception horizon: the trips that have yet to leave, between the reference's anchors."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_contracts.network import STATIONS
from data_contracts.timetable import TRAINS
from railrota.arrays import Floats, Ints
from railrota.check import Checker
from railrota.check.ledger import Ledger
from railrota.check.work import Work
from railrota.errors import Fault, InputError
from railrota.network.build import build_network, trip_table
from railrota.network.circulation import Slot
from railrota.network.network import Horizon, Missions, Network, Portions
from railrota.plan import rows
from railrota.plan.plan import Plan, Replanning
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, Row, TripKey
from railrota.replan.anchors import Anchor, anchor_row, find_anchors, ready, since_service
from railrota.replan.openings import openings
from railrota.replan.settled import booked_services, settle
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
        self.openings = openings(scenario, self.reference, recognised, self.opens)
        self.work = _lay_out(scenario, reference, self.openings)
        self.anchors = find_anchors(self.work)
        self.opened = {end.stand for anchor in self.anchors for end in anchor.ends}
        self.scenario = _with_stations(scenario, self.anchors)
        self.table = trip_table(self.scenario)
        self.keys: list[TripKey] = list(zip(self.table["train"], self.table["day"], strict=True))
        self.whole = build_network(self.scenario, self.table)  # numbered as the table, with the past in it
        self.ahead = self.whole.trips.departure >= self.opens
        self.frozen = np.array([key in self.work.trips for key in self.keys], bool)
        self.first_anchor = int(self.ahead.sum())
        self.number = np.where(self.ahead, np.cumsum(self.ahead) - 1, -1)

    def network(self) -> Network:
        network = build_network(self.scenario, pd.concat([self.table[self.ahead], self.anchor_table()]))
        trip_cost = network.trip_cost.copy()
        trip_cost[self.first_anchor :] = [self.anchor_cost(network, anchor) for anchor in self.anchors]
        settled, faults = settle(network, self.work, self.anchors, self.priced)
        if faults:
            trip_cost[self.first_anchor :] = np.inf
        portions, coupled = self.portions()
        trip_cost[self.excluded(portions)] = np.inf
        network = replace(
            network,
            trip_cost=trip_cost,
            missions=self.missions(),
            portions=portions,
            horizon=replace(self.horizon(network), coupled=coupled, faults=faults),
            constant=settled + self.cancelled(),
        )
        precedents = [
            precedent(self.reference, self.priced.get(self.keys[n])) for n in np.flatnonzero(self.ahead)
        ]
        precedents += map(self.anchor_precedent, self.anchors)
        return with_templates(network, self.reference, precedents, rotations=False)

    def anchor_table(self) -> pd.DataFrame:
        table = pd.DataFrame([anchor_row(anchor, self.work, self.opened) for anchor in self.anchors])
        table["ready"] = [
            min(ready(arrives, self.opens, self.outages[end.duty] * anchor.starts) for end in anchor.ends)
            for anchor, arrives in zip(self.anchors, table["leaves"] + table["arrival"], strict=True)
        ]
        defaults = to_frame(TRAINS, table)
        return defaults.join(table[table.columns.difference(defaults.columns)]).assign(candidate=False)

    def anchor_cost(self, network: Network, anchor: Anchor) -> Floats:
        others = other_types(network, [end.row for end in anchor.ends])
        if others.min() > 0:
            units = " + ".join(end.row.unit_type for end in anchor.ends)
            raise InputError(f"the reference runs {anchor.run} as {units}, which this scenario can't couple")
        handover = np.inf if anchor.starts else self.scenario.settings.soft.handover
        return np.multiply(others, handover, out=others, where=(others > 0) & np.isfinite(others))

    def anchor_precedent(self, anchor: Anchor) -> Precedent:
        trips = [trip for end in anchor.ends if (trip := end.trip)]
        keys = (trip.row.key if trip.horizon else self.priced.get(trip.row.key) for trip in trips)
        known = tuple(dict.fromkeys(key for key in keys if key))
        if not (known and anchor.starts and anchor.run and not anchor.run.empty):
            return Precedent(known)
        usual = [self.reference.trips[known[0]][(end.row.position or 1) - 1] for end in anchor.ends]
        return Precedent(known, services_after(self.reference, usual))

    def horizon(self, network: Network) -> Horizon:
        fleet, homes = network.fleet, set(np.array(network.stations.names)[network.stations.home])
        starts: dict[Slot, str] = {}
        horizon = Horizon(self.opens, used={}, needed={}, duties={}, openings={}, kinds={})
        for trip, anchor in enumerate(self.anchors, self.first_anchor):
            for position, end in enumerate(anchor.ends):
                slot, trailing = (trip, position), end.row.marked_end == "trailing"
                horizon.duties[slot] = end.duty
                horizon.kinds[slot] = fleet.kind(fleet.names.index(end.row.unit_type), trailing)
                (horizon.used if anchor.starts else horizon.needed)[slot] = since_service(
                    network, anchor, end
                )
                if anchor.starts:
                    starts[slot] = end.duty
        slots = {duty: slot for slot, duty in starts.items()}
        been_home = {
            d for d, opening in self.openings.items() if any(row.origin in homes for row in opening[1:])
        }
        out = {duty for duty, periods in self.outages.items() if periods}
        return replace(
            horizon,
            openings={slots[duty]: opening for duty, opening in self.openings.items()},
            outages={slots[duty]: self.outages[duty] for duty in sorted(out)},
            excused=frozenset(slots[duty] for duty in been_home | out),
            booked=booked_services(network, self.work, self.opened),
        )

    def portions(self) -> tuple[Portions, tuple[int, ...]]:
        """The timetable's, with its anchor for a frozen trip; then the anchors' own, which must be kept."""
        whole, arrival = self.whole.portions, self.whole.trips.arrival
        anchored = {(a.role, a.run): (trip, a) for trip, a in enumerate(self.anchors, self.first_anchor)}
        number, place = self.number.copy(), {key: trip for trip, key in enumerate(self.keys)}
        kept = []
        for (role, run), (trip, anchor) in anchored.items():
            if (
                run
                and not run.horizon
                and not run.empty
                and not run.pair
                and len(anchor.ends) == len(run.legs)
            ):
                number[place[run.row.key]] = trip
            if (
                run
                and run.pair
                and run.pair.rear is run
                and anchor.head is not run
                and (role, anchor.head) in anchored
            ):
                front, ahead = anchored[role, anchor.head]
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
        missions, book = self.whole.missions, self.work.book
        mission, trip = missions.members.T
        ran = self.frozen[trip]
        seats = [book.composition(self.work.trips[self.keys[each]].types).seats for each in trip[ran]]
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


def _outages(reference: Roster, replanning: Replanning) -> Mapping[str, list[tuple[int, int]]]:
    periods = defaultdict(list)
    for outage in replanning.outages:
        if outage.duty not in reference.duties:
            hint = suggestion(outage.duty, reference.duties)
            raise InputError(f"the reference has no duty {quoted(outage.duty)} to take out of service{hint}")
        periods[outage.duty].append((outage.start, outage.end))
    return periods


def _lay_out(scenario: Scenario, reference: Plan, opened: Mapping[str, list[Row]]) -> Work:
    """The openings alone, as a plan in which every unit then stands until its next reference duty."""
    duties = rows.to_frame(row for opening in opened.values() for row in opening)
    ledger = Ledger()
    plan = Plan(duties, replanning=Replanning(exception=True))
    work, _, followed = Checker(scenario, reference).lay_out(plan, ledger)
    if not (followed and work.reference):
        raise InputError(Fault(f"an exception can't start from this reference: {f}") for f in ledger.faults)
    for pair in work.reference.pairs:
        if pair.kind == "join" and pair.front.end != pair.rear.end:
            raise InputError(
                f"the reference joins {pair.front} and {pair.rear}, which leave in different horizons: "
                "move day_starts to a time when no portion is waiting for its partner"
            )
    return work


def _with_stations(scenario: Scenario, anchors: list[Anchor]) -> Scenario:
    """The reference may leave a unit at a station that the timetable no longer has."""
    stations = Counter(end.stand.station for anchor in anchors if anchor.starts for end in anchor.ends)
    stations.update(anchor.run.origin for anchor in anchors if anchor.run and not anchor.starts)
    known = set(scenario.stations["station"])
    if not (lost := [name for name in stations if name not in known]):
        return scenario
    return replace(
        scenario,
        stations=pd.concat([scenario.stations, to_frame(STATIONS, {"station": lost})], ignore_index=True),
    )
