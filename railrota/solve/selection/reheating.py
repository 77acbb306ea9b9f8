"""Melt a few lines, cool them again, and keep the result unless it is worse.

Lines meet only in the hubs' depots and the fleet's limits, so what different workers find mostly adds up.
"""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import Ints
from railrota.scenario import DAY
from railrota.solve.selection.annealer import Selection, SelectionAnnealer, SelectionProblem
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.cooling import schedule
from railrota.solve.selection.tables import NONE
from railrota.solve.tuning import selection as tuning


@dataclass(frozen=True, eq=False)
class ChangedRows:
    """The rows in which two tables differ."""

    rows: Ints
    before: Table
    after: Table

    @staticmethod
    def between(before: Table, after: Table) -> "ChangedRows":
        rows = np.flatnonzero(before != after)
        return ChangedRows(rows, before[rows], after[rows])

    def applied(self, table: Table) -> Table | None:
        """None if those rows have changed since."""
        if (table[self.rows] != self.before).any():
            return None
        table = table.copy()
        table[self.rows] = self.after
        return table


@dataclass(frozen=True, eq=False)
class Reheated:
    solution: Selection
    steps: list[tuple[ChangedRows, ChangedRows]]  # of runs and of ends, for each gain on the way


def reheat(problem: SelectionProblem, seed: int, solution: Selection, moves: int) -> Reheated:
    annealer, rng, steps = SelectionAnnealer(problem, seed), np.random.default_rng(seed), []
    while moves > 0:
        annealer.load(solution.runs, solution.ends)
        culprits = _culprits(annealer)
        first = rng.choice(culprits if len(culprits) else len(solution.runs))
        hasty = len(culprits) > 0 and rng.random() < tuning.HASTY_CHANCE
        focus = _region(
            problem, rng, first, 1 if hasty else rng.choice(tuning.LINES), rng.choice(tuning.HOURS)
        )
        effort = min((tuning.HASTY_EFFORT if hasty else tuning.REHEAT_EFFORT) * len(focus), moves + 1000)
        moves -= effort
        stages = schedule(
            problem.scale,
            effort,
            rng.choice(tuning.STARTS),
            int(rng.integers(2)),
            stages=tuning.REHEAT_STAGES,
        )
        if len(culprits):
            stages["floor"] *= tuning.STRICTER
        cooled = annealer.cool(stages, focus)
        if cooled.rank < solution.rank:
            steps.append(
                (
                    ChangedRows.between(solution.runs, cooled.runs),
                    ChangedRows.between(solution.ends, cooled.ends),
                )
            )
        if cooled.rank <= solution.rank:
            solution = cooled
    return Reheated(solution, steps)


def combine(annealer: SelectionAnnealer, results: list[Reheated]) -> Selection:
    """The best of several results from one start, with those steps of the others that still gain."""
    best, *others = sorted(results, key=lambda result: result.solution.rank)
    solution = best.solution
    for other in others:
        for of_runs, of_ends in other.steps:
            runs, ends = of_runs.applied(solution.runs), of_ends.applied(solution.ends)
            if runs is not None and ends is not None:
                solution = min(solution, annealer.load(runs, ends), key=lambda each: each.rank)
    return solution


def _culprits(annealer: SelectionAnnealer) -> Ints:
    """The trips of the missions, exclusions, depots and through trains whose rules are broken."""
    model, state = annealer.model, annealer.state
    trips, broken = np.arange(len(model.trips)), state.breaches > 0
    members = np.repeat(trips, model.trips["stop_mission"] - model.trips["first_mission"])
    excluded = np.repeat(trips, model.trips["stop_exclusion"] - model.trips["first_exclusion"])
    unbalanced = broken[model.stocks["rule"]].reshape(-1, len(model.unit_cost)).any(axis=1)
    stranded = (model.ends["no_depot"] >= 0) & (state.ends["loose"] != NONE)
    through = model.turns[model.turns["rule"] >= 0]
    return np.concatenate(
        [
            members[broken[model.memberships["mission"]]],
            excluded[broken[model.exclusions["rule"]]],
            trips[unbalanced[model.trips["origin"]]],
            np.flatnonzero(stranded) // 2,
            through["other"][broken[through["rule"]]] // 2,
        ]
    )


def _region(problem: SelectionProblem, rng: np.random.Generator, first: int, lines: int, hours: int) -> Ints:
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
