"""The two ends of an allocation: each vehicle starts as it is known to stand, and may take up a duty.

The train in which a vehicle starts, and the first run of the duty that it takes up, are made up as runs
outside the horizon. The stands beside them are then checked like all others.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf

from railrota.check.cycles import continue_stand, stand_between
from railrota.check.ledger import Ledger
from railrota.check.open_ends import charge_open_duty, leave_open
from railrota.check.work import Course, Run, UnitRun, UnitStand, Work
from railrota.dated import DatedScenario
from railrota.dated.following import platform_trains
from railrota.dated.standard import Handover, Successor
from railrota.plan.allocation import VehicleState
from railrota.plan.roster import Row, TripKey
from railrota.plan.rows import new_row
from railrota.plan.wording import listed

RULE = "Allocation"


def check_vehicles(work: Work, scenario: DatedScenario, ledger: Ledger) -> None:
    """The plan has the fleet's vehicles, no more and no fewer."""
    if missing := [vehicle for vehicle in scenario.start if vehicle not in work.duties]:
        ledger.fault(RULE, f"the plan has no row for the vehicle {listed(missing)}")
    for vehicle, (first, *_) in work.roster.duties.items():
        if vehicle not in scenario.start:
            ledger.fault(RULE, f"there is no vehicle {vehicle}")
        elif first.unit_type != (own := scenario.start[vehicle].unit_type):
            ledger.fault(RULE, f"{vehicle} has the type {first.unit_type} in the plan, but is of type {own}")
        elif first.activity != "start":
            ledger.fault(RULE, f"the rows of {vehicle} must open with a `start` row")


def check_duties_taken(work: Work, handovers: Sequence[Handover], ledger: Ledger) -> None:
    duties = {each.duty for handover in handovers for each in handover.duties}
    for duty, takers in Counter(filter(None, work.roster.next.values())).items():
        if duty not in duties:
            ledger.fault(RULE, f"the next_duty {duty} is not a duty of the reference")
        elif takers > 1:
            ledger.fault(RULE, f"{takers} vehicles take up duty {duty}; it needs one at most")


