"""Short coolings side by side, each from the best plan a few trials back.

A trial's start, seed, heat and length follow from its number alone. So one worker and two pass through the
same plans, and the second worker only saves time.
"""

from concurrent.futures import FIRST_COMPLETED, Future, wait
from math import inf
from typing import NamedTuple

import numpy as np

from railrota.optim import sandbox
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.layout import State
from railrota.solve.search import Search
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import rotations as tuning


class Trial(NamedTuple):
    state: State
    cost: float
    moves: int = 0


class _Sent(NamedTuple):
    number: int
    start: Trial


def improve_by_trials(search: Search, annealer: Annealer) -> None:
    """From the annealer's best plan, until the time is up or nothing more is gained."""
    assert annealer.best is not None
    workers, budget, slots = search.workers, search.budget, max(annealer.layout.unheld, tuning.FEWEST_SLOTS)
    shared, seed = workers.share(annealer), int(search.rng.integers(1 << 62))
    start = record = Trial(annealer.best, annealer.best_cost)
    # Progress is counted in the trials of two workers: more of them try more, but take no more time.
    began, read, age, stale, fruitless = 0, 0, 0.0, 0.0, 0.0
    running: dict[Future[Trial], _Sent] = {}
    ended: dict[int, tuple[Trial, Trial]] = {}

    def collect() -> None:
        for task in wait(running, 0.2, FIRST_COMPLETED).done:
            sent = running.pop(task)
            lost = search.lost(task)  # which costs the trial and nothing else
            ended[sent.number] = sent.start, Trial(sent.start.state, inf) if lost else task.result()
            _report(search, annealer, ended[sent.number][1])

    for number in budget.rounds():
        lag = max(workers.count, 2) + tuning.SPARE
        weight = (2 + tuning.SPARE) / lag
        while budget.running() and (
            len(running) >= workers.count or any(each.number <= number - lag for each in running.values())
        ):
            collect()
        while read <= number - lag and read in ended:
            (origin, trial), current, read = ended.pop(read), read >= began, read + 1
            stale, fruitless = stale + weight * (origin is start), fruitless + weight
            if trial.cost < record.cost - 1e-6:
                record, fruitless, current = trial, 0, True
            if current and trial.cost < start.cost - 1e-6:
                start, stale = trial, 0
        if stale >= tuning.STALE:
            start, began, age, stale = Trial(annealer.layout.start, inf), number, 0, 0
        if (
            fruitless >= tuning.TRIAL_PATIENCE
            or not budget.running()
            or budget.left() < seconds_for(tuning.LEAST_TRIAL_WORK)
        ):
            break
        moves, age = (
            int(min(tuning.TRIAL_MOVES * slots * (1 + tuning.TRIAL_GROWTH * age), tuning.MOST_TRIAL_MOVES)),
            age + weight,
        )
        seconds = inf if budget.counted else tuning.TRIAL_SHARE * budget.left()
        task = start.state, tuning.HEATS[number % len(tuning.HEATS)], moves, seconds, seed + number
        running[workers.submit(_cool_once, shared, *task)] = _Sent(number, start)
    while running and budget.running():
        collect()


def _report(search: Search, annealer: Annealer, trial: Trial) -> None:
    search.statistics.count("rotation_moves", trial.moves)
    if trial.cost < annealer.best_cost - 1e-6:
        annealer.now = annealer.measure(trial.state)
        annealer.propose(search.incumbent.propose)


def _cool_once(annealer: Annealer, start: State, heat: float, moves: int, seconds: float, seed: int) -> Trial:
    own, stopped = annealer.fork(start, np.random.default_rng(seed)), sandbox.watch()
    for _ in own.cool(heat, heat / tuning.COOLING, moves, seconds, loose=True, firm=True, pace=tuning.PACE):
        if stopped():
            break
    return Trial(own.best or start, own.best_cost, own.moves)
