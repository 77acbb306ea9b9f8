"""The two ends of an exception horizon: each unit comes from the reference, and goes back to it.

The reference's runs before and after the horizon are copied in as far as any rule looks, so that the
stands at both ends are checked and priced like all others.
"""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from math import inf

from railrota.check.cycles import FLEET, continue_stand, stand_between
from railrota.check.ledger import Ledger
from railrota.check.open_ends import charge_open_duty, excuse_outages, leave_open
from railrota.check.portions import RULE as PORTIONS
from railrota.check.work import Course, Pair, Run, UnitRun, UnitStand, Work
from railrota.plan.roster import Roster
from railrota.plan.wording import listed

RULE = "Exception"


def check_units(work: Work, reference: Work, ledger: Ledger) -> None:
    """The plan has the reference's units, no more and no fewer."""
    if missing := [duty for duty in reference.duties if duty not in work.duties]:
        ledger.fault(RULE, f"the plan has no row for the reference's duty {listed(missing)}")
    for duty in work.duties:
        if duty not in reference.duties:
            ledger.fault(RULE, f"duty {duty} is not a duty of the reference")
        elif (own := work.unit_type(duty)) != (theirs := reference.unit_type(duty)):
            ledger.fault(RULE, f"duty {duty} has the type {own}, but the reference leaves it a {theirs}")


def check_succession(roster: Roster, ledger: Ledger) -> None:
    """A duty may be left open, and a unit without one."""
    for duty, takers in Counter(filter(None, roster.next.values())).items():
        if duty not in roster.duties:
            ledger.fault(
                FLEET, f"duty {roster.previous[duty]} has the next_duty {duty}, which is not in the plan"
            )
        elif takers > 1:
            ledger.fault(
                FLEET, f"{takers} units take up duty {duty} in the next horizon; it needs exactly one"
            )


def check_handover(work: Work, ledger: Ledger) -> None:
    for duty, after in work.roster.next.items() if work.reference else ():
        if after and (own := work.unit_type(duty)) != (wanted := work.unit_type(after)):
            message = f"duty {duty}, of type {own}, takes up the reference's duty {after}, of type {wanted}"
            ledger.breach(RULE, message, "soft_handover", work.book.settings.soft.handover)


def join_reference(work: Work, reference: Work, ledger: Ledger) -> None:
    """Give an exception its stands, and a course for each unit."""
    work.reference = reference
    around = _Surroundings(work, reference, ledger)
    for duty in work.duties:
        work.stands += around.planned_stands(duty)
    around.complete_trains()
    leave_open(work, (last for duty, (_, last) in around.ends.items() if not work.roster.next[duty]))
    excuse_outages(work)
    for duty in sorted(reference.duties.keys() - work.roster.previous.keys()):
        charge_open_duty(work, duty, reference.unit_type(duty), around.first_station(duty), ledger)
    for duty, legs in work.duties.items():
        first, last = around.ends[duty]
        past = around.follow(first.arrival, -1, duty)[::-1]
        future = around.follow(last.departure, +1, after) if (after := work.roster.next[duty]) else []
        course = Course([duty], work.unit_type(duty), past + legs + future, cyclic=False)
        for leg in past + future:
            leg.duty = duty
        work.courses.append(course)


