"""The facts in a network's inbox, and the scenario of an allocation with those that bear on it."""

import datetime as dt
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from railrota.errors import InputError
from railrota.plan.plan import Plan
from railrota.scenario import Scenario
from tasks import inbox
from tasks.errors import cause
from tasks.facts import Facts, check_facts, fetch_facts, with_facts
from tasks.late_reports import brought_forward
from tasks.store.places import Place


@dataclass(frozen=True)
class FactWindow:
    """When the last allocation but one began, the previous one, and this one; and until when all is past."""

    before: str
    previous: str
    start: str
    now: str


class KnownFacts:
    """A broken file fails the run that it has started, which is `announced`. Other runs `warn` of it."""

    def __init__(self, announced: str, warn: Callable[[str], None]) -> None:
        self.files: list[Facts] = []
        self._announced = announced and Place(announced).name
        self._warn = warn

    def read(self, place: Place, timezone: str, scratch: Path) -> None:
        for arrival in inbox.fact_files(place):
            if arrival.is_ready(time.time()) or arrival.place.name == self._announced:
                try:
                    self.files.append(fetch_facts(arrival, timezone, scratch))
                except InputError as error:
                    self._pass_over(arrival.place.name, error)

    def by(self, moment: str) -> list[Facts]:
        return [each for each in self.files if len(each.rows) and each.known_from <= moment]

    def stations(self, window: FactWindow) -> set[str]:
        """Where they put vehicles, which empty runs must be able to leave."""
        files = (each.after(window.before, window.start) for each in self.by(window.now))
        return set().union(*(each.stations for each in files))

    def added_to(
        self,
        scenario: Scenario,
        window: FactWindow,
        previous: Plan | None,
        applied: list[str],
        plan_before: Callable[[], Plan | None],
    ) -> tuple[Scenario, list[str]]:
        """With the keys of the sound files. `applied` are those that the previous allocation knew."""
        fleet = dict(zip(scenario.vehicles["vehicle"], scenario.vehicles["unit_type"], strict=True))
        if previous:
            fleet |= dict(zip(previous.duties["duty"], previous.duties["unit_type"], strict=True))
        sound = []
        for whole in self.by(window.now):
            is_new = whole.are_reports and whole.key not in applied
            facts = whole.after(window.before if is_new else window.previous, window.start)
            try:
                check_facts(facts, scenario, fleet)
            except InputError as error:
                self._pass_over(facts.name, error)
                continue
            if is_new and len(facts.rows) < len(whole.rows):
                self._warn(f"{facts.name} is too late for what it reports up to {window.before}.")
            if is_new and (is_late := facts.rows["reported"] <= window.previous).any():
                late, since = (
                    replace(facts, rows=facts.rows[is_late]),
                    dt.datetime.fromisoformat(window.previous),
                )
                rows = brought_forward(late, scenario, fleet, plan_before(), since)
                facts = replace(facts, rows=pd.concat([rows, facts.rows[~is_late]]))
            sound.append(facts)
        return with_facts(scenario, sound, fleet), [each.key for each in sound]

    def _pass_over(self, name: str, error: InputError) -> None:
        if name == self._announced:
            raise error
        self._warn(f"{name} is passed over. {cause(error)}")
