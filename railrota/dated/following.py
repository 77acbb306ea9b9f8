"""Where its rows leave each vehicle at some moment."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, isnan
from typing import Any, NamedTuple

from railrota.dated.clock import arrives, departs, service_starts
from railrota.dated.given import Report
from railrota.plan.allocation import VehicleState, Wear
from railrota.plan.form import run_key
from railrota.plan.roster import Row
from railrota.scenario import Scenario, Settings

OTHER_END = {"leading": "trailing", "trailing": "leading", "": ""}


class Sides(NamedTuple):
    reverses: bool = False
    departure: str = "A"
    arrival: str = "A"
    km: float = 0.0


class RunFacts:
    """What a plan's rows don't say of its runs. It comes from the most similar run of a scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._sides: dict[tuple, Sides] = {}
        columns = ["origin", "destination", "reversals", "departure_side", "arrival_side", "km"]
        for activity, table in ("trip", scenario.trains), ("empty", scenario.deadheads.assign(train="")):
            for train, origin, destination, reversals, *rest in (
                table[["train", *columns]].to_numpy().tolist()
            ):
                for key in (activity, origin, destination, train), (activity, origin, destination):
                    self._sides.setdefault(key, Sides(reversals % 2 == 1, *rest))
        portions = scenario.portions
        self._rears = set(zip(portions["kind"], portions["rear"], portions["front"], strict=True))

    def sides(self, row: Row) -> Sides:
        key = row.activity, row.origin, row.destination, row.train
        return self._sides.get(key) or self._sides.get(key[:3]) or Sides()

    def km(self, row: Row) -> float:
        """Programs round the km that they write."""
        known = self.sides(row).km
        return known if row.km is None or abs(row.km - known) < 0.051 else row.km

    def trains(self, rows: Iterable[Row], arriving: bool, settings: Settings) -> Iterator[list[Row]]:
        """The rows of each whole train as it arrives, or leaves, front first."""
        trains = defaultdict(list)
        for row in rows:
            end = (
                (row.destination, arrives(row, settings))
                if arriving
                else (row.origin, departs(row, settings))
            )
            trains[
                (*end, *sorted((row.train, row.coupled_with))) if row.coupled_with else run_key(row)
            ].append(row)
        kind = "join" if arriving else "split"

        def place(row: Row) -> tuple:
            backwards = arriving and self.sides(row).reverses
            position = -(row.position or 1) if backwards else row.position or 1
            return (kind, row.train, row.coupled_with) in self._rears, row.train, position

        return (sorted(train, key=place) for train in trains.values())


