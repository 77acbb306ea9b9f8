"""The duties laid along the horizon, as diagrams and exports need them."""

from collections import defaultdict
from typing import NamedTuple

from railrota.errors import Fault, InputError
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row, TripKey
from railrota.plan.rows import Timed, duration, leaves, standing
from railrota.scenario import Scenario


class Stretch(NamedTuple):
    """A row's run, from `start` to `end`, and the stand after it, in seconds since the horizon began."""

    row: Row
    start: int
    end: int
    until: int

    @property
    def carried(self) -> bool:
        """Whether it belongs to an earlier duty of the unit, and only reaches into this one."""
        return self.start < 0


class Timeline:
    """`duties` come in the order in which units take them up; each one's stretches cover the horizon.

    `compositions` has the unit types of each run, front first. A plan known to be `faulty` is laid out as
    it stands; where its duties make no cycles, each is on its own, as in an exception.
    """

    def __init__(self, scenario: Scenario, plan: Plan, *, faulty: bool = False) -> None:
        self.settings, self.roster = scenario.settings, Roster(plan.duties)
        if not faulty:
            _refuse_misfit(scenario, self.roster)
        self.exception = plan.replanning.exception if plan.replanning else self.roster.has_starts
        self.cyclic = not self.exception and self.roster.duties.keys() == self.roster.previous.keys()
        self.rotations = self._cycles() if self.cyclic else [[duty] for duty in self.roster.duties]
        self.duties: dict[str, list[Stretch]] = {}
        for rotation in self.rotations:
            self.duties |= self._lay_out(rotation)
        units = defaultdict(list)
        for row in self.roster.rows:
            if row.is_run:
                units[row.key].append((row.position or 0, row.unit_type))
        self.compositions: dict[TripKey, tuple[str, ...]] = {
            run: tuple(name for _, name in sorted(on)) for run, on in units.items()
        }

    def head(self, duty: str) -> Row:
        """A row that gives the duty's rotation and type."""
        return self.roster.duties[duty][0]

    def runs(self, duty: str) -> list[Stretch]:
        """The runs that depart in a duty."""
        return [stretch for stretch in self.duties[duty] if stretch.row.is_run and not stretch.carried]

    def _cycles(self) -> list[list[str]]:
        following, rotations = dict(self.roster.next), []
        for duty in self.roster.duties:
            rotation = []
            while duty in following:
                rotation.append(duty)
                duty = following.pop(duty)
            if rotation:
                rotations.append(rotation)
        return rotations

    def _lay_out(self, rotation: list[str]) -> dict[str, list[Stretch]]:
        period, timed = self.settings.period, self._timed(rotation)
        if not timed:
            return {duty: [Stretch(self.head(duty), 0, 0, period)] for duty in rotation}
        last_until = len(rotation) * period + timed[0][0] if self.cyclic else period
        untils = [start for start, _ in timed[1:]] + [last_until]
        laid: list[list[Stretch]] = [[] for _ in rotation]
        for (start, row), until in zip(timed, untils, strict=True):
            end = start + (max(duration(row), 0) if row.is_run else 0)
            for number in range(start // period, max(start, until - 1) // period + 1):
                shift = number * period
                stretch = Stretch(row, start - shift, end - shift, max(until, end) - shift)
                stretches = laid[number % len(rotation)]
                stretches.insert(0 if stretch.carried else len(stretches), stretch)
        return dict(zip(rotation, laid, strict=True))

    def _timed(self, rotation: list[str]) -> list[Timed]:
        """The rows that begin a stand, on the unit's own clock. An idle duty only prolongs a stand."""
        timed: list[Timed] = []
        if not self.cyclic:
            first = self.head(rotation[0])
            timed.append((0, standing("start", first.origin, "turn") if first.is_run else first))
        services: dict[int, list[str]] = defaultdict(list)
        for number, duty in enumerate(rotation):
            for row in self.roster.duties[duty]:
                if row.is_run:
                    timed.append((number * self.settings.period + leaves(row, self.settings), row))
                elif row.services:
                    services[len(timed) - 1] += row.services
        for place, names in services.items() if timed else ():
            start, row = timed[place]
            timed[place] = start, row._replace(services=tuple(dict.fromkeys([*row.services, *names])))
        return sorted(timed, key=lambda each: each[0])


def _refuse_misfit(scenario: Scenario, roster: Roster) -> None:
    """A plan that is taken on trust must at least be this scenario's."""
    rows = roster.rows
    stations = {station for row in rows for station in (row.origin, row.destination)} - {""}
    unknown: dict[str, set] = {
        "station": stations - set(scenario.stations["station"]),
        "unit type": {row.unit_type for row in rows} - set(scenario.unit_types["unit_type"]),
        "service": {name for row in rows for name in row.services} - set(scenario.maintenance["service"]),
        "day": {row.day for row in rows} - set(range(1, scenario.settings.days + 1)),
    }
    if scenario.settings.dates:  # its trips may be timetabled on the days beside it
        del unknown["day"]
    faults = [f"the scenario has no {noun} {min(names)!r}" for noun, names in unknown.items() if names]
    if not roster.has_starts and (orphans := roster.duties.keys() - roster.previous.keys()):
        faults.append(f"no duty has {min(orphans)!r} as its next_duty")
    if faults:
        raise InputError(Fault(f"{fault}; run railrota check on this plan", "duties.csv") for fault in faults)
