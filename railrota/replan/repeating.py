"""A cyclic reference as fixed runs that repeat, laid out against a timetable that is not quite its own."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NoReturn

from railrota.errors import Fault, InputError
from railrota.network.network import Network
from railrota.plan.form import duty_faults, name_of, succession_faults
from railrota.plan.roster import Roster, Row, TripKey, cycles
from railrota.plan.rows import duration, leaves
from railrota.replan.fixed_runs import FixedLeg, FixedRun, FixedStand, gather
from railrota.replan.reference_portions import couple_portions
from railrota.scenario import Scenario

_PLAIN = {"km": 0.0, "reversals": 0, "departure_side": "A", "arrival_side": "A"}


def refuse(faults: list[str]) -> NoReturn:
    raise InputError(Fault(f"an exception can't start from this reference: {fault}") for fault in faults)


class RepeatingPlan:
    """The reference kept the rules of its own scenario, which are not known here, so none is asked of it."""

    def __init__(self, network: Network, roster: Roster, recognised: Mapping[TripKey, TripKey]) -> None:
        self.roster, self.period = roster, network.period
        if faults := list(_unsound(network.scenario, roster)):
            refuse([f"Reference plan: {fault}" for fault in faults])
        self.legs = gather(roster.duties.items(), _Borrowed(network.scenario, recognised).run)
        self.spares: dict[str, FixedStand] = {}
        self.services: dict[str, frozenset[str]] = {}  # by duty: all that its rotation has
        self.stands: list[FixedStand] = []
        self._beside: dict[tuple[FixedLeg, bool], FixedStand] = {}
        for rotation in cycles(roster):
            self._close(rotation)
        couple_portions(network, [leg for legs in self.legs.values() for leg in legs], self.beside)
        if network.fleet.oriented:
            self._follow_marked_ends(network.scenario)

    def beside(self, leg: FixedLeg, after: bool) -> FixedStand:
        return self._beside[leg.moved(-leg.shift), after].moved(leg.shift)

    def nearest(self, duty: str, after: bool) -> FixedLeg | None:
        """The duty's first run after the horizon, or its unit's last before; None for a spare unit."""
        if duty in self.spares:
            return None
        step = self.roster.next if after else self.roster.previous
        horizons, duty = 1, duty if after else step[duty]
        while not self.legs[duty]:
            horizons, duty = horizons + 1, step[duty]
        return self.legs[duty][0 if after else -1].moved((horizons if after else -horizons) * self.period)

    def _close(self, rotation: list[str]) -> None:
        duties = self.roster.duties
        if not (working := [place for place, duty in enumerate(rotation) if self.legs[duty]]):
            named = (
                name for duty in rotation for row in duties[duty] for name in (row.origin, row.destination)
            )
            station = next(filter(None, named), "")
            self.spares |= {duty: FixedStand(duty, station, None, None, True, ()) for duty in rotation}
            self.services |= dict.fromkeys(rotation, frozenset[str]())
            return
        stands = []
        for place, later in pairwise([*working, working[0] + len(rotation)]):
            own, onward = self.legs[rotation[place]], self.legs[rotation[later % len(rotation)]]
            stands += [stand_after(one, other) for one, other in pairwise(own)]
            last = stand_after(own[-1], onward[0].moved((later - place) * self.period))
            idle = (duties[rotation[each % len(rotation)]][0] for each in range(place + 1, later))
            services = dict.fromkeys([*last.services, *(name for row in idle for name in row.services)])
            stands.append(last._replace(services=tuple(services)))
        for stand in stands:
            assert stand.arrival and stand.departure
            back = -stand.departure.shift
            self._beside[stand.arrival, True] = stand
            self._beside[stand.departure.moved(back), False] = stand.moved(back)
        self.stands += stands
        done = frozenset(name for stand in stands for name in stand.services)
        self.services |= dict.fromkeys(rotation, done)

    def _follow_marked_ends(self, scenario: Scenario) -> None:
        """Where the borrowed reversals and sides contradict the reference's marked ends, those are right."""
        timetable = set(map(tuple, scenario.trips()[["train", "day", "origin", "destination"]].to_numpy()))

        def unchanged(leg: FixedLeg) -> bool:
            return (*leg.row.key, leg.row.origin, leg.row.destination) in timetable

        for stand in self.stands:
            if stand.arrival and stand.departure and stand.contradicts_marked_ends:
                if unchanged(stand.arrival) and not unchanged(stand.departure):
                    side = stand.arrival.head(True).run.arrival_side
                    opposite = "B" if side == "A" else "A"
                    stand.departure.head(False).run.departure_side = opposite if stand.reverses else side
                else:
                    stand.arrival.run.reverses = not stand.arrival.run.reverses


def stand_after(arrival: FixedLeg, departure: FixedLeg | None) -> FixedStand:
    """As the arrival's row describes it."""
    row = arrival.row
    return FixedStand(row.duty, row.destination, arrival, departure, row.then == "depot", row.services)


def _unsound(scenario: Scenario, roster: Roster) -> Iterator[str]:
    settings, unit_types = scenario.settings, set(scenario.unit_types["unit_type"])
    week = settings.days > 1
    if not roster.rows:
        yield "duties.csv: it has no units"
    if roster.has_starts:
        yield "duties.csv: it is an exception itself; give the cyclic plan in force"
    yield from (f"Rule 8 (fleet): {fault}" for fault in succession_faults(roster))
    for duty, rows in roster.duties.items():
        yield from (f"duties.csv: {fault}" for fault in duty_faults(duty, rows, unit_types, week))
        timed = []
        for row in (row for row in rows if row.is_run):
            if row.departure is None or row.arrival is None:
                yield f"duties.csv: {name_of(row, week)} in duty {duty} has no departure or no arrival"
            else:
                timed.append(row)
        for first, second in pairwise(timed):
            if leaves(second, settings) < leaves(first, settings):
                order = f"{name_of(second, week)} leaves before {name_of(first, week)}"
                yield f"duties.csv: duty {duty} is not in time order: {order}"


class _Borrowed:
    """Runs with the times and km of their rows. Reversals and sides come from the most similar run."""

    def __init__(self, scenario: Scenario, recognised: Mapping[TripKey, TripKey]) -> None:
        self.settings = scenario.settings
        self.successors = {old: new for new, old in recognised.items()}
        self.trips: dict[tuple, Any] = {}
        for trip in scenario.trips()[["origin", "destination", "train", "day", *_PLAIN]].to_dict("records"):
            key = trip["origin"], trip["destination"], trip["train"], trip["day"]
            for likeness in key, key[:3], key[:2]:
                self.trips.setdefault(likeness, trip)
        self.deadheads = {(r["origin"], r["destination"]): r for r in scenario.deadheads.to_dict("records")}

    def run(self, rows: list[Row]) -> FixedRun:
        row = rows[0]
        key = row.origin, row.destination, *row.key
        if row.activity == "trip":
            trip = self.successors.get(row.key)
            like = self.trips.get(key) or self.trips.get(key[:3]) or self.trips.get(key[:2], _PLAIN)
        else:
            trip, like = None, self.deadheads.get(key[:2], _PLAIN)
        start = leaves(row, self.settings)
        return FixedRun(
            *(name_of(row, self.settings.days > 1), trip, rows, start, start + duration(row)),
            km=like["km"] if row.km is None else row.km,
            reverses=like["reversals"] % 2 == 1,
            departure_side=like["departure_side"],
            arrival_side=like["arrival_side"],
        )