class Follower:
    """Follows vehicles through rows that have this clock's day numbers."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self.settings, self.facts = settings, RunFacts(scenario)
        self.stations: dict[str, Any] = {row.station: row for row in scenario.stations.itertuples()}
        services, types = scenario.maintenance, scenario.unit_types
        self.lengths = {
            name: round(60 * minutes)
            for name, minutes in zip(services["service"], services["duration"], strict=True)
        }
        self._slotted = set(scenario.slots["service"])
        self._extra_turn = dict(zip(types["unit_type"], types["extra_turn"], strict=True))
        listed = zip(scenario.compositions["composition"], scenario.compositions["extra_turn"], strict=True)
        self._listed = {tuple(sorted(types)): extra for types, extra in listed if not isnan(extra)}

    def follow(
        self,
        states: Mapping[str, VehicleState],
        duties: Mapping[str, Sequence[Row]],
        moment: int,
        reports: Mapping[str, Sequence[Report]],
        reported_by: float = inf,
    ) -> tuple[dict[str, VehicleState], dict[str, dict[str, int]]]:
        """Each vehicle after its runs that leave before `moment`, and the services begun in its stand.

        A duty opens with a row for the stand that `states` has.
        """
        left = {
            vehicle: [row for row in duties.get(vehicle, ()) if not row.is_run or self._left(row, moment)]
            for vehicle in states
        }
        arrivals = self._arrivals(row for rows in left.values() for row in rows if row.is_run)
        followed, begun = {}, {}
        for vehicle, state in states.items():
            known = [each for each in reports.get(vehicle, ()) if each.moment <= reported_by]
            followed[vehicle], begun[vehicle] = self._vehicle(state, left[vehicle], arrivals, moment, known)
        return self._parted(followed), begun

    def services_ahead(self, state: VehicleState, row: Row) -> Iterator[tuple[str, int]]:
        """Those in a row's stand that the vehicle has not had there yet, and when they begin."""
        new = tuple(
            name for name in row.services if name in state.wear and state.wear[name].since is not None
        )
        return service_starts(row, new, state.free, self.lengths, self.settings)

    def is_slotted(self, service: str) -> bool:
        return service in self._slotted

    def turn_time(self, station: str, types: Iterable[str]) -> int:
        types = tuple(sorted(types))
        extra = self._listed.get(types, sum(self._extra_turn.get(name, 0) for name in types))
        return self.seconds(station, "min_turn") + round(60 * extra)

    def seconds(self, station: str, column: str) -> int:
        return round(60 * getattr(self.stations.get(station), column, 0))

    def _left(self, row: Row, moment: int) -> bool:
        return departs(row, self.settings) < moment

    def _arrivals(self, rows: Iterable[Row]) -> dict[Row, list[Row]]:
        return {row: train for train in self.facts.trains(rows, True, self.settings) for row in train}

    def _vehicle(
        self,
        state: VehicleState,
        rows: list[Row],
        arrivals: Mapping[Row, list[Row]],
        moment: int,
        reports: list[Report],
    ) -> tuple[VehicleState, dict[str, int]]:
        reports = sorted(reports, key=lambda report: report.moment)
        begun: dict[str, int] = {}
        for row, after in zip(rows, [*rows[1:], None], strict=False):
            if row.is_run:
                state = self._after_run(state, row, arrivals[row])
            ends = departs(after, self.settings) if after and after.is_run else None
            starts = self.services_ahead(state, row)
            begun = {name: begins for name, begins in starts if ends is not None or begins < moment}
            if row.then == "depot" and not after and state.arrives < moment:
                state = self._stabled(state, [each.unit_type for each in arrivals.get(row, ())])
            for name, begins in sorted(begun.items(), key=lambda each: each[1]):
                state = self._reported(state, reports, begins, moment)
                free = max(state.free, begins + self.lengths[name])
                state = replace(state, wear=state.wear | {name: Wear(0.0, None)}, free=free)
            state = self._reported(
                state, reports, inf if not after else -inf if ends is None else ends, moment
            )
        state = self._reported(state, reports, inf, moment)
        leaving = self.seconds(state.station, "shunt_time") * bool(self._slotted.intersection(begun))
        return replace(state, ready=max(state.ready, state.free + leaving)), begun

    def _after_run(self, state: VehicleState, row: Row, train: list[Row]) -> VehicleState:
        leaves, ends, km = departs(row, self.settings), arrives(row, self.settings), self.facts.km(row)
        turned = self.facts.sides(train[0]).arrival == "A"
        place = train.index(row)
        return replace(
            state,
            station=row.destination,
            arrives=ends,
            ready=ends,
            free=ends,
            in_depot=False,
            marked_end=OTHER_END[row.marked_end]
            if turned != self.facts.sides(row).reverses
            else row.marked_end,
            came_by=row.activity,
            train=f"{train[0].train} with {train[0].duty}",
            position=len(train) - place if turned else place + 1,
            units=len(train),
            trip=row.key if row.activity == "trip" else state.trip,
            wear={
                name: Wear(round(wear.km + km, 6), leaves if wear.since is None else wear.since)
                for name, wear in state.wear.items()
            },
        )

    def _stabled(self, state: VehicleState, train: list[str]) -> VehicleState:
        if state.in_depot:
            return state
        turn = self.turn_time(state.station, train or [state.unit_type]) * bool(state.came_by)
        passed = state.arrives + max(
            turn, 2 * self.seconds(state.station, "shunt_time") * bool(state.came_by)
        )
        return replace(state, in_depot=True, ready=max(state.ready, passed))

    @staticmethod
    def _reported(state: VehicleState, reports: list[Report], until: float, moment: int) -> VehicleState:
        """Takes the reports up to then off the list. The wear of one from the future holds from `moment`."""
        while reports and reports[0].moment <= until:
            report = reports.pop(0)
            if report.state:
                state = replace(report.state, unit_type=state.unit_type, wear=state.wear)
            elif report.service in state.wear:
                km, since = report.wear
                state = replace(state, wear=state.wear | {report.service: Wear(km, min(since or 0, moment))})
        return state

    def _parted(self, states: dict[str, VehicleState]) -> dict[str, VehicleState]:
        """What is left of a train at the platform has been split off, which takes its time."""
        for train in platform_trains(states.values()):
            first = train[0]
            if len(train) < first.units and first.came_by:
                mates = (each.unit_type for each in states.values() if each.train == first.train)
                turn = self.turn_time(first.station, mates) + self.seconds(first.station, "coupling_time")
                states |= {
                    each.vehicle: replace(each, ready=max(each.ready, each.arrives + turn)) for each in train
                }
        return states


def platform_trains(states: Iterable[VehicleState]) -> list[list[VehicleState]]:
    """The vehicles that stand coupled at a platform, or are on their way to it, front first."""
    trains = defaultdict(list)
    for state in states:
        if not state.in_depot:
            trains[state.train, state.station, state.arrives].append(state)
    return [sorted(train, key=lambda state: state.position) for train in trains.values()]
