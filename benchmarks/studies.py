"""Measurements of parts: the peer, growth with size, start-up, and knock-on against cost."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from benchmarks.measure import WORKERS, read, timed
from benchmarks.records import Row
from benchmarks.scale_out import scale_out
from benchmarks.usage import run
from railrota.api import make_plan, simulate_delays
from railrota.arrays import matches
from railrota.check import check
from railrota.hypergraph.build import build_hypergraph
from railrota.network.build import build_network
from railrota.network.network import Network
from railrota.present import render_report
from railrota.solve.stages import solve

KNOCK_ON_PRICES = 0, 75, 150, 300


def peer(data: Path) -> Iterator[Row]:
    """Plain fleet sizing beside SciPy's bipartite matching, each from the scenario in memory."""
    feeds = ("caltrain-2023", {"date": "2023-09-26"}), ("metrolink-2025-01", {"week": "2024-12-02"})
    for name, when in feeds:
        scenario = read(data / f"data/gtfs/{name}.zip", deadheads=False, **when)
        solve(scenario)  # neither side pays for starting up
        plan, ours = timed(lambda scenario=scenario: solve(scenario))
        units, theirs = timed(lambda scenario=scenario: _matched_fleet(build_network(scenario)))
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
    """Each step on made-up shuttle lines, at 4,000 and at 40,000 trips: the best of three times."""
    figures: dict[str, list[float]] = {}
    for lines in 10, 50, 500:  # the first pass pays for imports
        with TemporaryDirectory() as folder:
            _write_shuttles(Path(folder), lines)
            scenario = read(Path(folder))
            plan = solve(scenario)
            steps = {
                "reading": lambda folder=folder: read(Path(folder)),
                "building": lambda scenario=scenario: build_hypergraph(build_network(scenario)),
                "checking": lambda scenario=scenario, plan=plan: check(scenario, plan),
                "reporting": lambda scenario=scenario, plan=plan: render_report(scenario, plan),
            }
            for step, work in steps.items():
                seconds = min(timed(work)[1] for _ in range(3))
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
    scenario = read(data / "benchmarks/regional-d18")
    graph, seconds = timed(lambda: build_hypergraph(build_network(scenario)))
    yield {"step": f"building regional-d18 ({len(graph.columns):,} hyperarcs)", "seconds": seconds}
    yield {"step": "railrota --help", "seconds": min(run(["--help"]).seconds for _ in range(3))}


def knock_on(data: Path) -> Iterator[Row]:
    """The commuter day at several prices of knock-on, each plan against the same 1,000 drawn days."""
    scenario, plain = read(data / "benchmarks/commuter-day"), None
    for price in KNOCK_ON_PRICES:
        costs = replace(scenario.settings.costs, knock_on=price)
        priced = replace(scenario, settings=replace(scenario.settings, costs=costs))
        plan = make_plan(priced, time_limit=120, workers=WORKERS)
        played, seconds = timed(lambda priced=priced, plan=plan: simulate_delays(priced, plan, seed=1))
        plain = plain or (plan.real_cost, played.minutes)
        yield {
            "knock_on": price,
            "units": plan.units,
            "real cost": plan.real_cost,
            "more cost, %": 100 * (plan.real_cost / plain[0] - 1),
            "knock-on minutes": played.minutes,
            "fewer minutes, %": 100 * (1 - played.minutes / plain[1]),
            "gap, %": plan.gap and 100 * plan.gap,
            "seconds to play": seconds,
        }


STUDIES = {"peer": peer, "growth": growth, "start": start, "scale-out": scale_out, "knock-on": knock_on}
