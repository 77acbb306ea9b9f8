"""The workers of a search, cooling and reheating in tasks of a few seconds within a budget."""

import time
from collections.abc import Callable
from math import ceil, inf
from typing import Any, TypeVar

import numpy as np

from railrota.solve.diving.turns import adopt
from railrota.solve.search import Search
from railrota.solve.selection.annealer import SELECTING, Selection, SelectionAnnealer, SelectionProblem
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.cooling import schedule
from railrota.solve.selection.reheating import combine, reheat
from railrota.solve.selection.state import SelectionState
from railrota.solve.selection.units import from_circulation, to_circulation
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import selection as tuning

T = TypeVar("T")


def _cool(
    problem: SelectionProblem, seed: int, state: SelectionState | None, stages: Table
) -> tuple[SelectionState, Selection]:
    annealer = SelectionAnnealer(problem, seed, state)
    return annealer.state, annealer.cool(stages)


class ParallelAnnealing:
    """The workers, their budget, and the best solution so far."""

    def __init__(self, search: Search, problem: SelectionProblem, seconds: float) -> None:
        self.search, self.problem, self._ends = search, problem, time.monotonic() + seconds
        self.annealer = SelectionAnnealer(problem, 0)
        self.best = self.annealer.load(self.annealer.state.runs)
        if search.incumbent.best is not None:
            self._keep(from_circulation(search.network, self.annealer, search.incumbent.best))
        self._shared = search.workers.share(self.problem)
        self._rounds, self._counted = search.budget.rounds(), search.options.rounds
        self._rate = tuning.ROUND / tuning.TASK_SECONDS  # moves a second
        self._proposed, self._quiet_until = inf, 0.0

    def moves_left(self) -> float:
        if not self.search.budget.running():
            return 0.0
        if self._counted is not None:
            return self._counted * tuning.ROUND
        return self._rate * max(
            min(
                self._ends - time.monotonic(), self.search.budget.left() - seconds_for(tuning.LAST_CHECK_WORK)
            ),
            0.0,
        )

    def cool(self, moves: float) -> Selection | None:
        """Every worker cools a solution of its own; returns the best."""
        share = moves / max(self.moves_left(), 1.0)
        spare = (1 - share) * self.moves_left() / self._rate  # seconds
        tasks = ceil(moves / (self._rate * tuning.TASK_SECONDS))
        stages = schedule(self.problem.scale, int(moves), stages=max(tuning.STAGES, 4 * tasks))
        states: list[SelectionState | None] = [None] * self.search.workers.count
        solutions: list[Selection] = []
        while len(stages) and self.moves_left() > 0:
            # The speed changes with the temperature and the machine's load; the cooling must still end.
            affordable = max(self.moves_left() - spare * self._rate / 2, self.moves_left() / 4)
            pace = max(int(min(stages["moves"][0], affordable / len(stages))), 1)
            part, stages = np.split(stages, [max(round(self._rate * tuning.TASK_SECONDS / pace), 1)])
            part["moves"] = pace
            results = self._run(_cool, [(state, part) for state in states], pace * len(part))
            if not results:
                return None
            states = [results[number % len(results)][0] for number in range(len(states))]
            solutions = [solution for _, solution in results]
        if not solutions:
            return None
        self.search.state.elites += [solution.runs["composition"] - 1 for solution in solutions]
        return self._keep(min(solutions, key=lambda solution: solution.rank))

    def polish(self, solution: Selection, moves: float, patient: bool = False) -> None:
        """Reheat lines for so many moves; if `patient`, until so many have brought nothing."""
        left = moves
        while (
            step := int(min(left, self.moves_left(), self._rate * tuning.TASK_SECONDS))
        ) > self._rate * tuning.TASK_SECONDS * tuning.LEAST_TASK:
            results = self._run(reheat, [(solution, step)] * self.search.workers.count, step)
            if not results:
                return
            before, solution = solution, self._keep(combine(self.annealer, results))
            left = moves if patient and solution.rank < before.rank else left - step

    def propose(self, last: bool = False) -> None:
        """Checking a plan takes time, and mending its turns more, so not every gain is proposed at once."""
        best, began = self.best, time.monotonic()
        due = last or self._counted is not None or began >= self._quiet_until
        if due and not best.breach and best.cost < min(self._proposed, self.search.incumbent.cost) - 1e-6:
            adopt(self.search, to_circulation(self.search.network, self.problem.model, best), SELECTING)
            self._proposed, self._quiet_until = (
                best.cost,
                began + (time.monotonic() - began) / tuning.CHECK_SHARE,
            )

    def _keep(self, solution: Selection) -> Selection:
        if solution.rank <= self.best.rank:
            self.best = solution
        return solution

    def _run(self, task: Callable[..., T], arguments: list[tuple[Any, ...]], moves: int) -> list[T]:
        """One round: the results of the tasks that did not fail."""
        self.propose()
        if next(self._rounds, None) is None:
            return []
        search, began = self.search, time.monotonic()
        seeds = search.rng.integers(1 << 62, size=len(arguments)).tolist()
        futures = [
            search.workers.submit(task, self._shared, seed, *each)
            for seed, each in zip(seeds, arguments, strict=True)
        ]
        results = [future.result() for future in futures if not search.lost(future)]
        if self._counted is not None:
            self._counted -= 1
        elif len(results) == len(futures):
            measured = moves / (time.monotonic() - began)
            self._rate = (
                min(measured, 10 * self._rate) if measured > self._rate else (measured + self._rate) / 2
            )
        return results
