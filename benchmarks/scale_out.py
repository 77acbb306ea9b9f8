"""The search on Dask worker processes: what is serial, what is sent, and what that predicts."""

import pickle
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import read, timed
from benchmarks.records import Row
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tasks.cluster import DaskWorkers

Task = tuple[float, float, float, int]  # sent, back, seconds of work, bytes both ways


class _Metered(DaskWorkers):
    def __init__(self, count: int) -> None:
        super().__init__(count)
        self.tasks: dict[str, list[Task]] = defaultdict(list)

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any]:
        sent, size = time.monotonic(), len(pickle.dumps(args))
        answer: Future[Any] = Future()

        def note(task: Future[Any]) -> None:
            if error := task.exception():
                return answer.set_exception(error)
            result, seconds = task.result()
            figures = sent, time.monotonic(), seconds, size + len(pickle.dumps(result))
            self.tasks[function.__module__.split(".")[2]].append(figures)
            answer.set_result(result)

        super().submit(_work, function, *args).add_done_callback(note)
        return answer


def _work(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    return timed(lambda: function(*args))


def scale_out(data: Path) -> Iterator[Row]:
    scenario = read(data / "benchmarks/regional-d01")
    for count in 1, 2, 16:
        workers = _Metered(count)
        try:
            workers.submit(solve, read(data / "benchmarks/schrijver-one-type")).result()  # starts them
            plan = solve(scenario, Options(time_limit=30 if count <= 2 else 70), workers)
        finally:
            workers.close()
        for work, module in ("annealing", "selection"), ("subproblems", "lns"):
            if tasks := sorted(workers.tasks[module])[count * (module == "selection") :]:  # those load code
                yield {"work": work, "workers": count, "final cost": plan.objective, **_rounds(tasks, count)}


def _rounds(tasks: list[Task], count: int) -> Row:
    sent, back, worked, size = np.array(tasks).T
    span, rounds = back.max() - sent.min(), len(tasks) / count
    serial = np.maximum(sent[1:] - np.maximum.accumulate(back)[:-1], 0).sum() / span
    lost = 1 - worked.sum() / count / span
    return {
        "seconds a round": span / rounds,
        "serial share %": 100 * serial,
        "kB a round": size.sum() / rounds / 1000,
        "idle seconds a worker and round": lost * span / rounds,
        # Amdahl's law, with all that one worker waits for taken as serial.
        **{f"predicted for {n}": n / (1 + lost * (n - 1)) if count == 1 else None for n in (16, 64)},
    }
