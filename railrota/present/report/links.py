"""Where a name in the report's tables leads in the diagram, as the attributes of a link."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from railrota.plan.diagrams import Diagram
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row, TripKey
from railrota.present.text import printable
from railrota.present.timeline import Timeline
from railrota.scenario import DAY

Target = dict[str, Any]  # empty where there is nothing to show


class DiagramLinks:
    """Duties and rows are numbered as in the data that the scripts draw."""

    def __init__(self, timeline: Timeline, diagrams: list[Diagram], reference: Plan | None) -> None:
        self._timeline, self._reference = timeline, reference
        self._duties = {duty: number for number, duty in enumerate(timeline.duties)}
        self._diagrams = {diagram.name: diagram for diagram in diagrams}
        self._runs: dict[TripKey, dict[str, int]] = {}
        stretches = (stretch for own in timeline.duties.values() for stretch in own)
        for number, stretch in enumerate(stretches):
            if stretch.row.is_run and not stretch.carried:
                self._runs.setdefault(stretch.row.key, {})[stretch.row.duty] = number

    def run(self, train: str, day: int, duties: Iterable[str] = ()) -> Target:
        """That day's run, in the first of the `duties` that has it. Failing that, the duty itself."""
        units, duties = self._runs.get((train, day), {}), list(duties)
        if rows := [units[duty] for duty in duties or units if duty in units]:
            return {"data-row": rows[0]}
        return self.duty(duties[0]) if duties else {}

    def duty(self, duty: str, time: int = 0) -> Target:
        return {"data-duty": self._duties[duty], "data-time": time} if duty in self._duties else {}

    def runs(self, trains: Iterable[str], day: int) -> Target:
        rows = [row for train in trains for row in self._runs.get((train, day), {}).values()]
        return {"data-rows": " ".join(map(str, rows))} if rows else {}

    def diagram(self, name: str, duty: str | None = None) -> Target:
        """Its first run on its first day, or on the first on which this duty works it."""
        day = next(each for each in self._diagrams[name].worked if duty in (None, each.duty))
        return self.run(*day.rows[0].key, [day.duty])

    def service(self, duty: str, station: str, service: str) -> Target:
        """The duty's first stand there with that service."""
        stretches = (each for each in self._timeline.duties.get(duty, ()) if not each.carried)
        stands = (
            each for each in stretches if each.row.destination == station and service in each.row.services
        )
        return self.duty(duty, next((each.end for each in stands), 0))

    def station_on(self, station: str, day: int, time: int) -> Target:
        return self.place({"origin": station, "day": day, "departure": time})

    def place(self, trip: Mapping[str, Any]) -> Target:
        """Where and when a trip that doesn't run would have left."""
        return {"data-station": printable(trip["origin"]), "data-time": self._leaves(trip)}

    def dropped(self, trip: Mapping[str, Any], duties: Iterable[str]) -> Target:
        """The gap that a trip of the reference leaves: in the duty that has the work next to it now."""
        for duty in duties:
            heirs = [duty] if self._timeline.exception else self._heirs(duty, (trip["train"], trip["day"]))
            if heirs and (target := self.duty(heirs[0], self._leaves(trip))):
                return target
        return self.place(trip)

    def _heirs(self, duty: str, dropped: TripKey) -> list[str]:
        rows: list[Row] = self._before.duties.get(duty, [])
        gap = next((place for place, row in enumerate(rows) if row.key == dropped), 0)
        nearest = (row for row in (*reversed(rows[:gap]), *rows[gap:]) if row.activity == "trip")
        units = next((self._runs[row.key] for row in nearest if row.key in self._runs), {})
        return [duty] if duty in units else list(units)

    @cached_property
    def _before(self) -> Roster:
        return Roster(self._reference.duties if self._reference else [])

    def _leaves(self, trip: Mapping[str, Any]) -> int:
        settings = self._timeline.settings
        return int((trip["day"] - 1) * DAY + trip["departure"] - settings.day_starts) % settings.period