class _Surroundings:
    """Copies of the reference's runs in other horizons, made when they are first needed."""

    def __init__(self, work: Work, reference: Work, ledger: Ledger) -> None:
        self.work, self.reference, self.ledger = work, reference, ledger
        self.period = work.book.period
        self.ends: dict[str, tuple[UnitStand, UnitStand]] = {}
        self._runs: dict[tuple[Run, int], Run] = {}
        self._missing: set[UnitRun] = set()
        self._legs: dict[Run, list[UnitRun]] = {}  # as the reference has them, where some are missing
        self._originals: dict[UnitRun, UnitRun] = {}
        self._rotations = {duty: course for course in reference.courses for duty in course.duties}
        self._spare = {stand.duty: stand for stand in reference.stands if not stand.arrival}
        self._services = {
            course: {name for leg in course.legs if leg.after for name in leg.after.services}
            for course in reference.courses
        }

    def planned_stands(self, duty: str) -> list[UnitStand]:
        work, legs = self.work, self.work.duties[duty]
        last_arrival, usual = self._last_before(duty)
        first_departure = self._first_after(work.roster.next[duty])
        opening = [row for row in work.roster.duties[duty] if not row.is_run]
        onward = legs[0] if legs else first_departure
        first = UnitStand(
            *(duty, work.unit_type(duty), usual.station, last_arrival, onward),
            begin=last_arrival.run.end if last_arrival else -inf,
            end=onward.run.start if onward else inf,
            in_depot=opening[0].then == "depot" if opening and opening[0].then else usual.in_depot,
            services=() if opening else usual.services,
        )
        continue_stand(work, first, opening, self.ledger)
        # A service that is given no other time keeps the slot that it has in the reference.
        earlier = last_arrival.run.horizon * self.period if last_arrival else 0
        for name in usual.times.keys() & set(first.services) & work.book.slotted:
            first.times.setdefault(name, usual.times[name] + earlier)
        stands = [first, *(stand_between(one, other) for one, other in pairwise(legs))]
        if legs:
            stands.append(stand_between(legs[-1], first_departure))
        spare = self._spare.get(work.roster.next[duty])
        if spare and spare.station not in ("", stands[-1].station):
            self.ledger.fault(
                RULE, f"{stands[-1]} takes up duty {spare.duty}, which stands at {spare.station}"
            )
        self.ends[duty] = first, stands[-1]
        return stands

    def _last_before(self, duty: str) -> tuple[UnitRun | None, UnitStand]:
        """The unit's last run before the horizon, and the stand that the reference has after it."""
        if duty in self._spare:
            return None, self._spare[duty]
        horizon, duty = -1, self.reference.roster.previous[duty]
        while not self.reference.duties[duty]:
            horizon, duty = horizon - 1, self.reference.roster.previous[duty]
        leg = self.reference.duties[duty][-1]
        assert leg.after
        return self._leg(leg, horizon), leg.after

    def _first_after(self, duty: str) -> UnitRun | None:
        if not duty or duty in self._spare:
            return None
        horizon = 1
        while not self.reference.duties[duty]:
            horizon, duty = horizon + 1, self.reference.roster.next[duty]
        return self._leg(self.reference.duties[duty][0], horizon)

    def first_station(self, duty: str) -> str:
        while duty not in self._spare and not self.reference.duties[duty]:
            duty = self.reference.roster.next[duty]
        return self._spare[duty].station if duty in self._spare else self.reference.duties[duty][0].run.origin

    def _leave_out_open_duties(self) -> None:
        """A train after the horizon goes without the unit of a duty that none takes up."""
        for duty in self.reference.duties.keys() - self.work.roster.previous.keys():
            if leg := self._first_after(duty):
                self._missing.add(leg)

    def complete_trains(self) -> None:
        """The other units of the trains at both ends do as the reference says."""
        self._leave_out_open_duties()
        for pair in self.reference.pairs:
            if pair.kind == "join" and pair.front.end != pair.rear.end:
                early, late = sorted((pair.front, pair.rear), key=lambda run: run.end)
                self._run(late, -1)
                self._run(early, +1)
        for run in list(self._runs.values()):
            for leg in (leg for leg in run.legs if leg not in self._missing):
                self._step(leg, -1)
                self._step(leg, +1)
        for run in {leg.run for leg in self._missing}:
            self._legs[run], run.legs = run.legs, [leg for leg in run.legs if leg not in self._missing]
        for pair in self.work.pairs:
            if pair.front.pair is pair and pair.kind == "join" and pair.front.end != pair.rear.end:
                across = "are coupled across the end of the horizon, where the reference has them apart"
                self.ledger.fault(PORTIONS, f"{pair.front} and {pair.rear} {across}")

    def follow(self, leg: UnitRun | None, way: int, duty: str) -> list[UnitRun]:
        """The unit's runs away from the horizon, as far as a trip and each service of its rotation."""
        rotation = self._rotations[duty]
        services = set(self._services[rotation])
        legs: list[UnitRun] = []
        needs_trip = any(not each.run.empty for each in rotation.legs)
        while leg and (services or needs_trip or not legs):
            legs.append(leg)
            stand = self._step(leg, way)
            services.difference_update(stand.services)
            needs_trip = needs_trip and leg.run.empty
            leg = stand.departure if way > 0 else stand.arrival
        return legs

    def _step(self, leg: UnitRun, way: int) -> UnitStand:
        """The stand after (+1) or before (-1) a copied run."""
        if known := leg.after if way > 0 else leg.before:
            return known
        usual = self._originals[leg].after if way > 0 else self._originals[leg].before
        assert usual and usual.arrival and usual.departure
        horizons = int(usual.end - usual.departure.run.start) // self.period
        other = self._leg(usual.departure if way > 0 else usual.arrival, leg.run.horizon + way * horizons)
        stand = stand_between(*((leg, other) if way > 0 else (other, leg)))
        stand.services, stand.planned = usual.services, False
        return stand

    def _leg(self, leg: UnitRun, horizon: int) -> UnitRun:
        run = self._run(leg.run, horizon)
        return self._legs.get(run, run.legs)[leg.run.legs.index(leg)]

    def _run(self, run: Run, horizon: int) -> Run:
        if (run, horizon) not in self._runs:
            shift = horizon * self.period
            copy = replace(run, start=run.start + shift, end=run.end + shift, pair=None, horizon=horizon)
            copy.legs = [UnitRun(copy, leg.row, leg.duty, leg.unit_type) for leg in run.legs]
            self._originals.update(zip(copy.legs, run.legs, strict=True))
            self._runs[run, horizon] = copy
            if run.pair:
                self._couple(copy, run, run.pair)
        return self._runs[run, horizon]

    def _couple(self, copy: Run, run: Run, pair: Pair) -> None:
        partner = pair.rear if run is pair.front else pair.front
        # Two trips that meet on the way may have left in different horizons.
        horizon = copy.horizon + ((run.end - partner.end) // self.period if pair.kind == "join" else 0)
        other = (
            self._run(partner, horizon) if horizon else partner.trip and self.work.trips.get(partner.trip.key)
        )
        if other and (horizon or other.pair):
            Pair(pair.kind, *((copy, other) if run is pair.front else (other, copy)), pair.shared_km).couple()
        else:
            self.ledger.fault(PORTIONS, f"{copy} arrives coupled with {partner}, which the plan doesn't keep")
