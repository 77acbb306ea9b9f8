"""The smallest change that gives a plan: pull levers all the way, then take back what is not needed."""

from collections.abc import Iterator
from typing import Any

from railrota.explain.levers import Lever
from railrota.explain.trials import Trials
from railrota.plan.plan import Plan
from railrota.scenario import Scenario

Pulled = dict[tuple[Lever, Any], int]  # how far each item is changed, as a place among its steps


def remedies(scenario: Scenario, levers: list[Lever], trials: Trials) -> Iterator[list[str]]:
    """Sets of changes, each shown to be enough by a checked plan. One kind of change is tried before all."""
    found = False
    for lever in levers:
        if changes := _Remedy(scenario, trials).smallest([lever]):
            found = True
            yield changes
    if found or len(levers) < 2:
        return
    # Priced levers come last: cancelling would remove most obstacles, and hide them.
    for together in [lever for lever in levers if not lever.used], levers:
        if changes := _Remedy(scenario, trials).smallest(together):
            yield changes
            return


class _Remedy:
    """`pulled` only ever holds changes with which a plan was found, so it is an answer whenever time ends."""

    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.trials = scenario, trials
        self.pulled: Pulled = {}

    def smallest(self, levers: list[Lever]) -> list[str]:
        everything = {
            (lever, item): len(steps) - 1 for lever in levers for item, steps in lever.steps.items()
        }
        plan = self.attempt(everything, best=any(lever.used for lever in levers))
        if not plan:
            return []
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
        return [lever.words(item, lever.steps[item][step]) for (lever, item), step in self.pulled.items()]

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
        values: dict[Lever, dict[Any, Any]] = {}
        for (lever, item), step in pulled.items():
            values.setdefault(lever, {})[item] = lever.steps[item][step]
        scenario = self.scenario
        for lever, chosen in values.items():
            scenario = lever.apply(scenario, chosen)
        if plan := self.trials.plan(scenario, best=best):
            self.pulled = pulled
        return plan
