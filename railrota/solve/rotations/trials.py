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

HEATS = 0.03, 0.01, 0.02, 0.05  # in turn: which of them pays depends on the case, and on how far it has come
COOLING = 6  # the first temperature over the last
PACE = 0.4  # of the rules' prices: a sudden rise forces the first remedy rather than the cheapest
FIRST_MOVES, GROWTH = 1000, 0.03  # for each slot, and what each further trial adds to that
MOST_MOVES = 6_000_000  # a few seconds
SPARE = 1  # trials to look back beyond one for each worker, so that none waits for the slowest
STALE, PATIENCE = 16, 200  # fruitless trials after which it starts anew, and gives up


class Trial(NamedTuple):
    state: State
    cost: float
    moves: int = 0


def improve_by_trials(search: Search, annealer: Annealer) -> None:
    """From the annealer's best plan, until the time is up or nothing more is gained."""
    assert annealer.best is not None
    workers, slots = search.workers, len(annealer.net.slots)
    shared, seed = workers.share(annealer), int(search.rng.integers(1 << 62))
    lag = max(workers.count, 2) + SPARE
    start = record = Trial(annealer.best, annealer.best_cost)
    began = stale = fruitless = 0
    running: dict[Future[Trial], int] = {}
    ended: dict[int, Trial] = {}

    def collect() -> None:
        for task in wait(running, 0.2, FIRST_COMPLETED).done:
            number = running.pop(task)
            if not search.lost(task):  # which costs the trial and nothing else
                ended[number] = task.result()
                _report(search, annealer, ended[number])

    for number in search.rounds():
        while search.running() and (len(running) >= workers.count or number - lag in running.values()):
            collect()
        stale, fruitless = stale + 1, fruitless + 1
        if (earlier := ended.pop(number - lag, None)) and number - lag >= began:
            if earlier.cost < record.cost - 1e-6:
                record, fruitless = earlier, 0
            if earlier.cost < start.cost - 1e-6:
                start, stale = earlier, 0
        if stale >= STALE:
            start, began, stale = Trial(annealer.layout.start, inf), number, 0
        if fruitless >= PATIENCE or not search.running() or search.left() < 0.5:
            break
        moves = int(min(FIRST_MOVES * slots * (1 + GROWTH * (number - began)), MOST_MOVES))
        seconds = 0.9 * search.left() if search.options.rounds is None else inf
        task = start.state, HEATS[number % len(HEATS)], moves, seconds, seed + number
        running[workers.submit(_cool_once, shared, *task)] = number
    while running and search.running():
        collect()


def _report(search: Search, annealer: Annealer, trial: Trial) -> None:
    search.count("rotation_moves", trial.moves)
    if trial.cost < annealer.best_cost - 1e-6:
        annealer.now = annealer.measure(trial.state)
        annealer.propose(search.propose)


def _cool_once(annealer: Annealer, start: State, heat: float, moves: int, seconds: float, seed: int) -> Trial:
    own, stopped = annealer.fork(start, np.random.default_rng(seed)), sandbox.watch()
    for _ in own.cool(heat, heat / COOLING, moves, seconds, loose=True, firm=True, pace=PACE):
        if stopped():
            break
    return Trial(own.best or start, own.best_cost, own.moves)
