"""A slice of annealing at one temperature."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from railrota.arrays import FOREVER, Floats
from railrota.solve.rotations.kernel import board
from railrota.solve.rotations.kernel.anneal import anneal, anneal_interpreted
from railrota.solve.rotations.kernel.board import ENTRIES, POOLS, START, Net, Workspace
from railrota.solve.rotations.layout import State

CHAINS = 4093  # of diagrams: a prime


@dataclass(frozen=True, eq=False)
class Slice:
    state: State
    weights: Floats
    moves: int = 0
    temperature: float = 0.0
    seed: int = 0
    to_beat: float = inf
    placing: bool = False  # begin by placing every service anew
    thrifty: bool = False  # do no more services than needed even where they are free
    interpreted: bool = False


@dataclass(frozen=True, eq=False)
class SliceResult:
    state: State
    totals: Floats  # by account
    entries: Floats  # by slot
    overdue: Floats  # slot by service
    best: State | None  # the cheapest plan on the way that kept every rule and beat `to_beat`
    best_cost: float


def run_slice(net: Net, task: Slice) -> SliceResult:
    # Arrays that came over the network may be read-only, for which Numba would compile all over again.
    parts: list[Any] = [np.require(p, None, ["C", "A", "W"]) if isinstance(p, np.ndarray) else p for p in net]
    net = Net(*parts)
    work = _work(net, task)
    run = anneal_interpreted if task.interpreted else anneal
    run(net, work, int(task.moves) * (len(work.free) > 0), float(task.temperature), task.placing)
    slots = len(net.slots)
    wear = work.book[work.wear_at : work.visits_at].reshape(slots, net.width, len(net.services), 2)
    return SliceResult(
        state=State(work.links, work.stands, work.starts),
        totals=work.totals,
        entries=work.book[: work.wear_at].reshape(slots, ENTRIES),
        overdue=wear[..., 1].sum(axis=1),
        best=State(work.best_links, work.best_stands, work.best_starts)
        if work.run["best"] < task.to_beat
        else None,
        best_cost=float(work.run["best"]),
    )


def _work(net: Net, task: Slice) -> Workspace:
    slots, stands, services = len(net.slots), len(task.state.stands), len(net.services)
    run = np.zeros(1, board.RUN)[0]
    run["random"], run["best"], run["thrift"] = task.seed, task.to_beat, 1e-4 if task.thrifty else -1e-4
    run["altered"], run["patience"] = slots, FOREVER
    wear_at = slots * ENTRIES
    visits_at = wear_at + 2 * stands * services
    bookings_at = visits_at + net.booked.size
    stock_at = bookings_at + len(net.workshop_slots)
    resources_at = stock_at + len(net.stations)
    diagrams_at = resources_at + len(net.resources)
    chains_at = diagrams_at + 2 * stands * (net.diagram > 0)
    book = np.zeros(chains_at + CHAINS)
    book[visits_at:bookings_at] = net.booked.ravel()
    free = np.flatnonzero((task.state.links["kind"] >= 0) | net.slots["droppable"])
    following = task.state.links["next"][free]
    held = (following >= 0) & (following == net.slots["held"][free])
    leaving = np.setdiff1d(free[net.slots["role"][free] != START], following[held], assume_unique=True)
    leaving = leaving[np.argsort(net.slots["departure"][leaving], kind="stable")]
    by_station = leaving[np.argsort(net.slots["origin"][leaving], kind="stable")]
    departures = np.concatenate([by_station, leaving])
    station_at = np.searchsorted(net.slots["origin"][by_station], np.arange(len(net.stations) + 1))
    loads = np.zeros(len(net.resources), board.LOAD)
    loads["excess"] = -np.minimum(net.room, 0).sum(axis=1, dtype=np.int64)
    return Workspace(
        run=run,
        links=task.state.links.copy(),
        stands=task.state.stands.copy(),
        starts=task.state.starts.copy(),
        totals=np.zeros(POOLS + len(net.pool_limits)),
        weights=task.weights.copy(),
        book=book,
        wear_at=wear_at,
        visits_at=visits_at,
        bookings_at=bookings_at,
        stock_at=stock_at,
        resources_at=resources_at,
        diagrams_at=diagrams_at,
        chains_at=chains_at,
        free=free,
        loose=free[~held],
        departures=departures,
        departure_times=net.slots["departure"][departures],
        station_at=np.append(station_at, len(departures)),
        best_links=np.empty(slots, board.LINK),
        best_stands=np.empty(stands, board.STAND),
        best_starts=np.empty(task.state.starts.shape, np.int64),
        altered=np.arange(slots),
        journal=np.empty(4 * len(book) + 1000, board.CHANGE),
        old_totals=np.zeros(POOLS + len(net.pool_limits)),
        old_links=np.empty(slots, board.LINK),
        old_stands=np.empty(stands, board.STAND),
        old_starts=np.empty(task.state.starts.shape, np.int64),
        saved=np.empty(slots, np.int64),
        relinked=np.empty(slots, np.int64),
        troubled=np.empty(slots, np.int64),
        visits=np.zeros(slots, board.VISIT),
        serviced=np.zeros((stands, services), np.int64),
        drawn=np.zeros(stands, np.int64),
        station_visits=np.zeros(len(net.stations), np.int64),
        stock=np.zeros((*net.stock.shape, len(net.counts)), np.int64),
        loads=loads,
        spare=net.room.copy(),
        chances=np.empty(stands + len(net.lists) + 2, board.CHANCE),
        tally=np.zeros(net.reference_rotations),
    )
