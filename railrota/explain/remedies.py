"""The smallest change that gives a plan: pull levers all the way, then take back what is not needed."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from railrota.explain.changed_rows import changed_rows
from railrota.explain.edits import renumbered
from railrota.explain.lever import Lever
from railrota.explain.trials import Trials
from railrota.explain.words import first_few
from railrota.ingest.settings import FILE as SETTINGS_FILE
from railrota.plan.plan import Plan
from railrota.scenario import Scenario

Pulled = dict[tuple[Lever, Any], int]  # how far each item is changed, as a place among its steps


class Remedy(NamedTuple):
    """Each change in words, all of them as rows of the scenario's tables, and the plan that they allow."""

    changes: list[str]
    rows: list[str]
    levers: set[Lever]
    plan: Plan

    def named(self) -> str:
        """Its first changes. A setting has no row, so it is always named."""
        settings = [change for change in self.changes if change.endswith(f"({SETTINGS_FILE})")]
        return "; ".join(settings + first_few([change for change in self.changes if change not in settings]))


def smallest_remedy(scenario: Scenario, levers: list[Lever], trials: Trials) -> Remedy | None:
    return _RemedySearch(scenario, trials).smallest(levers)


def remedies(scenario: Scenario, levers: list[Lever], trials: Trials) -> Iterator[Remedy]:
    """Sets of changes, each shown to be enough by a checked plan. One kind of change is tried before all."""
    found = False
    for lever in levers:
        if remedy := smallest_remedy(scenario, [lever], trials):
            found = True
            yield remedy
    if found or len(levers) < 2:
        return
    # Priced levers come last: cancelling would remove most obstacles, and hide them.
    for together in [lever for lever in levers if not lever.used], levers:
        if remedy := smallest_remedy(scenario, together, trials):
            yield remedy
            return


class _RemedySearch:
    """`pulled` only ever holds changes with which a plan was found, so it is an answer whenever time ends."""

    plan: Plan

    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.trials = scenario, trials
        self.pulled: Pulled = {}

    def smallest(self, levers: list[Lever]) -> Remedy | None:
        everything = {
            (lever, item): len(steps) - 1 for lever in levers for item, steps in lever.steps.items()
        }
        if not self.attempt(everything, best=any(lever.used for lever in levers)):
            return None
        self.drop_items()
        if len(self.pulled) > 1 and any(self.pulled.values()):
            self.attempt(dict.fromkeys(self.pulled, 0))
        for change in list(self.pulled):
            self.shorten(change)
        changes = [lever.words(item, lever.steps[item][step]) for (lever, item), step in self.pulled.items()]
        rows = list(changed_rows(self.scenario, self.changed(self.pulled)))
        return Remedy(changes, rows, {lever for lever, _ in self.pulled}, self.plan) if changes else None

    def drop_items(self) -> None:
        """Leaves out halves, then quarters, down to single items."""
        size = len(self.pulled)
        while min(size, len(self.pulled)) > 1:
            size, changes = (min(size, len(self.pulled)) + 1) // 2, list(self.pulled)
            for first in range(0, len(changes), size):
                if left_out := self.pulled.keys() & changes[first : first + size]:
                    self.attempt({each: step for each, step in self.pulled.items() if each not in left_out})

    def shorten(self, change: tuple[Lever, Any]) -> None:
        """Doubles the step from the smallest until it is enough, then bisects."""
        too_little = -1
        while too_little + 1 < self.pulled.get(change, 0) and self.trials.left() > 0:
            step = min(max(2 * too_little + 1, 0), (too_little + self.pulled[change]) // 2)
            if not self.attempt(self.pulled | {change: step}):
                too_little = step

    def attempt(self, pulled: Pulled, *, best: bool = False) -> Plan | None:
        if not pulled or self.trials.left() <= 0:
            return None
        if plan := self.trials.plan(self.changed(pulled), best=best):
            self.pulled, self.plan = _needed(pulled, plan), plan
        return plan

    def changed(self, pulled: Pulled) -> Scenario:
        values: dict[Lever, dict[Any, Any]] = {}
        for (lever, item), step in pulled.items():
            values.setdefault(lever, {})[item] = lever.steps[item][step]
        scenario = self.scenario
        for lever, chosen in values.items():
            scenario = lever.apply(scenario, chosen)
        return renumbered(scenario)


def _needed(pulled: Pulled, plan: Plan) -> Pulled:
    """Without what the plan shows to be too much."""
    used = {lever: lever.used(plan) for lever in {lever for lever, _ in pulled} if lever.used}
    return {
        (lever, item): lever.steps[item].index(some[item])
        if isinstance(some := used.get(lever), Mapping)
        else step
        for (lever, item), step in pulled.items()
        if lever not in used or item in used[lever]
    }
