"""Improve a whole flow by solving small parts of it again, side by side on the workers."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railrota.hypergraph.arrays import Bools, Floats, Ints
from railrota.hypergraph.draft import Clock
from railrota.hypergraph.graph import Arc, Row
from railrota.solve.mip import Effort, Outcome, Program
from railrota.solve.model import Model, solve_part
from railrota.solve.parity import compile_cuts

if TYPE_CHECKING:
    from railrota.solve.search import Search

SECONDS = 2.0  # for one subproblem
NODES = 300
MOST_COLUMNS = 400_000
REACHES = 5, 15, 60  # a column's reduced cost may be so many trips' share of the gap
SHAPES = ("stations", "hours", "chains")
BLEND = "blend"  # many stations, where each trip runs as it does now or as in one of a few rival plans
MEMORY = 0.8  # of a shape's gains and times, after each use


@dataclass(eq=False)
class _Shape:
    """A kind of subproblem, with the size in trips that it has found and what it has lately brought."""

    name: str
    size: float
    gain: float = 0.0
    seconds: float = 1e-9


@dataclass(frozen=True, eq=False)
class _Change:
    columns: Ints
    by: Floats
    solved: bool
    seconds: float


def improve_by_subproblems(search: "Search", model: Model, seconds: float, patience: int = 60) -> None:
    """Until the time is up, or `patience` subproblems in a row have brought nothing."""
    assert model.flow is not None
    deadline, options = time.monotonic() + seconds, search.options
    core = _core(model, search.cost)
    program = search.workers.share(model.program.with_columns(core))
    shapes = [_Shape(name, 40.0) for name in SHAPES] + [_Shape(BLEND, 250.0)] * bool(search.rivals)
    running: dict[Future[_Change], _Shape] = {}
    unsaid, said, idle = False, time.monotonic(), 0
    for _ in search.rounds():
        if idle >= patience or (left := deadline - time.monotonic()) < 0.3:
            break
        allowance = SECONDS * (1 + idle / 15)  # when small ones bring nothing, they may grow
        while len(running) < search.workers.count:
            shape, flow = _draw(shapes, search.rng), model.flow[core]
            alive = np.packbits(_alive(search, model, shape.name)[core])
            closed = np.packbits(_closed_rows(model, shape.name, int(shape.size), search.rng))
            limit = min(left, allowance if options.rounds is None else np.inf)
            effort = Effort(limit, options.solver, int(search.rng.integers(1 << 20)), NODES, cutting=True)
            task = closed, alive, np.flatnonzero(flow), flow[flow != 0], effort
            running[search.workers.submit(_solve_again, program, *task)] = shape
        for future in wait(running, left + 1, FIRST_COMPLETED).done:
            shape = running.pop(future)
            if future.cancelled() or future.exception():
                continue
            change = future.result()
            quick = change.solved and (options.rounds is not None or change.seconds < allowance / 2)
            shape.size = min(max(shape.size * (1.15 if quick else 0.85), 8), len(model.network.trips))
            flow, before = model.flow.copy(), model.cost
            flow[core[change.columns]] += change.by
            # Another change may have come first.
            better = model.program.admits(flow) and model.learn_flow(flow)
            shape.gain = MEMORY * shape.gain + before - model.cost
            shape.seconds = MEMORY * shape.seconds + (change.seconds if options.rounds is None else 1)
            idle, unsaid = 0 if better else idle + 1, unsaid or better
            search.statistics["subproblems"] = search.statistics.get("subproblems", 0) + 1
        if unsaid and (options.rounds is not None or time.monotonic() > said + 2):
            search.offer_flow(model)
            unsaid, said = False, time.monotonic()
    if unsaid:
        search.offer_flow(model)
    wait(running, max(min(search.left(), SECONDS), 0))


def _draw(shapes: list[_Shape], rng: np.random.Generator) -> _Shape:
    """Mostly one that has paid."""
    rates = np.array([shape.gain / shape.seconds for shape in shapes])
    chances = rates + 0.7 * rates.mean() + 1e-12
    return shapes[rng.choice(len(shapes), p=chances / chances.sum())]


def _alive(search: "Search", model: Model, shape: str) -> Bools:
    assert model.flow is not None
    if shape != BLEND:
        return _worth_keeping(model, search.cost, search.rng.choice(REACHES))
    rivals = search.rng.permutation(search.rivals)[: search.rng.integers(2, 6)]
    alike = np.append(model.network.compositions.alike, -1)
    plans = [model.compositions_of(model.flow), *rivals]
    return np.any([model.running(alike[plan], alike) for plan in plans], axis=0)


def _worth_keeping(model: Model, cost: float, reach: float) -> Bools:
    """The filter again, against the best plan now; within a finite `reach` it also drops the unlikely."""
    assert model.flow is not None
    if model.prices is None:
        return np.ones(len(model.flow), bool)
    gap = (min(cost, model.cost) - model.prices.bound) * min(reach / len(model.network.trips), 1)
    free = model.graph.columns.arcs.kind >= Arc.SERVE  # timelines and counts cost a subproblem little
    free &= model.graph.columns.arcs.kind != Arc.ROUTE
    return model.prices.within(model.prices.bound + gap) | (model.flow != 0) | free


def _core(model: Model, cost: float) -> Ints:
    keep = _worth_keeping(model, cost, np.inf)
    if model.prices and keep.sum() > MOST_COLUMNS:
        reduced = model.prices.reduced_costs
        keep &= reduced <= np.partition(reduced, MOST_COLUMNS)[MOST_COLUMNS]
        keep |= model.flow != 0
        keep[model.trains] = True
    return np.flatnonzero(keep)


def _closed_rows(model: Model, shape: str, size: int, rng: np.random.Generator) -> Bools:
    """The ports whose arcs stay as they are."""
    trips, rows = model.network.trips, model.graph.rows
    port = (rows.label < Row.PLATFORM_LINE) & (rows.owner >= 0)
    if shape == "chains":
        chosen = np.append(_chains(model, size, rng), False)
        portions = model.network.portions
        owners = np.concatenate([chosen[:-1], chosen[portions.front] | chosen[portions.rear]])
        return port & ~owners[np.where(port, rows.owner, 0)]
    first = int(rng.integers(len(trips)))
    if shape in ("stations", BLEND):
        inside = _stations(model, first, size, rng)
        return port & ~inside[rows.station]
    inside = _stations(model, first, size * int(rng.integers(2, 12)), rng)
    within = np.flatnonzero(inside[trips.origin] & inside[trips.destination])
    period = model.network.period
    ends = np.sort(
        (trips.departure - trips.departure[first])[within] % period
        + (trips.arrival - trips.departure)[within]
    )
    hours = ends[min(size, len(ends) - 1)]
    since = (rows.time - Clock.of(model.network).at(trips.departure[first]) + hours // 4) % period
    return port & ~(inside[rows.station] & (since <= hours * 1.5))


def _stations(model: Model, first: int, size: int, rng: np.random.Generator) -> Bools:
    """Stations joined by trips, with about `size` trips among them."""
    trips = model.network.trips
    inside = np.zeros(len(model.network.stations), bool)
    while True:
        inside[[trips.origin[first], trips.destination[first]]] = True
        leaving = np.flatnonzero(inside[trips.origin] != inside[trips.destination])
        if not len(leaving) or (inside[trips.origin] & inside[trips.destination]).sum() >= 0.7 * size:
            return inside
        first = rng.choice(leaving)


def _chains(model: Model, size: int, rng: np.random.Generator) -> Bools:
    """The trips that a few units run one after another, starting where they meet."""
    assert model.flow is not None
    trips, chosen = model.network.trips, np.zeros(len(model.network.trips), bool)
    links = model.circulation().links
    slots = list(links)
    origins, times = trips.origin[[trip for trip, _ in slots]], trips.departure[[trip for trip, _ in slots]]
    first, length = rng.integers(len(slots)), int(rng.integers(4, 24))
    apart = (times - times[first]) % model.network.period + model.network.period * (origins != origins[first])
    for start in np.argsort(apart * rng.uniform(0.3, 1, len(slots))):
        slot = slots[start]
        for _ in range(length):
            chosen[slot[0]] = True
            slot = links[slot].to if slot in links else slot
        if chosen.sum() >= size:
            break
    return chosen


def _solve_again(
    program: Program, closed: np.ndarray, alive: np.ndarray, used: Ints, amounts: Floats, effort: Effort
) -> _Change:
    compile_cuts()
    began, matrix = time.monotonic(), program.matrix
    flow = np.zeros(len(program.cost))
    flow[used] = amounts
    touching = np.concatenate([[0], np.cumsum(np.unpackbits(closed)[matrix.indices], dtype=np.int32)])
    free = (np.diff(touching[matrix.indptr]) == 0) & np.unpackbits(alive, count=len(flow)).astype(bool)
    solution = solve_part(program, free, effort, flow)
    change = np.zeros(0) if solution.x is None else solution.x - flow
    return _Change(
        np.flatnonzero(change),
        change[change != 0],
        solution.outcome == Outcome.OPTIMAL,
        time.monotonic() - began,
    )
