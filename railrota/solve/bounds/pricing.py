"""Workers generate their own stations' direct turns, price them, and send back only those worth having.

The reduced-cost filter and column generation are this one call with different thresholds.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from math import inf
from typing import Any, TypeVar

import numpy as np

from railrota.arrays import Floats, Ints, distinct, dot
from railrota.hypergraph.build import Frame
from railrota.hypergraph.graph import Arcs, Columns, flow_program
from railrota.optim.duals import price, usable
from railrota.solve.search import Search
from railrota.solve.tuning import bounds as tuning
from railrota.solve.workers import Workers

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Priced:
    """`bound` is the Lagrangian bound of the whole hypergraph, with every turn counted."""

    survivors: Columns
    generated: int
    bound: float


def frame_of(search: Search) -> Frame:
    search.state.frame = search.state.frame or Frame(search.network)
    return search.state.frame


def without_arcs(frame: Frame) -> Frame:
    """All that it takes to generate turns, which is a small part of it."""
    slim = copy(frame)
    slim.draft, slim.graph = (
        frame.draft.blank(),
        replace(frame.graph, columns=frame.graph.columns[np.arange(0)]),
    )
    return slim


def ends_of(arcs: Arcs) -> Ints:
    """One number for each pair of a tail and a head."""
    return (arcs.tail.astype(np.int64) << 32) + arcs.head


class Pricer:
    def __init__(self, frame: Frame, workers: Workers) -> None:
        self.frame, self.workers = frame, workers
        self._shared = workers.share(without_arcs(frame))
        network = frame.draft.network
        count = (
            1 if frame.regular else tuning.PARTS_PER_WORKER * workers.count
        )  # a regular turn may span stations
        busiest = np.argsort(
            -np.bincount(network.trips.destination, minlength=len(network.stations)), kind="stable"
        )
        self._parts = [busiest[part::count] for part in range(min(count, len(busiest)))]

    def within(self, duals: Floats, cost: float) -> Priced:
        """The turns that a flow of at most this cost may use."""
        ceiling, graph = cost + 1e-6 * abs(cost), self.frame.graph
        hoped = price(flow_program(graph), duals).bound
        priced = self.price(duals, ceiling - hoped)
        # Turns with a negative reduced cost lower the bound, and more survive then.
        return priced if priced.bound >= hoped else self.price(duals, ceiling - priced.bound)

    def price(self, duals: Floats, below: float, best_only: bool = False, longest: float = inf) -> Priced:
        """Turns with a reduced cost up to `below` and a span up to `longest`; or each node's best."""
        graph = self.frame.graph
        duals = usable(duals, graph.rows.lower, graph.rows.upper)
        parts = self._each_part(_price_part, duals, below, best_only, longest)
        return Priced(
            Columns.join([part.survivors for part in parts]),
            sum(part.generated for part in parts),
            price(flow_program(graph), duals).bound + sum(part.bound for part in parts),
        )

    def useful_ends(self, duals: Floats, below: float) -> Ints:
        """For a caller that has the turns already: the `ends_of` those with a reduced cost up to `below`."""
        return np.concatenate(self._each_part(_useful_ends, duals, below))

    def _each_part(self, work: Callable[..., T], *args: Any) -> list[T]:
        answers: dict[int, T] = {}
        for _ in range(tuning.PRICING_TRIES):  # a worker may be lost
            tasks = {
                number: self.workers.submit(work, self._shared, stations, *args)
                for number, stations in enumerate(self._parts)
                if number not in answers
            }
            answers |= {number: task.result() for number, task in tasks.items() if not task.exception()}
        return [
            answers[each] if each in answers else tasks[each].result() for each in range(len(self._parts))
        ]


def _useful_ends(frame: Frame, stations: Ints, duals: Floats, below: float) -> Ints:
    return ends_of(_price_part(frame, stations, duals, below, False, inf).survivors.arcs)


def _price_part(
    frame: Frame, stations: Ints, duals: Floats, below: float, best_only: bool, longest: float
) -> Priced:
    turns = frame.turns(stations)
    reduced = turns.arcs.cost - turns.matrix.T @ duals
    kept = np.flatnonzero((reduced <= below) & (turns.arcs.span <= longest))
    if best_only:
        kept = kept[np.argsort(reduced[kept], kind="stable")]
        kept = np.union1d(
            *(
                kept[distinct(end[kept], turns.arcs.kind[kept])[0]]
                for end in (turns.arcs.tail, turns.arcs.head)
            )
        )
    return Priced(turns[kept], len(turns), dot(np.minimum(reduced, 0), turns.arcs.upper))
