"""Measurements of parts: the peer, growth with size, start-up, and scale-out."""

import pickle
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from benchmarks.measure import run
from railrota.check import check
from railrota.hypergraph.arrays import matches
from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.network import Network
from railrota.hypergraph.tables import build_network
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.present import render_report
from railrota.scenario import Scenario
from railrota.solve.search import Options, solve
from tasks.cluster import DaskWorkers

Row = dict[str, Any]


def _read(path: Path, **options: Any) -> Scenario:
    return expand(read_scenario(path, **options))


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def peer(data: Path) -> Iterator[Row]:
    """Plain fleet sizing beside SciPy's bipartite matching, each from the scenario in memory."""
    feeds = ("caltrain-2023", {"date": "2023-09-26"}), ("metrolink-2025-01", {"week": "2024-12-02"})
    for name, when in feeds:
        scenario = _read(data / f"data/gtfs/{name}.zip", deadheads=False, **when)
        solve(scenario)  # neither side pays for starting up
        plan, ours = _timed(lambda scenario=scenario: solve(scenario))
        units, theirs = _timed(lambda scenario=scenario: _matched_fleet(build_network(scenario)))
        yield {
            "timetable": name,
            "units": plan.units,
            "peer's units": units,
            "seconds": ours,
            "peer's seconds": theirs,
            "ratio": ours / theirs,
        }


def _matched_fleet(network: Network) -> int:
    trips, period = network.trips, network.period
    trip, following = matches(trips.destination, trips.origin)
    ready = trips.arrival[trip] + network.stations.min_turn[trips.destination[trip]]
    horizons = -((trips.departure[following] - ready) // period)
    weights = csr_array((horizons + 1.0, (trip, following)))  # a weight of zero would be no edge
    return round(weights[min_weight_full_bipartite_matching(weights)].sum()) - len(trips)


def growth(data: Path) -> Iterator[Row]:
    """Each step on made-up shuttle lines, at 4,000 and at 40,000 trips."""
    figures: dict[str, list[float]] = {}
    for lines in 50, 50, 500:  # the first pass pays for imports
        with TemporaryDirectory() as folder:
            _write_shuttles(Path(folder), lines)
            scenario = _read(Path(folder))
            plan = solve(scenario)
            steps = {
                "reading": lambda folder=folder: _read(Path(folder)),
                "building": lambda scenario=scenario: build_hypergraph(build_network(scenario)),
                "checking": lambda scenario=scenario, plan=plan: check(scenario, plan),
                "reporting": lambda scenario=scenario, plan=plan: render_report(scenario, plan),
            }
            for step, work in steps.items():
                seconds = min(_timed(work)[1] for _ in range(2))
                tracemalloc.start()
                work()
                figures[step] = [*figures.get(step, [])[-2:], seconds, tracemalloc.get_traced_memory()[1]]
                tracemalloc.stop()
    for step, (seconds, memory, more_seconds, more_memory) in figures.items():
        yield {
            "step": step,
            "seconds at 40,000 trips": more_seconds,
            "time grows": more_seconds / seconds,
            "memory grows": more_memory / memory,
        }


def _write_shuttles(folder: Path, lines: int) -> None:
    rng, rows = np.random.default_rng(0), ["train,origin,departure,destination,arrival,km"]
    for line in range(lines):
        for origin, destination in (f"H{line // 10}", f"T{line}"), (f"T{line}", f"H{line // 10}"):
            first, running = 300 + rng.integers(25), rng.integers(20, 90)
            for leaves in range(first, first + 1000, 25):
                times = [f"{minute // 60}:{minute % 60:02}" for minute in (leaves, leaves + running)]
                rows.append(f"{len(rows)},{origin},{times[0]},{destination},{times[1]},{running}")
    (folder / "trains.csv").write_text("\n".join(rows))


def start(data: Path) -> Iterator[Row]:
    scenario = _read(data / "benchmarks/regional-d18")
    graph, seconds = _timed(lambda: build_hypergraph(build_network(scenario)))
    yield {"step": f"building regional-d18 ({len(graph.columns):,} hyperarcs)", "seconds": seconds}
    yield {"step": "railrota --help", "seconds": min(run(["--help"])[0] for _ in range(3))}


class _Metered(DaskWorkers):
    """Notes when each task was out, for how long it worked, and what it took to send it and its answer."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self.tasks: list[tuple[float, float, float, int]] = []

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any]:
        sent, size = time.monotonic(), len(pickle.dumps(args))
        answer: Future[Any] = Future()

        def note(task: Future[Any]) -> None:
            if error := task.exception():
                return answer.set_exception(error)
            result, seconds = task.result()
            self.tasks.append((sent, time.monotonic(), seconds, size + len(pickle.dumps(result))))
            answer.set_result(result)

        super().submit(_work, function, *args).add_done_callback(note)
        return answer


def _work(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    return _timed(lambda: function(*args))


def scale_out(data: Path) -> Iterator[Row]:
    """The search on Dask worker processes. The serial share is the time in which no task was out."""
    scenario = _read(data / "benchmarks/longdistance-l")
    for count in 1, 2, 16:
        workers = _Metered(count)
        try:
            plan = solve(scenario, Options(time_limit=30 if count <= 2 else 60), workers)
        finally:
            workers.close()
        sent, back, worked, size = np.array(sorted(workers.tasks)[count:]).T  # the first ones load code
        span = back.max() - sent.min()
        serial = np.maximum(sent[1:] - np.maximum.accumulate(back)[:-1], 0).sum() / span
        rounds = len(sent) / count
        yield {
            "workers": count,
            "cost": plan.objective,
            "serial share %": 100 * serial,
            "kB a round": size.sum() / rounds / 1000,
            "idle seconds a worker and round": (span - worked.sum() / count) / rounds,
            "seconds a round": span / rounds,
        }


STUDIES = {"peer": peer, "growth": growth, "start": start, "scale-out": scale_out}
