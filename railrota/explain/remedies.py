"""The smallest change that gives a plan: pull levers all the way, then take back what is not needed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from railrota.explain.changed_rows import changed_rows
from railrota.explain.levers import Lever
from railrota.explain.trials import Trials
from railrota.plan.plan import Plan
from railrota.scenario import Scenario

Pulled = dict[tuple[Lever, Any], int]  # how far each item is changed, as a place among its steps


class Remedy(NamedTuple):
    """Each change in words, and all of them as rows of the scenario's tables."""

    changes: list[str]
    rows: list[str]


def remedies(scenario: Scenario, levers: list[Lever], trials: Trials) -> Iterator[Remedy]:
    """Sets of changes, each shown to be enough by a checked plan. One kind of change is tried before all."""
    found = False
    for lever in levers:
        if remedy := _RemedySearch(scenario, trials).smallest([lever]):
            found = True
            yield remedy
    if found or len(levers) < 2:
        return
    # Priced levers come last: cancelling would remove most obstacles, and hide them.
    for together in [lever for lever in levers if not lever.used], levers:
        if remedy := _RemedySearch(scenario, trials).smallest(together):
            yield remedy
            return


class _RemedySearch:
    """`pulled` only ever holds changes with which a plan was found, so it is an answer whenever time ends."""

    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.trials = scenario, trials
        self.pulled: Pulled = {}

    def smallest(self, levers: list[Lever]) -> Remedy | None:
        everything = {
            (lever, item): len(steps) - 1 for lever in levers for item, steps in lever.steps.items()
        }
        plan = self.attempt(everything, best=any(lever.used for lever in levers))
        if not plan:
            return None
        used = {lever: lever.used(plan) for lever in levers if lever.used}
        self.pulled = {
            (lever, item): step
            for (lever, item), step in everything.items()
            if lever not in used or item in used[lever]
        }
        self.drop_items()
        if len(self.pulled) > 1 and any(self.pulled.values()):
            self.attempt(dict.fromkeys(self.pulled, 0))
        for change in list(self.pulled):
            self.shorten(change)
        changes = [lever.words(item, lever.steps[item][step]) for (lever, item), step in self.pulled.items()]
        rows = list(changed_rows(self.scenario, self.changed(self.pulled)))
        return Remedy(changes, rows) if changes else None

    def drop_items(self) -> None:
        """Leaves out halves, then quarters, down to single items."""
        size = len(self.pulled)
        while size > 1:
            size, changes = (size + 1) // 2, list(self.pulled)
            for first in range(0, len(changes), size):
                left_out = set(changes[first : first + size])
                self.attempt({change: step for change, step in self.pulled.items() if change not in left_out})

    def shorten(self, change: tuple[Lever, Any]) -> None:
        """Doubles the step from the smallest until it is enough, then bisects."""
        too_little = -1
        while too_little + 1 < self.pulled[change] and self.trials.left() > 0:
            step = min(max(2 * too_little + 1, 0), (too_little + self.pulled[change]) // 2)
            if not self.attempt(self.pulled | {change: step}):
                too_little = step

    def attempt(self, pulled: Pulled, *, best: bool = False) -> Plan | None:
        if not pulled or self.trials.left() <= 0:
            return None
        if plan := self.trials.plan(self.changed(pulled), best=best):
            self.pulled = pulled
        return plan

    def changed(self, pulled: Pulled) -> Scenario:
        values: dict[Lever, dict[Any, Any]] = {}
        for (lever, item), step in pulled.items():
            values.setdefault(lever, {})[item] = lever.steps[item][step]
        scenario = self.scenario
        for lever, chosen in values.items():
            scenario = lever.apply(scenario, chosen)
        return scenario