class AllocationEnds:
    """`open` has each vehicle's first stand that is left to decide, and `successors` its next duty."""

    def __init__(self, work: Work, scenario: DatedScenario, ledger: Ledger) -> None:
        self.work, self.scenario, self.ledger = work, scenario, ledger
        self.open: dict[str, UnitStand] = {}
        self.last: dict[str, UnitStand] = {}
        self.successors: dict[str, tuple[Handover, Successor]] = {}
        self.fresh_trains: list[Run] = []  # made up for the stands that are left to decide

    def ahead(self, vehicle: str) -> list[UnitRun]:
        """Its runs that were left to decide."""
        return self.work.duties[vehicle][len(self.scenario.kept[vehicle]) - 1 :]

    def join(self, handovers: Sequence[Handover]) -> None:
        work, scenario = self.work, self.scenario
        work.outages = {name: [each[:2] for each in own] for name, own in scenario.bookings.items()}
        takers = {duty: vehicle for vehicle, duty in work.roster.next.items() if duty}
        onward = {leg.duty: leg for handover in handovers for leg in self._take_up(handover, takers)}
        has_left = {vehicle for vehicle, rows in scenario.kept.items() if len(rows) > 1}
        anew = {
            name: state
            for name, state in scenario.resumed.items()
            if name not in has_left or not state.came_by
        }
        firsts = self._arrivals({vehicle: scenario.start[vehicle] for vehicle in has_left})
        resumed = self._arrivals(anew)
        self.fresh_trains = list({leg.run: 0 for leg in resumed.values()})
        for vehicle, legs in work.duties.items():
            rows, kept = work.roster.duties[vehicle], len(scenario.kept[vehicle]) - 1
            runs = [*legs, onward.get(vehicle)]
            if kept:
                self._add(self._standing(scenario.start[vehicle], firsts.get(vehicle), runs[0], rows[0]))
            for one, other in pairwise(legs[:kept]):
                if not any(one.run.start < at <= other.run.start for at in scenario.moved.get(vehicle, ())):
                    self._add(stand_between(one, other))
            if vehicle in anew:
                row = legs[kept - 1].row if kept else rows[0]
                stand = self._standing(anew[vehicle], resumed.get(vehicle), runs[kept], row)
            else:
                stand = stand_between(legs[kept - 1], runs[kept])
            stands = [
                stand,
                *(
                    stand_between(one, other)
                    for one, other in zip(legs[kept:], runs[kept + 1 :], strict=True)
                ),
            ]
            work.stands += stands
            self.open[vehicle], self.last[vehicle] = stands[0], stands[-1]
            work.courses.append(self._course(vehicle))
        leave_open(work, (stand for stand in self.last.values() if not stand.departure))

    def _add(self, stand: UnitStand) -> None:
        """One that is over. A report may have put the vehicle somewhere else during it."""
        if (
            stand.departure
            and stand.departure.run.origin != stand.station
            and stand.duty in self.scenario.moved
        ):
            stand.departure.before, stand.planned = None, False
        else:
            self.work.stands.append(stand)

    def _course(self, vehicle: str) -> Course:
        """With its trips before and after the allocation, for the turns that are forced or forbidden."""
        before, after = self.scenario.last_trips[vehicle], self.successors.get(vehicle)
        ends = (before, -1), (after and after[0].trip, 1)
        first, last = ([self._leg(self._run("", 0, key, side), vehicle)] if key else [] for key, side in ends)
        return Course(
            [vehicle], self.work.unit_type(vehicle), first + self.ahead(vehicle) + last, cyclic=False
        )

    def _run(self, station: str, moment: int, key: TripKey | None, horizon: int, empty: bool = False) -> Run:
        """Its units are in the order, and have the marked ends, with which they would leave by side A."""
        train, day = key or ("", 1)
        row = new_row(activity="empty" if empty else "trip", train=train, day=day)
        name = "an empty run" if empty else train or "its train"
        trip = self.work.book.every_trip.get(row.key) if key and not empty else None
        return Run(name, row, trip, station, station, moment, moment, 0, False, "A", "B", horizon=horizon)

    def _leg(self, run: Run, vehicle: str, marked_end: str = "") -> UnitRun:
        row = run.row._replace(marked_end=marked_end)
        run.legs.append(UnitRun(run, row, vehicle, self.work.unit_type(vehicle)))
        return run.legs[-1]

    def _arrivals(self, states: Mapping[str, VehicleState]) -> dict[str, UnitRun]:
        """A train that a table puts at a platform has just had the time to turn when it is ready."""
        book, legs = self.work.book, dict[str, UnitRun]()
        for train in platform_trains(states.values()):
            first, trips = train[0], {state.trip for state in train}
            extra = book.composition(tuple(state.unit_type for state in train)).extra_turn
            turn = round(60 * (book.station(first.station).min_turn + extra)) * (not first.came_by)
            key = first.trip if len(trips) == 1 and first.came_by else None
            run = self._run(first.station, first.arrives - turn, key, -1, first.came_by == "empty")
            legs |= {state.vehicle: self._leg(run, state.vehicle, state.marked_end) for state in train}
            if len(train) == first.units and run.trip and run.end == book.timetabled(run.trip)[1]:
                self.work.outside.setdefault(run.trip.key, run)
        return legs

    def _standing(
        self, state: VehicleState, arrival: UnitRun | None, departure: UnitRun | None, row: Row
    ) -> UnitStand:
        shunt = 60 * self.work.book.station(state.station).shunt_time * (not state.came_by)
        stand = UnitStand(
            *(state.vehicle, state.unit_type, state.station, arrival, departure),
            begin=arrival.run.end if arrival else state.arrives - shunt,
            end=departure.run.start if departure else inf,
            in_depot=row.then == "depot",
            services=(),
            since=state.arrives,
            priced=bool(state.came_by) and state.arrives >= 0,
        )
        stand.waited = stand.end - state.arrives
        placed = row._replace(origin="", destination="") if self.scenario.opens else row  # see `moved`
        continue_stand(self.work, stand, [placed], self.ledger)
        # A service that was under way at the start is the previous allocation's, though a row may name it.
        done = {name for name, wear in self.scenario.start[state.vehicle].wear.items() if wear.since is None}
        if row.activity == "start":
            stand.services = tuple(name for name in stand.services if name not in done)
        stand.times = {name: time for name, time in stand.times.items() if name in stand.services}
        return stand

    def _take_up(self, handover: Handover, takers: Mapping[str, str]) -> Iterator[UnitRun]:
        work, usual = self.work, handover.run
        run = self._run(
            handover.station, handover.departs, handover.trip, 1, bool(usual and usual.activity == "empty")
        )
        for each in handover.duties:
            if not (vehicle := takers.get(each.duty)):
                charge_open_duty(work, each.duty, each.unit_type, handover.station, self.ledger)
                continue
            self.successors[vehicle] = handover, each
            if (own := work.unit_type(vehicle)) != each.unit_type:
                message = f"{vehicle}, of type {own}, takes up the duty {each.duty}, of type {each.unit_type}"
                self.ledger.breach(RULE, message, "soft_handover", work.book.settings.soft.handover)
            if usual:
                yield self._leg(run, vehicle, each.marked_end)
        if run.legs and run.trip and handover.parts == 1 and run.start == work.book.timetabled(run.trip)[0]:
            work.outside.setdefault(run.trip.key, run)
