"""Melt a few lines, cool them again, and keep the result unless it is worse.

Lines meet only in the hubs' depots and the fleet's limits, so what different workers find mostly adds up.
"""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import Ints
from railrota.scenario import DAY
from railrota.solve.selection.annealer import Annealer, Problem, Solution
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.cooling import schedule
from railrota.solve.selection.model import NONE

LINES = (1, 2, 3, 5)
HOURS = (8, 24)
STARTS = (0.0, 0.3, 0.5, 0.7)  # in the cooling schedule
EFFORT = 4000  # moves for each trip
# While a rule is broken, mending comes first: mostly one line, quickly, at dearer penalties.
HASTY_CHANCE, HASTY_EFFORT, STRICTER = 0.85, 400, 3.0


@dataclass(frozen=True, eq=False)
class Difference:
    """The rows in which two tables differ."""

    rows: Ints
    before: Table
    after: Table

    @staticmethod
    def between(before: Table, after: Table) -> "Difference":
        rows = np.flatnonzero(before != after)
        return Difference(rows, before[rows], after[rows])

    def applied(self, table: Table) -> Table | None:
        """None if those rows have changed since."""
        if (table[self.rows] != self.before).any():
            return None
        table = table.copy()
        table[self.rows] = self.after
        return table


@dataclass(frozen=True, eq=False)
class Reheated:
    solution: Solution
    steps: list[tuple[Difference, Difference]]  # of runs and of ends, for each gain on the way


def reheat(problem: Problem, seed: int, solution: Solution, moves: int) -> Reheated:
    annealer, rng, steps = Annealer(problem, seed), np.random.default_rng(seed), []
    while moves > 0:
        annealer.load(solution.runs, solution.ends)
        culprits = _culprits(annealer)
        first = rng.choice(culprits if len(culprits) else len(solution.runs))
        hasty = len(culprits) > 0 and rng.random() < HASTY_CHANCE
        focus = _region(problem, rng, first, 1 if hasty else rng.choice(LINES), rng.choice(HOURS))
        effort = min((HASTY_EFFORT if hasty else EFFORT) * len(focus), moves + 1000)
        moves -= effort
        stages = schedule(problem.scale, effort, rng.choice(STARTS), int(rng.integers(2)), stages=100)
        if len(culprits):
            stages["floor"] *= STRICTER
        cooled = annealer.cool(stages, focus)
        if cooled.rank < solution.rank:
            steps.append(
                (
                    Difference.between(solution.runs, cooled.runs),
                    Difference.between(solution.ends, cooled.ends),
                )
            )
        if cooled.rank <= solution.rank:
            solution = cooled
    return Reheated(solution, steps)


def combine(annealer: Annealer, results: list[Reheated]) -> Solution:
    """The best of several results from one start, with those steps of the others that still gain."""
    best, *others = sorted(results, key=lambda result: result.solution.rank)
    solution = best.solution
    for other in others:
        for of_runs, of_ends in other.steps:
            runs, ends = of_runs.applied(solution.runs), of_ends.applied(solution.ends)
            if runs is not None and ends is not None:
                solution = min(solution, annealer.load(runs, ends), key=lambda each: each.rank)
    return solution


def _culprits(annealer: Annealer) -> Ints:
    """The trips of the missions, exclusions and depots whose rules are broken."""
    model, state = annealer.model, annealer.state
    trips, broken = np.arange(len(model.trips)), state.breaches > 0
    members = np.repeat(trips, model.trips["stop_mission"] - model.trips["first_mission"])
    excluded = np.repeat(trips, model.trips["stop_exclusion"] - model.trips["first_exclusion"])
    unbalanced = broken[model.stocks["rule"]].reshape(-1, len(model.unit_cost)).any(axis=1)
    stranded = (model.ends["no_depot"] >= 0) & (state.ends["loose"] != NONE)
    return np.concatenate(
        [
            members[broken[model.memberships["mission"]]],
            excluded[broken[model.exclusions["rule"]]],
            trips[unbalanced[model.trips["origin"]]],
            np.flatnonzero(stranded) // 2,
        ]
    )


def _region(problem: Problem, rng: np.random.Generator, first: int, lines: int, hours: int) -> Ints:
    """The trips of some connected lines in some hours around one; a line joins two stations."""
    trips, leaves = problem.model.trips, problem.model.ends["time"][::2]
    low, high = np.sort([trips["origin"], trips["destination"]], axis=0)
    chosen = (low == low[first]) & (high == high[first])
    for _ in range(lines - 1):
        stations = np.union1d(low[chosen], high[chosen])
        contacts = (np.isin(low, stations).astype(int) + np.isin(high, stations)) * ~chosen
        if contacts.any():
            weights = contacts**3.0  # lines that close a cycle open new ways for units
            trip = rng.choice(len(trips), p=weights / weights.sum())
            chosen |= (low == low[trip]) & (high == high[trip])
    # The same hours of every day: a unit is saved only if no day needs it.
    timely = (leaves - leaves[first] + hours * 1800) % DAY < hours * 3600
    return np.flatnonzero(chosen & timely)
